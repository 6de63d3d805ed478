"""Which variable of a dataset is the rain, and which coordinate is its time."""

import re
from collections.abc import Hashable

import numpy as np
import xarray as xr

from radarflood.archive.source import NotRain
from radarflood.core.depths import parse_units
from radarflood.core.messages import Text, listing
from radarflood.errors import RadarfloodError

_RAIN_WORDS = re.compile(r"rain|prec|prcp|雨|降水|^(pr|tp|rr|ppt|apcp|qpe|rw|p|r1h)($|[\W_])", re.I)
_OTHER_WORDS = re.compile(r"snow|evap|temp|wind|soil|runoff|height|elevation|precipitable", re.I)
_GEOMETRY = re.compile(r"^(lon|lat|longitude|latitude)$|bnds|bounds", re.I)


def choose_variable(dataset: xr.Dataset, wanted: str | None, file: str) -> Hashable:
    grids = {n: v for n, v in dataset.data_vars.items() if v.dtype.kind in "fiu" and v.ndim >= 2}
    if wanted in grids:
        return wanted
    fields = [variable for variable in grids.values() if _is_field(variable)]
    rain = [field for field in fields if _is_named_as_rain(field)]
    rain = [field for field in rain if parse_units(str(field.attrs.get("units")))] or rain
    if not rain and len(fields) == 1 and not _OTHER_WORDS.search(_description(fields[0])):
        # Metres could be anything, and metres a second are usually wind.
        rain = fields if re.match("mm|kg|in", str(fields[0].attrs.get("units", "mm"))) else []
    held = listing((f"{n} ({v.attrs.get('units', 'no units')})" for n, v in grids.items()), 12)
    hint = f"{file} holds {held or 'no grids'}. Name the rain with `variable`; it needs a time."
    if wanted is not None or not rain:
        raise NotRain(Text("NetCDF or Zarr without the rain variable"), hint)
    if len(rain) > 1:
        raise RadarfloodError(f"More than one variable could be the rain. {hint}")
    return rain[0].name


def is_geometry(name: Hashable) -> bool:
    return bool(_GEOMETRY.search(str(name)))


def _is_field(variable: xr.DataArray) -> bool:
    times = [coordinate for coordinate in variable.coords.values() if _is_time(coordinate)]
    has_two_more = any(variable.ndim - time.ndim >= 2 for time in times)
    return has_two_more and not is_geometry(variable.name)


def _is_named_as_rain(field: xr.DataArray) -> bool:
    return bool(
        _RAIN_WORDS.search(_description(field)) and not _OTHER_WORDS.search(str(field.name))
    )


def _description(field: xr.DataArray) -> str:
    return f"{field.name} {field.attrs.get('standard_name', '')} {field.attrs.get('long_name', '')}"


def _is_time(coordinate: xr.DataArray) -> bool:
    return coordinate.ndim <= 1 and (coordinate.dtype.kind == "M" or coordinate.name == "time")


def time_of(rain: xr.DataArray, file: str) -> xr.DataArray:
    times = [coordinate for coordinate in rain.coords.values() if _is_time(coordinate)]
    # A forecast's "time" is when it was issued.
    times.sort(key=lambda time: (-time.ndim, time.name != "valid_time", time.name != "time"))
    if not times or times[0].dtype.kind != "M" or np.isnat(times[0].values).any():
        raise RadarfloodError(
            f"{file} has no real dates for {rain.name}. Its time needs the standard calendar, "
            "and units like 'hours since 2000-01-01'."
        )
    return times[0]


def time_first(rain: xr.DataArray, time_dim: Hashable, file: str) -> xr.DataArray:
    if time_dim not in rain.dims:
        rain = rain.expand_dims([time_dim])
    for dim in [dim for dim in rain.dims if dim != time_dim and rain.sizes[dim] == 1]:
        is_space = re.search(r"^(r?l[ao][tn]|[xy]$|row|col)", str(dim), re.I)
        if rain.ndim > 3 and not is_space:
            rain = rain.isel({dim: 0})
    if rain.ndim != 3:
        raise RadarfloodError(
            f"{rain.name} in {file} has the dimensions {listing(rain.dims)}. Give rain with time "
            "and two dimensions of space only."
        )
    return rain if rain.dims[0] == time_dim else rain.transpose(time_dim, ...)
