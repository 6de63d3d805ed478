"""``run``: the main job, from an archive and polygons to envelope curves, maps and a report."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from radarflood.basins.settings import load_basins
from radarflood.core.messages import collect_warnings
from radarflood.envelope.results import Envelopes, compute_envelopes, fit_formulas
from radarflood.jobs import execute
from radarflood.jobs.radar.console import (
    print_design_values,
    print_peaks_by_curve,
    print_record_depths,
    print_return_period_note,
)
from radarflood.jobs.radar.dad import scan_depths
from radarflood.jobs.radar.gis import write_maps
from radarflood.jobs.radar.rasters import write_rasters
from radarflood.jobs.radar.report import write_report
from radarflood.jobs.radar.results import RadarResult, write_tables
from radarflood.jobs.radar.storms import collect_storms
from radarflood.options.radar import RunOptions
from radarflood.options.study import resolve_settings
from radarflood.output.console import say
from radarflood.output.folder import ResultFolder
from radarflood.output.results_nc import ScanResults
from radarflood.spatial.basin_maps import BasinMaps, map_basins
from radarflood.tables.floods import read_floods
from radarflood.tables.overlays import load_overlays


@dataclass(frozen=True, eq=False)
class Results(ScanResults, Envelopes):
    """What ``run_study`` returns: the parts of a ``RadarResult``, side by side."""

    maps: dict[str, BasinMaps]
    settings: dict[str, Any]
    out: Path


def compute(settings: RunOptions) -> RadarResult[ScanResults]:
    floods = None if settings.observed is None else read_floods(settings.observed)
    with collect_warnings() as warnings:
        basins = load_basins(settings)
    overlays = load_overlays(settings.overlay, basins.geometry)
    depths, scan = scan_depths(settings, basins, warnings, settings.fit_durations)
    levels, formula = fit_formulas(depths.maxima, settings)
    envelopes = compute_envelopes(formula, levels, floods, settings)
    maps = map_basins(scan, depths.record, envelopes, settings)
    return RadarResult(depths, envelopes, maps, overlays)


def write(folder: ResultFolder, settings: RunOptions, result: RadarResult[ScanResults]) -> None:
    folder.inputs |= result.depths.inputs
    write_tables(folder, result)
    storms = collect_storms(result)
    write_rasters(folder, result)
    folder.write_tables(storms.tables, synthetic=result.synthetic)
    storms = write_maps(folder, result, storms, settings.geojson)
    write_report(folder, result, storms, settings)


def print_summary(result: RadarResult[ScanResults], lang: str) -> None:
    print_design_values(result, lang)
    print_peaks_by_curve(result, lang)
    say()
    print_record_depths(result.depths, lang)
    print_return_period_note(result, lang)


def run_study(study: str | Path | None = None, **settings: Any) -> Results:
    """Do what ``radarflood run`` does, and return its tables.

    Args:
        study: A study file or a ``run.json``.
        **settings: Values that override the study. They have the names of the command's options:
            ``run_study(archive="kaiseki", basins="rivers.gpkg", land_use=200)``.

    Returns:
        The frozen results: ``basins``; ``maxima`` and ``record``; ``levels`` (None for a short
        record), ``formula`` and ``curves``; ``comparisons``, ``floods`` and ``flood_check`` if
        they were requested; the ``settings``; a description of the ``archive``; and the result
        folder ``out``.
    """
    checked = resolve_settings(RunOptions, settings, study)
    result = execute(checked)
    parts = vars(result.depths) | vars(result.envelopes)
    return Results(**parts, maps=result.maps, settings=checked.record(), out=checked.out)
