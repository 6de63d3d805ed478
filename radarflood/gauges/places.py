"""The gauges' coordinates, and their projection to a plane for distances and areas."""

import geopandas as gpd
import numpy as np
import shapely
import xarray as xr
from numpy.typing import ArrayLike, NDArray
from pyproj import Proj

from radarflood.basins import geodesy
from radarflood.core.messages import short_list
from radarflood.errors import RadarfloodError

FARTHEST_KM = 100  # A gauge farther than this from a basin does not represent its rain.


def gauge_coordinates(rain: xr.DataArray | xr.Dataset) -> tuple[NDArray, NDArray]:
    if "lon" not in rain.coords or "lat" not in rain.coords:
        raise RadarfloodError(
            "This needs the gauges' places. Give a table or GIS file as `stations`."
        )
    lon, lat = rain["lon"].values, rain["lat"].values
    if (is_unplaced := ~np.isfinite(lon + lat)).any():
        raise RadarfloodError(
            f"There is no place for {short_list(rain['station'].values[is_unplaced])}. Give each "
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
        self.gauges = self.at(lon, lat)  # (gauge, xy), in km.

    def at(self, lon: ArrayLike, lat: ArrayLike) -> NDArray[np.float64]:
        return np.stack(self._projection(np.asarray(lon), np.asarray(lat)), axis=-1)

    def in_degrees(self, shape_km: shapely.Geometry) -> shapely.Geometry:
        return geodesy.reproject(shape_km, self._projection.crs, geodesy.LON_LAT)

    def outline(self, basins: gpd.GeoDataFrame) -> shapely.Geometry:
        """Project the basins as one shape, in km. Refuse them if no gauge is near."""
        outline = geodesy.reproject(basins.union_all(), basins.crs, self._projection.crs)
        if not (km := outline.distance(shapely.multipoints(self.gauges))) <= FARTHEST_KM:
            raise RadarfloodError(
                f"The nearest gauge is {km:,.0f} km from the basin ({short_list(basins.index)}). "
                "Check `stations`, `basins` and `basin_crs`."
            )
        return outline
