"""``storm random``."""

import math
from contextlib import suppress
from dataclasses import asdict
from functools import partial

import pandas as pd
from numpy.typing import NDArray

from radarflood.core.messages import Text, short_list, warn
from radarflood.core.times import duration_label
from radarflood.errors import RadarfloodError
from radarflood.gauges.events import Events, find_events, largest_events
from radarflood.jobs.storm.design import Design
from radarflood.jobs.storm.design import write as write
from radarflood.options.storms import StormRandomOptions
from radarflood.output.figures.storms import plot_ensemble_maxima
from radarflood.output.storms import Figures, Storm, Table
from radarflood.storms.allocation import Allocation
from radarflood.storms.hyetograph import step_count
from radarflood.storms.random import (
    Persistence,
    lag_correlation,
    median_peak_share,
    persistence_like,
    random_storms,
)
from radarflood.storms.shape import compare_concentration

_MUCH_CLIPPED = 0.25
_WORDS = (
    Text("Random design storms"),
    Text(
        "After Fujita and Hoshi, units of rain are shared among the steps with every way equally "
        "likely. Any persistence is then imposed, negative rain is set to zero, and each storm is "
        "rescaled to the total."
    ),
)


def compute(settings: StormRandomOptions) -> Storm:
    design, unit, minimum = Design.of(settings), settings.unit, settings.minimum
    steps, step_h = step_count(design.hours, settings.time_step)
    total = design.total()
    allocation = Allocation(round(total / unit), steps, math.ceil(minimum / unit - 1e-9))
    found = None
    if design.gauge is not None and step_h == 1 and design.record.is_hourly:
        found = find_events(design.gauge, design.hours, settings.events)
    persistence = _persistence(settings, found, allocation)
    if settings.published and persistence is None:
        raise RadarfloodError(
            "`published` is a way to impose persistence. Give `rho`, or an hourly gauge."
        )
    share = None if found is None else median_peak_share(found.rain_mm)
    if share is None and settings.sd is None:
        warn(
            "Allocation alone makes storms more even than real ones. Give `sd`, or an hourly gauge "
            "and steps of 1h."
        )
    ensemble = random_storms(
        total,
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
    if ensemble.clipped_share > _MUCH_CLIPPED:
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
        "sd_mm": ensemble.sd_mm * settings.climate_factor,
        "sd_reached_mm": float(ensemble.rain_mm.std()) * settings.climate_factor,
        "clipped_share": ensemble.clipped_share,
        "total_sd_before_rescaling_mm": ensemble.total_sd_mm,
        "lag_one_correlation": lag_correlation(ensemble.rain_mm),
        "peak_share": ensemble.peak_share,
        "gauge_peak_share": share,
    }
    plot = partial(plot_ensemble_maxima, ensemble.rain_mm * settings.climate_factor, settings.lang)
    figures: Figures = {"maxima": (plot, Text("The distribution of each storm's wettest steps."))}
    statistics = ensemble.statistics()
    statistics[statistics.filter(like="_mm").columns] *= settings.climate_factor
    tables = {}
    if len(shape := _shape(design, settings, found, ensemble.rain_mm, step_h)):
        summary["shape"] = shape.to_dict("records")
        tables["shape"] = Table(shape, Text("The median share of the total in the wettest hours"))
    tables["statistics"] = Table(statistics, Text("The wettest steps of the storms"))
    if (patterns := allocation.patterns()) is not None:
        tables["patterns"] = Table(patterns, Text("Basic patterns of the allocation, in units"))
    return design.storm(_WORDS, ensemble.rain_mm, step_h, summary, figures, tables)


def _shape(
    design: Design,
    settings: StormRandomOptions,
    events: Events | None,
    rain_mm: NDArray,
    step_h: float,
) -> pd.DataFrame:
    """The storms against the gauge's events, even where they were not made from those."""
    if events is None and design.gauge is not None:
        with suppress(RadarfloodError):
            events = largest_events(design.gauge, design.hours, settings.events)
    if events is None:
        return pd.DataFrame()
    shape = compare_concentration(rain_mm, step_h, events)
    if len(unlike := shape[~shape["within_20_percent"]]):
        warn(
            "The storms' share of rain in their wettest {durations} is over 20% from that of the "
            "gauge's events. Check `sd` and `rho`, or use storm stretch.",
            durations=short_list(map(duration_label, unlike["duration_h"])),
        )
    return shape


def _persistence(
    settings: StormRandomOptions, events: Events | None, allocation: Allocation
) -> Persistence | None:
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
    return persistence_like(events, allocation)
