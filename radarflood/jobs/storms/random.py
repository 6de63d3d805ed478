"""``storm random``."""

import math
from dataclasses import asdict
from functools import partial

from radarflood.core.messages import Text, warn
from radarflood.errors import RadarfloodError, check_range
from radarflood.gauges.events import Events, find_events
from radarflood.jobs.storms.design import Design
from radarflood.output.figures.storms import plot_ensemble_maxima
from radarflood.output.storms import Storm
from radarflood.storms.allocation import Allocation
from radarflood.storms.hyetograph import step_count
from radarflood.storms.random import Persistence, lag_correlation, median_peak_share, random_storms

_MUCH_CLIPPED = 0.25
_METHOD = Text(
    "After Fujita and Hoshi, units of rain are shared among the steps with every way equally "
    "likely. Any persistence is then imposed, negative rain is set to zero, and each storm is "
    "rescaled to the total."
)


def random(
    design: Design,
    time_step: str = "1h",
    members: int = 1000,
    every: bool = False,
    unit: float = 1.0,
    minimum: float = 0.0,
    rho: float | None = None,
    alpha: float | None = None,
    beta: float | None = None,
    published: bool = False,
    sd: float | None = None,
    events: int | None = None,
    seed: int = 0,
) -> Storm:
    check_range("--unit", unit, above=0)
    check_range("--minimum", minimum, at_least=0)
    steps, step_h = step_count(design.hours, time_step)
    total = design.total()
    allocation = Allocation(round(total / unit), steps, math.ceil(minimum / unit - 1e-9))
    found = None
    if design.job.files and step_h == 1 and design.gauge.attrs.get("step_h", 24) <= 1:
        found = find_events(design.gauge, design.hours, events)
    persistence = _persistence(rho, alpha, beta, found)
    if published and persistence is None:
        raise RadarfloodError(
            "--published is a way to impose persistence. Give --rho, or an hourly gauge."
        )
    share = None if found is None else median_peak_share(found.rain_mm)
    if share is None and sd is None:
        warn(
            "Allocation alone makes storms more even than real ones. Give --sd, or an hourly gauge "
            "and steps of 1h."
        )
    ensemble = random_storms(
        total,
        allocation,
        None if every else members,
        persistence=persistence,
        published=published,
        sd_mm=sd,
        peak_share=share,
        seed=seed,
    )
    if ensemble.rain_mm.min() < minimum * (1 - 1e-6):
        warn("Some steps fall below --minimum, which holds for the allocation only.")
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
        "sd_mm": ensemble.sd_mm * design.request.climate_factor,
        "clipped_share": ensemble.clipped_share,
        "total_sd_before_rescaling_mm": ensemble.total_sd_mm,
        "lag_one_correlation": lag_correlation(ensemble.rain_mm),
        "peak_share": ensemble.peak_share,
        "gauge_peak_share": share,
    }
    storm = design.storm(Text("Random design storms"), _METHOD, ensemble.rain_mm, step_h, summary)
    plot = partial(plot_ensemble_maxima, ensemble.rain_mm, design.lang)
    storm.figures["maxima"] = plot, Text("The distribution of each storm's wettest steps.")
    storm.tables["statistics"] = ensemble.statistics(), Text("The wettest steps of the storms")
    if (patterns := allocation.patterns()) is not None:
        storm.tables["patterns"] = patterns, Text("Basic patterns of the allocation, in units")
    return storm


def _persistence(
    rho: float | None, alpha: float | None, beta: float | None, events: Events | None
) -> Persistence | None:
    if (rho is not None and alpha is not None) or (beta is not None and alpha is None):
        raise RadarfloodError("Give either --rho, or --alpha with any --beta.")
    if alpha is not None:
        return Persistence(alpha, beta or 0.0)
    if rho is not None:
        return Persistence.of_rho(rho)
    return None if events is None else Persistence.fit(events)
