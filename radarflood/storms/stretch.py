"""Observed storms scaled up to a design total (引き伸ばし), and their rejection (棄却)."""

import numpy as np
import pandas as pd
import xarray as xr

from radarflood.core.messages import Joined, Text, warn
from radarflood.core.times import to_local
from radarflood.errors import check_range
from radarflood.frequency.moments import Floats
from radarflood.gauges.events import Events
from radarflood.options.storms import REJECTION, RejectionOptions
from radarflood.storms.hyetograph import wettest_parts
from radarflood.storms.joint import JointModel, meets_criteria
from radarflood.storms.rarity import GaugeRecord, format_return_period

LARGEST_RATIO = 2.0  # For the column `ratio_above_2` only; `max_ratio` decides rejection.


def stretch_storms(
    events: Events,
    total_mm: float,
    model: JointModel | None = None,
    *,
    gauge: xr.DataArray | GaugeRecord | None = None,
    max_ratio: float = REJECTION.max_ratio,
    reject_above: float = REJECTION.reject_above,
    lang: str = "en",
) -> tuple[Floats, pd.DataFrame]:
    """Scale each event to ``total_mm``, and reject the storms that become unrealistic.

    Args:
        events: From ``find_events``.
        total_mm: The design total.
        model: From ``fit_joint``, for Hashino and Doi's criteria, which reject nothing. Leave it
            out when the total is not this gauge's.
        gauge: The rain that the events came from. Without it, only the ratio is checked.
        max_ratio: A storm that is scaled by a larger ratio is rejected.
        reject_above: A storm is also rejected if its wettest 1, 3, 6 or 12 h has a longer return
            period than this, in years, and exceeds every observed depth of that duration.
        lang: The language of the reasons: "en" or "ja".

    Returns:
        All the storms as (member, hour), and a row on each: ``ratio``, ``peak_mm``, the model's
        ``t_peak``, ``t_joint``, ``conditional`` and ``meets_criteria``; ``kept``, ``verdict`` and
        ``reason``; and each part's depth and return period, like ``wettest_3h_mm`` and ``t_3h``.
    """
    limits = RejectionOptions.check(max_ratio=max_ratio, reject_above=reject_above)
    check_range("`total_mm`", total_mm, above=0)
    ratio = total_mm / events.total_mm
    peaks = ratio * events.peak_mm
    t_peak = t_total = t_joint = conditional = np.full(len(ratio), np.nan)
    passes = pd.array([None] * len(ratio), dtype="boolean")
    if model is not None:
        t_peak, t_total, t_joint = model.return_periods(peaks, total_mm)
        conditional = model.conditional(peaks, total_mm)
        tests = meets_criteria(t_peak, t_total, t_joint, conditional)
        passes = pd.array(np.all(list(tests.values()), axis=0), dtype="boolean")
    table = {
        "member": np.arange(1, len(ratio) + 1),
        "end_time": to_local(events.end_time, events.timezone),
        "observed_mm": events.total_mm,
        "ratio": ratio,
        "peak_mm": peaks,
        "t_peak": t_peak,
        "t_joint": t_joint,
        "conditional": conditional,
        "ratio_above_2": ratio > LARGEST_RATIO,
        "meets_criteria": passes,
    }
    storms = events.rain_mm * ratio[:, None]
    record = GaugeRecord(gauge) if isinstance(gauge, xr.DataArray) else gauge
    return storms, pd.DataFrame(table | _decide_rejections(storms, ratio, record, limits, lang))


def warn_of_unchecked_rarity() -> None:
    warn(
        "The record is too short to tell how rare the stretched hours are, so storms are "
        "rejected by their ratio alone. Check their peaks, or lower `min_years`."
    )


def _decide_rejections(
    storms: Floats, ratios: Floats, record: GaugeRecord | None, limits: RejectionOptions, lang: str
) -> dict[str, object]:
    reasons: list[list[Text]] = [[] for _ in storms]
    for member in np.flatnonzero(ratios > limits.max_ratio):
        ratio, most = ratios[member], limits.max_ratio
        reasons[member].append(Text("ratio {ratio:.2f} is above {most:g}", ratio=ratio, most=most))
    parts: dict[str, Floats] = {}
    has_periods = record is not None
    for hours, depths in wettest_parts(storms, 1).items():
        years = record.return_periods(hours, depths) if record else np.full(len(storms), np.nan)
        largest = record.largest_mm(hours) if record else np.nan
        parts |= {f"wettest_{hours}h_mm": depths, f"t_{hours}h": years}
        has_periods &= not np.isnan(years).any()
        for member in np.flatnonzero((years > limits.reject_above) & (depths > largest)):
            reason = Text(
                "{mm:.0f} mm in {hours} h ({years} years; record {record:.0f} mm)",
                mm=depths[member],
                hours=hours,
                years=format_return_period(years[member]),
                record=largest,
            )
            reasons[member].append(reason)
    if record and not has_periods:
        warn_of_unchecked_rarity()
    passed = Text("within the limits") if has_periods else Text("judged by its ratio alone")
    return {
        "kept": [not each for each in reasons],
        "verdict": ["rejected" if each else "kept" for each in reasons],
        "reason": [Joined(each or [passed]).render(lang) for each in reasons],
    } | parts
