"""``transpose``: a site's own T-year rain and flood, by moving its basin over the archive."""

import numpy as np

from radarflood.archive.checks import describe_archive
from radarflood.archive.opening import index_archive
from radarflood.core.parallel import Workers
from radarflood.core.periods import parse_clock_time
from radarflood.core.times import duration_steps
from radarflood.jobs.inputs import basins_of
from radarflood.options.transposition import (
    SiteDischargeOptions,
    SiteLevelOptions,
    TransposeOptions,
)
from radarflood.output.folder import ResultFolder
from radarflood.output.gis import write_gis
from radarflood.output.models import import_hecdss
from radarflood.output.radar.soundness import write_suspects
from radarflood.output.transposition.fits import write_fits
from radarflood.output.transposition.layers import layers_of
from radarflood.output.transposition.report import write_report
from radarflood.output.transposition.results import Transposed, tables_of
from radarflood.output.transposition.scenario_files import write_scenarios
from radarflood.transposition.discharge import transposed_discharge
from radarflood.transposition.domains import basin_domains, read_domain
from radarflood.transposition.influential_storms import influential_storms
from radarflood.transposition.levels import transposed_levels
from radarflood.transposition.scan import scan_placements
from radarflood.transposition.scenarios import choose_scenarios, scenario_duration
from radarflood.transposition.windows import total_over_domain


def compute(settings: TransposeOptions) -> Transposed:
    # A mistake in any of these should not wait for the scan.
    parse_clock_time(settings.model_start, "model_start")
    if settings.dss:
        import_hecdss()
    basins, domain = basins_of(settings), None
    if settings.domain is not None:
        domain = read_domain(settings.domain, settings.domain_crs, settings.domain_layer)
    domains = basin_domains(basins, domain, settings.within)
    archive = index_archive(settings, settings.durations)
    steps = duration_steps(settings.durations, archive.step_h, archive.step_count)
    duration = scenario_duration(settings.scenario_duration, np.multiply(steps, archive.step_h))

    workers, cache = Workers(settings.workers, settings.scheduler), settings.cache("transpose")
    moved = scan_placements(archive, basins, domains, settings, workers, cache, settings.exclude)
    levels = transposed_levels(moved.maxima, **settings.group_values(SiteLevelOptions))
    largest = {name: site.storms[duration] for name, site in moved.sites.items()}
    return Transposed(
        basins=basins,
        moved=moved,
        levels=levels,
        discharge=transposed_discharge(levels, **settings.group_values(SiteDischargeOptions)),
        leading=influential_storms(moved.maxima, levels),
        duration=duration,
        scenarios=choose_scenarios(moved, levels, duration, settings.scenarios),
        fields={name: total_over_domain(storms[0]) for name, storms in largest.items() if storms},
        archive=describe_archive(archive),
    )


def write(folder: ResultFolder, settings: TransposeOptions, result: Transposed) -> None:
    folder.inputs["archive"] = result.archive
    tables, start = tables_of(result), parse_clock_time(settings.model_start, "model_start")
    for name, table in tables.items():
        if len(table):
            folder.write_table(f"{name}.csv", table, synthetic=result.synthetic)
    write_suspects(folder, result.maxima)
    write_fits(folder, result.levels)
    write_scenarios(folder, result, tables["scenarios"], start, settings.dss)
    layers = layers_of(result, tables)
    write_gis(folder, layers, geojson=settings.geojson, synthetic=result.synthetic)
    write_report(folder, result, tables, layers, start)
