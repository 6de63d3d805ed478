from radarflood.storms.random import compare_concentration as compare_concentration  # OLD NAME
