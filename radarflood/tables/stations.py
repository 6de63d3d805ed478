"""Where gauges stand, from a table or a GIS file."""

import re
from collections import defaultdict
from pathlib import Path

import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from radarflood.basins.files import read_features
from radarflood.core.messages import short_list
from radarflood.errors import RadarfloodError
from radarflood.tables.columns import read_columns
from radarflood.tables.names import gauge_name, likeness

PLACE_COLUMNS = {
    "lon": r"^(lon|long|lng|longitude|x)(_|\(|$)|経度",
    "lat": r"^(lat|latitude|y)(_|\(|$)|緯度",
}
_NAME_COLUMNS = {
    "station": r"^(station|gauge|site|id|code|location|stn)|番号|記号",
    "name": r"name|地点名?$|観測所名?$|名称",
}
_GIS_SUFFIXES = (".shp", ".gpkg", ".geojson", ".json", ".zip", ".kml", ".fgb")


def locate_stations(rain: xr.DataArray, path: Path) -> xr.DataArray:
    """With ``lon`` and ``lat``, from whichever column of the file names the gauges."""
    table = _from_gis(path) if path.suffix.lower() in _GIS_SUFFIXES else read_places(path)
    names = rain["station"].values
    labels = [_as_named(table[c], names) for c in table.columns if c not in PLACE_COLUMNS]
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
            f"{path} gives no place, or more than one, for {short_list(unclear)}. List each gauge "
            "once under its name in the rain files, or leave it out with `select`."
        )
    return rain.assign_coords(
        {axis: ("station", places.loc[names, axis].to_numpy(float)) for axis in PLACE_COLUMNS}
    )


def _as_named(labels: pd.Series, names: NDArray) -> pd.Series:
    """Spelt as in the rain files, where a label can be only one of their gauges."""
    written, alike = labels.map(str), defaultdict(list)
    for name in set(names) - set(written):
        alike[_loosely(name)].append(name)
    spelt = {key: found[0] for key, found in alike.items() if len(found) == 1}
    return written.map(lambda text: text if text in names else spelt.get(_loosely(text), text))


def _loosely(name: str) -> str:
    """Also without a heading's units, or the zeros and points that spreadsheets drop and add."""
    return re.sub(r"^0+(?=\d+$)|\.(?=\d{3}$)|\(mm\)$", "", likeness(gauge_name(name)))


def read_places(path: Path, **more_numbers: str) -> pd.DataFrame:
    hint = f"Give the columns {short_list(['station', 'lon', 'lat', *more_numbers])}."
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
