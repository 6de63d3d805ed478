"""The flow record's own frequency analysis, to set beside a design flood."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from radarflood.core.messages import short_list, warn
from radarflood.frequency.fit import fit_distribution
from radarflood.frequency.years import is_beyond_record
from radarflood.options.frequency import MIN_COVERAGE, MIN_YEARS
from radarflood.runoff.record import FloodRecord

_FLOOD_H = 24


def annual_peaks(record: FloodRecord) -> tuple[pd.Series, list[int]]:
    """Return the largest discharge, in m³/s, of each calendar year that was mostly observed.

    Also list those years whose discharge has a gap beside its peak, or within a day of the end of
    its wettest day. Gauges fail in large floods, so such a peak is only a lower bound.
    """
    years = (record.times - pd.Timedelta(seconds=1)).year.rename("year")
    by_year = pd.Series(record.flow_m3s, name="peak_m3s").groupby(years)
    peaks = by_year.max()[by_year.count() * record.step_h >= MIN_COVERAGE * 365 * 24]
    day = record.steps(_FLOOD_H)
    wettest = pd.Series(record.rain_mm).fillna(0).rolling(day, 1).sum().groupby(years).idxmax()
    highest = pd.Series(record.flow_m3s).fillna(0).groupby(years).idxmax()

    def has_gap(step: int, reach: int) -> bool:
        return bool(np.isnan(record.flow_m3s[max(step - reach, 0) : step + reach + 1]).any())

    return peaks, [y for y in peaks.index if has_gap(wettest[y], day) or has_gap(highest[y], 1)]


def warn_of_lost_floods(years_with_gaps: list[int]) -> None:
    if years_with_gaps:
        warn(
            "The discharge has a gap in the largest flood or the heaviest rain of {years}. The "
            "flow record's own T-year floods may therefore be far too low.",
            years=short_list(years_with_gaps),
        )


def gauged_floods(peaks: pd.Series, periods: Sequence[float]) -> pd.DataFrame:
    """Fit a GEV by L-moments, and tabulate its T-year floods. Too few years give no row.

    There is no interval, since ours assumes the tails of rain, and those of floods are heavier.
    """
    years = np.array(periods if len(peaks) >= MIN_YEARS else [], dtype=float)
    flood = fit_distribution(peaks.to_numpy(), "gev").return_level(years) if len(years) else years
    table = {"return_period": years, "gauged_m3s": flood}
    table["extrapolated"] = is_beyond_record(years, len(peaks))
    return pd.DataFrame(table).dropna(subset="gauged_m3s")
