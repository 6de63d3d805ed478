"""Flood envelope curves: specific discharge against catchment area."""

from collections.abc import Iterable, Sequence

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from radarflood.core.messages import Text, short_list, warn, warn_with
from radarflood.dad.areas import choose_areas, warn_of_dropped_areas
from radarflood.dad.formula import CONSTANTS
from radarflood.envelope.discharge import (
    DadConstants,
    arrival_minutes,
    direct_discharge,
    interpolate_depths,
    is_volume_rising,
    specific_discharge,
)
from radarflood.envelope.far_durations import warn_of_far_durations
from radarflood.envelope.formulas import GIVEN, RANGES, RECORD, TABLES
from radarflood.errors import option_names
from radarflood.options.frequency import CLIMATE_FACTOR
from radarflood.options.radar import CURVES, DischargeOptions

DEFAULT_LAND_USE = 200.0
ASSUMED_LAND_USE = Text(
    "The land-use coefficient was not given, so C = 200 is used. A smaller C gives a larger flood: "
    "140 gives about a quarter more. Set it with `land_use`."
)
REGIONAL_RETURN_PERIOD_NOTE = Text(
    "T is the return period of the largest rain anywhere in the region, so it depends on the "
    "region's size and is not one site's T-year flood. Below 100% spatial non-exceedance a curve "
    "has no stated return period. No curve is a probable maximum flood."
)
_DIMS = ("curve", "nonexceedance", "area")


@option_names(curve_areas="areas")
def envelope_curves(
    formula: xr.Dataset,
    *,
    land_use: float | None = None,
    runoff: float = CURVES.runoff,
    nonexceedance: Iterable[float] | None = None,
    areas: Iterable[float] | None = None,
) -> xr.Dataset:
    """Compute specific discharge for each basin, curve, spatial non-exceedance and area.

    Args:
        formula: From ``fit_dad`` or ``dad_formula``.
        land_use: The coefficient C of the flood arrival time; 200, with a warning, if not given.
        runoff: The runoff coefficient f.
        nonexceedance: Percentages; by default 100, 99, 98, 95 and 90.
        areas: In km²; by default those scanned. The whole basin is always added.

    Returns:
        The design value ``q_adopted``, with its ``peak_adopted_m3s``. It is the larger of two:
        ``q_m3s_km2`` by the formula, with its ``peak_m3s`` and ``tp_min``; and ``q_direct``, solved
        from the table of depths at 100% and within the scanned durations. The 90% interval
        ``q_lower`` to ``q_upper`` includes both. ``extrapolated`` is 1 outside the fitted durations
        or areas, and NaN where those are unknown. ``beyond_record`` marks a return period of
        more than five times the record.

    Example:
        >>> import radarflood as rf
        >>> formula = rf.dad_formula(123.8, 0.388, 0.0835, 0.359, basin_area=2110)
        >>> curves = rf.envelope_curves(formula, land_use=200, nonexceedance=[100], areas=[100])
        >>> curves.area_km2.values.tolist()
        [[100.0, 2110.0]]
    """
    settings = DischargeOptions.from_arguments(locals() | {"curve_areas": areas})
    if settings.land_use is None and formula["a"].notnull().any():
        warn_with(ASSUMED_LAND_USE)
    land_use = settings.land_use or DEFAULT_LAND_USE
    percents = sorted(set(settings.nonexceedance), reverse=True)
    curves = compute_curves(formula, land_use, settings.runoff, percents, settings.curve_areas)
    _warn_of_problems(curves, formula, settings.curve_areas)
    return curves


def compute_curves(
    formula: xr.Dataset,
    land_use: float,
    runoff: float,
    percents: list[float],
    areas: Sequence[float] | None,
) -> xr.Dataset:
    """Compute ``envelope_curves`` without its checks and warnings."""
    basins = [
        _basin_curves(formula.isel(basin=index), land_use, runoff, percents, areas)
        for index in range(formula.sizes["basin"])
    ]
    curves = xr.concat(basins, "basin", join="outer", coords=["area_km2"]).sortby("area")
    curves = curves.assign_coords(
        basin=formula["basin"],
        curve=formula["curve"],
        nonexceedance=percents,
        basin_km2=formula["basin_km2"],
    )
    curves["beyond_record"] = formula.get("beyond_record", xr.zeros_like(formula["a"], bool))
    return curves.assign_attrs(
        land_use=land_use,
        runoff=runoff,
        climate_factor=formula.attrs.get("climate_factor", CLIMATE_FACTOR),
        synthetic=formula.attrs.get("synthetic", 0),
        meaning=str(REGIONAL_RETURN_PERIOD_NOTE),
    )


def broadcast_constants(formula: xr.Dataset, values: NDArray | None = None) -> DadConstants:
    """Return one basin's constants, with two more axes for non-exceedance and area."""
    values = np.array([formula[name].values for name in CONSTANTS]) if values is None else values
    a, c, alpha, beta = values[..., None, None]
    return DadConstants(a, c, alpha, beta, float(formula["a0_km2"]), float(formula["basin_km2"]))


