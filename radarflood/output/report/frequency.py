"""What a checker needs of a frequency analysis: the ranked maxima, and one depth worked out."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from radarflood.core.messages import Text
from radarflood.core.times import last_days, to_local
from radarflood.frequency.fit import MIN_SAMPLE_SIZE, fit_distribution
from radarflood.frequency.goodness_of_fit import plotting_positions
from radarflood.options.frequency import POOLED
from radarflood.output.report.calculation import Calculation
from radarflood.output.report.distributions import add_parameters, add_variate
from radarflood.output.report.page import Report, Words
from radarflood.output.report.tables import WEAK_RECORD

_POSITION, _PERIOD = Text("Plotting position"), Text("Plotted return period (years)")


def depth_calculation(
    distribution: str,
    parameters: Mapping[str, ArrayLike],
    period: float,
    *,
    unscaled_mm: float | None = None,
    climate_factor: float = 1.0,
    sample: ArrayLike | None = None,
    method: str | None = None,
    decimals: int | None = 1,
) -> Calculation:
    """Work out one T-year depth. The last line is that depth, with the symbol ``R_T``.

    Args:
        distribution: One of the eight families, or "gev-pooled".
        parameters: Those of one series, named as in ``Fit.parameters``.
        period: The return period in years.
        unscaled_mm: The depth after any raising, and before the climate factor.
        climate_factor: Multiplies that depth.
        sample: The annual maxima that were fitted, with NaN for absent years. The calculation then
            starts from their moments, where the parameters have a closed form.
        method: How ``sample`` was fitted; by default the distribution's usual method.
        decimals: Of the last line. Give None if you add lines that use it.
    """
    if distribution == POOLED:  # Its parameters do not come from one sample.
        distribution, sample = "gev", None
    sheet, values = Calculation(), {n: np.asarray(v).item() for n, v in parameters.items()}
    add_parameters(sheet, distribution, values, sample, method)
    sheet.given("T", period, Text("calculation|Return period"), Text("calculation|years"))
    expression, fitted = add_variate(sheet, distribution, values, period)
    depth, meaning = fitted, Text("T-year depth by the fitted distribution")
    if unscaled_mm is not None:
        depth = unscaled_mm
    if not np.isclose(depth, fitted, rtol=1e-5):  # Stored parameters may be rounded.
        sheet.step("x_T", expression, meaning, "mm")
        if depth > fitted:
            other = Text("Largest T-year depth of a shorter duration or a larger area")
            expression, meaning = "max(x_T, x_0)", Text("T-year depth, raised to that depth")
        else:
            other = Text("T-year depth of the next longer standard duration")
            expression, meaning = "min(x_T, x_0)", Text("T-year depth, lowered to that depth")
        sheet.given("x_0", depth, other, "mm")
    if climate_factor != 1:
        sheet.step("R_0", expression, meaning, "mm")
        sheet.given("F_c", climate_factor, Text("Climate factor"))
        expression, meaning = "F_c * R_0", Text("T-year depth, multiplied by the climate factor")
    sheet.step("R_T", expression, meaning, "mm", value=depth * climate_factor, decimals=decimals)
    return sheet


def adopted_calculation(
    maxima: xr.Dataset,
    fits: xr.Dataset,
    period: float,
    *,
    climate_factor: float | None = None,
    decimals: int | None = 1,
) -> Calculation:
    """Work out a gauge's adopted depth, from its annual maxima on.

    ``maxima`` and ``fits`` are the results of ``gauge_maxima`` and ``gauge_frequency``, selected at
    one station and one duration that has a fit. ``climate_factor`` is by default that of ``fits``.
    """
    adopted = fits.isel(distribution=int(fits["adopted"].values.argmax()))
    name, method = adopted["distribution"].item(), adopted["method"].item()
    sample = maxima["depth_mm"].where(maxima["used"]).values
    return depth_calculation(
        name,
        fit_distribution(sample, name, method, min_years=MIN_SAMPLE_SIZE).parameters,
        period,
        unscaled_mm=adopted["unscaled_mm"].sel(return_period=period).item(),
        climate_factor=climate_factor or fits.attrs["climate_factor"],
        sample=sample,
        method=method,
        decimals=decimals,
    )


def ranked_maxima(maxima: xr.Dataset) -> pd.DataFrame:
    """Tabulate one series' used maxima, largest first, with Cunnane's plotting positions.

    ``maxima`` has ``depth_mm``, and perhaps ``used`` and ``end_time``, on year alone. The table has
    ``date`` for a daily record, and ``end_time`` for another; neither if the times are unknown.
    """
    depths = maxima["depth_mm"].where(maxima.get("used", True))
    table = pd.DataFrame({"year": maxima["year"].values})
    if "end_time" in maxima and maxima["end_time"].notnull().any():
        ends, zone = maxima["end_time"].values, maxima.attrs["timezone"]
        if maxima.attrs.get("step_h") == 24:
            table["date"] = last_days(ends, zone)
        else:
            table["end_time"] = to_local(ends, zone)
    table = table.assign(depth_mm=depths.values).dropna(subset="depth_mm")
    table = table.sort_values(["depth_mm", "year"], ascending=[False, True], ignore_index=True)
    table.insert(0, "rank", table.index + 1)
    table[_POSITION] = plotting_positions(len(table))[::-1]
    table[_PERIOD] = 1 / (1 - table[_POSITION])
    return table


def add_ranked_maxima(
    report: Report, maxima: xr.Dataset, caption: Words, *, on_page: bool = True
) -> None:
    """Add the table of ``ranked_maxima``, with a mark on each year of a weak record."""
    table = ranked_maxima(maxima)
    is_weak = np.zeros(len(table), dtype=bool)
    if "weak_record" in maxima:
        is_weak = maxima["weak_record"].sel(year=table["year"].to_numpy()).values
    report.table(
        table,
        caption,
        decimals={"depth_mm": 1, _POSITION: 4, _PERIOD: 2},
        marks={WEAK_RECORD: {"depth_mm": is_weak}},
        on_page=on_page,
    )
    report.cite("cunnane")
