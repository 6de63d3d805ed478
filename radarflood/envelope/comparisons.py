"""Comparing the envelope curves with published reference curves and with observed floods."""

from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from radarflood.core.messages import short_list, warn
from radarflood.envelope.curves import broadcast_constants
from radarflood.envelope.discharge import (
    DadConstants,
    direct_discharge,
    interpolate_depths,
    specific_discharge,
)
from radarflood.options.radar import CURVES, ReferenceCurveOptions

_CHECKS = ["floods", "floods_above", "largest_land_use", "lowest_nonexceedance"]
ADOPTED_CHECKS = [f"{name}_adopted" for name in _CHECKS[1:]]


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
    """Compare each curve with observed floods.

    Args:
        formula: From ``fit_dad`` or ``dad_formula``.
        curves: The formula's ``envelope_curves``.
        floods: ``area_km2`` and ``peak_m3s``, as from ``read_floods``.

    Returns:
        A row for each basin, curve and non-exceedance. ``floods`` counts the floods compared, and
        ``floods_above`` those above the curve. ``largest_land_use`` is the largest C at which the
        curve envelops all floods. ``lowest_nonexceedance`` is the lowest percentage at which it
        does so with the C in use, or NaN if 100% is not enough. These three describe the formula.
        With the suffix ``_adopted`` they describe the adopted discharge.
    """
    rows = []
    for basin in formula["basin"].values:
        inside = floods[floods["area_km2"] <= 1.001 * float(formula["basin_km2"].sel(basin=basin))]
        km2 = inside["area_km2"].to_numpy()
        observed = inside["peak_m3s"].to_numpy() / km2
        for curve in formula["curve"].values:
            if (own := formula.sel(basin=basin, curve=curve))["a"].notnull():
                rows += [(basin, curve, *row) for row in _check_curve(own, curves, km2, observed)]
    if (is_smaller := 1.001 * formula["basin_km2"] < floods["area_km2"].max()).any():
        warn(
            "{basins}: observed floods of catchments larger than the basin are not compared.",
            basins=short_list(formula["basin"].values[is_smaller]),
        )
    return pd.DataFrame(
        rows, columns=["basin", "curve", "nonexceedance", *_CHECKS, *ADOPTED_CHECKS]
    )


def _check_curve(
    formula: xr.Dataset, curves: xr.Dataset, km2: NDArray, observed: NDArray
) -> Iterator[tuple[float, ...]]:
    """Yield a row of ``check_floods`` for each non-exceedance of one basin's curve."""
    land_use, runoff = curves.attrs["land_use"], curves.attrs["runoff"]
    constants, direct = broadcast_constants(formula), _make_direct_solver(formula, km2, runoff)
    power = (constants.c * constants.u).item()  # The formula's q falls as this power of C.
    at_100_percent = specific_discharge(constants, km2, 100, land_use, runoff)

    def is_covered(tried: NDArray) -> NDArray[np.bool_]:
        """Compare the adopted q at 100% with the floods, as (C, flood)."""
        by_formula = at_100_percent * (land_use / tried[:, None]) ** power
        return np.fmax(by_formula, direct(tried)) >= observed

    is_above = ~is_covered(np.array([land_use]))
    lowest = _lowest_nonexceedance(constants, km2, observed, land_use, runoff)
    lowest_adopted = 100.0 if np.isnan(lowest) and len(km2) and not is_above.any() else lowest
    for percent in curves["nonexceedance"].values:
        ratio = specific_discharge(constants, km2, percent, land_use, runoff) / observed
        ratio = ratio[~np.isnan(ratio)]
        largest = land_use * ratio.min() ** (1 / power) if len(ratio) and power > 0.01 else np.nan
        by_formula = adopted = (ratio < 1).sum(), largest
        if percent == 100:
            adopted = is_above.sum(), _largest_land_use(is_covered, largest)
        yield percent, len(ratio), *by_formula, lowest, *adopted, lowest_adopted


def _make_direct_solver(
    formula: xr.Dataset, km2: NDArray, runoff: float
) -> Callable[[NDArray], NDArray]:
    """Return a function from values of C to the direct discharge at ``km2``, as (C, area)."""
    if "depth_mm" not in formula:
        return lambda _: np.full(len(km2), np.nan)
    table, hours = formula["depth_mm"].transpose("duration", "area"), formula["duration"].values
    depths = interpolate_depths(table.values, formula["area_km2"].values, km2)
    return lambda land_use: direct_discharge(depths, hours, km2, land_use[:, None, None], runoff)


def _largest_land_use(is_covered: Callable[[NDArray], NDArray], by_formula: float) -> float:
    """Search above the formula's largest C, on ever finer grids.

    Bisection could fail, since the direct discharge exists only for a range of C.
    """
    low, high = by_formula, 100 * by_formula
    for _ in range(0 if np.isnan(low) else 4):
        tried = np.geomspace(low, high, 32)
        last = np.flatnonzero(is_covered(tried[:-1]).all(axis=1)).max(initial=0)
        low, high = tried[last : last + 2]
    return low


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
