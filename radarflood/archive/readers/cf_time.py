"""The time stamps of a CF variable: from a coordinate, from attributes, or from the file name."""

import re
from collections.abc import Hashable, Mapping
from datetime import datetime
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from radarflood.archive.catalog import Catalog
from radarflood.archive.files import File
from radarflood.archive.limits import check_steps
from radarflood.archive.readers.cf_time_units import decode_times, decode_utc_seconds, stated_zone
from radarflood.archive.readers.name_times import time_in_name
from radarflood.core.messages import Text, short_list
from radarflood.core.times import to_utc_seconds
from radarflood.errors import RadarfloodError

_GEOMETRY = re.compile(r"^(lon|lat|longitude|latitude)$|bnds|bounds", re.I)  # Not rain fields.
_TIME_NAMES = ("valid_time", "time")
_ISSUE_TIME = "forecast_reference_time"


class FieldTimes(NamedTuple):
    stamps: NDArray[np.int64]  # Each of these four is as in ``Source``.
    stamp: str | None = None
    period_s: int | None = None
    timezone: str | None = None


def is_geometry(name: Hashable) -> bool:
    return bool(_GEOMETRY.search(str(name)))


def text_attribute(variable: xr.Variable | xr.DataArray, attribute: str) -> str:
    """Return an attribute as text, or "". xarray may have moved it to the encoding."""
    return str(variable.attrs.get(attribute, variable.encoding.get(attribute, "")))


