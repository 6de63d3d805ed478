"""Where gauges stand, from a table or a GIS file."""

from pathlib import Path

import pandas as pd
import xarray as xr

from radarflood.basins.files import read_features
from radarflood.core.messages import listing
from radarflood.errors import RadarfloodError
from radarflood.tables.columns import read_columns

PLACE_COLUMNS = {
    "lon": r"^(lon|long|lng|longitude|x)(_|\(|$)|経度",
    "lat": r"^(lat|latitude|y)(_|\(|$)|緯度",
}
_NAME_COLUMNS = {
    "station": r"^(station|gauge|site|id|code)|番号|記号",
    "name": r"name|地点名?$|観測所名?$|名称",
}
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
            "once under its name in the rain files, or leave it out with `select`."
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
