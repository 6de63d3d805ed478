"""Gauges on a plane, and the share of a basin that each stands for."""

import geopandas as gpd
import numpy as np
import shapely
import xarray as xr
from numpy.typing import ArrayLike, NDArray
from pyproj import Proj

from radarflood.errors import RadarfloodError

_FARTHEST_KM = 100


class Plane:
    """Kilometres east and north, in an equal-area projection about the gauges."""

    def __init__(self, rain: xr.DataArray | xr.Dataset) -> None:
        if "lon" not in rain.coords:
            raise RadarfloodError(
                "This needs the gauges' places. Give a table or GIS file as `stations`."
            )
        lon, lat = rain["lon"].values, rain["lat"].values
        self._projection = Proj(proj="laea", lon_0=np.median(lon), lat_0=np.median(lat), units="km")
        self.gauges = self.at(lon, lat)

    def at(self, lon: ArrayLike, lat: ArrayLike) -> NDArray[np.float64]:
        return np.stack(self._projection(np.asarray(lon), np.asarray(lat)), axis=-1)

    def outline(self, basins: gpd.GeoDataFrame) -> shapely.Geometry:
        outline = shapely.transform(basins.to_crs(4326).union_all(), lambda xy: self.at(*xy.T))
        if not (km := outline.distance(shapely.multipoints(self.gauges))) <= _FARTHEST_KM:
            raise RadarfloodError(
                f"The nearest gauge is {km:,.0f} km from the basin. Check `stations`, `basins` and "
                "`basin_crs`."
            )
        return outline


def thiessen_weights(places_km: NDArray, basin_km: shapely.Geometry) -> NDArray[np.float64]:
    """The share of the basin that is nearest to each gauge. Gauges at one place share theirs."""
    distinct, which, counts = np.unique(places_km, axis=0, return_inverse=True, return_counts=True)
    if len(distinct) == 1:
        return np.full(len(places_km), 1 / len(places_km))
    cells = shapely.voronoi_polygons(
        shapely.multipoints(distinct), extend_to=basin_km, ordered=True
    )
    areas = shapely.area(shapely.intersection(shapely.get_parts(cells), basin_km))
    return (areas / areas.sum() / counts)[which]
