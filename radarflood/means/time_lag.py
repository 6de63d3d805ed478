"""Finding the time lag between radar and gauges, and the setting that would remove it.

A positive lag means that the gauges' time stamps are later than the radar's, for the same rain.
"""

from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.signal import correlate

from radarflood.core.messages import Text, short_list, warn
from radarflood.core.times import describe_duration, to_local
from radarflood.gauges.labels import station_names
from radarflood.means.pairs import Pairing, max_lag_s

_MIN_PAIRS = 10
_MIN_GAIN = 0.02  # As a share of 1 - r at zero lag. A smaller gain in correlation is noise.
_MIN_CORRELATION = 0.25  # Below this at every lag, the records count as unrelated.
_MIN_GAUGE_GAIN = 0.15  # The gain in r for which one gauge is said to have its own lag.
_HOUR_S = 3600
_FALL_S = 900  # The longest time that rain takes to fall from the radar beam.


class TimeSettings(NamedTuple):
    radar_zone: str
    gauge_zone: str
    settled: Collection[str]  # Settings that the user or the files fix, so none is suggested.


@dataclass(frozen=True, eq=False)
class LagCorrelations:
    """``correlation`` is (gauge, lag), and NaN where there is too little rain to compute it."""

    lag_s: NDArray[np.int64]
    correlation: NDArray[np.float64]

    @property
    def mean(self) -> NDArray[np.float64]:
        return np.ma.masked_invalid(self.correlation).mean(axis=0).filled(np.nan)

    def best_s(self, correlation: NDArray[np.float64]) -> float:
        """Return the lag of the highest correlation, in seconds; the shortest in a tie."""
        if np.isnan(correlation).all():
            return np.nan
        best = np.nanargmax(correlation.round(9) - 1e-16 * np.abs(self.lag_s))
        unshifted = correlation[self.lag_s == 0][0]
        is_noise = correlation[best] - unshifted <= _MIN_GAIN * (1 - unshifted) + 1e-9
        return 0.0 if is_noise else float(self.lag_s[best])


def find_lags(pairing: Pairing) -> LagCorrelations:
    """Correlate radar and gauges at each lag, shifting the finer record one step at a time."""
    radar, gauges, step_s, ends = pairing.radar, pairing.gauges, pairing.step_s, pairing.ends
    sliding, fixed, sign = (
        (gauges, radar, 1) if gauges.step_s <= radar.step_s else (radar, gauges, -1)
    )
    max_shift, stride = max_lag_s(step_s) // sliding.step_s, step_s // sliding.step_s
    shifts = np.arange(-max_shift, max_shift + 1) * sliding.step_s
    times = np.arange(ends[0] + shifts[0], ends[-1] + shifts[-1] + 1, sliding.step_s)
    rows = []
    for gauge in range(len(pairing.places)):
        spaced = np.full(len(times) - 2 * max_shift, np.nan)
        spaced[::stride] = fixed.totals(gauge, ends, step_s)  # On the finer steps, NaN between.
        # Square roots reduce the influence of the largest shower.
        rows.append(_correlations(np.sqrt(sliding.totals(gauge, times, step_s)), np.sqrt(spaced)))
    return LagCorrelations(shifts, np.array(rows)[:, ::sign])  # Reversed if the radar moved.


