"""Synthetic rain and basins. Cells are exactly 1 km² on an equal-area grid."""

import re

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
import xarray as xr

CRS, WEST, NORTH = "EPSG:3035", 4_321_000, 3_210_000


def make_rain(values, first="2020-07-01 01:00", step="1h", units="mm"):
    values = np.asarray(values, dtype=np.float32)
    steps, rows, columns = values.shape
    coords = {
        "time": pd.date_range(first, periods=steps, freq=step),
        "y": NORTH - 1000 * (np.arange(rows) + 0.5),
        "x": WEST + 1000 * (np.arange(columns) + 0.5),
    }
    return xr.DataArray(values, coords, name="rain", attrs={"units": units, "crs": CRS})


def box(west, south, east, north, crs=4326, name="basin"):
    return gpd.GeoDataFrame(
        {"name": [name]}, geometry=[shapely.box(west, south, east, north)], crs=crs
    )


def cells_box(rows, columns, name="basin"):
    return box(WEST, NORTH - 1000 * rows, WEST + 1000 * columns, NORTH, CRS, name)


def showers(steps, rows=5, columns=6, seed=0):
    """Return (step, row, column) rain in mm, rounded to 0.1 mm. Most steps are dry."""
    random = np.random.default_rng(seed)
    strength = random.exponential(6, (steps, 1, 1)) * (random.random((steps, 1, 1)) < 0.15)
    return (strength * random.gamma(2, 0.5, (steps, rows, columns))).round(1)


def study_files(folder, rain, basins=None):
    """Write the rain and basins (by default the whole grid), and return their CLI arguments."""
    folder.mkdir(parents=True, exist_ok=True)
    rain.to_dataset().to_netcdf(folder / "rain.nc")
    (cells_box(*rain.shape[1:]) if basins is None else basins).to_file(folder / "basins.gpkg")
    return folder / "rain.nc", "--basins", folder / "basins.gpkg"


def table(path):
    return pd.read_csv(
        path, encoding="utf-8-sig", dtype={"basin": str, "curve": str, "station": str}
    )


def contents(folder):
    """Return the bytes of every result file, by relative path.

    run.json is taken without the paths from its own folder, which depend on where that is.
    """
    paths = (
        path for path in folder.rglob("*") if path.is_file() and ".radarflood" not in path.parts
    )
    found = {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}
    return {
        name: re.sub(rb'"relative_paths": {.*?},\n', b"", data, flags=re.S)
        if name.endswith("run.json")
        else data
        for name, data in found.items()
    }
