"""Where gauges stand, and the share of a basin that each stands for."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
import xarray as xr
from numpy.typing import ArrayLike, NDArray
from pyproj import Proj

from radarflood.basins.files import read_features
from radarflood.errors import RadarfloodError
from radarflood.gauges.tables import read_columns
from radarflood.messages import listing

PLACE_COLUMNS = {
    "lon": r"^(lon|long|lng|longitude|x)(_|\(|$)|経度",
    "lat": r"^(lat|latitude|y)(_|\(|$)|緯度",
}
_NAME_COLUMNS = {
    "station": r"^(station|gauge|site|id|code)|番号|記号",
    "name": r"name|地点名?$|観測所名?$|名称",
}
_FARTHEST_KM = 100
_GIS_SUFFIXES = (".shp", ".gpkg", ".geojson", ".json", ".zip", ".kml", ".fgb")


def locate_stations(rain: xr.DataArray, path: Path) -> xr.DataArray:
    """With ``lon`` and ``lat``, from whichever column of the file names the gauges."""
    table = _from_gis(path) if path.suffix.lower() in _GIS_SUFFIXES else read_places(path)
    names = rain["station"].values
    labels = [table[c].astype(str) for c in table.columns if c not in PLACE_COLUMNS]
    label = max(
        labels, key=lambda each: len(set(each) & set(names)), default=pd.Series("", table.index)
    )
    places = (
        table[list(PLACE_COLUMNS)]
        .assign(station=label)
        .drop_duplicates()
        .dropna()
        .set_index("station")
    )
    if unclear := [name for name in names if (places.index == name).sum() != 1]:
        raise RadarfloodError(
            f"{path} gives no place, or more than one, for {listing(unclear)}. List each gauge "
            "once under its name in the rain files, or leave it out with --select."
        )
    return rain.assign_coords(
        {axis: ("station", places.loc[names, axis].to_numpy(float)) for axis in PLACE_COLUMNS}
    )


def read_places(path: Path, **more_numbers: str) -> pd.DataFrame:
    hint = f"Give the columns {listing(['station', 'lon', 'lat', *more_numbers])}."
    table = read_columns(path, PLACE_COLUMNS | more_numbers, _NAME_COLUMNS, hint)
    if (wrong := (table["lat"].abs() > 90) | (table["lon"].abs() > 360)).any():
        raise RadarfloodError(
            f"{wrong.idxmax()}: this is no longitude and latitude. Give decimal degrees."
        )
    return table


def _from_gis(path: Path) -> pd.DataFrame:
    features = read_features(path, None)
    if features.crs is None or not (features.geom_type == "Point").all():
        raise RadarfloodError(f"{path} needs a coordinate system, and one point for each gauge.")
    points = features.geometry.to_crs(4326)
    return pd.DataFrame(features.drop(columns=features.geometry.name)).assign(
        lon=points.x, lat=points.y
    )


class Plane:
    """Kilometres east and north, in an equal-area projection about the gauges."""

    def __init__(self, rain: xr.DataArray | xr.Dataset) -> None:
        if "lon" not in rain.coords:
            raise RadarfloodError(
                "This needs the gauges' places. Give a table or GIS file as --stations."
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
                f"The nearest gauge is {km:,.0f} km from the basin. Check --stations, --basins and "
                "--basin-crs."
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
