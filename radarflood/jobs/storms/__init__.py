"""The storm jobs. Each method makes a ``Storm`` from a ``Design``, and ``run_storm`` writes it."""

from collections.abc import Callable
from dataclasses import asdict
from datetime import datetime
from typing import Any

from radarflood.core.times import parse_time
from radarflood.errors import RadarfloodError
from radarflood.jobs.gauge_input import GaugeJob, with_defaults
from radarflood.jobs.storms.design import Design, Request
from radarflood.output.models import import_hecdss
from radarflood.output.storms import Storm, write_storm


def run_storm(
    method: Callable[..., Storm], job: GaugeJob, request: Request, options: dict[str, Any]
) -> Storm:
    start = parse_time(request.model_start, "UTC", "--model-start")[0].astype(datetime)
    if request.dss:
        import_hecdss()
    with job.folder(
        f"storm {method.__name__}", asdict(request) | with_defaults(method, options)
    ) as folder:
        design = Design(request, job, folder)
        storm = method(design, **options)
        if abs(60 * storm.step_h - round(60 * storm.step_h)) > 1e-4:
            raise RadarfloodError("Runoff models need a step of whole minutes. Check --time-step.")
        common = {"method": method.__name__, "step_h": storm.step_h, "total_source": design.source}
        common |= {"return_period": design.stated_period, "climate_factor": request.climate_factor}
        storm.summary = common | {"synthetic": design.is_synthetic} | storm.summary
        write_storm(folder, storm, design.gauge_if_read, start)
    return storm
