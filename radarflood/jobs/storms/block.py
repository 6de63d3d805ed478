"""``storm block``: alternating blocks from an intensity formula."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from radarflood.core.messages import Text, warn
from radarflood.core.times import describe_duration
from radarflood.errors import RadarfloodError
from radarflood.frequency.intensity import IntensityFormula
from radarflood.gauges.maxima import available_durations
from radarflood.jobs.storms.calculation import total_sheet
from radarflood.jobs.storms.depth_curves import (
    Curve,
    DadCurve,
    FormulaCurve,
    SiteCurve,
    block_sheet,
    own_total_calculation,
)
from radarflood.jobs.storms.inputs import StormInputs
from radarflood.jobs.storms.report import print_summary as print_summary
from radarflood.jobs.storms.report import write as write
from radarflood.jobs.storms.result import Method, StormResult
from radarflood.jobs.storms.total import DesignTotal
from radarflood.options.storms import StormBlockOptions
from radarflood.output.frequency_folder import GaugeDepths
from radarflood.output.site_fits import SiteDepths
from radarflood.storms.block import block_storm, check_fitted_range
from radarflood.storms.design_depth import DesignDepth
from radarflood.storms.gauge_depths import (
    adopted_depth,
    fit_gauge_formula,
    fitted_durations,
    formula_fits,
    warn_of_fixed_intervals,
)
from radarflood.storms.hyetograph import step_count

_MAX_MISFIT = 0.1  # A formula whose total differs more from the design total gets a warning.
_FLAT_C = 0.999  # With c = 1, the DAD formula has one depth for all durations.
_TITLE = Text("Design storm by alternating blocks")
_BY_FITTED_CURVE = Text(
    "Alternating blocks: the formula's depth is cut into steps, which are placed on each side "
    "of the peak in turn. Every duration then has its design depth at once, which real storms "
    "seldom do."
)
_BY_GIVEN_FORMULA = Text(
    "Alternating blocks: the given formula's depth is cut into steps, which are placed on each "
    "side of the peak in turn. The shorter durations follow that formula, in proportion to the "
    "total, so they need not have the design return period."
)


def compute(settings: StormBlockOptions) -> StormResult:
    inputs = StormInputs.load(settings)
    steps, step_h = step_count(inputs.hours, settings.time_step)
    curve, behind = _choose_curve(inputs, settings, step_h)
    rain = block_storm(curve.intensity, inputs.hours, step_h, peak_at=settings.peak_at)
    formula_mm = float(rain.sum())
    summary = curve.summary | {"formula_total_mm": formula_mm}
    if total := _own_total(inputs, curve, behind, formula_mm):
        first = total_sheet(total, own_total_calculation(curve, inputs.hours))
        if isinstance(curve, DadCurve) and total.depth.years:  # The run has this duration.
            summary["quantile_mm"] = inputs.depth.mm * total.factor
    else:
        first = total_sheet(total := inputs.total())
        summary |= inputs.gauge_summary
        rain *= total.depth.mm / formula_mm
        _compare_totals(formula_mm, total.depth.mm, inputs.source == "gauge")
    for depth in curve.site.depths if isinstance(curve, SiteCurve) else ():
        if depth.raised and depth.hours < inputs.hours:  # The blocks up to it are dry.
            replace(depth, poor_fit=False, weak_record=False).warn_of_weaknesses()
    sheets = first, block_sheet(total, curve, step_h, steps)
    is_given = isinstance(curve, FormulaCurve) and not behind
    method = Method(_TITLE, _BY_GIVEN_FORMULA if is_given else _BY_FITTED_CURVE)
    return inputs.finish_storm(method, total, rain, step_h, summary, sheets)


def _choose_curve(
    inputs: StormInputs, settings: StormBlockOptions, step_h: float
) -> tuple[Curve, Sequence[DesignDepth]]:
    """Return the curve that gives the shape, and the gauge's depths if it is fitted to them."""
    constants, stored = (settings.a, settings.b, settings.n), inputs.stored
    if constants != (None, None, None):
        a, b, n = (math.nan if value is None else value for value in constants)
        return FormulaCurve(IntensityFormula(settings.formula or "cleveland", a, b, n)), ()
    if inputs.gauge is not None or isinstance(stored, GaugeDepths):
        return _fit_curve(inputs, settings, step_h)
    if isinstance(stored, SiteDepths):
        return SiteCurve(stored), ()
    if stored is None:
        raise RadarfloodError(
            "Blocks need a formula. Give `formula` with `a`, `b` and `n`, gauge files, or "
            "`from_run`."
        )
    from radarflood.storms.radar_depths import RadarDepths  # It loads the radar libraries.

    assert isinstance(stored, RadarDepths)
    dad = stored.dad_constants()
    check_fitted_range((dad["min_duration_h"], dad["max_duration_h"]), step_h, inputs.hours)
    if dad["c"] > _FLAT_C and inputs.hours > step_h:
        warn(
            "The run's DAD formula gives the same depth for every duration, so all the storm's "
            "rain falls in one step. Check the run's depths, or take the shape from a gauge."
        )
    return DadCurve(dad, stored.area_km2), ()


