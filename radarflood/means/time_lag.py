"""The lag at which radar and gauges agree best, and the setting that would remove it.

A lag is how much later the gauges' stamps are than the radar's, for the same rain.
"""

from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.signal import correlate

from radarflood.core.messages import Text, short_list, warn
from radarflood.core.times import duration_label, to_local
from radarflood.means.pairs import Pairing, reach_s

_FEWEST_PAIRS = 10
_LEAST_GAIN = 0.02  # Of the disagreement at no lag. Less is chance.
_UNRELATED = 0.25
_OWN_CLOCK_GAIN = 0.15  # In correlation, for one gauge against the rest.
_HOUR_S = 3600
_FALL_S = 900


class Clocks(NamedTuple):
    radar_zone: str
    gauge_zone: str
    settled: Collection[str]  # The settings that could not move their record.


@dataclass(frozen=True, eq=False)
class Lags:
    """``correlation`` is (gauge, lag), and NaN where there is too little to judge by."""

    lag_s: NDArray[np.int64]
    correlation: NDArray[np.float64]

    @property
    def mean(self) -> NDArray[np.float64]:
        return np.ma.masked_invalid(self.correlation).mean(axis=0).filled(np.nan)

    def best_s(self, correlation: NDArray[np.float64]) -> float:
        if np.isnan(correlation).all():
            return np.nan
        # Among equals, the shortest.
        best = np.nanargmax(correlation.round(9) - 1e-16 * np.abs(self.lag_s))
        unshifted = correlation[self.lag_s == 0][0]
        is_chance = correlation[best] - unshifted <= _LEAST_GAIN * (1 - unshifted) + 1e-9
        return 0.0 if is_chance else float(self.lag_s[best])


def find_lags(pairing: Pairing) -> Lags:
    """The finer record slides, by its own steps, past the intervals of the other."""
    radar, gauges, step_s, ends = pairing.radar, pairing.gauges, pairing.step_s, pairing.ends
    sliding, fixed, sign = (
        (gauges, radar, 1) if gauges.step_s <= radar.step_s else (radar, gauges, -1)
    )
    most, stride = reach_s(step_s) // sliding.step_s, step_s // sliding.step_s
    shifts = np.arange(-most, most + 1) * sliding.step_s
    stamps = np.arange(ends[0] + shifts[0], ends[-1] + shifts[-1] + 1, sliding.step_s)
    rows = []
    for gauge in range(len(pairing.places)):
        spaced = np.full(len(stamps) - 2 * most, np.nan)
        spaced[::stride] = fixed.totals(gauge, ends, step_s)
        # Roots, or the one largest shower would decide.
        rows.append(_correlations(np.sqrt(sliding.totals(gauge, stamps, step_s)), np.sqrt(spaced)))
    return Lags(shifts, np.array(rows)[:, ::sign])


def _correlations(long: NDArray[np.float64], short: NDArray[np.float64]) -> NDArray[np.float64]:
    """Pearson's, over the observed pairs, for each place of ``short`` along ``long``."""
    x, y = ([~np.isnan(v) * 1.0, np.nan_to_num(v), np.nan_to_num(v**2)] for v in (long, short))
    count, sx, sy, sxx, syy, sxy = (
        correlate(x[i], y[j], "valid") for i, j in ((0, 0), (1, 0), (0, 1), (2, 0), (0, 2), (1, 1))
    )
    count = count.round()
    spreads = np.array([sxx - sx**2 / count.clip(1), syy - sy**2 / count.clip(1)])
    # A few pairs at the records' ends, or one drop of rain, can agree by chance.
    is_judged = (count >= max(_FEWEST_PAIRS, count.max() / 2)) & (spreads > 1e-6).all(axis=0)
    is_judged &= (spreads >= 0.1 * spreads.max(axis=1, keepdims=True)).all(axis=0)
    found = np.full(len(count), np.nan)
    together = (sxy - sx * sy / count.clip(1))[is_judged]
    found[is_judged] = together / np.sqrt(spreads.prod(axis=0)[is_judged])
    return found.clip(-1, 1)


