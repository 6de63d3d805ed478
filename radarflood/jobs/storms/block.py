"""``storm block``."""

from bisect import bisect
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict
from itertools import pairwise
from typing import Any

import numpy as np

from radarflood.core.messages import Text, warn
from radarflood.core.times import DEFAULT_DURATIONS_H, duration_label
from radarflood.errors import RadarfloodError
from radarflood.frequency import IntensityFormula
from radarflood.gauges.frequency import adopted_depths, intensity_formulas
from radarflood.gauges.maxima import available_durations
from radarflood.gauges.reported_maxima import reported_durations
from radarflood.jobs.storms.design import StormInputs
from radarflood.jobs.storms.report import StormResult
from radarflood.jobs.storms.report import print_summary as print_summary
from radarflood.jobs.storms.report import write as write
from radarflood.jobs.storms.total import warn_of_fixed_intervals
from radarflood.options.storms import StormBlockOptions
from radarflood.storms.block import block_storm
from radarflood.storms.hyetograph import step_count

_MISFIT = 0.1
_WIDEST_GAP = 24  # As a ratio: from an hour to a day.
_MOST_SHORTER = 6  # From hours to 10 minutes, but not from days to hours.
_TITLE_AND_METHOD = (
    Text("Design storm by alternating blocks"),
    Text(
        "Alternating blocks: the formula's depth is cut into steps, which are placed on each side "
        "of the peak in turn. Every duration then has its design depth at once, which real storms "
        "seldom do."
    ),
)


def compute(settings: StormBlockOptions) -> StormResult:
    inputs = StormInputs.load(settings)
    _, step_h = step_count(inputs.hours, settings.time_step)
    formula, a, b, n = settings.formula, settings.a, settings.b, settings.n
    summary: dict[str, Any]
    intensity: Callable
    if a is not None or b is not None or n is not None:
        a, b, n = (np.nan if value is None else value for value in (a, b, n))
        curve = IntensityFormula(formula or "cleveland", a, b, n)
        intensity, summary = curve.intensity, {"formula": curve.name, "constants": asdict(curve)}
        if inputs.source == "gauge" and not _has_total(inputs):
            inputs = inputs.with_source("formula")
    elif inputs.gauge is not None:
        curve, fitted_h = _fit_gauge(inputs, step_h, formula)
        intensity, summary = curve.intensity, {"formula": curve.name, "constants": asdict(curve)}
        _check_range(fitted_h, step_h, inputs.hours)
        if inputs.source == "gauge" and not available_durations(inputs.gauge, [inputs.hours]):
            inputs = inputs.with_source("gauge formula")
    elif inputs.site is not None:
        intensity, summary = inputs.site.intensity, {"formula": None}
    elif inputs.radar is not None:
        from radarflood.storms.radar_depths import radar_intensity

        intensity, constants = radar_intensity(
            inputs.radar, settings.area, inputs.radar.attrs["fit_durations"]
        )
        summary = {"formula": "DAD", "constants": constants}
        _check_range(
            (constants["min_duration_h"], constants["max_duration_h"]), step_h, inputs.hours
        )
    else:
        raise RadarfloodError(
            "Blocks need a formula. Give `formula` with `a`, `b` and `n`, gauge files, or "
            "`from_run`."
        )
    rain = block_storm(intensity, inputs.hours, step_h, peak_at=settings.peak_at)
    summary["formula_total_mm"] = own_mm = float(rain.sum())
    if summary["formula"] == "DAD" and inputs.source == "radar":
        with suppress(RadarfloodError):
            _compare_with_quantile(own_mm, inputs.total())
    elif inputs.source not in ("formula", "gauge formula"):
        rain *= inputs.total() / own_mm
        if inputs.source == "gauge":
            _compare_with_quantile(own_mm, inputs.total())
        elif abs(inputs.total() / own_mm - 1) > _MISFIT:
            warn(
                "The formula's own total is {formula:.0f} mm, and the storm is scaled to "
                "{total:.0f} mm, so no duration keeps the formula's depth. Check that the two "
                "belong together.",
                formula=own_mm,
                total=inputs.total(),
            )
    return inputs.finish_storm(_TITLE_AND_METHOD, rain, step_h, summary)


