"""DAD formulas for each basin: fitted to record maxima or T-year depths, or given by the user."""

from collections.abc import Iterable

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from radarflood.core.messages import Joined, short_list, warn
from radarflood.core.times import describe_duration, format_duration, parse_duration
from radarflood.dad.areas import SAME_AREA, choose_areas
from radarflood.dad.formula import CONSTANTS, fit_constants
from radarflood.dad.maxima import record_maxima
from radarflood.errors import RadarfloodError, option_names
from radarflood.frequency.years import is_beyond_record
from radarflood.options.frequency import CLIMATE_FACTOR, ClimateOptions
from radarflood.options.radar import FormulaOptions, PointAreaOptions

RECORD, GIVEN = "record", "given"  # The labels of the curves that have no return period.
RANGES = ("min_duration_h", "max_duration_h", "min_area_km2", "max_area_km2")
TABLES = ("depth_mm", "lower_mm", "upper_mm")
_LONGEST_FITTED_H = 24


@option_names(fit_durations="durations")
def fit_dad(depths: xr.Dataset, *, durations: Iterable[str | float] | None = None) -> xr.Dataset:
    """Fit r = a / t^c * exp(-alpha * max(A - A0, 0)^beta), with r in mm/h and t in hours.

    Args:
        depths: With ``annual_maxima``, the one curve, "record", lies on or above every record
            maximum. With ``return_levels``, a curve for each return period runs through its depths.
        durations: The durations to fit; by default those up to 24 h if there are three, or all.

    Returns:
        On (basin, curve): ``a``, ``c``, ``alpha``, ``beta``, ``rms_log`` and the ranges fitted.
        They are NaN with only one duration, or fewer than three areas. For ``envelope_curves`` it
        also holds the tables ``depth_mm``, ``lower_mm`` and ``upper_mm``, the constants fitted to
        the two confidence ``limits``, and whether a return period is ``beyond_record``.

    Example:
        >>> import numpy as np, xarray as xr, radarflood as rf
        >>> hours, km2 = np.array([1.0, 3, 12]), np.array([1.0, 10, 100, 1000])
        >>> mm = 80 * hours[:, None] ** 0.5 * np.exp(-0.05 * (km2 - 1) ** 0.4)
        >>> record = xr.Dataset(
        ...     {"depth_mm": (("basin", "duration", "area"), [mm])},
        ...     {"basin": ["made up"], "duration": hours, "area": km2,
        ...      "area_km2": (("basin", "area"), [km2]),
        ...      "a0_km2": ("basin", [1.0]), "basin_km2": ("basin", [1000.0])},
        ... )
        >>> [round(rf.fit_dad(record)[name].item(), 3) for name in ("a", "c", "alpha", "beta")]
        [80.0, 0.5, 0.05, 0.4]
    """
    if "year" in depths.dims:
        depths = record_maxima(depths)
    is_record = "return_period" not in depths.dims
    if is_record:
        depths, curves = depths[["depth_mm"]].expand_dims("return_period"), [RECORD]
    else:
        curves = [f"{period:g}" for period in depths["return_period"].values]
    tables = _copy_tables(depths)
    depths = depths.isel(duration=select_fit_durations(depths["duration"].values, durations))
    basins = [_fit_basin(depths.isel(basin=b), is_record) for b in range(depths.sizes["basin"])]
    coords = {name: depths[name] for name in ("basin", "area_km2", "a0_km2", "basin_km2")}
    formula = xr.concat(basins, "basin").assign_coords(coords | {"curve": np.array(curves, object)})
    has_depths = depths["depth_mm"].notnull().any(["duration", "area"]).any("return_period")
    if (failed := formula["a"].isnull().all("curve") & has_depths).any():
        step_h = depths.attrs.get("step_h")
        warn(
            "{basins}: there is no DAD formula, and so no envelope curve. It needs rain at two "
            "durations and three areas from A0 up; the durations here are {durations}.",
            basins=short_list(formula["basin"].values[failed]),
            durations=Joined(describe_duration(each, step_h) for each in depths["duration"].values),
        )
    return formula.assign(tables).assign_attrs(
        synthetic=depths.attrs.get("synthetic", 0),
        climate_factor=depths.attrs.get("climate_factor", CLIMATE_FACTOR),
    )


