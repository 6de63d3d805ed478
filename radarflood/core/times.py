"""Parse and convert durations, time zones, years, and the periods that users type.

Inside the library a time stamp is in UTC, and marks the end of its interval.
"""

import re
import unicodedata
from collections.abc import Iterable
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from radarflood.core.messages import Text, warn
from radarflood.errors import RadarfloodError

JAPAN_TIME = "+09:00"  # Not Asia/Tokyo, whose summer time of 1948-51 JMA's records ignore.
DEFAULT_DURATIONS_H = (1, 2, 3, 6, 12, 24, 48, 72)
HOUR = np.timedelta64(3600, "s")

MIN_REGULAR_RUN = 12  # This many equal intervals in a row are a time step, not a run of gaps.
_HOURS_PER_UNIT = {"min": 1 / 60, "m": 1 / 60, "h": 1.0, "": 1.0, "d": 24.0}
_NAMED_OFFSETS_S = {"Z": 0, "UTC": 0, "GMT": 0, "JST": 9 * 3600}
_OFFSET = re.compile(r"(?:UTC)?([+-])(\d\d??):?(\d\d)?")
_CF_OFFSET = re.compile(r"(?:UTC|GMT)?\s*([+-]?)(\d\d??)(:\d\d?|\d\d)?(?::00)?\s*(?:UTC)?")


def parse_duration(duration: str | float) -> float:
    """Return the hours in ``"30min"``, ``"3h"``, ``"2d"`` or a bare number of hours.

    >>> parse_duration("2d")
    48.0
    """
    text = unicodedata.normalize("NFKC", str(duration)).strip().lower()
    match = re.fullmatch(r"(\d+\.?\d*|\.\d+)\s*(min|m|h|d|)", text)
    if not match or float(match[1]) == 0:
        raise RadarfloodError(
            "{duration!r} is not a duration. Write it like 30min, 3h or 2d.", duration=duration
        )
    return float(match[1]) * _HOURS_PER_UNIT[match[2]]


def format_duration(hours: float) -> str:
    """Write a duration like ``10min`` or ``24h``, which ``parse_duration`` reads back."""
    return f"{hours:g}h" if hours == round(hours) else f"{hours * 60:g}min"


def describe_duration(hours: float, step_h: float | None = None) -> Text:
    """Name a duration for a reader. With a daily ``step_h``, it is in days.

    The rain of a calendar day is another design quantity than that of any 24 hours.

    >>> describe_duration(48).render("ja"), describe_duration(48, step_h=24).render("ja")
    ('48時間', '2日')
    """
    if step_h == 24:
        return Text("{count:g}d", count=hours / 24)
    if hours == round(hours):
        return Text("{count:g}h", count=hours)
    return Text("{count:g}min", count=hours * 60)


def nearest_duration(durations_h: NDArray, wanted_h: float = 24.0) -> float:
    """Return the duration that is nearest to ``wanted_h`` by ratio."""
    return float(durations_h[np.abs(np.log(durations_h / wanted_h)).argmin()])


def durations_to_steps(
    durations: Iterable[str | float] | None, step_h: float, record_steps: int
) -> list[int]:
    """Convert durations to ascending counts of steps. None gives the defaults that fit."""
    if durations is None:
        counts = [hours / step_h for hours in DEFAULT_DURATIONS_H]
        return [round(n) for n in counts if _is_whole(n) and round(n) <= record_steps] or [1]
    steps = set()
    for hours in map(parse_duration, [durations] if isinstance(durations, str) else durations):
        if not _is_whole(hours / step_h):
            raise RadarfloodError(
                "The duration {duration} is not a multiple of the record's step, {step}. Give "
                "`durations` that are, or `step` if that is wrong.",
                duration=format_duration(hours),
                step=format_duration(step_h),
            )
        if round(hours / step_h) > record_steps:
            raise RadarfloodError(
                "The duration {duration} is longer than the record, {length}. Give shorter "
                "`durations`.",
                duration=format_duration(hours),
                length=format_duration(record_steps * step_h),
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
            "{name!r} is not a time zone. Give `timezone` like UTC, +09:00 or Europe/Berlin.",
            name=name,
        ) from None