def _correlations(long: NDArray[np.float64], short: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return Pearson's r of the observed pairs, for each position of ``short`` along ``long``."""
    x, y = ([~np.isnan(v) * 1.0, np.nan_to_num(v), np.nan_to_num(v**2)] for v in (long, short))
    count, sx, sy, sxx, syy, sxy = (
        correlate(x[i], y[j], "valid") for i, j in ((0, 0), (1, 0), (0, 1), (2, 0), (0, 2), (1, 1))
    )
    count = count.round()  # Pairs at each lag. sx is the sum of x, sxy that of x * y, and so on.
    spreads = np.array([sxx - sx**2 / count.clip(1), syy - sy**2 / count.clip(1)])
    # A few pairs at the records' ends, or one drop of rain, can agree by chance.
    is_valid = (count >= max(_MIN_PAIRS, count.max() / 2)) & (spreads > 1e-6).all(axis=0)
    is_valid &= (spreads >= 0.1 * spreads.max(axis=1, keepdims=True)).all(axis=0)
    found = np.full(len(count), np.nan)
    covariance = (sxy - sx * sy / count.clip(1))[is_valid]
    found[is_valid] = covariance / np.sqrt(spreads.prod(axis=0)[is_valid])
    return found.clip(-1, 1)


def warn_of_lags(lags: LagCorrelations, pairing: Pairing, given: TimeSettings) -> None:
    lag_s = lags.best_s(lags.mean)
    if np.isnan(lag_s):
        warn("The records share too little rain to check their clocks. Give a longer period.")
        return
    if np.nanmax(lags.mean) < _MIN_CORRELATION:
        warn(
            "Radar and gauges agree at no lag within a day, so the ratios mean little. Check the "
            "dates, `stations` and `crs`."
        )
        return
    if lag_s:
        lag = describe_duration(abs(lag_s) / _HOUR_S)
        late, early = Text("{lag} later", lag=lag), Text("{lag} earlier", lag=lag)
        warn(
            "The gauges show the same rain {when} than the radar: at that lag the two agree best. "
            "{fix}",
            when=late if lag_s > 0 else early,
            fix=_suggest_fix(int(lag_s), pairing, given),
        )
    outliers = [
        f"{name} ({lags.best_s(row) / _HOUR_S:+.3g} h)"
        for name, row in zip(station_names(pairing.places), lags.correlation, strict=True)
        if np.fmax.reduce(row) > max(row[lags.lag_s == lag_s][0] + _MIN_GAUGE_GAIN, 0.5)
    ]
    if outliers:
        warn(
            "These gauges agree with the radar at another lag than the rest. Check their clocks "
            "and places: {names}.",
            names=short_list(outliers),
        )


def _suggest_fix(lag_s: int, pairing: Pairing, given: TimeSettings) -> Text:
    radar_s, gauge_s = pairing.radar.step_s, pairing.gauges.step_s
    if 0 < lag_s <= _FALL_S:
        return Text(
            "Rain takes some minutes to fall from the beam, so this may be real. If not, check "
            "`stamp` and `gauge_stamp`."
        )
    # Reading time stamps as starts moves a record one step later. Fall time adds to the lag.
    fixes = [
        f"`{name}=start`"
        for name, remaining_s in (("gauge_stamp", lag_s + gauge_s), ("stamp", lag_s - radar_s))
        if 0 <= remaining_s <= _FALL_S and name not in given.settled
    ]
    zones = _zone_fixes(lag_s, pairing, given)
    # With hourly gauges, a wrong time stamp looks like a time zone that is one hour off.
    may_be_both = not fixes and gauge_s == _HOUR_S and "gauge_stamp" not in given.settled
    both = _zone_fixes(lag_s + gauge_s, pairing, given).get("gauge_timezone")
    if may_be_both and both:
        zones["both"] = f"{both} + `gauge_stamp=start`"
    if not (fixes := [*fixes, *zones.values()]):
        return Text("Check `gauge_stamp`, `stamp`, `gauge_timezone` and `timezone`.")
    return Text(
        "A clock is probably wrong. If the files do not state their times and you gave none, the "
        "likely fix is one of: {fixes}.",
        fixes=short_list(fixes),
    )


def _zone_fixes(lag_s: int, pairing: Pairing, given: TimeSettings) -> dict[str, str]:
    # Time zones with half hours exist only far from UTC.
    is_whole = abs(lag_s) < 3 * _HOUR_S or (lag_s + _FALL_S) % _HOUR_S <= 2 * _FALL_S
    unit_s = _HOUR_S if is_whole else _HOUR_S // 2
    zone_s, fixes = unit_s * round(lag_s / unit_s), {}
    middle = np.datetime64(int(pairing.ends[len(pairing.ends) // 2]), "s")
    for name, zone, change in (
        ("gauge_timezone", given.gauge_zone, zone_s),
        ("timezone", given.radar_zone, -zone_s),
    ):
        offset_s = int(to_local(middle, zone)[0].utcoffset().total_seconds()) + change
        if change and name not in given.settled and -12 * _HOUR_S <= offset_s <= 14 * _HOUR_S:
            hours, minutes = divmod(abs(offset_s) // 60, 60)
            fixes[name] = f"`{name}` {'-' if offset_s < 0 else '+'}{hours:02}:{minutes:02}"
    return fixes
