"""``run``: the main job, from an archive and polygons to envelope curves, maps and a report."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from radarflood.envelope.results import Envelopes, compute_envelopes, fit_formulas
from radarflood.jobs import execute
from radarflood.jobs.radar.console import (
    print_by_basin,
    print_record_depths,
    print_return_period_note,
)
from radarflood.jobs.radar.dad import scan_depths
from radarflood.jobs.radar.gis import write_maps
from radarflood.jobs.radar.labels import curve_label
from radarflood.jobs.radar.report import write_report
from radarflood.jobs.radar.results import RadarResult, write_tables
from radarflood.options.radar import RunOptions
from radarflood.options.study import resolve_settings
from radarflood.output.console import say
from radarflood.output.folder import ResultFolder
from radarflood.output.results_nc import ScanResults
from radarflood.spatial.basin_maps import BasinMaps, map_basins
from radarflood.tables.floods import read_floods


@dataclass(frozen=True, eq=False)
class Results(ScanResults, Envelopes):
    """What ``run_study`` returns: the parts of a ``RadarResult``, side by side."""

    maps: dict[str, BasinMaps]
    settings: dict[str, Any]
    out: Path


def compute(settings: RunOptions) -> RadarResult[ScanResults]:
    floods = None if settings.observed is None else read_floods(settings.observed)
    depths, scan = scan_depths(settings, settings.fit_durations)
    levels, formula = fit_formulas(depths.maxima, settings)
    envelopes = compute_envelopes(formula, levels, floods, settings)
    return RadarResult(depths, envelopes, map_basins(scan, depths.record, envelopes, settings))


def write(folder: ResultFolder, settings: RunOptions, result: RadarResult[ScanResults]) -> None:
    folder.inputs |= result.depths.inputs
    write_tables(folder, result)
    write_maps(folder, result, settings.geojson)
    write_report(folder, result, settings)


def print_summary(result: RadarResult[ScanResults], lang: str) -> None:
    print_record_depths(result.depths)
    curves = result.envelopes.curves
    if curves["peak_m3s"].notnull().any():
        whole, km2 = curves.isel(area=-1, nonexceedance=0), curves["basin_km2"].values
        say(f"\nPeak discharge of the whole basin (m³/s), with C = {curves.attrs['land_use']:g}")
        peaks = whole["peak_m3s"].to_pandas()
        print_by_basin(peaks.rename(columns=lambda curve: curve_label(curve, "en")), km2)
        rarest = whole.isel(curve=-1)
        label = curve_label(rarest["curve"].item(), "en")
        say(f"\n{label} peak (m³/s), with its 90% confidence interval")
        names = {"q_m3s_km2": "Formula", "q_direct": "Direct", "q_lower": "From", "q_upper": "To"}
        columns = {heading: rarest[name].to_series() * km2 for name, heading in names.items()}
        print_by_basin(pd.DataFrame(columns), km2)
    print_return_period_note(result.envelopes)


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