def to_local(stamps: ArrayLike, zone: str) -> pd.DatetimeIndex:
    """Convert UTC time stamps to zone-aware times in ``zone``."""
    return pd.DatetimeIndex(np.ravel(stamps)).tz_localize(UTC).tz_convert(parse_timezone(zone))


def last_days(end_times: ArrayLike, zone: str, step_h: float = 24) -> NDArray:
    """Return the local date of each window's last step, from its end in UTC. NaT gives None.

    A step is named for the date on which it starts, even a day from 09:00 to 09:00.
    """
    # A little after the start, so that the end of summer time cannot move it to the day before.
    starts = to_local(end_times, zone) - pd.Timedelta(hours=step_h * 23 / 24)
    return np.where(starts.isna(), np.array(None), starts.date)


def assign_years(stamps: ArrayLike, zone: str, first_month: int = 1) -> NDArray[np.int64]:
    """Return the local year of each UTC time stamp. 1 January 00:00 belongs to the old year.

    A year that starts in another month is named for the calendar year of its start.
    """
    inside = to_local(stamps, zone) - pd.Timedelta(seconds=1)  # Inside the stamp's interval.
    return np.asarray(inside.year - (inside.month < first_month), dtype=np.int64)


def year_start(year: int, zone: str, first_month: int = 1) -> np.datetime64:
    """Return the UTC instant at which a year begins."""
    local = pd.Timestamp(year=int(year), month=first_month, day=1, tz=parse_timezone(zone))
    return local.tz_convert(UTC).tz_localize(None).to_datetime64().astype("datetime64[s]")


def format_time(stamp: np.datetime64, zone: str) -> str:
    return to_local(stamp, zone)[0].isoformat(timespec="minutes")


def infer_step(seconds: NDArray[np.int64], source: str | Text) -> int:
    """Find the step, in seconds, of distinct ascending time stamps. Refuse a step that changes."""
    intervals = np.diff(seconds)
    step = int(intervals.min())
    starts = np.flatnonzero(np.r_[True, np.diff(intervals) != 0])
    is_other_step = (np.diff(starts, append=len(intervals)) >= MIN_REGULAR_RUN) & (
        intervals[starts] > step
    )
    irregular = np.r_[starts[is_other_step], np.flatnonzero(intervals % step)]
    if len(irregular):
        short, other = (
            Text(
                "{interval} after {time}",
                interval=format_duration(intervals[at] / 3600),
                time=np.datetime64(int(seconds[at]), "s"),
            )
            for at in (intervals.argmin(), irregular[0])
        )
        raise RadarfloodError(
            "{source} has no single step: the interval is {short}, but {other}. Give records of "
            "one step, or give `step` if the longer intervals are gaps.",
            source=source,
            short=short,
            other=other,
        )
    return step


def to_utc_seconds(local: pd.DatetimeIndex, zone: str | None, file: str) -> NDArray[np.int64]:
    """Convert clock times in ``zone`` (by default UTC) to seconds since 1970, UTC."""
    aware = local.tz_localize(parse_timezone(zone or "UTC"), ambiguous="NaT", nonexistent="NaT")
    if aware.hasnans:
        raise RadarfloodError(
            "{file} has the time {time}, which summer time skips or repeats in {zone}. Give "
            "`timezone` as a fixed offset, like +01:00.",
            file=file,
            time=local[aware.isna()][0],
            zone=zone,
        )
    return aware.as_unit("s").asi8


def warn_of_unstated_stamp() -> None:
    warn(
        "The files do not say whether a time stamp starts or ends its interval. It is taken as the "
        "end; give `stamp=start` if not."
    )


# Years are limited to 1850-2199, so that 180706 (a two-digit year) is not read as June 1807.
_COMPACT_TIME = re.compile(  # 201807, 20180706T0900
    r"(18[5-9]\d|19\d\d|2[01]\d\d)(\d\d)(?:(\d\d)(?:[ T_-]?(\d\d)(?::?(\d\d)(?::?(\d\d))?)?)?)?"
)
_SEPARATED_TIME = re.compile(  # 2018-07-06 09:00, 2018年7月6日9時
    r"(\d{4})(?:[-/. 年] ?(\d\d?)(?:[-/. 月] ?(\d\d?)"
    r"(?:[ T_日] *(\d\d?)(?:[: 時]?(\d\d)(?:[: 分]?(\d\d)(?:\.0*)?)?)?)?)?)?[年月日時分秒]?"
)
_TRAILING_ZONE = re.compile(r" ?(Z|UTC|GMT|JST|(?:UTC)?[+-]\d\d?(?::?\d\d)?)$")


