"""``dad``: the annual and record maxima of depth, by area and duration."""

from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import xarray as xr

from radarflood.archive.checks import describe_archive
from radarflood.archive.opening import index_archive
from radarflood.basins.settings import load_basins
from radarflood.core.messages import Text, collect_warnings
from radarflood.core.parallel import Workers
from radarflood.core.times import durations_to_steps
from radarflood.dad.maxima import record_maxima
from radarflood.dad.quality_control import warn_of_suspects
from radarflood.dad.scan import Scan, scan_archive
from radarflood.envelope.formulas import select_fit_durations
from radarflood.jobs.radar.console import print_record_depths
from radarflood.jobs.radar.depth_plots import plot_depth_area
from radarflood.jobs.radar.results import depth_tables, write_csv_files
from radarflood.options.radar import DadOptions
from radarflood.output.console import say_if_synthetic
from radarflood.output.figures.rendering import RenderedFigure, draw_basins, render_figure
from radarflood.output.folder import ResultFolder, file_stems
from radarflood.output.results_nc import ScanResults, write_results_nc
from radarflood.output.suspects import write_suspects


def compute(settings: DadOptions) -> ScanResults:
    with collect_warnings() as warnings:
        basins = load_basins(settings)
    return scan_depths(settings, basins, warnings)[0]


def scan_depths(
    settings: DadOptions,
    basins: gpd.GeoDataFrame,
    earlier_warnings: Sequence[Text],
    fit_durations: Sequence[str] | None = None,
) -> tuple[ScanResults, Scan]:
    """Scan the archive. The second value has the maxima of each cell, for the maps of ``run``.

    The ``earlier_warnings``, from reading the basins, are kept with those of the scan.
    """
    with collect_warnings() as warnings:
        archive = index_archive(settings, settings.durations)
        # Refuse wrong durations now, and not after a long scan.
        steps = durations_to_steps(settings.durations, archive.step_h, archive.step_count)
        select_fit_durations(np.multiply(steps, archive.step_h), fit_durations)
        workers = Workers(settings.workers, settings.scheduler)
        scan = scan_archive(
            archive, basins, settings, workers, settings.cache("blocks"), settings.exclude
        )
        warn_of_suspects(scan.maxima)
    record = record_maxima(scan.maxima)
    kept = [*earlier_warnings, *warnings]
    return ScanResults(basins, scan.maxima, record, describe_archive(archive), kept), scan


def write(folder: ResultFolder, settings: DadOptions, depths: ScanResults) -> None:
    folder.inputs |= depths.inputs
    write_suspects(folder, depths.maxima)
    write_csv_files(folder, depth_tables(depths), depths.synthetic)
    write_results_nc(folder, depths, None)
    stems = file_stems(depths.names)
    figures = draw_basins(_draw, (depths.record, folder.lang), list(stems), 1, settings)
    for stem, figure in zip(stems.values(), figures, strict=True):
        figure.save(folder, f"depth_area_{stem}")


def print_summary(depths: ScanResults, lang: str) -> None:
    say_if_synthetic(depths.synthetic, lang)
    print_record_depths(depths, lang)


def _draw(shared: tuple[xr.Dataset, str], basin: str) -> RenderedFigure:
    record, lang = shared
    return render_figure(plot_depth_area(record, basin=basin, lang=lang))
