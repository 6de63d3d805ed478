"""Fitting the constants to floods, by bounded least squares on their hydrographs and peaks."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import least_squares

from radarflood.envelope.discharge import MM_H_PER_M3S_KM2
from radarflood.options.floods import ConstantOptions, Form
from radarflood.runoff.floods import Flood
from radarflood.runoff.model import USUAL_P, RunoffConstants, direct_runoff, tank_outflows
from radarflood.runoff.solver import Floats

FITTED = ("k", "lag", "f1", "rsa")
BOUNDS = {"k": (1.0, 300.0), "lag": (0.0, 12.0), "f1": (0.0, 1.0)}

_IS_LOGARITHMIC = np.array([True, False, False, True])
_FIRST_K, _FIRST_F1, _FIRST_LAG_H = 20.0, 0.4, 1.3
_OF_MEDIAN_TOTAL, _OF_LARGEST_TOTAL = (0.2, 0.5, 0.95), 0.8
_LATER_LAGS_H = (3.5, 5.5, 7.5, 9.5, 11.5)
_LEAST_RSA_MM = 1.0
_TOLERANCE = 1e-6


class FloodSet:
    """Floods as arrays on (flood, step), which are padded to the longest."""

    def __init__(self, floods: Sequence[Flood]) -> None:
        record, lengths = floods[0].record, np.array([len(each.rain_mm) for each in floods])
        self.step_h, self.area_km2 = record.step_h, record.area_km2
        self.is_inside = np.arange(lengths.max()) < lengths[:, None]
        self.rain_mm, self.observed_m3s = np.zeros((2, *self.is_inside.shape))
        self.rain_mm[self.is_inside] = np.concatenate([each.rain_mm for each in floods])
        self.observed_m3s[self.is_inside] = np.concatenate([each.flow_m3s for each in floods])
        self.base_flow_m3s = np.array([each.base_flow_m3s for each in floods])
        self.peak_m3s = self.observed_m3s.max(axis=1)
        self._times_h = self.step_h * np.arange(1, lengths.max() + 1)
        self._weights = self.is_inside / np.sqrt(lengths)[:, None]

    def compute(self, k: float, lag: float, f1: float, rsa: float, p: float, form: Form) -> Floats:
        """Return each flood's discharge in m³/s, with its own base flow; 0 in the padding."""
        tanks = tank_outflows(self.rain_mm, self.step_h, self._times_h - lag, k, p, f1, rsa, form)
        direct = sum(share * mm_h for share, mm_h in tanks) * self.area_km2 / MM_H_PER_M3S_KM2
        return (direct + self.base_flow_m3s[:, None]) * self.is_inside

    def residuals(self, computed_m3s: Floats) -> Floats:
        """Return the terms whose squares add up to the cost."""
        peaks = computed_m3s.max(axis=1).clip(1e-9 * self.peak_m3s)
        of_shape = ((computed_m3s - self.observed_m3s) * self._weights)[self.is_inside]
        of_peaks = self.peak_m3s * np.log(peaks / self.peak_m3s)
        return np.concatenate([of_shape, of_peaks]) / np.sqrt(np.mean(self.peak_m3s**2))


def fit_constants(floods: Sequence[Flood], given: ConstantOptions) -> RunoffConstants:
    """Fit whichever of K, the lag, f1 and Rsa are not ``given``."""
    data, p, form = FloodSet(floods), given.p or USUAL_P, given.form or "two-tank"
    totals = data.rain_mm.sum(axis=1)
    # The floods say nothing about a larger Rsa, and this limit is on the safe side.
    bounds = BOUNDS | {"rsa": (_LEAST_RSA_MM, max(totals.max(), 2 * _LEAST_RSA_MM))}
    values = np.array([getattr(given, name) for name in FITTED], dtype=float)
    is_free = np.isnan(values)
    is_log = _IS_LOGARITHMIC[is_free]

    def encode(constants: Sequence[float]) -> Floats:
        free = np.array(constants, dtype=float)[is_free]
        return np.log(free, out=free, where=is_log)

    def decode(free: Floats) -> list[float]:
        values[is_free] = np.where(is_log, np.exp(free), free)
        return values.tolist()

    def residuals(free: Floats) -> Floats:
        k, lag, f1, rsa = decode(free)
        return data.residuals(data.compute(k, lag, f1, rsa, p, form))

    if is_free.any():
        lower, upper = (encode([bounds[name][end] for name in FITTED]) for end in (0, 1))
        starts = np.unique([encode(each) for each in _list_starts(data, p, form)], axis=0)
        fits = [
            least_squares(
                residuals,
                x.clip(lower, upper),
                bounds=(lower, upper),
                ftol=_TOLERANCE,
                xtol=_TOLERANCE,
            )
            for x in starts
        ]
        decode(min(fits, key=lambda fit: fit.cost).x)
    k, lag, f1, rsa = values.tolist()
    base = float(np.median(data.base_flow_m3s)) if given.base_flow is None else given.base_flow
    return RunoffConstants(data.area_km2, k, p, lag, f1, rsa, base, form)


def _list_starts(data: FloodSet, p: float, form: Form) -> list[list[float]]:
    """List the places to start from, since the cost has several minima in Rsa and in the lag."""
    totals = data.rain_mm.sum(axis=1)
    usual_mm = float(np.median(totals))
    places = [(_FIRST_LAG_H, share * usual_mm) for share in _OF_MEDIAN_TOTAL]
    places.append((_LATER_LAGS_H[0], _OF_LARGEST_TOTAL * totals.max()))

    def cost(lag: float) -> float:
        computed = data.compute(_FIRST_K, lag, _FIRST_F1, usual_mm / 2, p, form)
        return float(np.sum(data.residuals(computed) ** 2))

    # Those starts do not reach a far longer lag, which is the sign of a wrong clock.
    if (best := min(_LATER_LAGS_H, key=cost)) != _LATER_LAGS_H[0]:
        places.append((best, usual_mm / 2))
    return [[_FIRST_K, lag, _FIRST_F1, rsa] for lag, rsa in places]


def compute_flood(flood: Flood, constants: RunoffConstants) -> Floats:
    """Return the discharge at each of a flood's steps, in m³/s, with its own base flow."""
    step_h, rain_mm = flood.record.step_h, flood.rain_mm[None].copy()
    times_h = step_h * np.arange(1, rain_mm.shape[1] + 1)
    return direct_runoff(rain_mm, step_h, times_h, constants)[0] + flood.base_flow_m3s
