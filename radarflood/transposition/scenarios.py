"""Design scenarios: observed storms, transposed onto the basin without scaling."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from radarflood.core.messages import short_list, warn
from radarflood.core.times import format_duration, nearest_duration, parse_duration
from radarflood.errors import RadarfloodError
from radarflood.transposition.scan import SiteScan, TranspositionScan
from radarflood.transposition.windows import (
    MAJOR_STORM_SHARE,
    StormWindow,
    missing_fraction,
    read_window,
    select_independent_storms,
)

DEPTH_TOLERANCE = 0.1  # A scenario should lie within this share of the T-year depth.
_DEFAULT_HOURS = 24.0
_CANDIDATES_PER_SCENARIO = 4


@dataclass(frozen=True, eq=False)
class Scenario:
    """One transposed storm. If the record is too short to fit, T and the target are NaN."""

    window: StormWindow
    return_period: float
    target_mm: float  # The T-year depth, with any climate factor.
    rain_mm: NDArray[np.float32]  # (step, row, column) on the basin's bounding box.

    @property
    def basin(self) -> str:
        return self.window.part.cells.name

    @property
    def missing_fraction(self) -> float:
        return missing_fraction(self.window, self.rain_mm)

    @property
    def mean_mm(self) -> NDArray[np.float64]:
        """The basin mean at each step. As in the scan, depths round to 0.001 mm and gaps add 0."""
        weights, rain_mm = self.window.part.weights, np.nan_to_num(self.rain_mm).astype(float)
        return np.tensordot(rain_mm.round(3), weights) / weights.sum()

    @property
    def is_near(self) -> bool:
        return not abs(self.window.depth_mm / self.target_mm - 1) > DEPTH_TOLERANCE


def scenario_duration(asked: str | None, hours: NDArray) -> int:
    """Return the index of the scenarios' duration among the scanned ``hours``."""
    wanted = _DEFAULT_HOURS if asked is None else parse_duration(asked)
    nearest = list(hours).index(nearest_duration(hours, wanted))
    if asked is not None and not np.isclose(hours[nearest], wanted):
        raise RadarfloodError(
            "`scenario_duration` is {asked}, which is not scanned. Give one of {durations}, or "
            "add it to `durations`.",
            asked=asked,
            durations=short_list(map(format_duration, hours), 20),
        )
    return nearest


def choose_scenarios(
    scan: TranspositionScan, levels: xr.Dataset, duration: int, count: int
) -> list[Scenario]:
    """Choose the independent storms nearest to each T-year depth, or else the largest storms."""
    chosen: list[Scenario] = []
    for name, site in scan.sites.items() if count else []:
        targets = levels["depth_mm"].sel(basin=name).isel(duration=duration).to_series().dropna()
        for period, target in targets.items():
            windows = _find_nearest_storms(
                site, scan.maxima.sel(basin=name), duration, target, count
            )
            chosen += _prefer_complete_storms(windows, period, target, count)
        if targets.empty:
            largest = [w for w in site.storms[duration] if w.part.placements is site.placements]
            major = [
                w for w in largest[:count] if w.depth_mm >= MAJOR_STORM_SHARE * largest[0].depth_mm
            ]
            chosen += [Scenario(w, np.nan, np.nan, read_window(w)) for w in major]
    if far := [each for each in chosen if not each.is_near]:
        warn(
            "Some scenarios lie more than {share:.0%} from the T-year depth, because too few real "
            "storms came near it: {cases}. Compare depth_mm with target_mm in scenarios.csv, or "
            "stretch a storm to the T-year depth with the command storm stretch.",
            share=DEPTH_TOLERANCE,
            cases=list_cases(far),
        )
    if missing := max((each.missing_fraction for each in chosen), default=0):
        warn(
            "Some scenarios lack up to {share:.1%} of their values over the basin. The files for "
            "runoff models count those as dry.",
            share=missing,
        )
    return chosen


def list_cases(scenarios: Iterable[Scenario]) -> str:
    """List the basins of some scenarios with their return periods, for a message."""
    periods: dict[str, dict[str, None]] = {}
    for each in scenarios:
        periods.setdefault(each.basin, {})[f"{each.return_period:g}"] = None
    return short_list(f"{basin} (T = {', '.join(own)})" for basin, own in periods.items())


def _prefer_complete_storms(
    windows: Iterable[StormWindow], period: float, target: float, count: int
) -> list[Scenario]:
    """Take the first ``count`` windows, but prefer those within tolerance and without gaps."""
    tried: list[Scenario] = []

    def is_good(scenario: Scenario) -> bool:
        return scenario.is_near and not scenario.missing_fraction

    for window in islice(windows, count * _CANDIDATES_PER_SCENARIO):
        tried.append(Scenario(window, period, target, read_window(window)))
        if len(tried) >= count and (sum(map(is_good, tried)) == count or not tried[-1].is_near):
            break
    kept = sorted(tried, key=lambda each: not is_good(each))[:count]
    return [each for each in tried if each in kept]


def _find_nearest_storms(
    site: SiteScan, maxima: xr.Dataset, duration: int, target: float, count: int
) -> Iterator[StormWindow]:
    """Yield independent annual maxima on the finest grid, nearest to ``target`` mm first."""
    hours, step_h = float(maxima["duration"][duration]), maxima.attrs["step_h"]
    steps = round(hours / step_h)
    ends = maxima["end_time"].values[:, duration]
    # The maxima include the sliding factor, but a scenario's rain does not.
    factor = maxima.attrs["sliding_factor"] if steps == 1 else 1
    depths = maxima["depth_mm"].values[:, duration] / factor
    parts = [part for part in site.parts if part.placements is site.placements]
    source = np.full(ends.shape, -1)
    for number, part in enumerate(parts):
        series = part.series
        is_within = (ends >= series.first) & (ends <= series.stamps[-1])
        source[is_within & ((ends - series.first) % series.step == np.timedelta64(0))] = number
    years, places = np.nonzero(maxima["used"].values & (depths > 0) & (source >= 0))
    order = np.argsort(np.abs(depths[years, places] - target), kind="stable")
    years, places = years[order], places[order]
    length = steps * parts[0].series.step
    for index in select_independent_storms(
        ends[years, places], length, count * _CANDIDATES_PER_SCENARIO
    ):
        at = years[index], places[index]
        yield StormWindow(parts[source[at]], int(at[1]), ends[at], steps, float(depths[at]))