def _fit_curve(
    inputs: StormInputs, settings: StormBlockOptions, step_h: float
) -> tuple[FormulaCurve, Sequence[DesignDepth]]:
    """Fit a formula to the gauge's files, or else to the results of ``gauge frequency``."""
    hours, stored = inputs.hours, inputs.stored
    if inputs.gauge is not None:
        record = inputs.record
        fits = formula_fits(record, settings.return_period, step_h, hours)
        if fitted_durations(fits):
            formula, fitted_h = fit_gauge_formula(fits, step_h, hours, settings.formula)
            if inputs.source == "gauge" and fitted_h[0] < record.step_h - 1e-9:
                # The short maxima that a daily table reports are sliding, but its days are not.
                warn_of_fixed_intervals(record, record.step_h)
            check_fitted_range((fitted_h[0], fitted_h[-1]), step_h, hours)
            return FormulaCurve(formula), [adopted_depth(record, fits, h) for h in fitted_h]
        if not (isinstance(stored, GaugeDepths) and stored.rows["duration_h"].min() < hours):
            raise RadarfloodError(
                "The gauge's {years} usable years give no intensity formula. Give a longer record, "
                "accept fewer years with `min_years`, or give `formula` with `a`, `b` and `n`. "
                "With a short record, storm stretch needs no formula.",
                years=int(fits["years"].max()),
            )
    assert isinstance(stored, GaugeDepths)
    formula, fitted_h = fit_gauge_formula(stored.fits(), step_h, hours, settings.formula)
    check_fitted_range((fitted_h[0], fitted_h[-1]), step_h, hours)
    return FormulaCurve(formula), [stored.depth(each) for each in fitted_h]


def _own_total(
    inputs: StormInputs, curve: Curve, behind: Sequence[DesignDepth], formula_mm: float
) -> DesignTotal | None:
    """Describe the curve's own total, if the storm keeps it. Otherwise return None."""
    own = DesignDepth(formula_mm, inputs.hours)
    if isinstance(curve, DadCurve):
        with suppress(RadarfloodError):  # The run need not have this duration.
            quantile = inputs.depth
            _compare_totals(formula_mm, quantile.mm, is_fitted_to_it=True)
            own = replace(quantile, mm=formula_mm, fit=None)
        return inputs.total(own)
    if not behind:
        is_given = inputs.source == "gauge" and not _has_total(inputs)
        return inputs.total(own, "formula") if is_given else None
    if inputs.source == "gauge":
        has_depth = bool(available_durations(inputs.required_gauge(), [inputs.hours]))
    else:
        is_stored_curve = inputs.source == "frequency" and inputs.gauge is None
        has_depth = not is_stored_curve or any(math.isclose(d.hours, own.hours) for d in behind)
    if has_depth:
        return None
    own = replace(
        own,
        years=min(each.years or 0 for each in behind),
        raised=any(each.raised for each in behind),
        poor_fit=any(each.poor_fit for each in behind),
        weak_record=any(each.weak_record for each in behind),
        weak_causes=tuple(sorted({cause for each in behind for cause in each.weak_causes})),
    )
    return inputs.total(own)


def _has_total(inputs: StormInputs) -> bool:
    """Tell whether there is a gauge that gives a T-year total, and warn if a gauge does not."""
    if inputs.gauge is None:
        return False
    try:
        return inputs.depth.mm > 0
    except RadarfloodError:
        if inputs.settings.total_from:
            raise
        warn(
            "The gauge gives no T-year depth for {duration}, so the total is the formula's own.",
            duration=describe_duration(inputs.hours),
        )
        return False


def _compare_totals(formula_mm: float, total_mm: float, is_fitted_to_it: bool) -> None:
    if is_fitted_to_it and abs(formula_mm / total_mm - 1) > _MAX_MISFIT:
        warn(
            "The formula gives {formula:.0f} mm, where the T-year depth itself is {quantile:.0f} "
            "mm.",
            formula=formula_mm,
            quantile=total_mm,
        )
    elif not is_fitted_to_it and abs(total_mm / formula_mm - 1) > _MAX_MISFIT:
        warn(
            "The formula's own total is {formula:.0f} mm, and the storm is scaled to {total:.0f} "
            "mm, so no duration keeps the formula's depth. Check that the two belong together.",
            formula=formula_mm,
            total=total_mm,
        )
