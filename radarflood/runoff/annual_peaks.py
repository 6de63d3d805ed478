"""The flow record's own frequency analysis, to set beside a design flood."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from radarflood.frequency.confidence import confidence_limits
from radarflood.frequency.fit import fit_distribution
from radarflood.frequency.years import is_beyond_record
from radarflood.options.frequency import MIN_COVERAGE, MIN_YEARS
from radarflood.runoff.record import FloodRecord


def annual_peaks(record: FloodRecord) -> pd.Series:
    """Return the largest discharge, in m³/s, of each calendar year that was mostly observed."""
    years = (record.times - pd.Timedelta(seconds=1)).year.rename("year")
    by_year = pd.Series(record.flow_m3s, name="peak_m3s").groupby(years)
    return by_year.max()[by_year.count() * record.step_h >= MIN_COVERAGE * 365 * 24]


def gauged_floods(peaks: pd.Series, periods: Sequence[float]) -> pd.DataFrame:
    """Fit a GEV by L-moments, and tabulate its T-year floods. Too few years give no row."""
    years = np.array(periods if len(peaks) >= MIN_YEARS else [], dtype=float)
    flood = lower = upper = years
    if len(years):
        flood = fit_distribution(peaks.to_numpy(), "gev").return_level(years)
        lower, upper = confidence_limits(peaks.to_numpy(), years, flood)
    table = {"return_period": years, "gauged_m3s": flood, "lower_m3s": lower, "upper_m3s": upper}
    table["extrapolated"] = is_beyond_record(years, len(peaks))
    return pd.DataFrame(table).dropna(subset="gauged_m3s")