def warn_of_lags(lags: Lags, pairing: Pairing, clocks: Clocks) -> None:
    lag_s = lags.best_s(lags.mean)
    if np.isnan(lag_s):
        warn("The records share too little rain to check their clocks. Give a longer period.")
        return
    if np.nanmax(lags.mean) < _UNRELATED:
        warn(
            "Radar and gauges agree at no lag within a day, so the ratios mean little. Check the "
            "dates, `stations` and `crs`."
        )
        return
    if lag_s:
        lag = duration_label(abs(lag_s) / _HOUR_S)
        late, early = Text("{lag} later", lag=lag), Text("{lag} earlier", lag=lag)
        warn(
            "The gauges show the same rain {when} than the radar: at that lag the two agree best. "
            "{fix}",
            when=late if lag_s > 0 else early,
            fix=_likely_fix(int(lag_s), pairing, clocks),
        )
    odd = [
        f"{name} ({lags.best_s(own) / _HOUR_S:+.3g} h)"
        for name, own in zip(pairing.places.values, lags.correlation, strict=True)
        if np.fmax.reduce(own) > max(own[lags.lag_s == lag_s][0] + _OWN_CLOCK_GAIN, 0.5)
    ]
    if odd:
        warn(
            "These gauges agree with the radar at another lag than the rest. Check their clocks "
            "and places: {names}.",
            names=short_list(odd),
        )


def _likely_fix(lag_s: int, pairing: Pairing, clocks: Clocks) -> Text:
    radar_s, gauge_s = pairing.radar.step_s, pairing.gauges.step_s
    if 0 < lag_s <= _FALL_S:
        return Text(
            "Rain takes some minutes to fall from the beam, so this may be real. If not, check "
            "`stamp` and `gauge_stamp`."
        )
    # Reading a stamp as the start moves the record one step later. The fall adds to every lag.
    fixes = [
        f"`{name}=start`"
        for name, left_s in (("gauge_stamp", lag_s + gauge_s), ("stamp", lag_s - radar_s))
        if 0 <= left_s <= _FALL_S and name not in clocks.settled
    ]
    zones = _zone_fixes(lag_s, pairing, clocks)
    # An hour's step cannot be told from an hour of zone.
    may_be_both = not fixes and gauge_s == _HOUR_S and "gauge_stamp" not in clocks.settled
    if may_be_both and (
        both := _zone_fixes(lag_s + gauge_s, pairing, clocks).get("gauge_timezone")
    ):
        zones["both"] = f"{both} + `gauge_stamp=start`"
    if not (fixes := [*fixes, *zones.values()]):
        return Text("Check `gauge_stamp`, `stamp`, `gauge_timezone` and `timezone`.")
    return Text(
        "A clock is probably wrong. If the files do not state their times and you gave none, the "
        "likely fix is one of: {fixes}.",
        fixes=short_list(fixes),
    )


def _zone_fixes(lag_s: int, pairing: Pairing, clocks: Clocks) -> dict[str, str]:
    # Zones of half hours lie far from UTC.
    is_whole = abs(lag_s) < 3 * _HOUR_S or (lag_s + _FALL_S) % _HOUR_S <= 2 * _FALL_S
    unit_s = _HOUR_S if is_whole else _HOUR_S // 2
    zone_s, fixes = unit_s * round(lag_s / unit_s), {}
    middle = np.datetime64(int(pairing.ends[len(pairing.ends) // 2]), "s")
    for name, zone, change in (
        ("gauge_timezone", clocks.gauge_zone, zone_s),
        ("timezone", clocks.radar_zone, -zone_s),
    ):
        offset_s = int(to_local(middle, zone)[0].utcoffset().total_seconds()) + change
        if change and name not in clocks.settled and -12 * _HOUR_S <= offset_s <= 14 * _HOUR_S:
            hours, minutes = divmod(abs(offset_s) // 60, 60)
            fixes[name] = f"`{name}` {'-' if offset_s < 0 else '+'}{hours:02}:{minutes:02}"
    return fixes
