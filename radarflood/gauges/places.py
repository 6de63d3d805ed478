"""Gauges on a plane, and the share of a basin that each stands for."""

import geopandas as gpd
import numpy as np
import shapely
import xarray as xr
from numpy.typing import ArrayLike, NDArray
from pyproj import Proj

from radarflood.basins import geodesy
from radarflood.core.messages import short_list
from radarflood.errors import RadarfloodError

FARTHEST_KM = 100  # A gauge farther from a basin says nothing of its rain.


def gauge_coordinates(rain: xr.DataArray | xr.Dataset) -> tuple[NDArray, NDArray]:
    if "lon" not in rain.coords or "lat" not in rain.coords:
        raise RadarfloodError(
            "This needs the gauges' places. Give a table or GIS file as `stations`."
        )
    lon, lat = rain["lon"].values, rain["lat"].values
    if (is_nowhere := ~np.isfinite(lon + lat)).any():
        raise RadarfloodError(
            f"There is no place for {short_list(rain['station'].values[is_nowhere])}. Give each "
            "gauge its lon and lat, or leave it out."
        )
    return lon, lat


class Plane:
    """Kilometres east and north, in an equal-area projection about the gauges or a ``centre``."""

    def __init__(
        self, rain: xr.DataArray | xr.Dataset, centre: tuple[float, float] | None = None
    ) -> None:
        lon, lat = gauge_coordinates(rain)
        lon_0, lat_0 = centre or (np.median(lon), np.median(lat))
        self._projection = Proj(proj="laea", lon_0=lon_0, lat_0=lat_0, units="km")
        self.gauges = self.at(lon, lat)

    def at(self, lon: ArrayLike, lat: ArrayLike) -> NDArray[np.float64]:
        return np.stack(self._projection(np.asarray(lon), np.asarray(lat)), axis=-1)

    def in_degrees(self, shape_km: shapely.Geometry) -> shapely.Geometry:
        return geodesy.reproject(shape_km, self._projection.crs, geodesy.LON_LAT)

    def outline(self, basins: gpd.GeoDataFrame) -> shapely.Geometry:
        """All the basins as one shape. Refuse it if no gauge is near."""
        outline = geodesy.reproject(basins.union_all(), basins.crs, self._projection.crs)
        if not (km := outline.distance(shapely.multipoints(self.gauges))) <= FARTHEST_KM:
            raise RadarfloodError(
                f"The nearest gauge is {km:,.0f} km from the basin ({short_list(basins.index)}). "
                "Check `stations`, `basins` and `basin_crs`."
            )
        return outline


def thiessen_polygons(places_km: NDArray, basin_km: shapely.Geometry) -> NDArray[np.object_]:
    """The part of the basin that is nearest to each gauge. Gauges at one place get the same."""
    distinct, which = np.unique(places_km, axis=0, return_inverse=True)
    if len(distinct) == 1:
        return np.full(len(places_km), basin_km)
    cells = shapely.voronoi_polygons(
        shapely.multipoints(distinct), extend_to=basin_km, ordered=True
    )
    return shapely.intersection(shapely.get_parts(cells), basin_km)[which]


def thiessen_weights(places_km: NDArray, basin_km: shapely.Geometry) -> NDArray[np.float64]:
    """The share of the basin that is nearest to each gauge. Gauges at one place share theirs."""
    _, which, counts = np.unique(places_km, axis=0, return_inverse=True, return_counts=True)
    areas = shapely.area(thiessen_polygons(places_km, basin_km)) / counts[which]
    return areas / areas.sum()
