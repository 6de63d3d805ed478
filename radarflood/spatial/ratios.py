from radarflood.spatial.record_storms import areal_reduction as areal_reduction  # OLD NAME
