"""Decoding CF time units, including the time zone that they state (CF section 4.4).

xarray alone silently drops a zone such as JST, and takes an unsigned 9:00 for the time of day.
Times stored as float32 are rounded to the coarsest step within their rounding error.
"""

import re
import warnings
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from radarflood.core.times import format_utc_offset, parse_timezone, parse_utc_offset

_UNITS = re.compile(
    r"\s*(?P<unit>[a-z]+)\s*(?:\s(?:since|after|from|ref)\s|@)\s*"
    r"(?:(?P<Y>\d{1,4})[-/](?P<m>\d\d?)(?:[-/](?P<d>\d\d?))?|(?P<ymd>\d{8}))"
    r"(?:(?:\s+|T|_)(?P<H>\d\d?)(?::?(?P<M>\d\d?)(?::?(?P<S>\d\d?(?:\.\d*)?))?)?)?"
    r"\s*(?P<zone>.*?)\s*",
    re.IGNORECASE,
)
_UNIT_NAMES = {"d": "days", "h": "hours", "hr": "hours", "min": "minutes", "sec": "seconds"}
_UNIT_NAMES |= {"": "seconds", "m": "milliseconds", "msec": "milliseconds"}  # Keys lack a final s.
_SECONDS = {"days": 86400, "hours": 3600, "minutes": 60, "seconds": 1}
_ROUNDING_STEPS_S = (3600, 1800, 900, 600, 300, 60)
IN_UTC = "seconds since 1970-01-01 UTC"
_DECODED_HERE = "radarflood_clock"  # An encoding key that marks times decoded by ``decode_times``.


class TimeUnits(NamedTuple):
    unit: str
    origin: str
    zone: str | None = None  # UTC or an offset.
    unknown_zone: str | None = None  # Text in place of a zone that is ambiguous, such as CST.

    @property
    def without_zone(self) -> str:
        return f"{self.unit} since {self.origin}"


def parse_time_units(text: object) -> TimeUnits | None:
    """Parse CF time units. Return None for any other text.

    >>> parse_time_units("hr since 2020-7-1 0:0:0 9:00")
    TimeUnits(unit='hours', origin='2020-07-01 00:00:00', zone='+09:00', unknown_zone=None)
    """
    if not isinstance(text, str) or len(text) > 200 or not (found := _UNITS.fullmatch(text)):
        return None
    if re.match(r"[AP]M\b", found["zone"], re.IGNORECASE):
        return None  # Left to xarray.
    compact, stem = found["ymd"], found["unit"].lower().removesuffix("s")
    date = (compact[:4], compact[4:6], compact[6:]) if compact else found.group("Y", "m", "d")
    year, month, day = (int(part or 1) for part in date)
    whole, _, fraction = (found["S"] or "0").partition(".")
    origin = (
        f"{year:04}-{month:02}-{day:02} {int(found['H'] or 0):02}:{int(found['M'] or 0):02}:"
        f"{int(whole):02}{'.' + fraction if fraction.strip('0') else ''}"
    )
    offset_s = parse_utc_offset(found["zone"].strip("() "), cf_units=True)
    zone = None if offset_s is None else format_utc_offset(offset_s)
    if offset_s == 0 and not re.search(r"\d", found["zone"]):
        zone = "UTC"
    unknown = None if zone else found["zone"] or None
    return TimeUnits(_UNIT_NAMES.get(stem, stem + "s"), origin, zone, unknown)


