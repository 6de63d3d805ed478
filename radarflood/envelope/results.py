"""A job's envelope curves, together with their formula, reference curves and observed floods."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from radarflood.core.messages import warn
from radarflood.envelope.comparisons import check_floods, comparison_curves
from radarflood.envelope.curves import curves_for_settings, warn_of_curves
from radarflood.envelope.formulas import fit_formula
from radarflood.envelope.levels import fit_levels
from radarflood.options.radar import CurveOptions, ReferenceCurveOptions


@dataclass(frozen=True, eq=False)
class Envelopes:
    levels: xr.Dataset | None  # None for a short record, or a given formula.
    formula: xr.Dataset
    curves: xr.Dataset
    comparisons: pd.DataFrame | None
    floods: pd.DataFrame | None
    flood_check: pd.DataFrame | None


def compute_envelopes(
    formula: xr.Dataset,
    levels: xr.Dataset | None,
    floods: pd.DataFrame | None,
    settings: CurveOptions,
    maxima: xr.Dataset | None,
) -> Envelopes:
    """Compute the curves. ``maxima`` are those behind the formula, or None for given constants."""
    curves = curves_for_settings(formula, settings)
    if len(names := formula["basin"].values if maxima is None else designed_basins(maxima)):
        warn_of_curves(curves.sel(basin=names), formula.sel(basin=names), settings)
    km2 = np.unique(curves["area_km2"])
    others = comparison_curves(km2[~np.isnan(km2)], **settings.group_values(ReferenceCurveOptions))
    check = None if floods is None else check_floods(formula, curves, floods)
    return Envelopes(levels, formula, curves, others if len(others) else None, floods, check)


def designed_basins(maxima: xr.Dataset) -> NDArray:
    """Name the basins with a usable year. Others have no design value, so no curve to warn of."""
    return maxima["basin"].values[maxima["used"].isel(area=-1).any("year").values]


def fit_formulas(
    maxima: xr.Dataset, settings: CurveOptions
) -> tuple[xr.Dataset | None, xr.Dataset]:
    """Fit the T-year depths, and a DAD formula to the record and to each return period."""
    levels = fit_levels(maxima, settings)
    has_levels = bool(levels["depth_mm"].notnull().any())
    if not has_levels and settings.climate_factor != 1:
        warn("`climate_factor` is not applied, since there is no T-year depth for it to multiply.")
    sources = [maxima, levels] if has_levels else [maxima]
    formulas = [
        fit_formula(depths, settings.fit_durations, designed_basins(maxima)) for depths in sources
    ]
    formula = xr.concat(
        formulas, "curve", data_vars="all", coords="minimal", compat="override", join="outer"
    )
    return levels if has_levels else None, formula.assign_attrs(formulas[-1].attrs)
