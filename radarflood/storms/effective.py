"""Replaced effective rainfall (置換有効降雨): the rain that becomes surface flow, after Tanaka.

The factor k multiplies the speed at which the area of surface flow changes during rain.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from radarflood.errors import RadarfloodError, check_range, option_names
from radarflood.frequency.moments import Floats
from radarflood.options.storms import LOSSES, LossOptions
from radarflood.storms.hyetograph import MAX_STEPS


@dataclass(frozen=True)
class Slope:
    """The constants of Tanaka's hillslope model. The defaults are those of the Yura River.

    Args:
        initial_loss: The rain that is lost first, in mm.
        storage: The storage depth D, in mm.
        interflow: The interflow rate ra, in mm/h.
        infiltration: The final infiltration ic, in mm/h.
    """

    initial_loss: float = LOSSES.initial_loss
    storage: float = LOSSES.storage
    interflow: float = LOSSES.interflow
    infiltration: float = LOSSES.infiltration

    def __post_init__(self) -> None:
        vars(self).update(LossOptions.from_dict(vars(self)))

    def after_loss(self, total_mm: float) -> float:
        if total_mm <= self.initial_loss:
            raise RadarfloodError(
                "The total, {total_mm:g} mm, is not above the initial loss, {initial_loss:g} mm, "
                "so none of it is effective. Give a larger total, or a smaller `initial_loss`.",
                total_mm=total_mm,
                initial_loss=self.initial_loss,
            )
        return total_mm - self.initial_loss


@dataclass(frozen=True, eq=False)
class Effective:
    """Effective rain in each step, and the water balance of the rain after the initial loss."""

    effective_mm: Floats
    remaining_mm: Floats
    infiltrated_mm: Floats
    absorbed_mm: Floats  # Rain that fell while no part of the slope had surface flow.
    end_h: float = np.nan  # These two are known only for a storm made from its total.
    peak_mm_h: float = np.nan

    @property
    def imbalance_mm(self) -> Floats:
        """Return the outputs less the input. It is positive where the model creates water."""
        outputs = self.effective_mm.sum(axis=-1) + self.infiltrated_mm + self.absorbed_mm
        return outputs - self.remaining_mm


@option_names(time_step="step_h")
def effective_rainfall(
    rain_mm: ArrayLike, step_h: float = 1.0, slope: Slope | None = None, *, printed: bool = False
) -> Effective:
    """Compute the effective rain of a hyetograph exactly, until the surface flow has ended.

    Args:
        rain_mm: The rain in each step, of one storm or as (member, step).
        step_h: The hours in a step.
        slope: The constants; by default the Yura River's.
        printed: Use the paper's k = 2 during rain, which breaks the water balance; else k = 1.

    Returns:
        ``effective_mm`` by step, and the balance: ``remaining_mm`` after the initial loss,
        ``infiltrated_mm``, ``absorbed_mm`` and the water created, ``imbalance_mm``.

    Example:
        >>> import radarflood as rf
        >>> round(float(rf.effective_rainfall([23] * 10, printed=True).remaining_mm))
        200
    """
    slope, rain = slope or Slope(), np.asarray(rain_mm, dtype=float)
    check_range("`time_step`", step_h, above=0)
    if not rain.size or not (np.isfinite(rain) & (rain >= 0)).all():
        raise RadarfloodError("The hyetograph has missing or negative rain. Fill every step.")
    ra, ic = slope.interflow, slope.infiltration
    _check_length(slope.storage / ra * np.log1p(ra / ic) / step_h)
    after_loss = np.maximum(rain.cumsum(axis=-1) - slope.initial_loss, 0)
    remaining = np.diff(after_loss, prepend=0).clip(0, rain)
    flowing = np.zeros(rain.shape[:-1])  # The share of the slope with surface flow.
    infiltrated, absorbed, steps = np.zeros_like(flowing), np.zeros_like(flowing), list[Floats]()
    while (at := len(steps)) < rain.shape[-1] or flowing.any():
        fallen = net_mm = 0 * flowing
        if at < rain.shape[-1]:
            fallen, net_mm = rain[..., at], remaining[..., at]
        rate = fallen / step_h  # mm/h. `hours` is the time left after the initial loss.
        hours = step_h * np.divide(net_mm, fallen, out=np.ones_like(flowing), where=fallen > 0)
        decay = np.where(printed & (rate > 0), 2, 1) * (rate + ra) / slope.storage
        steady = (rate - ic) / (rate + ra)  # The value that `flowing` tends to.
        with np.errstate(divide="ignore", invalid="ignore"):
            until_dry = np.where(steady < 0, np.log1p(-flowing / steady) / decay, np.inf)
        flow_h = np.where((steady <= 0) & (flowing == 0), 0, np.minimum(hours, until_dry))
        change = (steady - flowing) * -np.expm1(-decay * flow_h)
        steps.append(np.maximum((rate + ra) * (steady * flow_h - change / decay), 0))
        flowing = np.where(until_dry <= hours, 0, flowing + change)
        infiltrated, absorbed = infiltrated + ic * flow_h, absorbed + rate * (hours - flow_h)
    return Effective(np.stack(steps, axis=-1), remaining.sum(axis=-1), infiltrated, absorbed)


@option_names(total="total_mm", time_step="step_h")
def effective_from_total(
    total_mm: float, step_h: float = 1.0, slope: Slope | None = None, *, printed: bool = False
) -> Effective:
    """Build Tanaka's design shape from a total: a triangle that joins a recession curve.

    Args:
        total_mm: The storm's rain, before the initial loss.
        step_h: The hours in a step.
        slope: The constants; by default the Yura River's.
        printed: Use the paper's k = 2 during rain; else k = 1.

    Returns:
        As ``effective_rainfall`` does, with the shape's ``peak_mm_h`` and its length ``end_h``.

    Example:
        >>> import radarflood as rf
        >>> round(rf.effective_from_total(230).peak_mm_h, 3)
        22.963
    """
    slope = slope or Slope()
    check_range("`total`", total_mm, above=0)
    check_range("`time_step`", step_h, above=0)
    remaining, k = slope.after_loss(total_mm), 2 if printed else 1
    ra, ic, storage = slope.interflow, slope.infiltration, slope.storage
    hours, rate = np.sqrt(remaining / 2), np.sqrt(2 * remaining)  # Of a uniform storm; h and mm/h.
    decayed = np.exp(-k * (rate + ra) * hours / storage)
    k0 = (rate * (ra + ic) - ra * (rate - ic) * decayed) / (rate + ra)
    end, peak_h = hours + storage / ra * np.log(max(k0 / ic, 1)), hours / 2
    volume = remaining - ic * end  # The effective rain, in mm.

    def recession(time: ArrayLike) -> Floats:  # In mm/h, at a time in hours.
        return ic * np.expm1(ra * np.subtract(end, time) / storage)

    def cumulative(time: ArrayLike, peak: float) -> Floats:  # In mm, for a peak in mm/h.
        joins = brentq(lambda t: peak * (2 - t / peak_h) - recession(t), peak_h, 2 * peak_h)
        rising, falling = np.minimum(time, peak_h), np.clip(time, peak_h, joins) - peak_h
        tail = np.clip(time, joins, end)
        triangle = peak * ((rising**2 - falling**2) / (2 * peak_h) + falling)
        return triangle + storage / ra * (recession(joins) - recession(tail)) - ic * (tail - joins)

    min_peak = float(recession(peak_h)) * (1 + 1e-9)
    if rate <= ic or cumulative(end, min_peak) > volume:
        raise RadarfloodError(
            "A total of {total_mm:g} mm is too small for this shape: its recession alone holds "
            "more than the effective rain. Give a larger total, or a hyetograph.",
            total_mm=total_mm,
        )
    _check_length(end / step_h)
    max_peak = min_peak + 2 * volume / peak_h
    peak = brentq(lambda each: cumulative(end, each) - volume, min_peak, max_peak, xtol=1e-13)
    steps = np.diff(cumulative(step_h * np.arange(np.ceil(end / step_h) + 1), peak))
    balance = np.array(remaining), np.array(ic * end), np.array(0.0)
    return Effective(np.maximum(steps, 0), *balance, float(end), peak)


def _check_length(steps: float) -> None:
    if steps > 10 * MAX_STEPS:
        raise RadarfloodError(
            "The recession would last {steps:,.0f} steps. Check `storage` and `interflow`, or "
            "give a longer `time_step`.",
            steps=steps,
        )
