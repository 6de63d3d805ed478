"""Choosing the rain variable of a dataset, and checking that its values add up to depths."""

import re
from collections.abc import Hashable, Iterable

import xarray as xr

from radarflood.archive.catalog import parse_grid_units
from radarflood.archive.readers.cf_time import is_geometry, text_attribute, time_candidates
from radarflood.archive.source import NotRain
from radarflood.core.messages import Joined, Text
from radarflood.core.units import Units, parse_units
from radarflood.errors import RadarfloodError
from radarflood.reading.description import Description
from radarflood.reading.plausibility import is_named_as_total

_RAIN_WORDS = re.compile(  # Does not match drain, grain, terrain or precision.
    r"(?<![dg])(?<!ter)rain|prec(?!is)|prcp|雨|降水|^(pr|tp|rr|ppt|apcp|qpe|rw|p|r1h)($|[\W_])",
    re.I,
)
_NON_RAIN_WORDS = re.compile(r"snow|evap|temp|wind|soil|runoff|height|elevation|precipitable", re.I)
_CF_NAME = re.compile(r"[a-z0-9]+(_[a-z0-9]+)+")
_CF_MODIFIER = re.compile(r" (standard_error|status_flag|number_of_observations|detection_minimum)")
_CF_NOT_RAIN = re.compile(
    r"snow|solid|graupel|hail|freezing|mass_content|fraction|ratio\b|probability|anomaly|number_of"
    r"|duration|tendency|heat|temperature|evaporation|onto_canopy|containing|precipitable|_type"
)
_CF_RAIN_COMPONENT = re.compile(r"convective|stratiform|large_scale")
_DESCRIBED_AS_COMPONENT = re.compile(
    r"^(?!.*(\+|\b(and|plus|incl\w*|und)\b|と))(?!total precip)"
    r".*(convective|stratiform|(large|grid).?scale|cumulus|konvektiv|skalig|対流性|層状性)",
    re.I,
)
_NAMED_AS_COMPONENT = re.compile(r"cp|lsp|crr|lsrr|[an]cpcp|rainn?c|prec[cl]|rain_(con|gsp)", re.I)
_NAMED_AS_NON_RAIN = re.compile(  # Water vapour, snow, evaporation, runoff and errors.
    r"^(prw|pwat|pwv|tcwv?|tqv|iwv|tpw|prsn|swe|weasd|sno[dmw]|snw|sde?|sf|smlt|pet|pev|et[0op]?|"
    r"s?ro|mrros?)$|(_err|error)$|(^|_)swe($|_)",
    re.I,
)
# A statistic of rain often keeps the standard name of the rain.
_NAMED_AS_STATISTIC = re.compile(
    r"(^|_)(max(imum)?|minimum|peak|std(_?dev)?|stdev|sd|sigma|variance|spread|rmse|anom(aly)?|"
    r"prob|count|flag)($|_)|(?<![\d_])_min$|^min_|(pr|prh|precip|rain)(max|min|std(dev)?)$|^m[xn]tpr",
    re.I,
)
_DESCRIBED_AS_STATISTIC = re.compile(
    r"^(\S+ ){0,2}(max(imum|\.)?|minimum|peak|highest) (?!likelihood)(\S+ ){0,3}(precip|rain)|"
    r"(precip|rain)\w*( rate| intensity)?,? \(?(\w+ly )?(max(imum)?|minimum|spread|variance)\)?$|"
    r"standard.dev|\bstd.?dev|ensemble spread|最大\w*(降水|雨)|(降水量|雨量|強度)の\w?最大",
    re.I,
)
_DESCRIBED_AS_NON_RAIN = re.compile(
    r"precipitable|vapou?r|column.*water|可降水|水蒸気|降雪|積雪|probabilit|anomal|uncertaint"
    r"|(standard|random|sampling|square).error|error.(of|in|estimate|variance)\b"
    r"|quality.(index|flag)|\bas snow|^(?!.*(rain|incl|liquid (and|\+|plus)))"
    r"((?!precip).)*(snow|solid|frozen)",
    re.I,
)
_NOT_ADDITIVE = re.compile(r"max|min|median|mode|range|variance|deviation|square|decile", re.I)
# Its groups are the dimensions, the method, any qualifiers, and a comment in brackets.
_METHOD = re.compile(r"((?:\b\w+\s*:\s*)+)(\w+)((?:\s+\w+\b(?!\s*:))*)\s*(\([^)]*\))?")
_HORIZONTAL = ("lat", "lon", "latitude", "longitude", "x", "y")
_RATE_IN_LABEL = re.compile(r"\bmm ?(?:/ ?|per )(?:h|hr|hour|d|day)\b|\bmm (?:h|hr|d|day)-1", re.I)
_MAX_LISTED = 12
_MEAN_OF_INTERVALS = re.compile(r"time: mean \(\s*interval:\s*(\d+ ?[a-z]+)")