def dad_formula(
    a: float,
    c: float,
    alpha: float,
    beta: float,
    *,
    basin_area: float,
    a0: float = 0.0,
    climate_factor: float = CLIMATE_FACTOR,
) -> xr.Dataset:
    """Make a DAD formula from known constants, for ``envelope_curves``.

    Args:
        a: The intensity at a point for 1 h, in mm/h.
        c: The exponent of duration.
        alpha: The coefficient of area.
        beta: The exponent of area.
        basin_area: The region's area in km².
        a0: The area in km² that counts as a point.
        climate_factor: Multiplies ``a``.

    Returns:
        The constants as ``fit_dad`` gives them, with one basin and one curve, both "given".
    """
    values = FormulaOptions.from_arguments(locals()).model_dump()
    if absent := [name for name, value in values.items() if value is None]:
        raise RadarfloodError(
            "The formula lacks `{constant}`. Give a number for it.", constant=absent[0]
        )
    basin_area, a0 = values.pop("basin_area"), PointAreaOptions.check(a0=a0).a0 or 0.0
    factor = ClimateOptions.check(climate_factor=climate_factor).climate_factor
    values["a"] *= factor
    values |= dict.fromkeys(("rms_log", *RANGES), np.nan)
    areas = choose_areas(None, a0 or 1.0, basin_area)
    return xr.Dataset(
        {name: (("basin", "curve"), [[value]]) for name, value in values.items()},
        {
            "basin": np.array([GIVEN], dtype=object),
            "curve": np.array([GIVEN], dtype=object),
            "area": list(areas),
            "area_km2": (("basin", "area"), [list(areas.values())]),
            "a0_km2": ("basin", [a0]),
            "basin_km2": ("basin", [basin_area]),
        },
        {"climate_factor": factor},
    )


def select_fit_durations(
    scanned_h: NDArray, asked: Iterable[str | float] | None
) -> NDArray[np.bool_]:
    if asked is None:
        is_short = scanned_h <= _LONGEST_FITTED_H + 1e-9
        return is_short | (is_short.sum() < 3)
    hours = [parse_duration(each) for each in ([asked] if isinstance(asked, str) else asked)]
    matches = np.isclose(scanned_h[:, None], hours)
    if not hours or not matches.any(axis=0).all():
        raise RadarfloodError(
            "`fit_durations` must be among those scanned: {durations}.",
            durations=short_list(map(format_duration, scanned_h), 20),
        )
    return matches.sum(axis=1) > 0


def _copy_tables(depths: xr.Dataset) -> dict[str, tuple]:
    """Return the variables that the curves need besides the constants, at every duration."""
    table = depths["depth_mm"].transpose("basin", "return_period", "duration", "area")
    blank, dims = xr.full_like(table, np.nan), ("basin", "curve", "duration", "area")
    found = {name: (dims, depths.get(name, blank).transpose(*table.dims).values) for name in TABLES}
    is_beyond = np.zeros(table.shape[:2], dtype=bool)
    if "years" in depths:
        years = depths["years"].where(table.notnull()).min(["duration", "area"])
        years = years.transpose("basin", "return_period")
        is_beyond = is_beyond_record(table["return_period"].values, years.values)
    return found | {
        "duration": (("duration",), table["duration"].values),
        "beyond_record": (dims[:2], is_beyond),
    }


def _fit_basin(depths: xr.Dataset, is_record: bool) -> xr.Dataset:
    # The formula is constant up to A0, so of those areas only the largest is fitted.
    km2 = depths["area_km2"].values
    smallest = km2[km2 <= float(depths["a0_km2"]) * (1 + SAME_AREA)].max(initial=0)
    depths = depths[[name for name in TABLES if name in depths]]
    depths = depths.isel(area=km2 >= smallest).transpose(..., "return_period", "duration", "area")
    hours, areas = depths["duration"].values, depths["area_km2"].values
    beyond_a0 = np.maximum(areas - float(depths["a0_km2"]), 0)
    values = depths["depth_mm"].values
    constants = fit_constants(values, hours, beyond_a0, envelop=is_record)
    is_known = values > 0
    ranges = [  # In the order of RANGES.
        extreme.reduce(np.where(is_known.any(axis=other_axis), labels, np.nan), axis=1)
        for labels, other_axis in ((hours, 2), (areas, 1))
        for extreme in (np.fmin, np.fmax)
    ]
    columns = zip((*CONSTANTS, "rms_log", *RANGES), [*constants, *ranges], strict=True)
    formula = xr.Dataset({name: ("curve", column) for name, column in columns})
    limits = [
        fit_constants(depths[name].values, hours, beyond_a0, envelop=False)[:4]
        if name in depths
        else np.full_like(constants[:4], np.nan)
        for name in TABLES[1:]
    ]
    return formula.assign(limits=(("constant", "limit", "curve"), np.stack(limits, axis=1)))
