"""A gauge's T-year total and intensity formula, from which the design storms start."""

import math
from bisect import bisect
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import xarray as xr

from radarflood.core.messages import Text, short_list, warn
from radarflood.core.times import (
    DEFAULT_DURATIONS_H,
    describe_duration,
    format_duration,
    parse_duration,
)
from radarflood.errors import RadarfloodError
from radarflood.frequency.confidence import confidence_limits
from radarflood.frequency.fit import MIN_SAMPLE_SIZE
from radarflood.frequency.intensity import IntensityFormula
from radarflood.frequency.years import fixed_intervals
from radarflood.gauges.events import find_events_quietly
from radarflood.gauges.frequency import adopted_depths, intensity_formulas
from radarflood.gauges.maxima import available_durations
from radarflood.gauges.reported_maxima import reported_durations
from radarflood.options.storms import (
    EventCountOptions,
    FreundOptions,
    StormCommandOptions,
)
from radarflood.storms.design_depth import DesignDepth
from radarflood.storms.joint import Scaling, fit_pairs
from radarflood.storms.rarity import GaugeRecord

_MIN_JOINT_SHARE = 0.9  # A joint-model total below this share of the adopted one gets a warning.
_MAX_GAP_RATIO = 24  # Between fitted durations: from an hour to a day.


@dataclass(frozen=True)
class GaugeTotal:
    """The T-year total, and its mm by the adopted fit and by the joint model, or NaN if unknown.

    ``basis`` is "adopted" or "joint", whichever gave ``depth``.
    """

    basis: str
    depth: DesignDepth
    adopted_mm: float
    joint_mm: float
    sliding_factor: float | None

    @property
    def summary(self) -> dict[str, object]:
        return {
            "total_from": self.basis,
            "annual_maximum_mm": self.adopted_mm,
            "joint_total_mm": self.joint_mm,
            "sliding_factor": self.sliding_factor,
        }


def gauge_total(record: GaugeRecord, settings: StormCommandOptions) -> GaugeTotal:
    """Use the adopted fit, unless the user chose the joint model or the record is too short."""
    hours, period = parse_duration(settings.duration), settings.return_period
    if not available_durations(record.rain, [hours]):
        raise _no_maxima_error(record, hours)
    fits = record.fits([hours], period)
    adopted, lower, upper = (
        adopted_depths(fits, name).item() for name in ("depth_mm", "lower_mm", "upper_mm")
    )
    warn_of_fixed_intervals(record, hours)
    joint = math.nan
    with suppress(*(() if settings.total_from == "joint" else (RadarfloodError,))):
        joint = _joint_total(record, settings, hours)
    if settings.total_from != "joint" and not math.isnan(adopted):
        depth = adopted_depth(record, fits, hours)
        return GaugeTotal("adopted", depth, adopted, joint, settings.sliding_factor)

    if settings.total_from != "joint":
        if math.isnan(joint) or settings.total_from or settings.distribution:
            raise record.too_short_error(fits)
        warn(
            "The annual maxima give no T-year depth, so the total is that of Hashino and Doi's "
            "model of the events, which is often 10 to 30% too low. Give a longer record or "
            "`total`, or accept fewer years with `min_years`."
        )
    elif joint < _MIN_JOINT_SHARE * adopted:
        warn(
            "The events' model gives {model:.0f} mm, where the annual maxima give {adopted:.0f} "
            "mm. To design with the larger, give it as `total`.",
            model=joint,
            adopted=adopted,
        )
    # Resampling events gives too narrow a confidence interval, so use that of the annual maxima.
    if math.isnan(lower) and len(used := record.used_mm(hours)) >= MIN_SAMPLE_SIZE:
        lower, upper = (
            each.item() for each in confidence_limits(used[None], [period], np.array([[joint]]))
        )
    lower, upper = float(np.minimum(lower, joint)), float(np.maximum(upper, joint))
    causes = ("no_annual_fit",) if math.isnan(adopted) else ()
    depth = DesignDepth(joint, hours, lower, upper, weak_record=bool(causes), weak_causes=causes)
    return GaugeTotal("joint", depth, adopted, joint, settings.sliding_factor)


def adopted_depth(record: GaugeRecord, fits: xr.Dataset, hours: float) -> DesignDepth:
    """Take one duration's depth from the ``fits`` of this record, at one return period."""
    own = fits.sel(duration=hours, method="nearest").isel(station=0, return_period=0)
    own = own.isel(distribution=int(own["adopted"].values.argmax()))
    row = {name: each.values.item() for name, each in own.variables.items() if each.size == 1}
    return DesignDepth.of_gauge_fit(row, hours, record.in_calendar_days(hours))