def choose_variable(
    dataset: xr.Dataset, name: str | None, file: str | Text, description: Description
) -> Hashable:
    grids = {n: v for n, v in dataset.data_vars.items() if v.dtype.kind in "fiu" and v.ndim >= 2}
    rain = [grids[name]] if name in grids else [] if name else _rain_candidates(grids.values())
    if not rain:
        raise NotRain(
            Text("NetCDF or Zarr without the rain variable"), _list_grids(file, grids.values())
        )
    if len(rain) > 1:
        raise RadarfloodError(
            "More than one variable could be the rain. {hint}",
            hint=_list_grids(file, grids.values()),
        )
    if label := non_rain_label(rain[0]) or _partial_rain_label(rain[0]):
        description.warnings.append(
            Text(
                "{variable} is read as all the rain, though it is labelled {label}.",
                variable=rain[0].name,
                label=label,
            )
        )
    for other in grids:
        if other != rain[0].name and not is_geometry(other):
            description.record("unused", str(other), "attribute", "name")
    return rain[0].name


def non_rain_label(field: xr.DataArray) -> str | None:
    """Return a label that shows the field is not rain, if any. A standard name decides (CF 3.3)."""
    standard, long_name = (text_attribute(field, k).strip() for k in ("standard_name", "long_name"))
    if _CF_MODIFIER.search(standard):
        return standard
    if _DESCRIBED_AS_STATISTIC.search(long_name):
        return long_name
    if _NAMED_AS_STATISTIC.search(re.sub("(?<=[a-z])(?=[A-Z])", "_", str(field.name))):
        return str(field.name)
    if _CF_NAME.fullmatch(standard):
        return standard if _CF_NOT_RAIN.search(standard) or not _is_cf_rain(field) else None
    if _DESCRIBED_AS_STATISTIC.search(standard):
        return standard
    labels = (text for text in (long_name, standard) if _DESCRIBED_AS_NON_RAIN.search(text))
    is_named = _NAMED_AS_NON_RAIN.search(str(field.name))
    return next(labels, str(field.name) if is_named else None)


def is_labelled_as_total(rain: xr.DataArray) -> bool:
    labels = (text_attribute(rain, key) for key in ("long_name", "description", "GRIB_stepType"))
    return is_named_as_total(" ".join([str(rain.name), *labels]))


def time_cell_method(rain: xr.DataArray, time: xr.DataArray | None, file: str) -> str:
    """Return the last cell method over time, or "". Refuse one that gives no depth (CF 7.3)."""
    time_names = {"time"} if time is None else {"time", str(time.name), *map(str, time.dims)}
    # Any dimension of the rain but time is one of space, or has only one value.
    space = {"area", *_HORIZONTAL, *(str(dim) for dim, size in rain.sizes.items() if size > 1)}
    last = ""
    for listed, method, rest, note in _METHOD.findall(text_attribute(rain, "cell_methods")[:2000]):
        names = set(re.findall(r"\w+", listed))
        is_climatology = re.search(r"over (years|days)", rest)
        if names & (time_names | space) and (_NOT_ADDITIVE.search(method) or is_climatology):
            stated = " ".join(f"{listed}{method}{rest}".split())
            raise RadarfloodError(
                "{name} in {file} has the cell method '{stated}', which gives no depth of rain. "
                "Give the totals or the mean rates of each step.",
                name=rain.name,
                file=file,
                stated=stated,
            )
        if names & time_names:
            last = f"time: {method.lower()} {note}".strip()
    return last


