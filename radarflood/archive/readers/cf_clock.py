"""From CF's numbers of time to instants, with the zone that their units state (CF 4.4)."""

import re
import warnings
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from radarflood.core.times import JAPAN_TIME, parse_timezone, utc_seconds
from radarflood.errors import RadarfloodError

_UNITS = re.compile(
    r"\s*(?P<unit>[a-z]+)\s*(?:\s(?:since|after|from|ref)\s|@)\s*"
    r"(?:(?P<Y>\d{1,4})[-/](?P<m>\d\d?)(?:[-/](?P<d>\d\d?))?|(?P<ymd>\d{8}))"
    r"(?:(?:\s+|T|_)(?P<H>\d\d?)(?::?(?P<M>\d\d?)(?::?(?P<S>\d\d?(?:\.\d*)?))?)?)?"
    r"\s*(?P<zone>.*?)\s*",
    re.IGNORECASE,
)
_OFFSET = re.compile(r"(?:UTC|GMT)?\s*([+-]?)(\d\d??)(?::(\d\d?)|(\d\d))?(?::00)?\s*(?:UTC)?")
_NAMED_ZONES = {"Z": "UTC", "UT": "UTC", "UTC": "UTC", "GMT": "UTC", "JST": JAPAN_TIME}
_UNIT_NAMES = {"d": "days", "h": "hours", "hr": "hours", "min": "minutes", "sec": "seconds"}
_UNIT_NAMES |= {"": "seconds", "m": "milliseconds", "msec": "milliseconds"}
_SECONDS = {"days": 86400, "hours": 3600, "minutes": 60, "seconds": 1}
_ROUND_TIMES_S = (3600, 1800, 900, 600, 300, 60)
_IN_UTC = "seconds since 1970-01-01 UTC"
_AS_STORED = "radarflood_clock"


class Clock(NamedTuple):
    unit: str
    origin: str
    zone: str | None = None  # UTC or an offset.
    unknown_zone: str | None = None  # What stands in its place, and means nothing sure.

    @property
    def plain_units(self) -> str:
        return f"{self.unit} since {self.origin}"


def clock_of(units: object) -> Clock | None:
    """
    >>> clock_of("hr since 2020-7-1 0:0:0 9:00")
    Clock(unit='hours', origin='2020-07-01 00:00:00', zone='+09:00', unknown_zone=None)
    """
    if not isinstance(units, str) or len(units) > 200 or not (found := _UNITS.fullmatch(units)):
        return None
    if re.match(r"[AP]M\b", found["zone"], re.IGNORECASE):
        return None  # Left to xarray.
    packed, stem = found["ymd"], found["unit"].lower().removesuffix("s")
    date = (packed[:4], packed[4:6], packed[6:]) if packed else found.group("Y", "m", "d")
    year, month, day = (int(part or 1) for part in date)
    whole, _, fraction = (found["S"] or "0").partition(".")
    origin = (
        f"{year:04}-{month:02}-{day:02} {int(found['H'] or 0):02}:{int(found['M'] or 0):02}:"
        f"{int(whole):02}{'.' + fraction if fraction.strip('0') else ''}"
    )
    zone = _zone(found["zone"].strip("() ").upper())
    unknown = None if zone else found["zone"] or None
    return Clock(_UNIT_NAMES.get(stem, stem + "s"), origin, zone, unknown)


def _zone(text: str) -> str | None:
    if (found := _OFFSET.fullmatch(text)) is None:
        return _NAMED_ZONES.get(text)
    hours, minutes = int(found[2]), int(found[3] or found[4] or 0)
    return f"{found[1] or '+'}{hours:02}:{minutes:02}" if hours < 24 and minutes < 60 else None


