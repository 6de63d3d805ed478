"""Finding the time coordinate of a CF variable, and decoding the coordinates of a dataset."""

import re
from collections.abc import Hashable

import xarray as xr

from radarflood.archive.limits import check_steps
from radarflood.archive.readers.cf_time_units import decode_times
from radarflood.core.messages import short_list
from radarflood.errors import RadarfloodError

_GEOMETRY = re.compile(r"^(lon|lat|longitude|latitude)$|bnds|bounds", re.I)  # Not rain fields.
_TIME_NAMES = ("valid_time", "time")
ISSUE_TIME = "forecast_reference_time"
_ENSEMBLE = re.compile(r"member|ens|realization|^number$", re.I)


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
            standard == ISSUE_TIME,
            time.name != "valid_time",  # A forecast's "time" is when it was issued.
            standard != "time",
            time.ndim == 0,
            text_attribute(time, "axis") != "T",
            time.name != "time",
        )

    def is_time(coord: xr.DataArray) -> bool:
        holds_times = coord.dtype.kind == "M" or " since " in text_attribute(coord, "units")
        if coord.ndim == 2 and field.ndim > 3:  # By issue and lead, as cfgrib writes forecasts.
            is_valid = (
                coord.name == "valid_time" or text_attribute(coord, "standard_name") == "time"
            )
            return holds_times and is_valid
        return coord.ndim <= 1 and (holds_times or _is_labelled_as_time(coord))

    return sorted(filter(is_time, field.coords.values()), key=sort_key)


def put_time_first(rain: xr.DataArray, time_dim: Hashable, file: str) -> xr.DataArray:
    if time_dim not in rain.dims:
        rain = rain.drop_vars([time_dim], errors="ignore").expand_dims([time_dim])
    for dim in [dim for dim in rain.dims if dim != time_dim and rain.sizes[dim] == 1]:
        is_space = re.search(r"^(r?l[ao][tn]|[xy]$|row|col)", str(dim), re.I)
        if rain.ndim > 3 and not is_space:
            rain = rain.isel({dim: 0})
    if members := [dim for dim in rain.dims if rain.ndim > 3 and _ENSEMBLE.search(str(dim))]:
        raise RadarfloodError(
            "{name} in {file} has the dimensions {dimensions}, and ensembles are not read. Select "
            "one {member}, and give it as a file of its own.",
            name=rain.name,
            file=file,
            dimensions=short_list(rain.dims),
            member=members[0],
        )
    if rain.ndim != 3:
        raise RadarfloodError(
            "{name} in {file} has the dimensions {dimensions}. Give rain with time and two "
            "dimensions of space only.",
            name=rain.name,
            file=file,
            dimensions=short_list(rain.dims),
        )
    return rain if rain.dims[0] == time_dim else rain.transpose(time_dim, ...)


def no_dates_error(file: str) -> RadarfloodError:
    return RadarfloodError(
        "{file} has no real dates for its rain. Its time needs the standard calendar, and units "
        "like 'hours since 2000-01-01'.",
        file=file,
    )