def decode_times(variable: xr.Variable, inherited: Mapping) -> xr.Variable:
    """Decode to local times in the stated zone. Leave a variable that is not a time unchanged."""
    attrs = {k: inherited[k] for k in ("units", "calendar") if k in inherited} | variable.attrs
    units = parse_time_units(attrs.get("units"))
    if isinstance(variable.dtype, pd.DatetimeTZDtype):  # Its values are UTC.
        in_utc = np.asarray(variable.values, "datetime64[ns]")
        return xr.Variable(variable.dims, in_utc, attrs, {"units": IN_UTC, _DECODED_HERE: True})
    if variable.dtype.kind not in "iuf" or not (units or " since " in str(attrs.get("units"))):
        return variable
    numbers = variable.values.astype(float) if variable.dtype.kind == "f" else variable.values
    times = _decode_with_xarray(
        numbers, units.without_zone if units else attrs["units"], attrs.get("calendar")
    )
    if times is None:
        return variable
    encoding = {"dtype": variable.dtype} | variable.encoding | {"units": attrs.pop("units")}
    return xr.Variable(variable.dims, times, attrs, encoding | {_DECODED_HERE: True})


def _decode_with_xarray(numbers: NDArray, units: str, calendar: object = None) -> NDArray | None:
    # IMERG says julian, which from 1901 to 2099 has the same leap years as our calendar.
    if str(calendar).lower() == "julian" and re.search(r" since (19(?!00)|20)\d\d-", units):
        calendar = None
    attrs = {"units": units} | ({"calendar": str(calendar).lower()} if calendar else {})
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They concern dates that are refused below.
            flat = xr.Variable("time", np.ravel(numbers), attrs)
            times = xr.coders.CFDatetimeCoder().decode(flat).values
    except (ValueError, OverflowError, TypeError, KeyError):
        return None
    return times.reshape(np.shape(numbers)) if times.dtype.kind == "M" else None


def decode_clock_times(time: xr.Variable) -> pd.DatetimeIndex:
    """Return the times as the file writes them, in whatever zone it states."""
    units = parse_time_units(time.encoding.get("units"))
    local = pd.DatetimeIndex(np.ravel(time.values))
    if units and (units.zone or units.unknown_zone) and _DECODED_HERE not in time.encoding:
        # xarray decoded these, and applies some spellings of a zone but not others.
        xarray_origin = _decode_with_xarray(np.zeros(1), time.encoding["units"])
        our_origin = _decode_with_xarray(np.zeros(1), units.without_zone)
        if xarray_origin is not None and our_origin is not None:
            local += our_origin[0] - xarray_origin[0]
        elif units.zone:
            local = local.tz_localize("UTC").tz_convert(parse_timezone(units.zone))
            local = local.tz_localize(None)
    return _round_times(local, _float32_resolution_s(local, units, time.encoding))


def stated_zone(time: xr.Variable) -> str | None:
    units = parse_time_units(time.encoding.get("units"))
    return units.zone if units else None


def _float32_resolution_s(
    times: pd.DatetimeIndex, units: TimeUnits | None, encoding: Mapping
) -> float:
    """Return the spacing of float32 numbers at these times in seconds, or 0 for other types."""
    dtype = np.dtype(encoding.get("dtype", float))
    if not units or units.unit not in _SECONDS or dtype.str[1:] != "f4" or not len(times):
        return 0
    elapsed = np.abs(times.as_unit("s").values - np.datetime64(units.origin, "s")).max()
    unit_s = _SECONDS[units.unit]
    return float(np.spacing(np.float32(elapsed.astype(float) / unit_s))) * unit_s


def _round_times(times: pd.DatetimeIndex, resolution_s: float) -> pd.DatetimeIndex:
    """Round to the coarsest step within the storage error. Fractions of a day are never exact."""
    errors_s = (0.51 * resolution_s, resolution_s) if resolution_s > 5 else ()
    candidates = [(round_s, error_s) for error_s in errors_s for round_s in _ROUNDING_STEPS_S]
    for round_s, error_s in [*candidates, (60, 5)]:
        rounded = times.round(f"{round_s}s")
        is_near = (abs(times - rounded) <= pd.Timedelta(seconds=error_s)).all()
        if is_near and round_s > 2 * error_s and rounded.nunique() == times.nunique():
            return rounded
    return times.round("s")
