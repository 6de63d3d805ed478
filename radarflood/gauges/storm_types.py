from radarflood.gauges.similarity import TypeRules as TypeRules  # OLD NAME
