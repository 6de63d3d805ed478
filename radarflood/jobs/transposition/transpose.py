"""``transpose``: a site's own T-year rain and flood, by moving its basin over the archive."""

import numpy as np
import pandas as pd

from radarflood.archive.checks import describe_archive
from radarflood.archive.opening import index_archive
from radarflood.basins.settings import load_basins
from radarflood.core.messages import Text, translator
from radarflood.core.parallel import Workers
from radarflood.core.times import durations_to_steps, parse_clock_time
from radarflood.jobs.transposition.design import (
    design_notes,
    design_table,
    design_title,
    design_values,
)
from radarflood.jobs.transposition.gis import gis_layers
from radarflood.jobs.transposition.labels import LABELS
from radarflood.jobs.transposition.qgis_project import transpose_project
from radarflood.jobs.transposition.report import write_report
from radarflood.jobs.transposition.results import LAST_COLUMNS, TransposeResult
from radarflood.jobs.transposition.scenario_files import RRI_SETTINGS, rri_settings, write_scenarios
from radarflood.options.transposition import (
    SiteDischargeOptions,
    SiteLevelOptions,
    TransposeOptions,
)
from radarflood.output.console import say, say_if_synthetic, say_note, show_frame
from radarflood.output.folder import ResultFolder
from radarflood.output.gis import write_gis
from radarflood.output.runoff_models import import_hecdss
from radarflood.output.site_fits import write_site_fits
from radarflood.output.suspects import write_suspects
from radarflood.tables.overlays import load_overlays
from radarflood.transposition.discharge import transposed_discharge
from radarflood.transposition.influential_storms import influential_storms
from radarflood.transposition.levels import SITE_RETURN_PERIOD_NOTE, transposed_levels
from radarflood.transposition.placements import basin_domains, read_domain
from radarflood.transposition.scan import scan_placements
from radarflood.transposition.scenarios import choose_scenarios, scenario_duration
from radarflood.transposition.windows import total_over_domain


def compute(settings: TransposeOptions) -> TransposeResult:
    # Refuse wrong settings now, and not after a long scan.
    parse_clock_time(settings.model_start, "model_start")
    if settings.dss:
        import_hecdss()
    basins, domain = load_basins(settings), None
    if settings.domain is not None:
        domain = read_domain(settings.domain, settings.domain_crs, settings.domain_layer)
    domains = basin_domains(basins, domain, settings.within)
    overlays = load_overlays(settings.overlay, domains)
    archive = index_archive(settings, settings.durations)
    steps = durations_to_steps(settings.durations, archive.step_h, archive.step_count)
    duration = scenario_duration(settings.scenario_duration, np.multiply(steps, archive.step_h))

    workers, cache = Workers(settings.workers, settings.scheduler), settings.cache("transpose")
    scan = scan_placements(archive, basins, domains, settings, workers, cache, settings.exclude)
    levels = transposed_levels(scan.maxima, **settings.group_values(SiteLevelOptions))
    largest = {name: site.storms[duration] for name, site in scan.sites.items()}
    return TransposeResult(
        basins=basins,
        scan=scan,
        levels=levels,
        discharge=transposed_discharge(levels, **settings.group_values(SiteDischargeOptions)),
        influential_storms=influential_storms(scan.maxima, levels),
        duration=duration,
        scenarios=choose_scenarios(scan, levels, duration, settings.scenarios),
        fields={name: total_over_domain(storms[0]) for name, storms in largest.items() if storms},
        archive=describe_archive(archive),
        overlays=overlays,
    )


def write(folder: ResultFolder, settings: TransposeOptions, result: TransposeResult) -> None:
    folder.inputs["archive"] = result.archive
    start = parse_clock_time(settings.model_start, "model_start")
    tables = {
        name: _in_file_order(table, result.synthetic)
        for name, table in result.tables.items()
        if len(table)
    }
    folder.write_tables(tables, synthetic=result.synthetic)
    write_suspects(folder, result.maxima)
    write_site_fits(folder, result.levels)
    write_scenarios(folder, result, start, settings.dss)
    layers = gis_layers(result)
    project = transpose_project(result, layers, folder.lang)
    write_gis(
        folder,
        layers,
        project,
        result.overlays,
        geojson=settings.geojson,
        synthetic=result.synthetic,
    )
    write_report(folder, result, layers, start)


def print_summary(result: TransposeResult, lang: str) -> None:
    _ = translator(lang)
    say_if_synthetic(result.synthetic, lang)
    if len(values := design_values(result)):
        say(design_title(result).render(lang))
        _show_values(
            values[values["return_period"] == result.period].drop(columns="return_period"), lang
        )
    for note in design_notes(result):
        say_note(note, lang)
    if len(values):
        if values["return_period"].nunique() > 1:
            say_note(
                Text("Every return period, for {duration}", duration=result.depth_duration()), lang
            )
            _show_values(values, lang)
        say_note(SITE_RETURN_PERIOD_NOTE, lang)
    say_note(Text("Largest transposed storm over the basin (mm)"), lang)
    depths = result.maxima["storm_depth_mm"].isel(rank=0)
    largest = pd.DataFrame(
        depths.values, columns=[*map(result.duration_name, depths["duration"].values)]
    )
    largest.insert(0, "basin", depths["basin"].values)
    largest.insert(1, "placements", result.maxima["placements"].values)
    show_frame(largest, lang, LABELS, decimals=dict.fromkeys(largest.columns[2:], 1))
    for row in rri_settings(result).to_dict("records"):
        settings = ", ".join(f"{name} {row[name]:.10g}" for name in RRI_SETTINGS)
        say("\n" + _("For RRI, basin {basin}: {settings}", basin=row["basin"], settings=settings))


def _show_values(values: pd.DataFrame, lang: str) -> None:
    frame, marks = design_table(values)
    show_frame(frame, lang, LABELS, marks=marks)


def _in_file_order(table: pd.DataFrame, synthetic: bool) -> pd.DataFrame:
    table = table.assign(synthetic=True) if synthetic else table
    return table[sorted(table.columns, key=LAST_COLUMNS.__contains__)]