def formula_fits(record: GaugeRecord, period: float, step_h: float, hours: float) -> xr.Dataset:
    """Fit the gauge's durations from a storm's step to its length."""
    rain = record.rain
    listed = rain["duration"].values if "year" in rain.dims else reported_durations(rain)
    available = available_durations(rain, [1 / 6, 0.5, *DEFAULT_DURATIONS_H, hours, *listed])
    return record.fits(_enclosing_durations(available, step_h, hours), period)


def fitted_durations(fits: xr.Dataset) -> list[float]:
    return adopted_depths(fits).dropna("duration")["duration"].values.tolist()


def fit_gauge_formula(
    fits: xr.Dataset, step_h: float, hours: float, name: str | None
) -> tuple[IntensityFormula, list[float]]:
    """Fit the named intensity formula, or the closest one, over the durations of a storm.

    Also returns the durations that were fitted, in hours.
    """
    fitted_h = _enclosing_durations(fitted_durations(fits), step_h, hours)
    _warn_of_gaps(fitted_h, step_h, hours)
    rows = intensity_formulas(fits.sel(duration=fitted_h), rising_over=[60 * step_h, 60 * hours])
    rows = rows if name is None else rows[rows["formula"] == name]
    if rows.empty:
        raise RadarfloodError(
            "The gauge's durations give no {name} formula. Give a record with more of them, or "
            "`formula` with `a`, `b` and `n` to take only its total.",
            name=name or Text("formula|intensity"),
        )
    best = rows.loc[rows["rms_log"].idxmin()]
    return IntensityFormula(*best[["formula", "a", "b", "n"]]), fitted_h


def warn_of_fixed_intervals(record: GaugeRecord, hours: float) -> None:
    """Warn that maxima over fixed intervals, such as calendar days, are below sliding maxima."""
    step = describe_duration(record.step_h, record.step_h)
    is_one_step = math.isclose(hours, record.step_h)
    if record.windows.sliding_factor is not None:
        if not is_one_step:
            warn(
                "`sliding_factor` scales the {step} maxima only, not those of {duration}.",
                step=step,
                duration=describe_duration(hours, record.step_h),
            )
    elif is_one_step and ("time" in record.rain.dims or "step_h" in record.rain.attrs):
        warn(
            "The gauge's {step} maxima are over {intervals}, so that depth is about 12% "
            "low. Give `sliding_factor` (1.13 is usual).",
            intervals=fixed_intervals(record.step_h),
            step=step,
        )
    elif is_one_step and hours == 24:
        warn(
            "If the table's maxima are of calendar days, the total is about 12% low. Then give "
            "`sliding_factor` (1.13 is usual)."
        )


def _joint_total(record: GaugeRecord, settings: StormCommandOptions, hours: float) -> float:
    count = settings.events if isinstance(settings, EventCountOptions) else None
    scaling = (
        Scaling(**settings.group_values(FreundOptions))
        if isinstance(settings, FreundOptions)
        else Scaling()
    )
    events = find_events_quietly(record.rain, hours, count)
    model = fit_pairs(events.peak_mm, events.total_mm, events.per_year, scaling)
    return model.total_for(settings.return_period)


def _no_maxima_error(record: GaugeRecord, hours: float) -> RadarfloodError:
    held: Text | str = Text("whole steps of {step}", step=describe_duration(record.step_h))
    if "year" in record.rain.dims:
        held = short_list(map(format_duration, np.sort(record.rain["duration"].values)), 20)
    return RadarfloodError(
        "The gauge has no {duration} maxima. Give a `duration` of {held}, or `total`.",
        duration=describe_duration(hours),
        held=held,
    )


def _enclosing_durations(available_h: list[float], step_h: float, hours: float) -> list[float]:
    """Choose the durations from the step to the storm's length, and at least three of them.

    >>> _enclosing_durations([0.5, 1, 2, 3, 6, 24], 1, 4)
    [1, 2, 3, 6]
    >>> _enclosing_durations([0.5, 1, 24, 48], 1, 24)
    [0.5, 1, 24]
    """
    end = min(bisect(available_h, hours - 1e-9) + 1, len(available_h))
    first = max(min(bisect(available_h, step_h + 1e-9) - 1, end - 3), 0)
    return available_h[first : max(end, first + 3)]


def _warn_of_gaps(fitted_h: list[float], step_h: float, hours: float) -> None:
    for shorter, longer in pairwise(fitted_h):
        if longer > _MAX_GAP_RATIO * shorter and longer > step_h and shorter < hours:
            warn(
                "The record has no maxima between {shorter} and {longer}, so the formula is a "
                "guess there. Add those of a duration between.",
                shorter=describe_duration(shorter),
                longer=describe_duration(longer),
            )
