"""Years of rain with real storm structure, cut from 264 hours of RADOLAN, or else synthetic."""

from functools import cache

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
import xarray as xr
from scipy.ndimage import gaussian_filter

from benchmarks.harness import DATA, say_synthetic

SMALL, LARGE = (42, 50), (140, 150)  # 2,100 and 21,000 cells.
CRS = "EPSG:3035"  # Equal-area, so every cell is 1 km².


def make_synthetic_fields(shape: tuple[int, int, int], wet_share: float = 0.14) -> np.ndarray:
    """Make hourly rain from noise at the scales of fronts, showers and cells."""
    random = np.random.default_rng(0)
    field = np.zeros(shape, np.float32)
    for share, hours, cells in ((1, 5, 40), (0.5, 1, 8), (0.25, 0, 1.5)):
        noise = gaussian_filter(
            random.standard_normal(shape, np.float32), (hours, cells, cells), mode="wrap"
        )
        field += share * noise / noise.std()
    return (
        np.expm1(1.4 * np.maximum(field - np.quantile(field, 1 - wet_share), 0))
        .clip(0, 80)
        .round(1)
        .astype(np.float32)
    )


@cache
def _load_textures() -> np.ndarray:
    if (path := DATA / "radolan/storm-textures.nc").is_file():
        return xr.load_dataarray(path).values.astype(np.float32)
    say_synthetic("storms")
    return make_synthetic_fields((264, 190, 228))


def make_year_of_rain(
    year: int, shape: tuple[int, int] = SMALL, spread: float = 0.3
) -> xr.DataArray:
    """Repeat the same stormy days, cropped at other places, flipped and scaled. Few are dry.

    ``spread`` is the standard deviation of the scale's logarithm.
    """
    random, source, (rows, columns) = np.random.default_rng(year), _load_textures(), shape
    if rows >= source.shape[1] or columns >= source.shape[2]:
        source = np.pad(source, ((0, 0), (0, rows), (0, columns)), mode="reflect")
    times = pd.date_range(f"{year}-01-01 01:00", f"{year + 1}-01-01", freq="h")
    pieces = []
    for _ in range(-(-len(times) // len(source))):
        row, column = random.integers(np.subtract(source.shape[1:], shape))
        piece = source[:, row : row + rows, column : column + columns]
        piece = piece[:, :: random.choice([1, -1]), :: random.choice([1, -1])]
        pieces.append((piece * np.float32(random.lognormal(0, spread))).round(1))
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
