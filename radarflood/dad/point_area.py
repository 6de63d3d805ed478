from radarflood.dad.areas import with_point_area as with_point_area