def required_step(rain: xr.DataArray, method: str, units: Units) -> tuple[Text, int] | None:
    """Return a label that fits the units at only one step, and that step in seconds.

    Such labels are a sum of rates, a mean of totals, and a long name that calls a depth a rate.
    """
    label, hours = Text("the cell method '{method}'", method=method), None
    if units.per_hours:
        hours = units.per_hours if method.startswith("time: sum") else None
    elif interval := _MEAN_OF_INTERVALS.match(method):
        hours = (parse_units(f"mm/{interval[1]}") or units).per_hours
    elif "sum" not in method and (rate := _RATE_IN_LABEL.search(text_attribute(rain, "long_name"))):
        label = Text("{units} in its long_name", units=rate[0])
        hours = (parse_units(rate[0]) or units).per_hours
    return (label, round(3600 * hours)) if hours else None


def _rain_candidates(grids: Iterable[xr.DataArray]) -> list[xr.DataArray]:
    data_grids = [grid for grid in grids if not is_geometry(grid.name)]
    with_time_axis = [
        g for g in data_grids if any(g.ndim - time.ndim >= 2 for time in time_candidates(g))
    ]
    fields = with_time_axis or [grid for grid in data_grids if not time_candidates(grid)]
    rain = [field for field in fields if _is_named_as_rain(field) and not non_rain_label(field)]
    rain = [field for field in rain if parse_grid_units(text_attribute(field, "units"))] or rain
    rain = [field for field in rain if not _partial_rain_label(field)] or rain
    if not rain and len(fields) == 1 and not non_rain_label(fields[0]):
        # Metres could be anything, and metres a second are usually wind.
        is_depth = re.match(
            "mm|kg|in", str(fields[0].attrs.get("units", "mm" if with_time_axis else ""))
        )
        return fields if is_depth and not _NON_RAIN_WORDS.search(_description(fields[0])) else []
    return rain


def _is_cf_rain(field: xr.DataArray) -> bool:
    return bool(_RAIN_WORDS.search(text_attribute(field, "standard_name")))


def _partial_rain_label(field: xr.DataArray) -> str | None:
    standard = text_attribute(field, "standard_name")
    if _CF_NAME.fullmatch(standard):
        return standard if _CF_RAIN_COMPONENT.search(standard) else None
    labels = [text for key in ("long_name", "description") if (text := text_attribute(field, key))]
    if not labels and _NAMED_AS_COMPONENT.fullmatch(str(field.name)):
        return str(field.name)
    return next((text for text in labels if _DESCRIBED_AS_COMPONENT.search(text[:200])), None)


def _is_named_as_rain(field: xr.DataArray) -> bool:
    is_named = _RAIN_WORDS.search(_description(field)) and not _NON_RAIN_WORDS.search(
        str(field.name)
    )
    return bool(is_named) or _is_cf_rain(field)


def _description(field: xr.DataArray) -> str:
    labels = (text_attribute(field, key) for key in ("standard_name", "long_name"))
    return " ".join([str(field.name), *labels])


def _list_grids(file: str | Text, grids: Iterable[xr.DataArray]) -> Text:
    summaries = [_summarise(grid) for grid in grids] or [Text("no grids")]
    if (more := len(summaries) - _MAX_LISTED) > 0:
        summaries[_MAX_LISTED:] = [Text("{value}", value=f"... (+{more})")]
    return Text(
        "{file} holds {contents}. Name the rain with `variable`.",
        file=file,
        contents=Joined(summaries),
    )


def _summarise(grid: xr.DataArray) -> Text:
    details = filter(
        None, [non_rain_label(grid), text_attribute(grid, "units") or Text("no units")]
    )
    shown = Joined(Text("{value}", value=each) for each in details)
    return Text("variable|{name} ({details})", name=grid.name, details=shown)
