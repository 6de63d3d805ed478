"""``storm effective``: Tanaka's replaced effective rainfall, from a hyetograph or a total."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from radarflood.core.messages import Text, translator, warn
from radarflood.core.times import parse_duration
from radarflood.errors import RadarfloodError
from radarflood.jobs.storms.inputs import StormInputs, check_settings
from radarflood.jobs.storms.labels import GROUP_VALUES
from radarflood.jobs.storms.plots import plot_effective
from radarflood.jobs.storms.report import StormResult
from radarflood.jobs.storms.report import print_summary as print_summary
from radarflood.jobs.storms.report import write as write
from radarflood.options.storms import LossOptions, StormEffectiveOptions
from radarflood.storms.effective import Effective, Slope, effective_from_total, effective_rainfall
from radarflood.storms.hyetograph import MAX_STEPS
from radarflood.tables.hyetographs import (
    is_hyetograph_file,
    read_hyetograph,
)

_METHOD = Text(
    "After Tanaka, rain beyond the initial loss becomes effective on the part of a slope that has "
    "surface flow. The paper doubles the speed at which that part grows during rain (k = 2), which "
    "adds water to the balance. With k = 1, radarflood's choice, the balance closes, and the peak "
    "differs: it is often a third lower for a given hyetograph. Both are given. Losses are already "
    "taken off, so do not apply them again."
)
_MAX_HYETOGRAPH_H = 24 * 366  # A longer record gives only its T-year total.
_LONGEST_STORM_H = 24 * 31


class _GivenRain(NamedTuple):
    """The rain to convert. ``rain_mm`` is None where there is only a total."""

    inputs: StormInputs
    rain_mm: NDArray | None
    step_h: float
    kept: NDArray[np.bool_] | None = None
    labels: pd.DataFrame | None = None  # Each storm's site, basin and return period.


def compute(settings: StormEffectiveOptions) -> StormResult:
    slope, factor = Slope(**settings.group_values(LossOptions)), settings.climate_factor
    _ = translator(settings.lang)
    inputs, rain, step_h, kept, labels = _read_rain(settings)
    if rain is not None and settings.sliding_factor:
        raise RadarfloodError(
            "`sliding_factor` scales annual maxima, not a given hyetograph. Leave it out."
        )
    averaged = kept if kept is not None and kept.any() else slice(None)
    published: Effective | None = None  # With the paper's k = 2. `balanced` has k = 1.
    if rain is not None:
        rain = rain * factor
        total = float(np.atleast_2d(rain)[averaged].sum(axis=-1).mean())
        slope.after_loss(total)  # Refuses a total below the initial loss.
        balanced, published = (
            effective_rainfall(rain, step_h, slope, printed=each) for each in (False, True)
        )
    else:
        total = inputs.total() * factor
        balanced = effective_from_total(total, step_h, slope)
        try:
            published = effective_from_total(total, step_h, slope, printed=True)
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
    summary = inputs.base_summary(step_h) | {"slope": vars(slope)}

    def means(members: NDArray | slice) -> dict[str, Any]:
        as_printed = _water_balance(published, step_h, members, "_printed") if published else {}
        return _water_balance(balanced, step_h, members, "") | as_printed

    if rain is not None and labels is not None and len(labels.drop_duplicates()) > 1:
        summary["groups"] = _group_means(labels.iloc[averaged], rain, means)
    else:
        summary |= {"total_mm": total} | means(averaged)
    if rain is not None and rain.ndim > 1:
        summary["members"] = len(rain)
    if kept is not None:
        summary |= {"members": len(kept), "members_kept": int(kept.sum())}
    names = "k = 1", _("As printed")
    first = {k: np.atleast_2d(each)[averaged][0] for k, each in zip(names, series, strict=True)}
    plot = partial(
        plot_effective,
        None if rain is None else np.atleast_2d(rain)[averaged][0],
        first,
        step_h,
        settings.lang,
    )
    figures: dict = {
        "hyetograph": (
            plot,
            Text(
                "Effective rain. Of several storms, the first that is kept is drawn, and the "
                "values above are means of those kept."
            ),
        )
    }
    columns = {"effective_mm": series[0], "effective_printed_mm": series[1]}
    title = Text("Replaced effective rainfall")
    return StormResult(
        title, _METHOD, columns, step_h, summary, figures, {}, inputs.gauge, kept, labels
    )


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
            check_settings(settings)
            file = read_hyetograph(path, MAX_STEPS)
            inputs = StormInputs(settings, "hyetograph", is_synthetic=file.synthetic)
            return _GivenRain(inputs, file.rain_mm, file.step_h, file.kept, file.labels)
    inputs = StormInputs.load(settings)
    gauge = inputs.gauge
    if (
        gauge is None
        or "time" not in gauge.dims
        or gauge.size * gauge.attrs["step_h"] > _MAX_HYETOGRAPH_H
    ):
        return _GivenRain(inputs, None, parse_duration(settings.time_step))
    if gauge.size * gauge.attrs["step_h"] > _LONGEST_STORM_H:
        warn(
            "A record of a year or less is converted as one storm, and `return_period` is not "
            "used. For a design storm, give a longer record or `total`."
        )
    return _GivenRain(inputs.with_source("hyetograph"), gauge.values.ravel(), gauge.attrs["step_h"])
