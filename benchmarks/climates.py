"""Synthetic climates whose true T-year depths are known.

A year holds a Poisson number of storms. Each is one of a catalogue, times a random factor.
"""

from dataclasses import dataclass
from functools import cache

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
import xarray as xr
from scipy.special import ndtr

import radarflood as rf
from benchmarks.harness import DATA
from radarflood.archive import synthetic

TEXTURES = DATA / "radolan/storm-textures.nc"
STORMS_A_YEAR = 20
_SIDE, _HOURS, _SYNTHETIC_STORMS = 26, 48, 200
_CRS, _WEST, _NORTH = "EPSG:3035", 4_300_000, 3_000_000


@dataclass(frozen=True)
class Climate:
    """The factor is lognormal, and in a share of storms 2.5 times that."""

    name: str
    spread: float
    typhoon_share: float = 0.0
    typhoon_factor: float = 2.5

    def factors(self, random: np.random.Generator, count: int) -> np.ndarray:
        is_typhoon = random.random(count) < self.typhoon_share
        return random.lognormal(0, self.spread, count) * np.where(
            is_typhoon, self.typhoon_factor, 1
        )

    def exceeds(self, factor: np.ndarray) -> np.ndarray:
        usual, typhoon = (ndtr(-np.log(factor / f) / self.spread) for f in (1, self.typhoon_factor))
        return (1 - self.typhoon_share) * usual + self.typhoon_share * typhoon

    def true_depths(self, depths: np.ndarray, period: float) -> np.ndarray:
        """Solve exp(-storms a year above x) = 1 - 1/T for x, from (storm, ...) depths."""
        low, high = np.zeros(depths.shape[1:]), 100 * depths.max(axis=0)
        for _ in range(40):
            middle = (low + high) / 2
            above = STORMS_A_YEAR * self.exceeds(middle / np.maximum(depths, 1e-9)).mean(axis=0)
            is_low = above > -np.log1p(-1 / period)
            low, high = np.where(is_low, middle, low), np.where(is_low, high, middle)
        return middle

    def records(self, tables: xr.DataArray, count: int, years: int, seed: int = 0) -> xr.Dataset:
        """Draw independent records, laid out as the basins of a result of ``annual_maxima``."""
        random, depths = np.random.default_rng(seed), tables.values
        maxima = np.empty((count, years, *depths.shape[1:]))
        for at in np.ndindex(count, years):
            storms = random.integers(len(depths), size=random.poisson(STORMS_A_YEAR))
            scaled = depths[storms] * self.factors(random, len(storms))[:, None, None]
            maxima[at] = scaled.max(axis=0, initial=0)
        km2 = np.tile(tables["area_km2"].values, (count, 1))
        return xr.Dataset(
            {
                "depth_mm": (("basin", "year", "duration", "area"), maxima),
                "used": (("basin", "year", "area"), np.ones((count, years, km2.shape[1]), bool)),
            },
            {
                "basin": [f"record {number}" for number in range(count)],
                "year": 2001 + np.arange(years),
                "duration": tables["duration"].values,
                "area": tables["area"].values,
                "area_km2": (("basin", "area"), km2),
            },
        )


CLIMATES = (
    Climate("light-tailed", 0.15),
    Climate("moderate", 0.3),
    Climate("heavy-tailed", 0.5),
    Climate("typhoon", 0.25, typhoon_share=0.03),
)


@cache
def storm_fields(is_real: bool) -> np.ndarray:
    """Return (storm, hour, row, column) rain: crops of real radar, or the demo's storms."""
    if is_real:
        source = np.nan_to_num(xr.load_dataarray(TEXTURES).values).astype(np.float32)
        size = (_HOURS, _SIDE, _SIDE)
        crops = np.lib.stride_tricks.sliding_window_view(source, size)[::_HOURS, ::_SIDE, ::_SIDE]
        return crops.reshape(-1, *size)
    random = np.random.default_rng(0)
    storms = [synthetic.storm(random) for _ in range(_SYNTHETIC_STORMS)]
    return np.array([np.pad(s, ((0, _HOURS - len(s)), (0, 0), (0, 0))) for s in storms], np.float32)


def storm_tables(fields: np.ndarray) -> xr.DataArray:
    """Scan the storms side by side on 1 km cells, and return (storm, duration, area) depths."""
    count, hours, rows, columns = fields.shape
    across = min(count, 20)
    coords = {
        "time": pd.date_range("2001-07-01", periods=hours, freq="h"),
        "y": _NORTH - 1000 * (np.arange(rows * -(-count // across)) + 0.5),
        "x": _WEST + 1000 * (np.arange(columns * across) + 0.5),
    }
    rain, boxes = np.zeros([len(each) for each in coords.values()], np.float32), []
    for number, field in enumerate(fields):
        top, left = np.multiply(divmod(number, across), (rows, columns))
        rain[:, top : top + rows, left : left + columns] = field
        west, north = _WEST + 1000 * left, _NORTH - 1000 * top
        boxes.append(shapely.box(west, north - 1000 * rows, west + 1000 * columns, north))
    grid = xr.DataArray(rain, coords, attrs={"units": "mm", "crs": _CRS})
    maxima = rf.annual_maxima(grid, gpd.GeoDataFrame(geometry=boxes, crs=_CRS), a0=1)
    tables = maxima["depth_mm"].isel(year=0, drop=True).transpose("basin", "duration", "area")
    return tables.assign_coords(area_km2=tables["area_km2"][0].variable).rename(basin="storm")
