"""Our own calibration on observed floods, with an interval from leaving each one out."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import stdtrit

from radarflood.core.messages import short_list, warn
from radarflood.core.parallel import report_progress
from radarflood.errors import check_range
from radarflood.options.floods import (
    FLOOD_CHOICE,
    RATIONAL,
    ConstantOptions,
    FloodChoiceOptions,
    Form,
    RationalOptions,
)
from radarflood.options.frequency import MIN_YEARS
from radarflood.runoff.annual_peaks import annual_peaks, warn_of_lost_floods
from radarflood.runoff.fitting import BOUNDS, compute_flood, fit_constants
from radarflood.runoff.floods import Flood, choose_floods, parse_months, take_listed_floods
from radarflood.runoff.model import RunoffConstants, has_long_lag, refuse_k_without_p
from radarflood.runoff.rational import rational_peaks
from radarflood.runoff.record import check_clocks, pair_records
from radarflood.runoff.solver import Floats
from radarflood.tables.flood_lists import read_flood_list

ENOUGH_FLOODS, FLOODS_FOR_INTERVAL = 8, 5
POOR_NSE = 0.5


@dataclass(frozen=True, eq=False)
class Calibration:
    constants: RunoffConstants
    floods: pd.DataFrame
    hydrographs: pd.DataFrame
    annual_peaks: pd.Series
    years_with_gaps: list[int]
    refits: list[RunoffConstants]


def calibrate_runoff(
    rain: xr.DataArray,
    discharge: xr.DataArray,
    area: float,
    *,
    floods: int = FLOOD_CHOICE.floods,
    months: str | Iterable[int | str] | None = None,
    flood_list: str | Path | pd.DataFrame | None = None,
    k: float | None = None,
    p: float | None = None,
    lag: float | None = None,
    f1: float | None = None,
    rsa: float | None = None,
    base_flow: float | None = None,
    form: Form | None = None,
    land_use: float = RATIONAL.land_use,
    runoff: float = RATIONAL.runoff,
    lang: str = "en",
) -> Calibration:
    """Fit the storage function method to a record's largest floods, and test it on each in turn.

    Args:
        rain: The basin's mean rain, from ``read_gauges``, ``basin_series`` or ``gauge_mean``.
        discharge: From ``read_discharge``; or m³/s on evenly spaced times in UTC.
        area: The basin's area in km².
        floods: How many floods to use.
        months: Use only the floods that peak in these months, like "6-10".
        flood_list: In place of those two, a table or file with ``start``, ``end`` and, if some are
            not to be used, ``used``. The ``floods`` of a calibration is such a table.
        k: K. Any of these constants that is given is held fixed. K needs ``p``.
        p: The exponent, which is never fitted; by default 0.6.
        lag: The lag time in hours.
        f1: The primary runoff ratio.
        rsa: The saturation rainfall in mm.
        base_flow: That of design floods, in m³/s; by default the median of the floods' own.
        form: "two-tank", the default, or "one-tank".
        land_use: The coefficient C of the rational formula, whose peak is given for comparison.
        runoff: The runoff coefficient f of that formula.
        lang: The language of the reasons for dropping floods: "en" or "ja".

    Returns:
        The ``constants``, for ``route_storms``. ``floods`` has a row for each flood, largest first,
        as in floods.csv. ``hydrographs`` has their ``rain_mm``, ``observed_m3s``, ``computed_m3s``
        and ``left_out_m3s`` by ``time``. ``annual_peaks`` has the largest discharge of each usable
        year, and ``years_with_gaps`` lists those in which a gap may hide a larger one. ``refits``
        has the constants that were fitted without each flood.
    """
    given, choice = (
        ConstantOptions.from_arguments(locals()),
        FloodChoiceOptions.from_arguments(locals()),
    )
    coefficients = RationalOptions.from_arguments(locals())
    check_range("`area`", area, above=0)
    refuse_k_without_p(given)
    record = pair_records(rain, discharge, float(area))
    check_clocks(record)
    if flood_list is None:
        listed = choose_floods(record, choice.floods, parse_months(choice.months))
    else:
        zone = discharge.attrs.get("timezone", "UTC")
        listed = take_listed_floods(record, read_flood_list(flood_list, zone))
    used = [each for each in listed if each.reason is None]
    constants, refits, left_out = fit_constants(used, given), [], {}
    for done, flood in enumerate(used if len(used) > 1 else []):
        report_progress("Calibrating", done, len(used))
        refits.append(fit_constants([each for each in used if each is not flood], given))
        left_out[flood] = compute_flood(flood, refits[-1])
    if len(used) >= FLOODS_FOR_INTERVAL:
        ratios = [left_out[each].max() / each.peak_m3s for each in used]
        constants = replace(
            constants, interval_factor=interval_factor(np.log(np.maximum(ratios, 1e-9)))
        )

    table, hydrographs = _tabulate(listed, constants, left_out, coefficients, lang)
    _warn_of_weaknesses(table[table["used"]], constants, given)
    peaks, years_with_gaps = annual_peaks(record)
    if len(peaks) >= MIN_YEARS:
        warn_of_lost_floods(years_with_gaps)
    return Calibration(constants, table, hydrographs, peaks, years_with_gaps, refits)


def interval_factor(log_errors: Floats) -> float:
    """Return F of the 90% prediction interval, from ln(computed / observed peak) of n floods."""
    n = len(log_errors)
    return float(np.exp(stdtrit(n - 1, 0.95) * np.sqrt(np.mean(log_errors**2) * (1 + 1 / n))))


def nash_sutcliffe(computed: Floats, observed: Floats) -> float:
    spread = ((observed - observed.mean()) ** 2).sum()
    return float(1 - ((computed - observed) ** 2).sum() / spread) if spread else np.nan


def _tabulate(
    floods: Sequence[Flood],
    constants: RunoffConstants,
    left_out: dict[Flood, Floats],
    coefficients: RationalOptions,
    lang: str,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Make a row for each flood, and one for each of its steps."""
    record, rows, steps = floods[0].record, [], []
    for number, flood in enumerate(floods, 1):
        row = {
            "flood": number,
            "start": record.times[flood.start],
            "peak_time": record.times[flood.peak],
            "end": record.times[flood.end],
            "used": flood.reason is None,
            "reason": "" if flood.reason is None else flood.reason.render(lang),
            "observed_m3s": flood.peak_m3s,
        }
        if flood.start < flood.peak:  # Otherwise the record has a gap just before the peak.
            computed, unfitted = (
                compute_flood(flood, constants),
                np.full(len(flood.rain_mm), np.nan),
            )
            series = {"rain_mm": flood.rain_mm, "observed_m3s": flood.flow_m3s}
            series |= {"computed_m3s": computed, "left_out_m3s": left_out.get(flood, unfitted)}
            times = record.times[flood.start + 1 : flood.end + 1]
            steps.append(pd.DataFrame({"flood": number, "time": times, **series}))
            rational = rational_peaks(
                flood.rain_mm[None], record.step_h, record.area_km2, coefficients
            )
            row |= {
                "rain_mm": flood.rain_mm.sum(),
                "runoff_mm": flood.runoff_mm,
                "base_flow_m3s": flood.base_flow_m3s,
                **_skill(flood, computed, "computed"),
                **_skill(flood, series["left_out_m3s"], "left_out"),
                "rational_m3s": rational[0],
                "rational_error": rational[0] / flood.peak_m3s - 1,
            }
        rows.append(row)
    return pd.DataFrame(rows), pd.concat(steps, ignore_index=True)