def decoded(variable: xr.Variable, inherited: Mapping) -> xr.Variable:
    """Times as the stated zone's clock shows them. What cannot be decoded is left as numbers."""
    attrs = {k: inherited[k] for k in ("units", "calendar") if k in inherited} | variable.attrs
    clock = clock_of(attrs.get("units"))
    if isinstance(variable.dtype, pd.DatetimeTZDtype):  # Its values are UTC.
        in_utc = np.asarray(variable.values, "datetime64[ns]")
        return xr.Variable(variable.dims, in_utc, attrs, {"units": _IN_UTC, _AS_STORED: True})
    if variable.dtype.kind not in "iuf" or not (clock or " since " in str(attrs.get("units"))):
        return variable
    numbers = variable.values.astype(float) if variable.dtype.kind == "f" else variable.values
    times = _decode(numbers, clock.plain_units if clock else attrs["units"], attrs.get("calendar"))
    if times is None:
        return variable
    encoding = {"dtype": variable.dtype} | variable.encoding | {"units": attrs.pop("units")}
    return xr.Variable(variable.dims, times, attrs, encoding | {_AS_STORED: True})


def _decode(numbers: NDArray, units: str, calendar: object = None) -> NDArray | None:
    # IMERG says julian, which from 1901 to 2099 has the same leap years as our calendar.
    if str(calendar).lower() == "julian" and re.search(r" since (19(?!00)|20)\d\d-", units):
        calendar = None
    attrs = {"units": units} | ({"calendar": str(calendar).lower()} if calendar else {})
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Of dates that are refused here.
            flat = xr.Variable("time", np.ravel(numbers), attrs)
            times = xr.coders.CFDatetimeCoder().decode(flat).values
    except (ValueError, OverflowError, TypeError, KeyError):
        return None
    return times.reshape(np.shape(numbers)) if times.dtype.kind == "M" else None


def instants(
    time: xr.Variable, zone: str | None, file: str, *, parent: xr.Variable | None = None
) -> NDArray[np.int64]:
    """Seconds since 1970, UTC. ``zone`` serves where neither it nor its ``parent`` states one."""
    clock = clock_of(time.encoding.get("units"))
    local = pd.DatetimeIndex(np.ravel(time.values))
    if clock and clock.unknown_zone and zone is None:
        raise RadarfloodError(
            f"{file} gives its times in {clock.unknown_zone!r}, which is no sure time zone. Give "
            "`timezone` as an offset, like +01:00."
        )
    if clock and (clock.zone or clock.unknown_zone) and _AS_STORED not in time.encoding:
        # xarray decoded these, and applies some spellings of a zone but not others.
        theirs, ours = (
            _decode(np.zeros(1), u) for u in (time.encoding["units"], clock.plain_units)
        )
        if theirs is not None and ours is not None:
            local += ours[0] - theirs[0]
        elif clock.zone:
            local = local.tz_localize("UTC").tz_convert(parse_timezone(clock.zone))
            local = local.tz_localize(None)
    zone = stated_zone(time) or (None if parent is None else stated_zone(parent)) or zone
    return utc_seconds(_sharpened(local, _blur_s(local, clock, time.encoding)), zone, file)


def stated_zone(time: xr.Variable) -> str | None:
    clock = clock_of(time.encoding.get("units"))
    return clock.zone if clock else None


def _blur_s(times: pd.DatetimeIndex, clock: Clock | None, encoding: Mapping) -> float:
    """The interval between one float32 and the next, at these times."""
    dtype = np.dtype(encoding.get("dtype", float))
    if not clock or clock.unit not in _SECONDS or dtype.str[1:] != "f4" or not len(times):
        return 0
    elapsed = np.abs(times.as_unit("s").values - np.datetime64(clock.origin, "s")).max()
    unit_s = _SECONDS[clock.unit]
    return float(np.spacing(np.float32(elapsed.astype(float) / unit_s))) * unit_s


def _sharpened(times: pd.DatetimeIndex, blur_s: float) -> pd.DatetimeIndex:
    """The roundest times that could have been stored as these. Fractions of a day miss a little."""
    tries = [(s, share * blur_s) for share in (0.51, 1) for s in _ROUND_TIMES_S if blur_s > 5]
    for round_s, error_s in [*tries, (60, 5)]:
        rounded = times.round(f"{round_s}s")
        is_near = (abs(times - rounded) <= pd.Timedelta(seconds=error_s)).all()
        if is_near and round_s > 2 * error_s and rounded.nunique() == times.nunique():
            return rounded
    return times.round("s")
