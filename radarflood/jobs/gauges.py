"""The gauge jobs, from files to a folder of results. Each returns the rain that it read too."""

from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from radarflood.errors import RadarfloodError
from radarflood.frequency.years import warn_of_fixed_intervals
from radarflood.gauges.fill import Filled, fill_gauge
from radarflood.gauges.frequency import gauge_frequency
from radarflood.gauges.maxima import gauge_maxima
from radarflood.gauges.old_records import OldRecords, correct_old_records
from radarflood.gauges.similarity import Similarity, gauge_similarity
from radarflood.gauges.storm_types import TypeRules
from radarflood.jobs.gauge_input import GaugeJob, with_defaults
from radarflood.output.gauges.frequency import write_frequency, write_maxima
from radarflood.output.gauges.networks import write_filled, write_similarity
from radarflood.output.gauges.old_records import write_old_records
from radarflood.tables.stations import read_places

Options = dict[str, Any]


def run_maxima(job: GaugeJob, options: Options) -> tuple[xr.DataArray, xr.Dataset]:
    with job.folder("gauge maxima", with_defaults(gauge_maxima, options)) as folder:
        rain = job.read(folder)
        maxima = gauge_maxima(rain, **options)
        _warn_if_series(rain, maxima)
        write_maxima(folder, rain, maxima)
    return rain, maxima


def run_frequency(
    job: GaugeJob, windows: Options, options: Options
) -> tuple[xr.DataArray, xr.Dataset]:
    settings = with_defaults(gauge_maxima, windows) | with_defaults(gauge_frequency, options)
    with job.folder("gauge frequency", settings) as folder:
        rain = job.read(folder)
        maxima = gauge_maxima(rain, **windows)
        _warn_if_series(rain, maxima)
        fits = gauge_frequency(maxima, **options)
        write_frequency(folder, rain, maxima, fits)
    return rain, fits


def run_old_records(job: GaugeJob, options: Options) -> tuple[xr.DataArray, OldRecords]:
    with job.folder("gauge old-records", with_defaults(correct_old_records, options)) as folder:
        rain = job.read(folder)
        found = correct_old_records(rain, basin=job.read_basin(), **options)
        write_old_records(folder, rain, found)
    return rain, found


def run_similarity(job: GaugeJob, rules: Options, options: Options) -> Similarity:
    settings = with_defaults(gauge_similarity, options) | with_defaults(TypeRules, rules)
    with job.folder("gauge similarity", settings) as folder:
        rain = job.read(folder)
        found = gauge_similarity(rain, types=TypeRules(**rules), **options)
        write_similarity(folder, rain, found)
    return found


def run_fill(
    job: GaugeJob,
    site: list[float] | None,
    total: float | None,
    sites: Path | None,
    options: Options,
) -> Filled:
    if sites is not None and site is None and total is None:
        table = read_places(sites, total_mm="total|総雨量|合計")
        table["name"] = table.get("name", table.get("station", list(table.index)))
        if table["name"].duplicated().any() or table.empty:
            raise RadarfloodError(
                f"{sites} needs a row for each site, each with a name of its own."
            )
    elif sites is None and site is not None and len(site) == 2 and total is not None:
        table = pd.DataFrame([("site", *site, total)], columns=["name", "lon", "lat", "total_mm"])
    else:
        raise RadarfloodError("Give either --site LON,LAT with --total MM, or a table as --sites.")
    settings = with_defaults(fill_gauge, options) | {"site": site, "total": total, "sites": sites}
    with job.folder("gauge fill", settings) as folder:
        rain = job.read(folder)
        filled = fill_gauge(rain, table, basin=job.read_basin(), **options)
        write_filled(folder, rain, filled)
    return filled


def _warn_if_series(rain: xr.DataArray, maxima: xr.Dataset) -> None:
    if "time" in rain.dims:
        warn_of_fixed_intervals(maxima)
