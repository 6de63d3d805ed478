"""A job's envelope curves, together with their formula, reference curves and observed floods."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from radarflood.core.messages import warn
from radarflood.envelope.comparisons import check_floods, comparison_curves
from radarflood.envelope.curves import envelope_curves
from radarflood.envelope.formulas import fit_dad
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
) -> Envelopes:
    curves = envelope_curves(
        formula,
        land_use=settings.land_use,
        runoff=settings.runoff,
        nonexceedance=settings.nonexceedance,
        areas=settings.curve_areas,
    )
    km2 = np.unique(curves["area_km2"])
    others = comparison_curves(km2[~np.isnan(km2)], **settings.group_values(ReferenceCurveOptions))
    check = None if floods is None else check_floods(formula, curves, floods)
    return Envelopes(levels, formula, curves, others if len(others) else None, floods, check)


def fit_formulas(
    maxima: xr.Dataset, settings: CurveOptions
) -> tuple[xr.Dataset | None, xr.Dataset]:
    """Fit the T-year depths, and a DAD formula to the record and to each return period."""
    levels = fit_levels(maxima, settings)
    has_levels = bool(levels["depth_mm"].notnull().any())
    if not has_levels and settings.climate_factor != 1:
        warn("`climate_factor` is not applied, since there is no T-year depth for it to multiply.")
    sources = [maxima, levels] if has_levels else [maxima]
    formulas = [fit_dad(depths, durations=settings.fit_durations) for depths in sources]
    formula = xr.concat(
        formulas, "curve", data_vars="all", coords="minimal", compat="override", join="outer"
    )
    return levels if has_levels else None, formula.assign_attrs(formulas[-1].attrs)
