"""The radar pipeline, from an archive and polygons to a folder of results."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from radarflood.archive.cautions import describe
from radarflood.core.times import duration_steps
from radarflood.dad.scan import Scan, scan_archive
from radarflood.envelope.comparisons import check_floods, comparison_curves
from radarflood.envelope.curves import check_curve_options, envelope_curves
from radarflood.envelope.formulas import fit_dad, fitted_durations
from radarflood.envelope.levels import return_levels
from radarflood.errors import check_range
from radarflood.frequency import check_method, check_return_periods
from radarflood.output.folder import ResultFolder
from radarflood.output.radar.basin_pages import write_depth_area_figures
from radarflood.output.radar.maps import write_maps
from radarflood.output.radar.report import write_report
from radarflood.output.radar.results_file import write_results
from radarflood.output.radar.tables import write_tables
from radarflood.results import Results
from radarflood.settings import CurveSettings, ScanSettings, Study
from radarflood.tables.floods import read_floods


def run_study(study: str | Path | None = None, **settings: Any) -> Results:
    """Do what ``radarflood run`` does, and return its tables.

    ``study`` is a study file or a ``run.json``. ``settings`` override it, and are named as the
    command's options are: ``run_study(archive="kaiseki", basins="rivers.gpkg", land_use=200)``.
    """
    chosen = Study.of(settings, study)
    with ResultFolder(chosen.out, "run", chosen.record()) as folder:
        # A mistake in these should not wait for the scan.
        check_range("--depths", chosen.depths, above=0)
        results = prepare_curves(Results(chosen.out), chosen)
        scan = _scan(results, chosen, folder, chosen.fit_durations)
        fit_formulas(results, chosen)
        draw_curves(results, chosen)
        tables = write_tables(folder, results)
        write_results(folder, results)
        write_report(folder, results, tables, write_maps(folder, results, scan))
    return results


def run_dad(study: str | Path | None = None, **settings: Any) -> Results:
    """The scan alone."""
    chosen = ScanSettings.of(settings, study)
    results = Results(chosen.out)
    with ResultFolder(chosen.out, "dad", chosen.record()) as folder:
        _scan(results, chosen, folder)
        write_tables(folder, results)
        write_results(folder, results)
        write_depth_area_figures(folder, results)
    return results


def _scan(
    results: Results,
    chosen: ScanSettings,
    folder: ResultFolder,
    fit_durations: list[str] | None = None,
) -> Scan:
    results.basins = chosen.read_basins()
    archive = chosen.open_archive(chosen.durations)
    steps = duration_steps(chosen.durations, archive.step_h, archive.step_count)
    fitted_durations(np.multiply(steps, archive.step_h), fit_durations)
    scan = scan_archive(
        archive,
        results.basins,
        durations=chosen.durations,
        areas=chosen.areas,
        method=chosen.method,
        a0=chosen.a0,
        min_coverage=chosen.min_coverage,
        sliding_factor=chosen.sliding_factor,
        workers=chosen.pool,
        cache=folder.work / "blocks",
    )
    results.maxima, results.settings = scan.maxima, folder.settings
    results.archive = folder.inputs["archive"] = describe(archive)
    results.scan_warnings = list(folder.warnings)
    folder.inputs["basins"] = scan.maxima["basin_km2"].to_series().to_dict()
    return scan


def prepare_curves(results: Results, chosen: CurveSettings) -> Results:
    check_return_periods(chosen.return_periods)
    check_method(chosen.distribution)
    check_curve_options(chosen.land_use, chosen.runoff, chosen.nonexceedance)
    _compare(chosen, np.empty(0))
    results.floods = None if chosen.observed is None else read_floods(chosen.observed)
    return results


def fit_formulas(results: Results, chosen: CurveSettings) -> None:
    assert results.maxima is not None
    levels = return_levels(
        results.maxima,
        chosen.return_periods,
        distribution=chosen.distribution,
        resamples=chosen.resamples,
        seed=chosen.seed,
    )
    formulas = [fit_dad(results.maxima, durations=chosen.fit_durations)]
    if levels["depth_mm"].notnull().any():
        formulas.append(fit_dad(levels, durations=chosen.fit_durations))
        results.levels = levels.drop_vars("resampled_mm")
    results.formula = xr.concat(
        formulas, "curve", data_vars="all", coords="minimal", compat="override", join="outer"
    )


def draw_curves(results: Results, chosen: CurveSettings, areas: list[float] | None = None) -> None:
    assert results.formula is not None
    results.curves = envelope_curves(
        results.formula,
        land_use=chosen.land_use,
        runoff=chosen.runoff,
        nonexceedance=chosen.nonexceedance,
        areas=areas,
    )
    km2 = np.unique(results.curves["area_km2"])
    if len(comparisons := _compare(chosen, km2[~np.isnan(km2)])):
        results.comparisons = comparisons
    if results.floods is not None:
        results.flood_check = check_floods(results.formula, results.curves, results.floods)


def _compare(chosen: CurveSettings, areas: np.ndarray) -> pd.DataFrame:
    names = {"creager", "kadoya_nagai", "kadoya_nagai_constants", "francou_rodier"}
    return comparison_curves(areas, **chosen.model_dump(include=names))
