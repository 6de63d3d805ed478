"""Synthetic rain for the demo and examples: storms that drift across a basin in the open sea."""

from collections.abc import Iterator

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
import xarray as xr
from numpy.typing import NDArray

YEARS = range(2001, 2025)
_CRS = "EPSG:32653"
_WEST, _NORTH, _CELL_KM, _SIDE = 470_000.0, 3_400_000.0, 2.0, 26  # m, m, km, cells.
_CENTRES_KM = (np.arange(_SIDE) + 0.5) * _CELL_KM
_STORMS_PER_YEAR = 30


def basin() -> gpd.GeoDataFrame:
    angle = np.linspace(0, 2 * np.pi, 120, endpoint=False)
    radius_km = 19 + 3.5 * np.cos(2 * angle - 1) + 2 * np.sin(3 * angle) + 0.7 * np.sin(8 * angle)
    middle = _SIDE * _CELL_KM / 2
    x, y = middle + radius_km * np.cos(angle), middle + radius_km * np.sin(angle)
    outline = shapely.Polygon(np.column_stack([_WEST + 1000 * x, _NORTH - 1000 * y]))
    projected = gpd.GeoDataFrame({"name": ["Synthetic River"]}, geometry=[outline], crs=_CRS)
    return projected.to_crs(4326)


def yearly_rain(seed: int) -> Iterator[tuple[int, xr.Dataset]]:
    """Yield each year with a CF dataset of hourly rain, packed in tenths of a millimetre."""
    for year in YEARS:
        ends = pd.date_range(f"{year}-01-01 01:00", f"{year + 1}-01-01", freq="h")
        tenths = _year_of_storms(np.random.default_rng([seed, year]), len(ends))
        attrs = {"units": "mm", "scale_factor": np.float32(0.1), "long_name": "SYNTHETIC rain"}
        bounds = np.column_stack([ends - pd.Timedelta(hours=1), ends])
        dataset = xr.Dataset(
            {
                "rain": (("time", "y", "x"), tenths, attrs),
                "time_bounds": (("time", "ends"), bounds),
            },
            {
                "time": ("time", ends, {"bounds": "time_bounds"}),
                "y": ("y", _NORTH - 1000 * _CENTRES_KM, {"units": "m"}),
                "x": ("x", _WEST + 1000 * _CENTRES_KM, {"units": "m"}),
            },
            {"Conventions": "CF-1.10", "crs": _CRS, "synthetic": 1},
        )
        dataset["time"].encoding = {"units": "hours since 2000-01-01"}
        dataset["rain"].encoding = {"zlib": True, "complevel": 1, "chunksizes": (744, _SIDE, _SIDE)}
        yield year, dataset


def daily_rain(years: int = 12, seed: int = 0) -> xr.DataArray:
    """Return a small daily record in mm for examples. Each rainy day holds one whole storm."""
    random = np.random.default_rng(seed)
    ends = pd.date_range("2001-01-02", f"{2001 + years}-01-01")
    rain = np.zeros((len(ends), _SIDE, _SIDE), dtype=np.float32)
    for day in random.choice(len(ends), _STORMS_PER_YEAR * years, replace=False):
        rain[day] = storm(random).sum(axis=0)
    coords = {"time": ends, "y": _NORTH - 1000 * _CENTRES_KM, "x": _WEST + 1000 * _CENTRES_KM}
    return xr.DataArray(rain, coords, attrs={"units": "mm", "crs": _CRS, "synthetic": 1})


def _year_of_storms(random: np.random.Generator, hours: int) -> NDArray[np.int16]:
    tenths = np.zeros((hours, _SIDE, _SIDE), dtype=np.int16)
    for _ in range(random.poisson(_STORMS_PER_YEAR)):
        rain = storm(random)
        start = int(np.clip(random.normal(0.58, 0.16) * hours, 0, hours - len(rain)))
        tenths[start : start + len(rain)] += np.rint(10 * rain).astype(np.int16)
    return tenths


def storm(random: np.random.Generator) -> NDArray[np.float64]:
    """Simulate (hour, y, x) rain in mm: a wide area of steady rain, with small convective cells."""
    hours = int(random.integers(4, 30))
    time = np.arange(hours) + 0.5
    heading = random.normal(-0.6, 0.6)
    velocity = random.uniform(1, 5) * np.array([np.cos(heading), np.sin(heading)])  # km/h.
    strength = random.gamma(3, 1 / 3)

    def patch(peak_mm_h: float, radius_km: float, middle_h: float, life_h: float) -> NDArray:
        track = random.uniform(0, _SIDE * _CELL_KM, 2) + np.outer(time - middle_h, velocity)
        across, down = np.exp(-(((_CENTRES_KM - track.T[..., None]) / radius_km) ** 2) / 2)
        intensity = peak_mm_h * np.exp(-(((time - middle_h) / life_h) ** 2) / 2)
        return intensity[:, None, None] * down[:, :, None] * across[:, None, :]

    rain = patch(4 * strength, random.uniform(25, 60), hours / 2, hours / 4)
    for _ in range(random.poisson(hours / 4)):
        peak = 17 * np.sqrt(strength) * random.gamma(4, 1 / 4)
        radius_km, middle_h = random.uniform(3, 9), random.normal(hours / 2, hours / 6)
        rain += patch(peak, radius_km, middle_h, life_h=random.uniform(0.4, 1.2))
    return rain