def within_period(
    stamps: NDArray[np.datetime64], start: str | date | None, end: str | date | None, zone: str
) -> NDArray[np.bool_]:
    """Mark the UTC time stamps that lie from ``start`` to ``end``.

    A time of day includes that time stamp. A day, month or year includes all the rain within it.
    """
    chosen = np.ones(len(stamps), dtype=bool)
    if start is not None:
        first, after = parse_time(start, zone, "start")
        chosen &= stamps >= first if first == after else stamps > first  # Equal for a time of day.
    if end is not None:
        chosen &= stamps <= parse_time(end, zone, "end")[1]
    return chosen


def parse_time(time: str | date, zone: str, name: str) -> tuple[np.datetime64, np.datetime64]:
    """Return the UTC start and end of a year, month, day or time. Errors call it ``name``.

    >>> [str(each) for each in parse_time("200312", "+09:00", "end")]
    ['2003-11-30T15:00:00', '2003-12-31T15:00:00']
    """
    bounds, stated_zone = _parse_bounds(time, name)
    tz = parse_timezone(stated_zone or zone)
    aware = (each.tz_localize(tz, ambiguous=True, nonexistent="shift_forward") for each in bounds)
    first, last = (np.datetime64(round(moment.timestamp()), "s") for moment in aware)
    return first, last


def parse_clock_time(time: str | date, name: str) -> datetime:
    """Return the clock time at which a year, month, day or time starts, ignoring any zone."""
    return _parse_bounds(time, name)[0][0].to_pydatetime()


def _parse_bounds(time: str | date, name: str) -> tuple[list[pd.Timestamp], str | None]:
    """Return the start and end as clock times, and the zone if ``time`` states one."""
    text = unicodedata.normalize("NFKC", str(time)).strip()
    zone = None if _split_fields(text) else _TRAILING_ZONE.search(text)
    try:
        fields = _split_fields(text[: zone.start()] if zone else text)
        # After a bare date, -06 is more likely a typing error than a zone.
        if zone and zone[1].startswith("-") and len(fields) < 4:
            raise ValueError
        if not fields:
            return _parse_with_pandas(text)
        return _fields_to_bounds(fields), zone[1] if zone else None
    except ValueError:
        raise RadarfloodError(
            "`{name}` is {text!r}. Give a year, month, day or time, like 2018-07 or "
            "2018-07-06T09:00.",
            name=name,
            text=text,
        ) from None


def _split_fields(text: str) -> list[int]:
    match = _COMPACT_TIME.fullmatch(text) or _SEPARATED_TIME.fullmatch(text)
    return [int(part) for part in match.groups() if part] if match else []


def _fields_to_bounds(fields: list[int]) -> list[pd.Timestamp]:
    year, month, day = [*fields, 1, 1][:3]
    midnight = pd.Timestamp(year, month, day)
    if len(fields) <= 3:
        unit = ("years", "months", "days")[len(fields) - 1]
        return [midnight, midnight + pd.DateOffset(**{unit: 1})]
    hour, minute, second = [*fields[3:], 0, 0][:3]
    if max(minute, second) > 59 or (hour, minute, second) > (24, 0, 0):
        raise ValueError
    return [midnight + pd.Timedelta(hours=hour, minutes=minute, seconds=second)] * 2


def _parse_with_pandas(text: str) -> tuple[list[pd.Timestamp], str | None]:
    """Parse such forms as 2018-Jul-06 or 2018Q3. pandas is safe only with letters or a colon."""
    if not re.match(r"\d{4}(?!\d).*([A-Za-z]{2}|Q|:)", text):
        raise ValueError
    if ":" in text:
        moment = pd.Timestamp(text)
        return [moment.tz_localize(None)] * 2, f"{moment:%z}" or None
    period = pd.Period(text)
    is_time = period.end_time - period.start_time < pd.Timedelta(hours=2)
    return [period.start_time, (period + (0 if is_time else 1)).start_time], None
