"""``storm block``."""

from collections.abc import Callable
from dataclasses import asdict
from typing import Any

import numpy as np

from radarflood.core.messages import Text, warn
from radarflood.core.times import DEFAULT_DURATIONS_H, duration_label
from radarflood.errors import RadarfloodError
from radarflood.frequency import IntensityFormula
from radarflood.gauges.frequency import intensity_formulas
from radarflood.jobs.storm.design import Design
from radarflood.jobs.storm.design import write as write
from radarflood.options.storms import Block
from radarflood.output.storms import Storm
from radarflood.storms.block import block_storm
from radarflood.storms.hyetograph import step_count

_MISFIT = 0.1
_MOST_SHORTER = 6  # From hours to 10 minutes, but not from days to hours.
_WORDS = (
    Text("Design storm by alternating blocks"),
    Text(
        "Alternating blocks: the formula's depth is cut into steps, which are placed on each side "
        "of the peak in turn. Every duration then has its design depth at once, which real storms "
        "seldom do."
    ),
)


def compute(settings: Block) -> Storm:
    design = Design.of(settings)
    _, step_h = step_count(design.hours, settings.time_step)
    formula, a, b, n = settings.formula, settings.a, settings.b, settings.n
    summary: dict[str, Any]
    intensity: Callable
    if a is not None or b is not None or n is not None:
        a, b, n = (np.nan if value is None else value for value in (a, b, n))
        curve = IntensityFormula(formula or "cleveland", a, b, n)
        intensity, summary = curve.intensity, {"formula": curve.name, "constants": asdict(curve)}
        design = design.with_source("formula") if design.source == "gauge" else design
    elif design.gauge is not None:
        curve, fitted_h = _fit_gauge(design, step_h, formula)
        intensity, summary = curve.intensity, {"formula": curve.name, "constants": asdict(curve)}
        _check_range(fitted_h, step_h, design.hours)
    elif design.radar is not None:
        from radarflood.storms.radar_depths import radar_intensity

        intensity, constants = radar_intensity(
            design.radar, settings.area, design.radar.attrs["fit_durations"]
        )
        summary = {"formula": "DAD", "constants": constants}
        _check_range(
            (constants["min_duration_h"], constants["max_duration_h"]), step_h, design.hours
        )
    else:
        raise RadarfloodError(
            "Blocks need a formula. Give `formula` with `a`, `b` and `n`, gauge files, or "
            "`from_run`."
        )
    rain = block_storm(intensity, design.hours, step_h, peak_at=settings.peak_at)
    if design.source in ("number", "radar") and summary["formula"] != "DAD":
        rain *= design.total() / rain.sum()
    elif design.source != "formula":
        _compare_with_quantile(design, rain.sum())
    return design.storm(_WORDS, rain, step_h, summary)


def _fit_gauge(
    design: Design, step_h: float, name: str | None
) -> tuple[IntensityFormula, tuple[float, float]]:
    """The named formula or the closest, over the durations that the storm spans."""
    hours = None
    if own_h := design.needed_gauge().attrs.get("step_h"):
        usual = {1 / 6, 0.5, *DEFAULT_DURATIONS_H, design.hours}
        whole = sorted(h for h in usual if h >= own_h and abs(h / own_h - round(h / own_h)) < 1e-6)
        spanned = [h for h in whole if step_h - 1e-9 <= h <= design.hours]
        hours = spanned if len(spanned) >= 3 else whole
    rows = intensity_formulas(design.fits(hours), rising_over=[60 * step_h, 60 * design.hours])
    rows = rows if name is None else rows[rows["formula"] == name]
    if rows.empty:
        raise RadarfloodError(
            f"The gauge's durations give no {name or 'intensity'} formula. Give hourly files, and "
            "`formula` as talbot, sherman, kuno-ishiguro or cleveland."
        )
    best = rows.loc[rows["rms_log"].idxmin()]
    return IntensityFormula(*best[["formula", "a", "b", "n"]]), (
        best["from_min"] / 60,
        best["to_min"] / 60,
    )


def _compare_with_quantile(design: Design, total_mm: float) -> None:
    quantile = design.known_total()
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
            f"{duration_label(step_h)} peaks. Give a longer `time_step`, or a finer record."
        )
    if step_h < fitted_h[0] - 1e-9 or hours > fitted_h[1] + 1e-9:
        warn(
            "The formula was fitted from {shortest} to {longest}. Beyond that, the storm is an "
            "extrapolation.",
            shortest=duration_label(fitted_h[0]),
            longest=duration_label(fitted_h[1]),
        )