def direct_arrivals(curves: xr.Dataset, formula: xr.Dataset) -> tuple[NDArray, NDArray]:
    """Return the scanned hours, and the direct arrival times in minutes on (basin, curve, area)."""
    top = curves.isel(nonexceedance=0).transpose("basin", "curve", "area")
    q, km2 = top["q_direct"].where(top["q_adopted"].notnull()).values, top["area_km2"].values
    hours = formula["duration"].values if "depth_mm" in formula else np.array([])
    return hours, arrival_minutes(q, km2[:, None], curves.attrs["land_use"])


def _basin_curves(
    formula: xr.Dataset,
    land_use: float,
    runoff: float,
    percents: list[float],
    areas: Sequence[float] | None,
) -> xr.Dataset:
    if areas is None:
        labelled = formula["area_km2"].to_series().dropna().to_dict()
    else:
        labelled = choose_areas(areas, 0, float(formula["basin_km2"]))
    km2 = np.array(list(labelled.values()))
    conditions = km2, np.array(percents)[:, None], land_use, runoff
    q = specific_discharge(broadcast_constants(formula), *conditions)
    direct, lower, upper = np.full((3, *q.shape), np.nan)
    if "depth_mm" in formula:
        direct, lower, upper = _solve_from_tables(formula, q, *conditions)
    minutes = arrival_minutes(q, km2, land_use)
    shortest, longest, smallest, largest = (formula[name].values[:, None, None] for name in RANGES)
    is_outside = (minutes < 60 * shortest) | (minutes > 60 * longest)
    is_outside |= (km2 < smallest) | (km2 > largest)
    adopted = np.where(direct > q, direct, q)  # Without a formula there is no curve.
    columns = {
        "q_m3s_km2": q,
        "q_lower": lower,
        "q_upper": upper,
        "peak_m3s": q * km2,
        "tp_min": minutes,
        "extrapolated": np.where(np.isnan(q + shortest), np.nan, is_outside),
        "q_direct": direct,
        "q_adopted": adopted,
        "peak_adopted_m3s": adopted * km2,
    }
    coords = {"area": list(labelled), "area_km2": ("area", km2)}
    return xr.Dataset({name: (_DIMS, values) for name, values in columns.items()}, coords)


def _solve_from_tables(
    formula: xr.Dataset, q: NDArray, km2: NDArray, percents: NDArray, land_use: float, runoff: float
) -> tuple[NDArray, NDArray, NDArray]:
    """Return the direct discharge and the confidence limits, each with the shape of ``q``."""
    tables = np.array([formula[n].transpose("curve", "duration", "area").values for n in TABLES])
    depths = interpolate_depths(tables, formula["area_km2"].values, km2)
    solved = direct_discharge(depths, formula["duration"].values, km2, land_use, runoff)[:, :, None]
    constants = formula["limits"].transpose("constant", "limit", "curve").values
    limits = broadcast_constants(formula, constants)
    at_100_percent = specific_discharge(limits, km2, 100, land_use, runoff)
    at_percents = specific_discharge(limits, km2, percents, land_use, runoff)
    # The tables apply only at 100%. Below that, reduce each limit as its DAD formula does.
    lower, upper = np.where(np.isnan(solved[1:]), at_100_percent, solved[1:])
    widened = np.array([np.fmin(lower, solved[0]), np.fmax(upper, solved[0])])
    lower, upper = widened * (at_percents / at_100_percent)
    return np.where(percents == 100, solved[0], np.nan), np.minimum(lower, q), np.maximum(upper, q)


def _warn_of_problems(
    curves: xr.Dataset, formula: xr.Dataset, areas: Sequence[float] | None
) -> None:
    names, q = curves["basin"].values, curves["q_m3s_km2"]
    warn_of_dropped_areas(areas, formula["basin_km2"].to_series().to_dict())
    warn_of_far_durations(names, *direct_arrivals(curves, formula))
    is_blank = (q.isnull() & formula["a"].notnull() & (curves["area_km2"] > 0)).any(_DIMS)
    if is_blank.any():
        warn(
            "{basins}: some points below 100% non-exceedance are blank. The formula's volume of "
            "rain stops rising there, which would mean negative rain.",
            basins=short_list(names[is_blank]),
        )
    constants = [broadcast_constants(formula.isel(basin=index)) for index in range(len(names))]
    is_rising = np.array([is_volume_rising(each, each.basin_km2).all() for each in constants])
    if not is_rising.all():
        warn(
            "{basins}: the formula's volume of rain stops rising inside the basin, so the curves "
            "may be too low at the largest areas.",
            basins=short_list(names[~is_rising]),
        )
    by_period = curves["q_adopted"].drop_sel(curve=[RECORD, GIVEN], errors="ignore")
    if (crossing := (by_period.diff("curve") < 0).any(_DIMS)).any():
        warn(
            "{basins}: curves of different return periods cross. Use the larger discharge there.",
            basins=short_list(names[crossing]),
        )
    is_formula = curves["q_adopted"] == q
    is_outside = ((curves["extrapolated"] == 1) & is_formula).isel(area=-1, nonexceedance=0)
    if is_outside.any():
        warn(
            "{basins}: on some curves the whole basin's flood arrival time lies outside the "
            "fitted durations, so its discharge is extrapolated.",
            basins=short_list(names[is_outside.any("curve")]),
        )
