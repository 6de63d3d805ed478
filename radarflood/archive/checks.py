"""What the reader of a result should know about the archive behind it."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from radarflood.archive.model import Archive
from radarflood.core.messages import Joined, Text, short_list, warn
from radarflood.core.times import format_time

_MOST_LISTED = 20


def gaps_of(archive: Archive) -> list[tuple[np.datetime64, np.datetime64]]:
    """The start and end, in UTC, of each stretch of time that no field covers."""
    stamps = np.concatenate([series.stamps[series.present] for series in archive.main_series])
    step = archive.series[0].step
    return [(stamps[at], stamps[at + 1] - step) for at in np.flatnonzero(np.diff(stamps) > step)]


def describe_archive(archive: Archive) -> dict[str, Any]:
    """What was read, in plain values."""
    main, zone, step = archive.main_series, archive.timezone, archive.series[0].step
    gaps = gaps_of(archive)
    return {
        "product": archive.product,
        "files": archive.file_count,
        "first_stamp": format_time(main[0].first, zone),
        "last_stamp": format_time(main[-1].stamps[-1], zone),
        "step_h": archive.step_h,
        "stored_units": archive.stored_units,
        "fields": sum(int(series.present.sum()) for series in main),
        "missing_steps": int(sum((end - start) // step for start, end in gaps)),
        "gaps": [[format_time(time, zone) for time in gap] for gap in gaps[:_MOST_LISTED]],
        "grids": [
            {
                "from": format_time(series.first, zone),
                "rows": series.grid.shape[0],
                "columns": series.grid.shape[1],
                "crs": series.grid.crs.name
                if series.grid.crs.name != "unknown"
                else series.grid.crs.srs,
                "bounds": [round(float(edge), 6) for edge in series.grid.bounds],
            }
            for series in main
        ],
        "passed_over": dict(sorted(archive.passed_over.items())),
        "synthetic": archive.synthetic,
    }


def describe_passed_over(passed_over: Mapping[str, int]) -> Text:
    kinds = sorted(passed_over.items())
    return Joined(Text("{kind} ({count:,})", kind=Text(kind), count=n) for kind, n in kinds)


def warn_of_archive(archive: Archive) -> None:
    if archive.passed_over:
        warn("Passed over: {files}.", files=describe_passed_over(archive.passed_over))
    if gaps := gaps_of(archive):
        start, end = max(gaps, key=lambda gap: gap[1] - gap[0])
        warn(
            "The archive has gaps: {steps:,} missing steps in {count:,} stretches, the longest "
            "from {start} to {end}. A gap adds no rain to a window.",
            steps=int(sum((end - start) // archive.series[0].step for start, end in gaps)),
            count=len(gaps),
            start=format_time(start, archive.timezone),
            end=format_time(end, archive.timezone),
        )
    if len(archive.main_series) > 1:
        warn(
            "The grid changes at {times}. Each part is scanned on its own grid, and no window "
            "spans a change.",
            times=short_list(
                format_time(s.first, archive.timezone) for s in archive.main_series[1:]
            ),
        )


def report_readings(
    rejected: Sequence[tuple[int, int, float, str]], skipped: Mapping[str, str]
) -> None:
    if rejected:
        warn(
            "{count:,} values are negative or beyond any recorded rain, and are treated as "
            "missing: {values} in {files}. Declare such codes with `missing`, or check `units` "
            "and `scale`.",
            count=sum(row[1] for row in rejected),
            values=short_list(dict.fromkeys(f"{row[2]:g}" for row in rejected), 3),
            files=short_list(dict.fromkeys(row[3] for row in rejected), 3),
        )
    for file, cause in list(skipped.items())[:_MOST_LISTED]:
        warn("{file} is damaged ({cause}), and is treated as a gap.", file=file, cause=cause)
    if len(skipped) > _MOST_LISTED:
        warn("In all, {count:,} damaged files are treated as gaps.", count=len(skipped))
