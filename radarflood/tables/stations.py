"""Read the locations of gauges from a table or a GIS file."""

import re
from collections import defaultdict
from pathlib import Path

import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from radarflood.core.messages import short_list
from radarflood.errors import RadarfloodError
from radarflood.tables.columns import read_columns
from radarflood.tables.sheets import normalize_name, restore_gauge_name

_LOCATION_COLUMNS = {
    "lon": r"^(lon|long|lng|longitude|x)(_|\(|$)|経度",
    "lat": r"^(lat|latitude|y)(_|\(|$)|緯度",
}
_NAME_COLUMNS = {
    "station": r"^(station|gauge|site|id|code|location|stn)|番号|記号",
    "name": r"name|地点名?$|観測所名?$|名称",
}
_GIS_SUFFIXES = (".shp", ".gpkg", ".geojson", ".json", ".zip", ".kml", ".fgb")


def locate_stations(rain: xr.DataArray, path: Path) -> xr.DataArray:
    """Add ``lon`` and ``lat`` to ``rain``, using the column that matches the most gauge names."""
    table = _read_gis_points(path) if path.suffix.lower() in _GIS_SUFFIXES else read_locations(path)
    names = rain["station"].values
    labels = [_match_spelling(table[c], names) for c in table.columns if c not in _LOCATION_COLUMNS]
    label = max(
        labels, key=lambda each: len(set(each) & set(names)), default=pd.Series("", table.index)
    )
    locations = table[list(_LOCATION_COLUMNS)].assign(station=label)
    locations = locations.drop_duplicates().dropna().set_index("station")
    if absent := [name for name in names if (locations.index == name).sum() != 1]:
        raise RadarfloodError(
            f"{path} gives no location, or several, for {short_list(absent)}. List each gauge "
            "once under its name in the rain files, or leave it out with `select`."
        )
    lon, lat = locations.loc[names].to_numpy(float).T
    return rain.assign_coords(lon=("station", lon), lat=("station", lat))


def _match_spelling(labels: pd.Series, names: NDArray) -> pd.Series:
    """Respell each label as in ``names``, if it loosely matches exactly one of those names."""
    written, candidates = labels.map(str), defaultdict(list)
    for name in set(names) - set(written):
        candidates[_normalize_loosely(name)].append(name)
    spellings = {key: found[0] for key, found in candidates.items() if len(found) == 1}
    return written.map(lambda t: t if t in names else spellings.get(_normalize_loosely(t), t))


def _normalize_loosely(name: str) -> str:
    """Normalize a name, also ignoring (mm) and the zeros and points that spreadsheets change."""
    return re.sub(r"^0+(?=\d+$)|\.(?=\d{3}$)|\(mm\)$", "", normalize_name(restore_gauge_name(name)))


def read_locations(path: Path, **more_numbers: str) -> pd.DataFrame:
    hint = f"Give the columns {short_list(['station', 'lon', 'lat', *more_numbers])}."
    table = read_columns(path, _LOCATION_COLUMNS | more_numbers, _NAME_COLUMNS, hint)
    if (wrong := (table["lat"].abs() > 90) | (table["lon"].abs() > 360)).any():
        raise RadarfloodError(
            f"{wrong.idxmax()}: this is not a longitude and latitude. Give decimal degrees."
        )
    return table


def _read_gis_points(path: Path) -> pd.DataFrame:
    from radarflood.basins.files import read_features  # Slow to import, and tables do not need it.

    features = read_features(path, None)
    if features.crs is None or not (features.geom_type == "Point").all():
        raise RadarfloodError(f"{path} needs a coordinate system, and one point for each gauge.")
    points = features.geometry.to_crs(4326)
    table = pd.DataFrame(features.drop(columns=features.geometry.name))
    return table.assign(lon=points.x, lat=points.y)
