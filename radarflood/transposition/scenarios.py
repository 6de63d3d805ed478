"""Design scenarios: real storms, moved onto the basin and never stretched."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from radarflood.core.messages import short_list, warn
from radarflood.core.times import duration_label, parse_duration
from radarflood.errors import RadarfloodError
from radarflood.transposition.accumulate import MINOR, Window, separate
from radarflood.transposition.scan import Site, TranspositionScan
from radarflood.transposition.windows import missing_fraction, rain_of

NEAR = 0.1  # A storm within this share of the T-year depth can stand for it.
_USUAL_HOURS = 24.0
_TRIED_FOR_EACH = 4


@dataclass(frozen=True, eq=False)
class Scenario:
    """In a record too short for levels it is one of the largest storms, and has no T."""

    window: Window
    return_period: float
    target_mm: float
    rain_mm: NDArray[np.float32]  # (step, row, column) on the basin's bounding box.

    @property
    def basin(self) -> str:
        return self.window.part.cells.name

    @property
    def missing_fraction(self) -> float:
        return missing_fraction(self.window, self.rain_mm)

    @property
    def mean_mm(self) -> NDArray[np.float64]:
        """By step. As in the scan, depths count to 0.001 mm, and a missing one adds nothing."""
        weights = self.window.part.weights
        return (
            np.tensordot(np.nan_to_num(self.rain_mm).astype(float).round(3), weights)
            / weights.sum()
        )

    @property
    def is_near(self) -> bool:
        return not abs(self.window.depth_mm / self.target_mm - 1) > NEAR


def scenario_duration(asked: str | None, hours: NDArray) -> int:
    """Which of the scanned durations the scenarios have."""
    wanted = _USUAL_HOURS if asked is None else parse_duration(asked)
    nearest = int(np.abs(np.log(hours / wanted)).argmin())
    if asked is not None and not np.isclose(hours[nearest], wanted):
        raise RadarfloodError(
            f"`scenario_duration` is {asked}, which is not scanned. Give one of "
            f"{short_list(map(duration_label, hours), 20)}, or add it to `durations`."
        )
    return nearest


def choose_scenarios(
    moved: TranspositionScan, levels: xr.Dataset, duration: int, count: int
) -> list[Scenario]:
    """For each basin and return period, the different storms nearest the T-year depth."""
    chosen: list[Scenario] = []
    for name, site in moved.sites.items() if count else []:
        targets = levels["depth_mm"].sel(basin=name).isel(duration=duration).to_series().dropna()
        for period, target in targets.items():
            windows = _nearest(site, moved.maxima.sel(basin=name), duration, target, count)
            chosen += _best_of(windows, period, target, count)
        if targets.empty:
            largest = [w for w in site.storms[duration] if w.part.placements is site.placements]
            major = [w for w in largest[:count] if w.depth_mm >= MINOR * largest[0].depth_mm]
            chosen += [Scenario(w, np.nan, np.nan, rain_of(w)) for w in major]
    if far := [f"{each.basin} T={each.return_period:g}" for each in chosen if not each.is_near]:
        warn(
            "Some scenarios lie more than {share:.0%} from the T-year depth, because too few real "
            "storms came near it: {cases}. Compare depth_mm with target_mm in scenarios.csv.",
            share=NEAR,
            cases=short_list(dict.fromkeys(far)),
        )
    if missing := max((each.missing_fraction for each in chosen), default=0):
        warn(
            "Some scenarios lack up to {share:.1%} of their values over the basin. The files for "
            "runoff models count those as dry.",
            share=missing,
        )
    return chosen


def _best_of(windows: Iterable[Window], period: float, target: float, count: int) -> list[Scenario]:
    """The nearest, but a storm with gaps gives way to a whole one that is near enough."""
    tried: list[Scenario] = []

    def is_good(scenario: Scenario) -> bool:
        return scenario.is_near and not scenario.missing_fraction

    for window in islice(windows, count * _TRIED_FOR_EACH):
        tried.append(Scenario(window, period, target, rain_of(window)))
        if len(tried) >= count and (sum(map(is_good, tried)) == count or not tried[-1].is_near):
            break
    kept = sorted(tried, key=lambda each: not is_good(each))[:count]
    return [each for each in tried if each in kept]


def _nearest(
    site: Site, maxima: xr.Dataset, duration: int, target: float, count: int
) -> Iterator[Window]:
    """Annual maxima on the finest mesh, each storm at the placement that comes nearest."""
    hours, step_h = float(maxima["duration"][duration]), maxima.attrs["step_h"]
    steps = round(hours / step_h)
    ends = maxima["end_time"].values[:, duration]
    # The rain itself is never multiplied.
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
    for index in separate(ends[years, places], length, count * _TRIED_FOR_EACH):
        at = years[index], places[index]
        yield Window(parts[source[at]], int(at[1]), ends[at], steps, float(depths[at]))