def decode_coords(dataset: xr.Dataset) -> xr.Dataset:
    """Unpack the coordinates and decode their times. The rain fields stay as they are stored."""
    parents = {text_attribute(v, "bounds"): v.attrs for v in dataset.variables.values()}
    grids = {name for name, variable in dataset.data_vars.items() if variable.ndim > 1}
    fields = [name for name in grids - parents.keys() if not is_geometry(name)]
    others = dataset.drop_vars(fields).variables
    unpacked = {}
    for name, variable in others.items():
        inherited = parents.get(str(name), {})
        if re.search(r"since|after|from|ref|@", str((inherited | variable.attrs).get("units"))):
            check_steps(variable.size // max(variable.ndim, 1))
        if variable.dtype.kind in "iuf":
            if isinstance(variable.attrs.get("missing_value"), str):
                variable = variable.copy(deep=False)
                del variable.attrs["missing_value"]
            variable = xr.conventions.decode_cf_variable(
                name, variable, decode_times=False, decode_timedelta=False
            )
        unpacked[name] = decode_times(variable.to_base_variable(), inherited)
    coords = {name: unpacked.pop(name) for name in dataset.coords}
    # Without indexes, which would load an axis before its size is checked.
    result = dataset.assign_coords(xr.Coordinates(coords, indexes={})).assign(unpacked)
    return result.set_coords([name for name in unpacked if _is_labelled_as_time(result[name])])


def _is_labelled_as_time(variable: xr.DataArray) -> bool:
    standard, axis = (text_attribute(variable, key) for key in ("standard_name", "axis"))
    is_named = str(variable.name).lower() in _TIME_NAMES
    return variable.ndim <= 1 and (standard == "time" or axis == "T" or is_named)


def time_candidates(field: xr.DataArray) -> list[xr.DataArray]:
    """Return the coordinates that may be the field's time, the most likely first."""

    def sort_key(time: xr.DataArray) -> tuple[bool, ...]:
        standard = text_attribute(time, "standard_name")
        return (
            time.size == 1,
            standard == _ISSUE_TIME,
            time.name != "valid_time",  # A forecast's "time" is when it was issued.
            standard != "time",
            time.ndim == 0,
            text_attribute(time, "axis") != "T",
            time.name != "time",
        )

    def is_time(coord: xr.DataArray) -> bool:
        holds_times = coord.dtype.kind == "M" or " since " in text_attribute(coord, "units")
        return coord.ndim <= 1 and (holds_times or _is_labelled_as_time(coord))

    return sorted(filter(is_time, field.coords.values()), key=sort_key)


def put_time_first(rain: xr.DataArray, time_dim: Hashable, file: str) -> xr.DataArray:
    if time_dim not in rain.dims:
        rain = rain.drop_vars([time_dim], errors="ignore").expand_dims([time_dim])
    for dim in [dim for dim in rain.dims if dim != time_dim and rain.sizes[dim] == 1]:
        is_space = re.search(r"^(r?l[ao][tn]|[xy]$|row|col)", str(dim), re.I)
        if rain.ndim > 3 and not is_space:
            rain = rain.isel({dim: 0})
    if rain.ndim != 3:
        raise RadarfloodError(
            f"{rain.name} in {file} has the dimensions {short_list(rain.dims)}. Give rain with "
            "time and two dimensions of space only."
        )
    return rain if rain.dims[0] == time_dim else rain.transpose(time_dim, ...)


def times_from_coordinate(
    dataset: xr.Dataset, time: xr.DataArray, zone: str | None, file: str, notes: list[Text]
) -> FieldTimes:
    if time.dtype.kind != "M" or np.isnat(time.values).any():
        raise no_dates_error(file)
    if text_attribute(time, "standard_name") == _ISSUE_TIME:
        _check_no_lead_time(dataset, file, notes)
    own_zone = stated_zone(time.variable)
    if (edges := _time_bounds(dataset, time, zone, file)) is not None:
        start, end = edges
        if len(periods := np.unique(end - start)) > 1:
            raise RadarfloodError(
                f"The fields of {file} cover unequal times. Sum them to one step."
            )
        if periods.any():
            return FieldTimes(end, "end", int(periods[0]), own_zone)
    return FieldTimes(decode_utc_seconds(time.variable, zone, file), timezone=own_zone)


def _time_bounds(
    dataset: xr.Dataset, time: xr.DataArray, zone: str | None, file: str
) -> NDArray | None:
    """Return the starts and the ends of the fields in UTC seconds, if the file has them."""

    def valid_dates(name: str, count: int) -> xr.Variable | None:
        found = dataset.variables.get(name)
        if found is None or found.dtype.kind != "M" or found.size != count:
            return None
        return None if np.isnat(found.values).any() else found

    if (bounds := valid_dates(text_attribute(time, "bounds"), 2 * time.size)) is not None:
        pairs = bounds.transpose(..., *set(bounds.dims) - set(time.dims))
        return np.sort(decode_utc_seconds(pairs, zone, file, parent=time.variable).reshape(-1, 2)).T
    # As in Rainfields, of Australia's Bureau of Meteorology.
    if time.name == "valid_time" and (start := valid_dates("start_time", time.size)) is not None:
        edges = np.array([decode_utc_seconds(each, zone, file) for each in (start, time.variable)])
        return edges if (edges[0] < edges[1]).all() else None
    return None


def _check_no_lead_time(dataset: xr.Dataset, file: str, notes: list[Text]) -> None:
    variables = dataset.variables.values()
    leads = [v for v in variables if text_attribute(v, "standard_name") == "forecast_period"]
    if any(lead.values.astype(bool).any() for lead in leads):
        raise RadarfloodError(
            f"{file} says when a forecast was issued ({_ISSUE_TIME}), but not when its rain falls. "
            "Add a coordinate whose standard_name is time."
        )
    notes.append(Text("The only time is that of a forecast's issue, and is taken as the rain's."))


def times_from_attrs_or_name(file: File, attrs: Mapping, catalog: Catalog) -> FieldTimes:
    """Find a single field's time from the ACDD time coverage attributes, or from the file name."""
    start, end = (
        None
        if catalog.time_pattern
        else _parse_coverage_time(attrs, key, catalog.timezone, file.name)
        for key in ("time_coverage_start", "time_coverage_end")
    )
    if start is not None and end is not None and start != end:
        if start > end:
            raise RadarfloodError(f"The time coverage of {file.name} ends before it starts.")
        return FieldTimes(np.array([end]), "end", end - start)
    if start is not None or end is not None:
        stamp = None if start == end else "start" if end is None else "end"
        return FieldTimes(np.array([end if start is None else start]), stamp)
    named = pd.DatetimeIndex([time_in_name(file, catalog.time_pattern)])
    return FieldTimes(to_utc_seconds(named, catalog.timezone, file.name))


def _parse_coverage_time(attrs: Mapping, key: str, zone: str | None, file: str) -> int | None:
    if key not in attrs:
        return None
    text = re.sub(r"\s*(UTC|GMT)$", "Z", str(attrs[key]).strip())
    text, is_midnight = re.subn(r"(?<=[T ])24(?=:?00)", "00", text)
    try:
        time = pd.Timestamp(datetime.fromisoformat(text)) + pd.Timedelta(days=is_midnight)
    except ValueError:
        raise RadarfloodError(
            f"{file} has {key} = {attrs[key]!r}, which is no ISO 8601 time. Correct it, or give "
            "the time in the names with `time_pattern`."
        ) from None
    if key.endswith("end") and len(text) <= len("2020-07-01"):
        return None  # A date alone may or may not include its day.
    if time.tzinfo:
        time, zone = time.tz_convert(None), "UTC"
    # An end is often written as the last instant inside, 00:59:59.
    return int(to_utc_seconds(pd.DatetimeIndex([time]).round("min"), zone, file)[0])


def no_dates_error(file: str) -> RadarfloodError:
    return RadarfloodError(
        f"{file} has no real dates for its rain. Its time needs the standard calendar, and units "
        "like 'hours since 2000-01-01'."
    )
