"""How often the 90% interval holds the true 100-year depth, and how pooling changes the error."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import xarray as xr

from benchmarks.climates import CLIMATES, TEXTURES, Climate, storm_fields, storm_tables
from benchmarks.harness import Result
from radarflood.envelope.levels import fit_levels
from radarflood.options.radar import ReturnLevelOptions

RECORDS, YEARS, PERIOD = 400, 24, 100.0
LONG_RECORDS = (50, 80, 130)  # In years.


class Score(NamedTuple):
    """In percent but for the width, over every record, duration and area."""

    held: float
    above: float
    width: float
    error: float
    pooled_error: float
    pooled_bias: float


def score(climate: Climate, tables: xr.DataArray, records: int, years: int = YEARS) -> Score:
    truth = climate.true_depths(tables.values, PERIOD)
    levels = fit_levels(
        climate.records(tables, records, years), ReturnLevelOptions(return_periods=(PERIOD,))
    )
    lower, upper, separate, pooled = (
        levels[name].values[:, 0] / truth
        for name in ("lower_mm", "upper_mm", "depth_mm", "pooled_mm")
    )
    return Score(
        held=100 * np.mean((lower <= 1) & (upper >= 1)),
        above=100 * np.mean(upper < 1),
        width=np.mean(upper / lower),
        error=100 * np.sqrt(np.mean((separate - 1) ** 2)),
        pooled_error=100 * np.sqrt(np.mean((pooled - 1) ** 2)),
        pooled_bias=100 * np.mean(pooled - 1),
    )


def run(scratch: Path) -> Iterator[Result]:
    is_real = TEXTURES.is_file()
    tables = storm_tables(storm_fields(is_real))
    kind = "crops of real radar" if is_real else "SYNTHETIC storms, as the real textures are absent"
    detail = f"{RECORDS} records of {YEARS} years in each; the catalogue is {len(tables)} {kind}"
    yield Result("Synthetic climates", len(CLIMATES), "climates", detail=detail)
    cuts = []
    for climate in CLIMATES:
        found, name = score(climate, tables, RECORDS), climate.name
        yield Result(f"{name}: the interval holds the 100-year depth", found.held, "%", at_least=86)
        yield Result(f"{name}: the truth is above it", found.above, "%", at_most=9)
        yield Result(f"{name}: mean upper / lower", found.width, "x", at_most=2.4)
        cuts.append(100 * (1 - found.pooled_error / found.error))
        detail = (
            f"from {found.error:.1f}% to {found.pooled_error:.1f}%, "
            f"with a bias of {found.pooled_bias:+.1f}%"
        )
        yield Result(f"{name}: pooling cuts the rms error by", cuts[-1], "%", 0, detail=detail)
        for years in LONG_RECORDS:
            found, name = score(climate, tables, RECORDS, years), f"{climate.name}, {years} years"
            detail = f"upper / lower is {found.width:.2f}"
            yield Result(f"{name}: the interval holds it", found.held, "%", 84, detail=detail)
            yield Result(f"{name}: the truth is above it", found.above, "%", at_most=14)
    yield Result("Pooling cuts the rms error on average by", np.mean(cuts), "%", at_least=20)
