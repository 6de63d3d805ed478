"""Small grids whose cells all hold one depth, and a quick way to read them back."""

import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd
import rasterio
import xarray as xr

import radarflood as rf
from radarflood.archive.checks import describe_archive
from radarflood.core.grid import Selection
from radarflood.core.messages import collect_warnings

HOUR, MINUTE = pd.Timedelta("1h"), pd.Timedelta("1min")
ROLLING = [0, 0, 5, 15, 30, 35, 20, 5, 0, 0, 0, 0]  # Hourly totals, every 30 min, of 55 mm.


def stamps(count, first="2020-07-01 01:00", step="h"):
    return pd.date_range(first, periods=count, freq=step)


def cube(depths, times, name="rain", lon=(134.025, 134.075), **attrs):
    values = np.array(depths, "f4")[:, None, None] * np.ones((2, len(lon)), "f4")
    coords = {"time": times, "lat": [35.475, 35.425], "lon": np.array(lon)}
    return xr.Dataset({name: (("time", "lat", "lon"), values, {"units": "mm"} | attrs)}, coords)


def bounded(data, starts, ends):
    data["time_bnds"] = ("time", "nv"), np.stack([starts, ends], 1)
    data.time.attrs["bounds"] = "time_bnds"
    data.time.encoding.update(units="seconds since 2020-01-01", dtype="f8")
    return data


def save(data, path):
    path.parent.mkdir(parents=True, exist_ok=True)
    data.to_netcdf(path, engine="scipy")
    return path


def tiff(path, value, nodata=None, **tags):
    path.parent.mkdir(parents=True, exist_ok=True)
    place = {"crs": 4326, "transform": rasterio.Affine(0.05, 0, 134, 0, -0.05, 35.5)}
    with rasterio.open(path, "w", "GTiff", 2, 2, 1, dtype="uint8", nodata=nodata, **place) as file:
        file.write(np.full((2, 2), value, "u1"), 1)
        file.update_tags(**tags)


def ascii_grid(path, value):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(
        f"ncols 2\nnrows 1\nxllcorner 134\nyllcorner 35\ncellsize 0.05\n{value} {value}"
    )


class Read(NamedTuple):
    archive: object
    rain: pd.Series  # The north-west cell, by the UTC end of each step that has a field.
    warnings: str  # All but the usual one about `stamp`.

    @property
    def facts(self):
        rows = describe_archive(self.archive)["reading"]
        return {row["fact"]["en"]: (row["value"]["en"], row["source"]["en"]) for row in rows}


def read(source, **options):
    with collect_warnings() as log, warnings.catch_warnings(action="ignore"):
        archive = rf.open_archive(source, **options)
    parts = []
    for series in archive.main_series:
        corner = Selection.from_cells(series.grid.shape, np.array([0]))
        depths = series.block(0, len(series)).read(corner).rain_mm[:, 0]
        parts.append(pd.Series(depths, series.stamps)[series.present])
    said = "\n".join(str(text) for text in log if "taken as the end" not in str(text))
    return Read(archive, pd.concat(parts), said)
