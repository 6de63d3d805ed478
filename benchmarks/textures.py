"""Years of rain with real storm structure, cut from 264 hours of RADOLAN."""

from functools import cache

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
import xarray as xr

from benchmarks.harness import DATA

SMALL, LARGE = (42, 50), (140, 150)  # 2,100 and 21,000 cells.
CRS = "EPSG:3035"  # Equal-area, so every cell is 1 km².


@cache
def _textures() -> np.ndarray:
    return xr.load_dataarray(DATA / "radolan/storm-textures.nc").values.astype(np.float32)


def year_of_rain(year: int, shape: tuple[int, int] = SMALL) -> xr.DataArray:
    """The same stormy days again and again, from other places, flipped and scaled. Few are dry."""
    random, source, (rows, columns) = np.random.default_rng(year), _textures(), shape
    times = pd.date_range(f"{year}-01-01 01:00", f"{year + 1}-01-01", freq="h")
    pieces = []
    for _ in range(-(-len(times) // len(source))):
        row, column = random.integers(np.subtract(source.shape[1:], shape))
        piece = source[:, row : row + rows, column : column + columns]
        piece = piece[:, :: random.choice([1, -1]), :: random.choice([1, -1])]
        pieces.append((piece * np.float32(random.lognormal(0, 0.3))).round(1))
    coords = {
        "time": times,
        "y": 3_000_000 - 1000 * (np.arange(rows) + 0.5),
        "x": 4_300_000 + 1000 * (np.arange(columns) + 0.5),
    }
    return xr.DataArray(
        np.concatenate(pieces)[: len(times)], coords, name="rain", attrs={"units": "mm", "crs": CRS}
    )


def whole_grid(shape: tuple[int, int] = SMALL) -> gpd.GeoDataFrame:
    box = shapely.box(
        4_300_000, 3_000_000 - 1000 * shape[0], 4_300_000 + 1000 * shape[1], 3_000_000
    )
    return gpd.GeoDataFrame(geometry=[box], crs=CRS)