def _has_total(inputs: StormInputs) -> bool:
    if inputs.gauge is None:
        return False
    try:
        return inputs.total() > 0
    except RadarfloodError:
        if inputs.settings.total_from:
            raise
        warn(
            "The gauge gives no T-year depth for {duration}, so the total is the formula's own.",
            duration=duration_label(inputs.hours),
        )
        return False


def _fit_gauge(
    inputs: StormInputs, step_h: float, name: str | None
) -> tuple[IntensityFormula, tuple[float, float]]:
    """The named formula or the closest, over the durations that the storm spans."""
    gauge, record = inputs.required_gauge(), inputs.record
    listed = gauge["duration"].values if "year" in gauge.dims else reported_durations(gauge)
    held = available_durations(gauge, [1 / 6, 0.5, *DEFAULT_DURATIONS_H, inputs.hours, *listed])
    fits = record.fits(_around(held, step_h, inputs.hours), inputs.settings.return_period)
    fitted = adopted_depths(fits).dropna("duration")["duration"].values
    if not len(fitted):
        raise record.too_short(fits)
    _warn_of_gaps(fitted, step_h, inputs.hours)
    if inputs.source == "gauge" and fitted[0] < record.step_h:
        # The stated short maxima slide, but the days beside them do not.
        warn_of_fixed_intervals(record, record.step_h)
    rows = intensity_formulas(fits, rising_over=[60 * step_h, 60 * inputs.hours])
    rows = rows if name is None else rows[rows["formula"] == name]
    if rows.empty:
        raise RadarfloodError(
            f"The gauge's durations give no {name or 'intensity'} formula. Give a record with "
            "more of them, or `formula` with `a`, `b` and `n` to take only its total."
        )
    best = rows.loc[rows["rms_log"].idxmin()]
    return IntensityFormula(*best[["formula", "a", "b", "n"]]), (
        best["from_min"] / 60,
        best["to_min"] / 60,
    )


def _around(held_h: list[float], step_h: float, hours: float) -> list[float]:
    """The durations that enclose the storm's, and enough more for three constants.

    >>> _around([0.5, 1, 2, 3, 6, 24], 1, 4), _around([0.5, 1, 24, 48], 1, 24)
    ([1, 2, 3, 6], [0.5, 1, 24])
    """
    end = min(bisect(held_h, hours - 1e-9) + 1, len(held_h))
    first = max(min(bisect(held_h, step_h + 1e-9) - 1, end - 3), 0)
    return held_h[first : max(end, first + 3)]


def _warn_of_gaps(fitted_h: np.ndarray, step_h: float, hours: float) -> None:
    for shorter, longer in pairwise(fitted_h):
        if longer > _WIDEST_GAP * shorter and longer > step_h and shorter < hours:
            warn(
                "The record has no maxima between {shorter} and {longer}, so the formula is a "
                "guess there. Add those of a duration between.",
                shorter=duration_label(shorter),
                longer=duration_label(longer),
            )


def _compare_with_quantile(total_mm: float, quantile: float) -> None:
    if abs(total_mm / quantile - 1) > _MISFIT:
        warn(
            "The formula gives {formula:.0f} mm, where the T-year depth itself is {quantile:.0f} "
            "mm.",
            formula=total_mm,
            quantile=quantile,
        )


def _check_range(fitted_h: tuple[float, float], step_h: float, hours: float) -> None:
    if step_h < fitted_h[0] / _MOST_SHORTER - 1e-9:
        raise RadarfloodError(
            f"The formula was fitted from {duration_label(fitted_h[0])} up, and says nothing of "
            f"{duration_label(step_h)} peaks. Give a longer `time_step`, a finer record, "
            "or `formula` with `a`, `b` and `n`."
        )
    if step_h < fitted_h[0] - 1e-9 or hours > fitted_h[1] + 1e-9:
        warn(
            "The formula was fitted from {shortest} to {longest}. Beyond that, the storm is an "
            "extrapolation.",
            shortest=duration_label(fitted_h[0]),
            longest=duration_label(fitted_h[1]),
        )
