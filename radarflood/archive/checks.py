"""Describing an archive, and warning of its gaps, damaged files and implausible values."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from radarflood.archive.model import Archive, Rejected, Series
from radarflood.core.messages import Joined, Text, short_list, warn, warn_with
from radarflood.core.times import HOUR, assign_years, format_time
from radarflood.errors import RadarfloodError
from radarflood.reading.field_stamps import find_breaks
from radarflood.reading.plausibility import (
    RUNNING_TOTAL,
    Evidence,
    check_units,
    detect_running_total,
)

_MAX_LISTED = 20  # Gaps in a description, or damaged files in warnings.
_SAMPLE_CELLS = 16
_MAX_SAMPLE_STEPS = 110_000  # One year of five-minute steps, or twelve years of hours.


def find_gaps(archive: Archive) -> list[tuple[np.datetime64, np.datetime64]]:
    """Return the start and end, in UTC, of each period that no field covers."""
    stamps = np.concatenate([series.stamps[series.present] for series in archive.main_series])
    step = archive.series[0].step
    return [
        (stamps[at], stamps[at + 1] - step) for at in np.flatnonzero(np.diff(stamps) >= 2 * step)
    ]


def describe_archive(archive: Archive) -> dict[str, Any]:
    """Summarise an archive in values that JSON can hold."""
    main, zone, step = archive.main_series, archive.timezone, archive.series[0].step
    gaps = find_gaps(archive)
    return {
        "product": archive.product,
        "files": archive.file_count,
        "first_stamp": format_time(main[0].first, zone),
        "last_stamp": format_time(main[-1].stamps[-1], zone),
        "step_h": archive.step_h,
        "stored_units": archive.stored_units,
        "fields": sum(int(series.present.sum()) for series in main),
        "missing_steps": int(sum((end - start) // step for start, end in gaps)),
        "gaps": [[format_time(time, zone) for time in gap] for gap in gaps[:_MAX_LISTED]],
        "grids": [
            {
                "from": format_time(series.first, zone),
                "rows": series.grid.shape[0],
                "columns": series.grid.shape[1],
                "crs": crs.srs if (crs := series.grid.crs).name == "unknown" else crs.name,
                "bounds": [round(float(edge), 6) for edge in series.grid.bounds],
            }
            for series in main
        ],
        "passed_over": dict(sorted(archive.passed_over.items())),
        "synthetic": archive.synthetic,
        "reading": archive.description.to_json(),
    }


def describe_passed_over(passed_over: Mapping[str, int]) -> Text:
    kinds = sorted(passed_over.items())
    return Joined(Text("{kind} ({count:,})", kind=Text(kind), count=n) for kind, n in kinds)


def warn_of_archive(archive: Archive) -> None:
    if archive.passed_over:
        warn("Passed over: {files}.", files=describe_passed_over(archive.passed_over))
    if gaps := find_gaps(archive):
        start, end = max(gaps, key=lambda gap: gap[1] - gap[0])
        warn(
            "The archive has gaps: {steps:,} missing steps in {count:,} stretches, the longest "
            "from {start} to {end}. A gap adds no rain to a window.",
            steps=int(sum((end - start) // archive.series[0].step for start, end in gaps)),
            count=len(gaps),
            start=format_time(start, archive.timezone),
            end=format_time(end, archive.timezone),
        )
    _warn_of_changes(archive)
    _warn_of_separate_periods(archive)


def _warn_of_changes(archive: Archive) -> None:
    grids, minutes = [], []
    for before, after in pairwise(archive.main_series):
        time = format_time(after.first, archive.timezone)
        if not before.grid.matches(after.grid):
            grids.append(time)
        if (after.first - before.first) % after.step:
            minutes.append(time)
    if grids:
        warn(
            "The grid changes at {times}. Each part is scanned on its own grid, and no window "
            "spans a change.",
            times=short_list(grids),
        )
    if minutes:
        warn(
            "The stamps move to another minute or hour at {times}. No window spans a change. A "
            "series keeps the stamps of the first part, so later rain is shown up to one step "
            "early; `start` gives its own stamps.",
            times=short_list(minutes),
        )


def _warn_of_separate_periods(archive: Archive) -> None:
    """Warn of such periods as a model's present and future climate."""
    stamps = np.concatenate([series.stamps[series.present] for series in archive.main_series])
    if len(breaks := find_breaks(stamps)):
        edges = stamps[[np.r_[0, breaks + 1], np.r_[breaks, -1]]]
        firsts, lasts = (assign_years(each, archive.timezone) for each in edges)
        warn(
            "The archive holds separate periods, which are taken as one record: {periods}. If "
            "their climates differ, analyse one at a time with `start` and `end`.",
            periods=short_list(f"{a}-{b}" for a, b in zip(firsts, lasts, strict=True)),
        )


def warn_of_bad_data(rejected: Sequence[Rejected], skipped: Mapping[str, Text]) -> None:
    if rejected:
        warn(
            "{count:,} values are negative or beyond any recorded rain, and are treated as "
            "missing: {values} in {files}. Declare such codes with `missing`, or check `units` "
            "and `scale`.",
            count=sum(count for _, count, _, _ in rejected),
            values=short_list(dict.fromkeys(f"{value:g}" for _, _, value, _ in rejected), 3),
            files=short_list(dict.fromkeys(file for *_, file in rejected), 3),
        )
    for file, cause in list(skipped.items())[:_MAX_LISTED]:
        warn("{file} is damaged ({cause}), and is treated as a gap.", file=file, cause=cause)
    if len(skipped) > _MAX_LISTED:
        warn("In all, {count:,} damaged files are treated as gaps.", count=len(skipped))


def sample_cells(rain_mm: NDArray[np.float32]) -> NDArray[np.float32]:
    """Take the same few cells from every (step, cell) block, evenly spread."""
    count = rain_mm.shape[1]
    return rain_mm[:, np.linspace(0, count - 1, min(count, _SAMPLE_CELLS)).round().astype(int)]


class PlausibilityCheck:
    """Looks for running totals and wrong units in samples of a series' first steps."""

    def __init__(self, series: Series) -> None:
        self._series = series
        is_needed = not series.waived_checks >= {"totals", "units"}
        steps = min(len(series), _MAX_SAMPLE_STEPS) if is_needed else 0
        self._depths = np.full((_SAMPLE_CELLS, steps), np.nan, dtype=np.float32)

    def add(self, start: int, sample: NDArray[np.float32]) -> None:
        part = self._depths[: sample.shape[1], start : start + len(sample)]
        part[:] = sample[: part.shape[1]].T

    def report(self) -> None:
        series, observed = self._series, self._depths[~np.isnan(self._depths).all(axis=1)]
        if not observed.size:
            return
        if "totals" not in series.waived_checks and (
            evidence := detect_running_total(observed, series.is_called_total)
        ):
            # An array only gets a warning, because its caller has no option to overrule an error.
            if evidence is Evidence.STRONG and not series.is_array:
                raise RadarfloodError(RUNNING_TOTAL.describe(series.name))
            warn_with(RUNNING_TOTAL.describe(series.name))
        elif "units" not in series.waived_checks and (
            problem := check_units(observed, float(series.step / HOUR))
        ):
            warn_with(problem.describe(series.name))
