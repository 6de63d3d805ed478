"""Durations, time zones and years. Inside the library a stamp is UTC and ends its interval."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import UTC, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from radarflood.core.messages import warn
from radarflood.errors import RadarfloodError

JAPAN_TIME = "+09:00"  # Not Asia/Tokyo, whose summer time of 1948-51 JMA's records ignore.
DEFAULT_DURATIONS_H = (1, 2, 3, 6, 12, 24, 48, 72)
HOUR = np.timedelta64(3600, "s")

STEADY_RUN = 12  # So many equal intervals in a row are another step, not gaps.
_HOURS_PER_UNIT = {"min": 1 / 60, "m": 1 / 60, "h": 1.0, "": 1.0, "d": 24.0}
_NAMED_OFFSETS_S = {"Z": 0, "UTC": 0, "GMT": 0, "JST": 9 * 3600}
_OFFSET = re.compile(r"(?:UTC)?([+-])(\d\d??):?(\d\d)?")
_CF_OFFSET = re.compile(r"(?:UTC|GMT)?\s*([+-]?)(\d\d??)(:\d\d?|\d\d)?(?::00)?\s*(?:UTC)?")


def parse_duration(duration: str | float) -> float:
    """Hours in ``"30min"``, ``"3h"``, ``"2d"`` or a bare number of hours.

    >>> parse_duration("2d")
    48.0
    """
    text = unicodedata.normalize("NFKC", str(duration)).strip().lower()
    match = re.fullmatch(r"(\d+\.?\d*|\.\d+)\s*(min|m|h|d|)", text)
    if not match or float(match[1]) == 0:
        raise RadarfloodError(f"{duration!r} is not a duration. Write it like 30min, 3h or 2d.")
    return float(match[1]) * _HOURS_PER_UNIT[match[2]]


def duration_label(hours: float) -> str:
    """The spelling that ``parse_duration`` reads back: ``10min``, ``24h``."""
    return f"{hours:g}h" if hours == round(hours) else f"{hours * 60:g}min"


def duration_steps(
    durations: Iterable[str | float] | None, step_h: float, record_steps: int
) -> list[int]:
    """Each duration as a count of steps, ascending; by default the usual ones that fit."""
    if durations is None:
        counts = [hours / step_h for hours in DEFAULT_DURATIONS_H]
        return [round(n) for n in counts if _is_whole(n) and round(n) <= record_steps] or [1]
    steps = set()
    for hours in map(parse_duration, [durations] if isinstance(durations, str) else durations):
        if not _is_whole(hours / step_h):
            raise RadarfloodError(
                f"The duration {duration_label(hours)} is not a multiple of the record's step, "
                f"{duration_label(step_h)}. Give `durations` that are, or `step` if that is wrong."
            )
        if round(hours / step_h) > record_steps:
            raise RadarfloodError(
                f"The duration {duration_label(hours)} is longer than the record, "
                f"{duration_label(record_steps * step_h)}. Give shorter `durations`."
            )
        steps.add(round(hours / step_h))
    if not steps:
        raise RadarfloodError("The list of durations is empty. Give some, such as 1h,3h,24h.")
    return sorted(steps)


def _is_whole(count: float) -> bool:
    return round(count) >= 1 and abs(count - round(count)) < 1e-4


def parse_utc_offset(text: str, *, cf_units: bool = False) -> int | None:
    """Return a zone's offset east of UTC in seconds, or None if ``text`` is no fixed offset.

    ``cf_units`` also allows the looser spellings in NetCDF time units, such as an unsigned 9:00.

    >>> [parse_utc_offset(text) for text in ("JST", "-03:30", "UTC+1", "9:00", "+24")]
    [32400, -12600, 3600, None, None]
    >>> parse_utc_offset("9:00", cf_units=True)
    32400
    """
    text = text.upper()
    if not (match := (_CF_OFFSET if cf_units else _OFFSET).fullmatch(text)):
        return 0 if cf_units and text == "UT" else _NAMED_OFFSETS_S.get(text)
    hours, minutes = int(match[2]), int((match[3] or "0").lstrip(":"))
    sign = -1 if match[1] == "-" else 1
    return sign * (3600 * hours + 60 * minutes) if hours < 24 and minutes < 60 else None


def format_utc_offset(offset_s: int) -> str:
    """Write an offset east of UTC like ``+09:00``."""
    hours, minutes = divmod(abs(offset_s) // 60, 60)
    return f"{'-' if offset_s < 0 else '+'}{hours:02}:{minutes:02}"


def parse_timezone(name: str) -> tzinfo:
    """Return the zone for ``UTC``, ``JST``, an offset such as ``+09:00``, or an IANA name."""
    if (offset_s := parse_utc_offset(name.strip())) is not None:
        return timezone(timedelta(seconds=offset_s))
    try:
        return ZoneInfo(name.strip())
    except (KeyError, ValueError, OSError):
        raise RadarfloodError(
            f"{name!r} is not a time zone. Give `timezone` like UTC, +09:00 or Europe/Berlin."
        ) from None


def to_local(stamps: ArrayLike, zone: str) -> pd.DatetimeIndex:
    """UTC stamps as aware times in a zone."""
    return pd.DatetimeIndex(np.ravel(stamps)).tz_localize(UTC).tz_convert(parse_timezone(zone))


def years_closed_by(stamps: ArrayLike, zone: str, first_month: int = 1) -> NDArray[np.int64]:
    """The year that each stamp closes: 1 January 00:00 belongs to the old one.

    A year that starts in another month is named for the calendar year of its start.
    """
    inside = to_local(stamps, zone) - pd.Timedelta(seconds=1)
    return np.asarray(inside.year - (inside.month < first_month), dtype=np.int64)


def year_start(year: int, zone: str, first_month: int = 1) -> np.datetime64:
    """The UTC instant at which a year begins."""
    local = pd.Timestamp(year=int(year), month=first_month, day=1, tz=parse_timezone(zone))
    return local.tz_convert(UTC).tz_localize(None).to_datetime64().astype("datetime64[s]")


def format_time(stamp: np.datetime64, zone: str) -> str:
    return to_local(stamp, zone)[0].isoformat(timespec="minutes")


def infer_step(seconds: NDArray[np.int64], source: str) -> int:
    """The step of distinct, ascending stamps. One that changes within them is refused."""
    intervals = np.diff(seconds)
    step = int(intervals.min())
    starts = np.flatnonzero(np.r_[True, np.diff(intervals) != 0])
    is_steady = (np.diff(starts, append=len(intervals)) >= STEADY_RUN) & (intervals[starts] > step)
    odd = np.r_[starts[is_steady], np.flatnonzero(intervals % step)]
    if len(odd):
        shortest, other = (
            np.datetime64(int(seconds[at]), "s") for at in (intervals.argmin(), odd[0])
        )
        raise RadarfloodError(
            f"{source} has no single step: stamps are {duration_label(step / 3600)} apart after "
            f"{shortest}, but {duration_label(intervals[odd[0]] / 3600)} after {other}. Give "
            "records of one step, or give `step` if the longer intervals are gaps."
        )
    return step


def utc_seconds(local: pd.DatetimeIndex, zone: str | None, file: str) -> NDArray[np.int64]:
    """Stamps that state no zone, taken in the given one."""
    aware = local.tz_localize(parse_timezone(zone or "UTC"), ambiguous="NaT", nonexistent="NaT")
    if aware.hasnans:
        raise RadarfloodError(
            f"{file} has the time {local[aware.isna()][0]}, which summer time skips or repeats in "
            f"{zone}. Give `timezone` as a fixed offset, like +01:00."
        )
    return aware.as_unit("s").asi8


def warn_of_unstated_stamp() -> None:
    warn(
        "The files do not say whether a stamp starts or ends its interval. It is taken as the end; "
        "give `stamp=start` if not."
    )
