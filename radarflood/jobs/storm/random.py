"""``storm random``."""

import math
from dataclasses import asdict
from functools import partial

from radarflood.core.messages import Text, warn
from radarflood.errors import RadarfloodError
from radarflood.gauges.events import Events, find_events
from radarflood.jobs.storm.design import Design
from radarflood.jobs.storm.design import write as write
from radarflood.options.storms import Random
from radarflood.output.figures.storms import plot_ensemble_maxima
from radarflood.output.storms import Figures, Storm
from radarflood.storms.allocation import Allocation
from radarflood.storms.hyetograph import step_count
from radarflood.storms.random import Persistence, lag_correlation, median_peak_share, random_storms

_MUCH_CLIPPED = 0.25
_WORDS = (
    Text("Random design storms"),
    Text(
        "After Fujita and Hoshi, units of rain are shared among the steps with every way equally "
        "likely. Any persistence is then imposed, negative rain is set to zero, and each storm is "
        "rescaled to the total."
    ),
)


def compute(settings: Random) -> Storm:
    design, unit, minimum = Design.of(settings), settings.unit, settings.minimum
    steps, step_h = step_count(design.hours, settings.time_step)
    total = design.total()
    allocation = Allocation(round(total / unit), steps, math.ceil(minimum / unit - 1e-9))
    found = None
    if design.gauge is not None and step_h == 1 and design.gauge.attrs.get("step_h", 24) <= 1:
        found = find_events(design.gauge, design.hours, settings.events)
    persistence = _persistence(settings, found)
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
    summary = {
        "allocation": asdict(allocation) | moments,
        "persistence": persistence and asdict(persistence),
        "sd_mm": ensemble.sd_mm * settings.climate_factor,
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
    tables = {"statistics": (statistics, Text("The wettest steps of the storms"))}
    if (patterns := allocation.patterns()) is not None:
        tables["patterns"] = patterns, Text("Basic patterns of the allocation, in units")
    return design.storm(_WORDS, ensemble.rain_mm, step_h, summary, figures, tables)


def _persistence(settings: Random, events: Events | None) -> Persistence | None:
    rho, alpha, beta = settings.rho, settings.alpha, settings.beta
    if (rho is not None and alpha is not None) or (beta is not None and alpha is None):
        raise RadarfloodError("Give either `rho`, or `alpha` with any `beta`.")
    if alpha is not None:
        return Persistence(alpha, beta or 0.0)
    if rho is not None:
        return Persistence.of_rho(rho)
    return None if events is None else Persistence.fit(events)
