"""Comparing the envelope curves with published reference curves and with observed floods."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from radarflood.core.messages import short_list, warn
from radarflood.envelope.curves import broadcast_constants
from radarflood.envelope.discharge import DadConstants, specific_discharge
from radarflood.options.radar import CURVES, ReferenceCurveOptions


def comparison_curves(
    areas: ArrayLike,
    *,
    creager: Iterable[float] = (),
    kadoya_nagai: Iterable[float] = (),
    francou_rodier: Iterable[float] = (),
    kadoya_nagai_constants: Sequence[float] = CURVES.kadoya_nagai_constants,
) -> pd.DataFrame:
    """Compute reference envelope curves, one for each coefficient given.

    Args:
        areas: In km².
        creager: Creager's C.
        kadoya_nagai: Kadoya and Nagai's K, in q = K A^-e exp(-d A^b).
        francou_rodier: Francou and Rodier's k.
        kadoya_nagai_constants: (e, d, b). The defaults are quoted at second hand, and have not
            been checked against the original.

    Returns:
        A table of ``curve``, ``coefficient``, ``area_km2``, ``q_m3s_km2`` and ``peak_m3s``.

    Example:
        >>> import radarflood as rf
        >>> rf.comparison_curves([1], creager=[34]).q_m3s_km2.tolist()
        [34.0]
    """
    given, km2 = ReferenceCurveOptions.from_arguments(locals()), np.asarray(areas, dtype=float)
    e, d, b = given.kadoya_nagai_constants
    formulas = {
        "creager": (given.creager, lambda c: c * km2 ** (km2**-0.05 - 1)),
        "kadoya-nagai": (given.kadoya_nagai, lambda k: k * km2**-e * np.exp(-d * km2**b)),
        "francou-rodier": (given.francou_rodier, lambda k: 1e6 * (km2 / 1e8) ** (1 - k / 10) / km2),
    }
    rows = []
    for name, (coefficients, discharge) in formulas.items():
        for value in coefficients:
            rows += [(name, value, a, q, a * q) for a, q in zip(km2, discharge(value), strict=True)]
    if any(row[0] == "kadoya-nagai" for row in rows) and (e, d, b) == CURVES.kadoya_nagai_constants:
        warn("Kadoya and Nagai's three constants have not been checked against their paper.")
    return pd.DataFrame(rows, columns=["curve", "coefficient", "area_km2", "q_m3s_km2", "peak_m3s"])


def check_floods(formula: xr.Dataset, curves: xr.Dataset, floods: pd.DataFrame) -> pd.DataFrame:
    """Compare each of the formula's curves with observed floods.

    Args:
        formula: From ``fit_dad`` or ``dad_formula``.
        curves: The formula's ``envelope_curves``.
        floods: ``area_km2`` and ``peak_m3s``, as from ``read_floods``.

    Returns:
        A row for each basin, curve and non-exceedance. ``floods`` counts the floods compared, and
        ``floods_above`` those above the curve. ``largest_land_use`` is the largest C at which the
        curve envelops all floods. ``lowest_nonexceedance`` is the lowest percentage at which it
        does so with the C in use, or NaN if 100% is not enough.
    """
    land_use, runoff = curves.attrs["land_use"], curves.attrs["runoff"]
    rows = []
    for basin in formula["basin"].values:
        inside = floods[floods["area_km2"] <= 1.001 * float(formula["basin_km2"].sel(basin=basin))]
        km2 = inside["area_km2"].to_numpy()
        observed = inside["peak_m3s"].to_numpy() / km2
        for curve in formula["curve"].values:
            constants = broadcast_constants(formula.sel(basin=basin, curve=curve))
            if np.isnan(constants.a).all():
                continue
            lowest = _lowest_nonexceedance(constants, km2, observed, land_use, runoff)
            power = (constants.c * constants.u).item()  # q falls as this power of C.
            for percent in curves["nonexceedance"].values:
                ratio = specific_discharge(constants, km2, percent, land_use, runoff) / observed
                ratio = ratio[~np.isnan(ratio)]
                has_limit = len(ratio) and power > 0.01
                largest = land_use * ratio.min() ** (1 / power) if has_limit else np.nan
                rows.append((basin, curve, percent, len(ratio), (ratio < 1).sum(), largest, lowest))
    if (is_smaller := 1.001 * formula["basin_km2"] < floods["area_km2"].max()).any():
        warn(
            "{basins}: observed floods of catchments larger than the basin are not compared.",
            basins=short_list(formula["basin"].values[is_smaller]),
        )
    names = ["floods", "floods_above", "largest_land_use", "lowest_nonexceedance"]
    return pd.DataFrame(rows, columns=["basin", "curve", "nonexceedance", *names])


def _lowest_nonexceedance(
    constants: DadConstants, km2: NDArray, observed: NDArray, land_use: float, runoff: float
) -> float:
    def covers(percent: float) -> bool:
        q = specific_discharge(constants, km2, percent, land_use, runoff)
        return bool((q >= observed).all())

    if not len(km2) or not covers(100):
        return np.nan
    low, high = 0.0, 100.0  # Bisect the percentage.
    for _ in range(30):
        middle = (low + high) / 2
        low, high = (low, middle) if covers(middle) else (middle, high)
    return round(high, 6)