def _skill(flood: Flood, flow_m3s: Floats, prefix: str) -> dict[str, float]:
    peak = flow_m3s.max()
    late_steps = flood.start + 1 + flow_m3s.argmax() - flood.peak
    return {
        f"{prefix}_m3s": peak,
        f"{prefix}_error": peak / flood.peak_m3s - 1,
        f"{prefix}_late_h": np.nan if np.isnan(peak) else late_steps * flood.record.step_h,
        f"{prefix}_nse": nash_sutcliffe(flow_m3s, flood.flow_m3s),
    }


def _warn_of_weaknesses(
    used: pd.DataFrame, constants: RunoffConstants, given: ConstantOptions
) -> None:
    if len(used) < FLOODS_FOR_INTERVAL:
        warn(
            "The constants rest on too few floods ({count}) for an interval, which needs {needed}. "
            "Give a longer record.",
            count=len(used),
            needed=FLOODS_FOR_INTERVAL,
        )
    elif len(used) < ENOUGH_FLOODS:
        warn(
            "The constants and their interval rest on only {count} floods. Use {enough} or more.",
            count=len(used),
            enough=ENOUGH_FLOODS,
        )
    if (nse := used["computed_nse"].median()) < POOR_NSE:
        warn(
            "The model fits these floods poorly: their median NSE is {nse:.2f}. Look at their "
            "hydrographs, for rain that does not represent the basin, snowmelt or a dam upstream.",
            nse=nse,
        )
    if len(missed := used[~(1 + used["left_out_error"].fillna(0)).between(1 / 2, 2)]):
        warn(
            "When left out, the peaks of these floods are wrong by more than a factor of two: "
            "{dates}. Look at their hydrographs, for dry ground or snowmelt.",
            dates=short_list(missed["peak_time"].dt.strftime("%Y-%m-%d")),
        )
    if given.k is None and np.isclose(constants.k, BOUNDS["k"], rtol=1e-3).any():
        warn("K lies at a limit of its range, at {k:.3g}. Check the record.", k=constants.k)
    if given.lag is None and has_long_lag(constants):
        warn(
            "The lag of {lag:.1f} h is long for {area:,.0f} km². If the rain and the discharge are "
            "on different clocks, such as UTC and Japan time, correct `timezone` or "
            "`flow_timezone`.",
            lag=constants.lag_h,
            area=constants.area_km2,
        )
