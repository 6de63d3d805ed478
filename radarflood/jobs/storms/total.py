"""A gauge's one T-year total, which every storm starts from, with the paper's beside it."""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from radarflood.core.messages import warn
from radarflood.core.times import duration_label, parse_duration
from radarflood.errors import RadarfloodError
from radarflood.frequency.confidence import confidence_limits
from radarflood.frequency.fit import MIN_SAMPLE_SIZE
from radarflood.gauges.events import largest_events
from radarflood.gauges.frequency import adopted_depths
from radarflood.gauges.maxima import available_durations
from radarflood.options.storms import EventCountOptions, FreundOptions, StormCommandOptions
from radarflood.storms.joint_model import Scaling, fit_pairs
from radarflood.storms.rarity import GaugeRecord

_LEAST_SHARE = 0.9


@dataclass(frozen=True)
class GaugeTotal:
    """In mm, and NaN where the record cannot tell. ``basis`` is "adopted" or "joint"."""

    basis: str
    adopted_mm: float
    joint_mm: float
    lower_mm: float
    upper_mm: float
    sliding_factor: float | None

    @property
    def mm(self) -> float:
        return self.adopted_mm if self.basis == "adopted" else self.joint_mm

    @property
    def summary(self) -> dict[str, object]:
        return {
            "total_from": self.basis,
            "total_lower_mm": self.lower_mm,
            "total_upper_mm": self.upper_mm,
            "annual_maximum_mm": self.adopted_mm,
            "joint_total_mm": self.joint_mm,
            "sliding_factor": self.sliding_factor,
        }


def gauge_total(record: GaugeRecord, settings: StormCommandOptions) -> GaugeTotal:
    hours, period = parse_duration(settings.duration), settings.return_period
    if not available_durations(record.rain, [hours]):
        raise _not_held(record, hours)
    fits = record.fits([hours], period)
    adopted, lower, upper = (
        adopted_depths(fits, name).item() for name in ("depth_mm", "lower_mm", "upper_mm")
    )
    warn_of_fixed_intervals(record, hours)
    joint = math.nan
    with suppress(*(() if settings.total_from == "joint" else (RadarfloodError,))):
        joint = _joint_total(record, settings, hours)
    if settings.total_from != "joint" and not math.isnan(adopted):
        return GaugeTotal("adopted", adopted, joint, lower, upper, settings.sliding_factor)

    if settings.total_from != "joint":
        if math.isnan(joint) or settings.total_from or settings.distribution:
            raise record.too_short(fits)
        warn(
            "The annual maxima give no T-year depth, so the total is that of Hashino and Doi's "
            "model of the events, which is often 10 to 30% too low. Give a longer record or "
            "`total`, or accept fewer years with `min_years`."
        )
    elif joint < _LEAST_SHARE * adopted:
        warn(
            "The events' model gives {model:.0f} mm, where the annual maxima give {adopted:.0f} "
            "mm. To design with the larger, give it as `total`.",
            model=joint,
            adopted=adopted,
        )
    # Resampled events cannot show a storm larger than those seen, so the band is the maxima's.
    if math.isnan(lower) and len(used := record.used_mm(hours)) >= MIN_SAMPLE_SIZE:
        lower, upper = (
            each.item() for each in confidence_limits(used[None], [period], np.array([[joint]]))
        )
    lower, upper = float(np.minimum(lower, joint)), float(np.maximum(upper, joint))
    return GaugeTotal("joint", adopted, joint, lower, upper, settings.sliding_factor)


def warn_of_fixed_intervals(record: GaugeRecord, hours: float) -> None:
    """A calendar day is not the wettest 24 hours."""
    step, is_one_step = duration_label(record.step_h), math.isclose(hours, record.step_h)
    if record.windows.sliding_factor is not None:
        if not is_one_step:
            warn(
                "`sliding_factor` scales the {step} maxima only, not those of {duration}.",
                step=step,
                duration=duration_label(hours),
            )
    elif is_one_step and ("time" in record.rain.dims or "step_h" in record.rain.attrs):
        warn(
            "The gauge's {step} maxima are over fixed clock intervals, so that depth is about 12% "
            "low. Give `sliding_factor` (1.13 is usual).",
            step=step,
        )
    elif is_one_step and hours == 24:
        warn(
            "If the table's maxima are of calendar days, the total is about 12% low. Then give "
            "`sliding_factor` (1.13 is usual)."
        )


def warn_of_fixed_run(settings: StormCommandOptions, step_h: float | None, factor: float) -> None:
    """Likewise for a run's archive, unless the run had a sliding factor."""
    if step_h and factor == 1 and math.isclose(parse_duration(settings.duration), step_h):
        warn(
            "The run's {step} maxima are over fixed clock intervals, so the total is about 12% "
            "low. Make the run again with `sliding_factor` (1.13 is usual).",
            step=duration_label(step_h),
        )


def _joint_total(record: GaugeRecord, settings: StormCommandOptions, hours: float) -> float:
    count = settings.events if isinstance(settings, EventCountOptions) else None
    scaling = (
        Scaling(**settings.group_values(FreundOptions))
        if isinstance(settings, FreundOptions)
        else Scaling()
    )
    events = largest_events(record.rain, hours, count)
    model = fit_pairs(events.peak_mm, events.total_mm, events.per_year, scaling)
    return model.total_for(settings.return_period)


def _not_held(record: GaugeRecord, hours: float) -> RadarfloodError:
    held = f"whole steps of {duration_label(record.step_h)}"
    if "year" in record.rain.dims:
        held = " or ".join(map(duration_label, np.sort(record.rain["duration"].values)))
    return RadarfloodError(
        f"The gauge has no {duration_label(hours)} maxima. Give a `duration` of {held}, or `total`."
    )
