"""The gauges' coordinates, and their projection to a plane for distances and areas."""

import geopandas as gpd
import numpy as np
import shapely
import xarray as xr
from numpy.typing import ArrayLike, NDArray
from pyproj import CRS, Proj
from scipy.spatial import KDTree

from radarflood.basins import geodesy
from radarflood.core.messages import short_list, warn
from radarflood.errors import RadarfloodError

FARTHEST_KM = 100  # A gauge farther than this from a basin does not represent its rain.
_ISOLATED_SPACINGS = 5  # A gauge this many usual spacings from all others may be misplaced.
_NEIGHBOUR_KM = 50
_EARTH_RADIUS_KM = 6371


def gauge_coordinates(rain: xr.DataArray | xr.Dataset) -> tuple[NDArray, NDArray]:
    if "lon" not in rain.coords or "lat" not in rain.coords:
        raise RadarfloodError(
            "This needs the gauges' places. Give a table or GIS file as `stations`."
        )
    lon, lat = rain["lon"].values, rain["lat"].values
    if (is_unplaced := ~np.isfinite(lon + lat)).any():
        raise RadarfloodError(
            "There is no place for {gauges}. Give each gauge its lon and lat, or leave it out.",
            gauges=short_list(rain["station"].values[is_unplaced]),
        )
    return lon, lat


def mapped_shapes(rain: xr.DataArray, basins: gpd.GeoDataFrame | None) -> gpd.GeoSeries | None:
    """Return the gauges and the basins that a map shows, or None if the gauges have no places."""
    if "lon" not in rain.coords:
        return None
    shapes = list(gpd.points_from_xy(rain["lon"], rain["lat"]))
    shapes += [] if basins is None else list(basins.geometry.to_crs(4326))
    return gpd.GeoSeries(shapes, crs=4326)


def warn_of_isolated_gauges(rain: xr.DataArray | xr.Dataset) -> None:
    """Name the gauges that are far from all the others, as after a mistyped coordinate."""
    if (km := _isolation_km(rain)).any():
        warn(
            "These gauges are far from all the others: {gauges}. Check their lon and lat in "
            "`stations`.",
            gauges=_list_distances(rain, km),
        )


def warn_of_far_gauges(rain: xr.DataArray | xr.Dataset, basins: gpd.GeoDataFrame) -> None:
    """Name the gauges that are far from every basin, unless they are named as isolated."""
    plane = Plane(rain)
    outlines = shapely.STRtree([plane.project(shape, basins.crs) for shape in basins.geometry])
    points = shapely.points(plane.gauges)
    (gauges, _), nearest_km = outlines.query_nearest(points, return_distance=True)
    km = np.zeros(len(points))
    km[gauges] = nearest_km
    # A regional network may reach a little past the limit, and that is no mistake.
    to_usable_km = KDTree(plane.gauges[km <= FARTHEST_KM]).query(plane.gauges)[0]
    km[(to_usable_km <= _NEIGHBOUR_KM) | (_isolation_km(rain) > 0)] = 0
    if km.any():
        warn(
            "These gauges are over {km} km from every basin: {gauges}. Check their lon and lat in "
            "`stations`, or leave them out with `select`.",
            km=FARTHEST_KM,
            gauges=_list_distances(rain, km),
        )


def _isolation_km(rain: xr.DataArray | xr.Dataset) -> NDArray[np.float64]:
    """Return each isolated gauge's distance from the nearest other place, and 0 for the rest."""
    places, which = np.unique(np.radians(gauge_coordinates(rain)).T, axis=0, return_inverse=True)
    if len(places) < 2:
        return np.zeros(which.size)
    lon, lat = places.T
    on_sphere = np.c_[np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
    chords = KDTree(on_sphere).query(on_sphere, k=2)[0][:, 1]
    km = 2 * _EARTH_RADIUS_KM * np.arcsin((chords / 2).clip(max=1))
    spacing_km = np.median(km) if len(km) > 2 else FARTHEST_KM  # Two gauges show no usual spacing.
    return np.where(km > max(FARTHEST_KM, _ISOLATED_SPACINGS * spacing_km), km, 0)[which.ravel()]


def _list_distances(rain: xr.DataArray | xr.Dataset, km: NDArray[np.float64]) -> str:
    farthest_first = np.argsort(-km, kind="stable")[: np.count_nonzero(km)]
    return short_list(f"{rain['station'].values[n]} ({km[n]:,.0f} km)" for n in farthest_first)


class Plane:
    """Kilometres east and north, in an equal-area projection about the gauges.

    A job that takes its basins one at a time gives each a plane with its own ``centre``.
    """

    def __init__(
        self, rain: xr.DataArray | xr.Dataset, centre: tuple[float, float] | None = None
    ) -> None:
        lon, lat = gauge_coordinates(rain)
        lon_0, lat_0 = centre or (np.median(lon), np.median(lat))
        self._projection = Proj(proj="laea", lon_0=lon_0, lat_0=lat_0, units="km")
        self.gauges = self.at(lon, lat)  # (gauge, xy), in km.
        self._rain, self._is_for_all_basins = rain, centre is None
        warn_of_isolated_gauges(rain)

    def at(self, lon: ArrayLike, lat: ArrayLike) -> NDArray[np.float64]:
        return np.stack(self._projection(np.asarray(lon), np.asarray(lat)), axis=-1)

    def project(self, shape: shapely.Geometry, crs: CRS) -> shapely.Geometry:
        return geodesy.reproject(shape, crs, self._projection.crs)

    def in_degrees(self, shape_km: shapely.Geometry) -> shapely.Geometry:
        return geodesy.reproject(shape_km, self._projection.crs, geodesy.LON_LAT)

    def outline(self, basins: gpd.GeoDataFrame) -> shapely.Geometry:
        """Project the basins as one shape, in km. Refuse them if no gauge is near."""
        outline = self.project(basins.union_all(), basins.crs)
        if not (km := outline.distance(shapely.multipoints(self.gauges))) <= FARTHEST_KM:
            raise RadarfloodError(
                "The nearest gauge is {km:,.0f} km from the basin ({basins}). Check `basins` and "
                "`basin_crs`, and whether lon and lat are swapped in `stations`.",
                km=km,
                basins=short_list(basins.index),
            )
        if self._is_for_all_basins:
            warn_of_far_gauges(self._rain, basins)
        return outline
