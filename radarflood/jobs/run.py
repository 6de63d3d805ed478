"""``run``: the main job, from an archive and polygons to envelope curves, maps and a report."""

from pathlib import Path
from typing import Any

from radarflood.envelope.results import compute_envelopes, fit_formulas
from radarflood.jobs import execute
from radarflood.jobs.dad import scan_depths
from radarflood.options.radar import RunOptions
from radarflood.options.study import resolve_settings
from radarflood.output.folder import ResultFolder
from radarflood.output.radar.basin_pages import basin_pages
from radarflood.output.radar.maps import write_maps
from radarflood.output.radar.report import write_report
from radarflood.output.radar.results import Results
from radarflood.output.radar.results_file import write_results
from radarflood.output.radar.tables import save_tables, tables_of
from radarflood.spatial.basin_maps import map_basins
from radarflood.tables.floods import read_floods


def compute(settings: RunOptions) -> Results:
    floods = None if settings.observed is None else read_floods(settings.observed)
    depths, scan = scan_depths(settings, settings.fit_durations)
    levels, formula = fit_formulas(depths.maxima, settings)
    envelopes = compute_envelopes(formula, levels, floods, settings)
    maps = map_basins(scan, depths.record, envelopes, settings)
    return Results(
        **vars(depths), **vars(envelopes), maps=maps, settings=settings.record(), out=settings.out
    )


def write(folder: ResultFolder, settings: RunOptions, results: Results) -> None:
    folder.inputs |= results.inputs
    tables = tables_of(results, results)
    pages = basin_pages(folder.lang, results, results, tables, results.maps, settings)
    save_tables(folder, results, tables)
    write_results(folder, results, results)
    write_maps(folder, results, settings.geojson)
    write_report(folder, results, results, tables, results.maps, pages)


def run_study(study: str | Path | None = None, **settings: Any) -> Results:
    """Do what ``radarflood run`` does, and return its tables.

    Args:
        study: A study file or a ``run.json``.
        **settings: They override the study, and are named as the command's options are:
            ``run_study(archive="kaiseki", basins="rivers.gpkg", land_use=200)``.

    Returns:
        The frozen results: ``basins``; ``maxima`` and ``record``; ``levels`` (None for a short
        record), ``formula`` and ``curves``; ``comparisons``, ``floods`` and ``flood_check`` where
        asked for; and the ``settings``, what the ``archive`` held, and the folder ``out``.
    """
    return execute(resolve_settings(RunOptions, settings, study))
