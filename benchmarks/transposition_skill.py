"""The error, interval and false warnings of transposition, in known, uniform climates.

A storm falls anywhere on a torus that is wider than the domain, times a random factor.
"""

from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy.ndimage import uniform_filter

import radarflood as rf
from benchmarks.climates import CLIMATES, STORMS_A_YEAR, TEXTURES, Climate
from benchmarks.harness import Result
from radarflood.transposition.homogeneity import heterogeneity_warning

HOURS = (1, 6, 24)
DOMAIN_KM, BASIN_KM, STRIDE = 130, 22, 6
RECORDS, YEARS, PERIOD = 300, 24, 100.0
RARE = Climate("rare typhoon", 0.25, typhoon_share=0.005)  # One record in eleven sees none.


class Score(NamedTuple):
    """In percent but for the width, over every record and duration."""

    error: float
    at_site_error: float
    held: float
    above: float
    width: float
    false_warnings: float  # Records that get a warning of heterogeneity.

    @property
    def error_reduction(self) -> float:
        return 100 * (1 - self.error / self.at_site_error)


def run(scratch: Path) -> Iterator[Result]:
    cuts = []
    for climate in (*CLIMATES, RARE):
        found, name = score(climate, real_storms(), RECORDS), climate.name
        cuts.append(found.error_reduction)
        detail = f"from {found.at_site_error:.1f}% to {found.error:.1f}%"
        yield Result(
            f"{name}: transposition cuts the rms error by",
            found.error_reduction,
            "%",
            30,
            detail=detail,
        )
        detail = f"upper / lower is {found.width:.2f} on average"
        measure = f"{name}: the interval holds the 100-year depth"
        yield Result(measure, found.held, "%", at_least=85, detail=detail)
        yield Result(f"{name}: the truth is above it", found.above, "%", at_most=8)
        yield Result(
            f"{name}: false warnings of heterogeneity", found.false_warnings, "%", at_most=10
        )
    yield Result("Transposition cuts the rms error on average by", np.mean(cuts), "%", at_least=30)
    for where, summit in (("under the site", (0, 0)), ("55 km away", (-7, -6))):
        detail = "its summit has 30% more rain, and it is some 60 km wide at half that height"
        yield Result(
            f"A mountain {where} is warned of in",
            _count_warnings_percent(summit),
            "%",
            detail=detail,
        )


def _count_warnings_percent(summit: tuple[int, int], records: int = 100) -> float:
    random, count = np.random.default_rng(0), 0
    for _ in range(records):
        depths = record(CLIMATES[1], real_storms(), YEARS, random)
        rows, columns = np.indices(depths.shape[2:]) - depths.shape[2] // 2
        km = STRIDE * np.hypot(rows - summit[0], columns - summit[1])
        maxima = as_maxima(depths * (1 + 0.3 * np.exp(-((km / 36) ** 2))))
        count += (
            heterogeneity_warning(rf.transposed_levels(maxima, [PERIOD]).isel(basin=0)) is not None
        )
    return 100 * count / records


def score(
    climate: Climate,
    storms: np.ndarray,
    records: int,
    years: int = YEARS,
    domain_km: int = DOMAIN_KM,
    rescale: bool = False,
) -> Score:
    random, true = np.random.default_rng(2024), truth(climate, storms, PERIOD)
    ratios, false_warnings = [], 0
    for _ in range(records):
        maxima = as_maxima(record(climate, storms, years, random, domain_km))
        site = rf.transposed_levels(maxima, [PERIOD], rescale=rescale).isel(basin=0)
        names = ("depth_mm", "at_site_mm", "lower_mm", "upper_mm")
        ratios.append([site[name].values[0] / true for name in names])
        false_warnings += heterogeneity_warning(site) is not None
    depth, at_site, lower, upper = np.swapaxes(ratios, 0, 1)
    return Score(
        error=100 * np.sqrt(np.mean((depth - 1) ** 2)),
        at_site_error=100 * np.sqrt(np.mean((at_site - 1) ** 2)),
        held=100 * np.mean((lower <= 1) & (upper >= 1)),
        above=100 * np.mean(upper < 1),
        width=np.mean(upper / lower),
        false_warnings=100 * false_warnings / records,
    )


def as_maxima(depths: np.ndarray) -> xr.Dataset:
    """Lay out a ``record`` as ``transposed_maxima`` would give it, with the site in the middle."""
    years, durations, side, _ = depths.shape
    south, east = STRIDE * (np.indices((side, side), float).reshape(2, 1, -1) - side // 2)
    by_place = ("basin", "placement")
    return xr.Dataset(
        {
            "depth_mm": (
                ("basin", "year", "duration", "placement"),
                depths.reshape(1, years, durations, -1),
            ),
            "used": (("basin", "year", "placement"), np.ones((1, years, side**2), bool)),
        },
        {
            "basin": ["site"],
            "year": 2001 + np.arange(years),
            "duration": np.array(HOURS[:durations], float),
            "basin_km2": ("basin", [BASIN_KM**2]),
            "shift_east_km": (by_place, east),
            "shift_north_km": (by_place, -south),
        },
    )


@cache
def real_storms() -> np.ndarray:
    """Return the maxima of the basin's mean in each real day: (storm, duration, row, column)."""
    rain = np.nan_to_num(xr.load_dataarray(TEXTURES).values).astype(np.float64)
    means = uniform_filter(rain, (1, BASIN_KM, BASIN_KM), mode="wrap")[:, ::STRIDE, ::STRIDE]
    days = means.clip(0).reshape(-1, 24, *means.shape[1:])
    totals = np.pad(days.cumsum(axis=1), ((0, 0), (1, 0), (0, 0), (0, 0)))
    storms = np.stack([(totals[:, n:] - totals[:, :-n]).max(axis=1) for n in HOURS], axis=1)
    return np.concatenate([storms, storms[..., ::-1], storms[..., ::-1, :]])


def truth(climate: Climate, storms: np.ndarray, period: float) -> np.ndarray:
    """Return the true T-year depth of each duration."""
    return climate.true_depths(np.moveaxis(storms, 1, -1).reshape(-1, storms.shape[1]), period)


def record(
    climate: Climate,
    storms: np.ndarray,
    years: int,
    random: np.random.Generator,
    domain_km: int = DOMAIN_KM,
) -> np.ndarray:
    """Draw annual maxima as (year, duration, row, column) of placements."""
    side = (domain_km - BASIN_KM) // STRIDE + 1
    wrapped = np.pad(storms, ((0, 0), (0, 0), (0, side), (0, side)), "wrap")
    views = np.lib.stride_tricks.sliding_window_view(wrapped, (side, side), axis=(2, 3))
    counts = np.maximum(random.poisson(STORMS_A_YEAR, years), 1)
    which, row, column = (random.integers(storms.shape[n], size=counts.sum()) for n in (0, 2, 3))
    fields = (
        views[which, :, row, column] * climate.factors(random, counts.sum())[:, None, None, None]
    )
    return np.maximum.reduceat(fields, counts.cumsum() - counts)
