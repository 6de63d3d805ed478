"""``storm effective``: Tanaka's replaced effective rainfall, from a hyetograph or a total."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from radarflood.core.messages import Text, translator, warn
from radarflood.core.times import parse_duration
from radarflood.errors import RadarfloodError
from radarflood.jobs.storms.calculation import effective_sheet, total_sheet
from radarflood.jobs.storms.earlier_results import describe_hyetograph
from radarflood.jobs.storms.inputs import StormInputs, check_settings, refuse_second_factor
from radarflood.jobs.storms.labels import GROUP_VALUES
from radarflood.jobs.storms.plots import plot_effective
from radarflood.jobs.storms.report import print_summary as print_summary
from radarflood.jobs.storms.report import write as write
from radarflood.jobs.storms.result import Method, StormResult
from radarflood.jobs.storms.total import DesignTotal
from radarflood.options.storms import LossOptions, StormEffectiveOptions
from radarflood.storms.design_depth import DesignDepth
from radarflood.storms.effective import Effective, Slope, effective_from_total, effective_rainfall
from radarflood.storms.hyetograph import MAX_STEPS
from radarflood.tables.hyetographs import (
    is_hyetograph_file,
    read_hyetograph,
)

_DESCRIPTION = Text(
    "After Tanaka, rain beyond the initial loss becomes effective on the part of a slope that has "
    "surface flow. The paper doubles the speed at which that part grows during rain (k = 2), which "
    "adds water to the balance. With k = 1, radarflood's choice, the balance closes, and the peak "
    "differs: it is often a third lower for a given hyetograph. Both are given. Losses are already "
    "taken off, so do not apply them again."
)
_METHOD = Method(Text("Replaced effective rainfall"), _DESCRIPTION, ("tanaka",))
_HEADLINE = (
    ("effective_total_mm", Text("Effective rain, k = 1"), "mm"),
    ("peak_mm_h", Text("Peak of the effective rain, k = 1"), "mm/h"),
)
_MAX_HYETOGRAPH_H = 24 * 366  # A longer record gives only its T-year total.
_LONGEST_STORM_H = 24 * 31


class _GivenRain(NamedTuple):
    """The rain to convert, with any climate factor. ``rain_mm`` is None for a total alone."""

    inputs: StormInputs
    total: DesignTotal
    rain_mm: NDArray | None
    step_h: float
    kept: NDArray[np.bool_] | None = None
    labels: pd.DataFrame | None = None  # Each storm's site, basin and return period.


def compute(settings: StormEffectiveOptions) -> StormResult:
    slope, _ = Slope(**settings.group_values(LossOptions)), translator(settings.lang)
    inputs, total, rain, step_h, kept, labels = _read_rain(settings)
    averaged = _kept_members(kept)
    published: Effective | None = None  # With the paper's k = 2. `balanced` has k = 1.
    if rain is not None:
        if settings.sliding_factor:
            raise RadarfloodError(
                "`sliding_factor` scales annual maxima, not a given hyetograph. Leave it out."
            )
        balanced, published = (
            effective_rainfall(rain, step_h, slope, printed=each) for each in (False, True)
        )
        slope.after_loss(total.mm)  # Refuses a total below the initial loss.
    else:
        balanced = effective_from_total(total.mm, step_h, slope)
        try:
            published = effective_from_total(total.mm, step_h, slope, printed=True)
        except RadarfloodError:
            warn("The total is too small for the shape as printed, so that column is blank.")

    series = [
        balanced.effective_mm,
        published.effective_mm if published else balanced.effective_mm * np.nan,
    ]
    length = max(each.shape[-1] for each in series)
    series = [
        np.pad(each, [(0, 0)] * (each.ndim - 1) + [(0, length - each.shape[-1])]) for each in series
    ]
    summary: dict[str, Any] = inputs.summary(total, step_h) | {"slope": vars(slope)}
    summary |= inputs.gauge_summary if rain is None else {}

    def means(members: NDArray | slice) -> dict[str, Any]:
        as_printed = _water_balance(published, step_h, members, "_printed") if published else {}
        return _water_balance(balanced, step_h, members, "") | as_printed

    if rain is not None and labels is not None and len(labels.drop_duplicates()) > 1:
        summary["groups"] = _group_means(labels.iloc[averaged], rain, means)
    else:
        summary |= {"total_mm": total.mm} | means(averaged)
    if rain is not None and rain.ndim > 1:
        summary["members"] = len(rain)
    if kept is not None:
        summary |= {"members": len(kept), "members_kept": int(kept.sum())}
    member = None if rain is None or rain.ndim == 1 else int(np.arange(len(rain))[averaged][0])
    first = None if rain is None else np.atleast_2d(rain)[member or 0]
    names = "k = 1", _("As printed")
    drawn = {k: np.atleast_2d(each)[member or 0] for k, each in zip(names, series, strict=True)}
    caption = Text("The rain and the effective rain.")
    if member is not None:
        caption = Text("The rain and the effective rain of storm No. {number}.", number=member + 1)
    sheets = [] if "groups" in summary else [total_sheet(total)]
    first_mm = total.mm if first is None else first.sum()
    total.depth.warn_of_weaknesses()
    return StormResult(
        _METHOD,
        total,
        {"effective_mm": series[0], "effective_printed_mm": series[1]},
        step_h,
        summary,
        [*sheets, effective_sheet(first_mm, slope, balanced, member)],
        {"hyetograph": (partial(plot_effective, first, drawn, step_h, settings.lang), caption)},
        headline=[(name, summary[key], unit) for key, name, unit in _HEADLINE if key in summary],
        gauge=inputs.gauge,
        kept=kept,
        labels=labels,
        notes=_notes(summary),
    )


def _kept_members(kept: NDArray[np.bool_] | None) -> NDArray[np.bool_] | slice:
    return kept if kept is not None and kept.any() else slice(None)


def _notes(summary: dict[str, Any]) -> list[Text]:
    count = summary.get("members_kept") or summary.get("members", 1)
    if count == 1 or "groups" in summary:
        return []
    return [
        Text("The total, effective rain and peaks are means over {count:,} members.", count=count)
    ]


def _group_means(
    labels: pd.DataFrame, rain_mm: NDArray, means: Callable[[NDArray], dict[str, Any]]
) -> list[dict[str, Any]]:
    """Average the members that have the same place and return period."""
    rows = []
    for key, group in labels.groupby(list(labels), sort=False, dropna=False):
        found = means(members := group.index.to_numpy())
        rows.append(
            dict(zip(labels, key, strict=True))
            | {"members": len(members), "total_mm": float(rain_mm[members].sum(axis=-1).mean())}
            | {name: found[name] for name in GROUP_VALUES}
        )
    return rows


def _water_balance(
    found: Effective, step_h: float, averaged: NDArray | slice, suffix: str
) -> dict[str, Any]:
    """Return the peak and the terms of the water balance, as means of the ``averaged`` members."""
    peak = (
        found.effective_mm.max(axis=-1) / step_h if np.isnan(found.peak_mm_h) else found.peak_mm_h
    )
    values = {
        f"effective{suffix}_total_mm": found.effective_mm.sum(axis=-1),
        f"peak{suffix}_mm_h": peak,
        f"after_loss{suffix}_mm": found.remaining_mm,
        f"infiltrated{suffix}_mm": found.infiltrated_mm,
        f"absorbed{suffix}_mm": found.absorbed_mm,
        f"imbalance{suffix}_mm": found.imbalance_mm,
        f"end{suffix}_h": found.end_h,
    }
    return {
        name: float(np.mean(np.asarray(value)[averaged]) if np.ndim(value) else value)
        for name, value in values.items()
    }


def _read_rain(settings: StormEffectiveOptions) -> _GivenRain:
    """Read a hyetograph file, or up to a year of a gauge. Other inputs give only a total."""
    if settings.files and (settings.total or settings.from_run):
        raise RadarfloodError("Files and `total` or `from_run` each give the rain. Leave one out.")
    if len(settings.files) == 1:
        path = Path(settings.files[0])
        path = path / "hyetograph.csv" if path.is_dir() else path
        if is_hyetograph_file(path, settings.encoding):
            return _read_hyetograph(path, settings)
    inputs = StormInputs.load(settings)
    gauge = inputs.gauge
    if (
        gauge is None
        or "time" not in gauge.dims
        or gauge.size * gauge.attrs["step_h"] > _MAX_HYETOGRAPH_H
    ):
        depth = inputs.depth
        if inputs.source == "number":  # The shape sets its own length, so `duration` is not used.
            depth = replace(depth, hours=math.nan)
        return _GivenRain(inputs, inputs.total(depth), None, parse_duration(settings.time_step))
    if gauge.size * gauge.attrs["step_h"] > _LONGEST_STORM_H:
        warn(
            "A record of a year or less is converted as one storm, and `return_period` is not "
            "used. For a design storm, give a longer record or `total`."
        )
    rain, step_h = gauge.values.ravel(), gauge.attrs["step_h"]
    total = inputs.total(DesignDepth(float(rain.sum()), step_h * len(rain)), "hyetograph")
    return _GivenRain(inputs, total, rain * total.factor, step_h)


def _read_hyetograph(path: Path, settings: StormEffectiveOptions) -> _GivenRain:
    check_settings(settings)
    file, factor = read_hyetograph(path, MAX_STEPS), settings.climate_factor
    total_mm = np.atleast_2d(file.rain_mm)[_kept_members(file.kept)].sum(axis=-1).mean()
    total = describe_hyetograph(path, file, float(total_mm))
    refuse_second_factor(total.factor * total.scenario_factor, settings)
    inputs = StormInputs(settings, "hyetograph", is_file_synthetic=file.synthetic)
    total = replace(total, factor=total.factor * factor)
    return _GivenRain(inputs, total, file.rain_mm * factor, file.step_h, file.kept, file.labels)
