"""``storm random``: an ensemble of storms, by random allocation of the total to the steps."""

import math
from contextlib import suppress
from dataclasses import asdict
from functools import partial

import pandas as pd
from numpy.typing import NDArray

from radarflood.core.messages import Joined, Text, warn
from radarflood.core.times import describe_duration
from radarflood.errors import RadarfloodError
from radarflood.gauges.events import Events, find_events, find_events_quietly
from radarflood.jobs.storms.calculation import random_sheet, total_sheet
from radarflood.jobs.storms.inputs import StormInputs
from radarflood.jobs.storms.plots import plot_ensemble_maxima
from radarflood.jobs.storms.report import print_summary as print_summary
from radarflood.jobs.storms.report import write as write
from radarflood.jobs.storms.result import Figures, Method, StormResult, StormTable
from radarflood.options.storms import StormRandomOptions
from radarflood.storms.allocation import Allocation
from radarflood.storms.hyetograph import step_count
from radarflood.storms.random import (
    Persistence,
    compare_concentration,
    fit_persistence_to_shape,
    lag_correlation,
    median_peak_share,
    random_storms,
)

_MAX_CLIPPED_SHARE = 0.25  # Above this, the user is warned.
_METHOD = Method(
    Text("Random design storms"),
    Text(
        "After Fujita and Hoshi, units of rain are allocated to the steps, with every allocation "
        "equally likely. Any persistence is then imposed, negative rain is set to zero, and each "
        "storm is rescaled to the total."
    ),
    ("fujita",),
)


def compute(settings: StormRandomOptions) -> StormResult:
    inputs, unit, minimum = StormInputs.load(settings), settings.unit, settings.minimum
    steps, step_h = step_count(inputs.hours, settings.time_step)
    total = inputs.total()
    allocation = Allocation(round(total.depth.mm / unit), steps, math.ceil(minimum / unit - 1e-9))
    events = None
    if inputs.gauge is not None and step_h == 1 and inputs.record.is_hourly:
        events = find_events(inputs.gauge, inputs.hours, settings.events)
    persistence = _choose_persistence(settings, events, allocation)
    if settings.published and persistence is None:
        raise RadarfloodError(
            "`published` is a way to impose persistence. Give `rho`, or an hourly gauge."
        )
    share = None if events is None else median_peak_share(events.rain_mm)
    if share is None and settings.sd is None:
        warn(
            "Allocation alone makes storms more uniform than real ones. Give `sd`, or an hourly "
            "gauge and steps of 1h."
        )
    ensemble = random_storms(
        total.depth.mm,
        allocation,
        None if settings.every else settings.members,
        persistence=persistence,
        published=settings.published,
        sd_mm=settings.sd,
        peak_share=share,
        seed=settings.seed,
    )
    if ensemble.rain_mm.min() < minimum * (1 - 1e-6):
        warn("Some steps fall below `minimum`, which holds for the allocation only.")
    if ensemble.clipped_share > _MAX_CLIPPED_SHARE:
        warn(
            "Negative rain amounting to {share:.0%} of the total was set to zero, so many steps "
            "are dry and the correlation differs from that asked for.",
            share=ensemble.clipped_share,
        )
    moments = {
        name: getattr(allocation, name)
        for name in ("count", "mean", "variance", "third_moment", "correlation")
    }
    summary: dict[str, object] = {
        "allocation": asdict(allocation) | moments,
        "persistence": persistence and asdict(persistence),
        "sd_mm": ensemble.sd_mm * total.factor,
        "sd_reached_mm": float(ensemble.rain_mm.std()) * total.factor,
        "clipped_share": ensemble.clipped_share,
        "total_sd_before_rescaling_mm": ensemble.total_sd_mm,
        "lag_one_correlation": lag_correlation(ensemble.rain_mm),
        "peak_share": ensemble.peak_share,
        "gauge_peak_share": share,
    }
    plot = partial(plot_ensemble_maxima, ensemble.rain_mm * total.factor, step_h, settings.lang)
    figures: Figures = {"maxima": (plot, Text("The distribution of each storm's wettest steps."))}
    statistics = ensemble.statistics()
    statistics[statistics.filter(like="_mm").columns] *= total.factor
    tables = {}
    if len(shape := _compare_with_events(inputs, settings, events, ensemble.rain_mm, step_h)):
        summary["shape"] = shape.to_dict("records")
        tables["shape"] = StormTable(
            shape, Text("The median share of the total in the wettest hours")
        )
    durations = [describe_duration(steps * step_h, step_h) for steps in statistics["steps"]]
    shown = statistics.assign(steps=durations).rename(columns={"members": "kind"})
    tables["statistics"] = StormTable(statistics, Text("The wettest steps of the storms"), shown)
    if (patterns := allocation.patterns()) is not None:
        tables["patterns"] = StormTable(
            patterns, Text("Basic patterns of the allocation, in units")
        )
    summary |= inputs.gauge_summary
    sheets = total_sheet(total), random_sheet(total, allocation, ensemble.rain_mm)
    return inputs.finish_storm(
        _METHOD, total, ensemble.rain_mm, step_h, summary, sheets, figures=figures, tables=tables
    )


def _compare_with_events(
    inputs: StormInputs,
    settings: StormRandomOptions,
    events: Events | None,
    rain_mm: NDArray,
    step_h: float,
) -> pd.DataFrame:
    """Compare the concentration of the storms with that of the gauge's events, if there are any."""
    if events is None and inputs.gauge is not None:
        with suppress(RadarfloodError):
            events = find_events_quietly(inputs.gauge, inputs.hours, settings.events)
    if events is None:
        return pd.DataFrame()
    shape = compare_concentration(rain_mm, step_h, events)
    if len(unlike := shape[~shape["within_20_percent"]]):
        warn(
            "The storms' share of rain in their wettest {durations} differs by over 20% from that "
            "of the gauge's events. Check `sd` and `rho`, or use storm stretch.",
            durations=Joined(map(describe_duration, unlike["duration_h"])),
        )
    return shape


def _choose_persistence(
    settings: StormRandomOptions, events: Events | None, allocation: Allocation
) -> Persistence | None:
    """Take the persistence from the options, or else fit it to the gauge's events."""
    rho, alpha, beta = settings.rho, settings.alpha, settings.beta
    if (rho is not None and alpha is not None) or (beta is not None and alpha is None):
        raise RadarfloodError("Give either `rho`, or `alpha` with any `beta`.")
    if alpha is not None:
        return Persistence(alpha, beta or 0.0)
    if rho is not None:
        return Persistence.of_rho(rho)
    if events is None:
        return None
    if settings.published or settings.sd is not None:
        return Persistence.fit(events)
    return fit_persistence_to_shape(events, allocation)
