"""``dad``: the scan alone."""

from collections.abc import Sequence

import numpy as np

from radarflood.archive.checks import describe_archive
from radarflood.archive.opening import index_archive
from radarflood.core.messages import collect_warnings
from radarflood.core.parallel import Workers
from radarflood.core.times import duration_steps
from radarflood.dad.maxima import record_maxima
from radarflood.dad.quality_control import warn_of_suspects
from radarflood.dad.scan import Scan, scan_archive
from radarflood.envelope.formulas import fitted_durations
from radarflood.jobs.inputs import basins_of
from radarflood.options.radar import DadOptions
from radarflood.output.folder import ResultFolder
from radarflood.output.radar.basin_pages import write_depth_area_figures
from radarflood.output.radar.results import Depths
from radarflood.output.radar.results_file import write_results
from radarflood.output.radar.tables import write_tables


def compute(settings: DadOptions) -> Depths:
    return scan_depths(settings)[0]


def scan_depths(
    settings: DadOptions, fit_durations: Sequence[str] | None = None
) -> tuple[Depths, Scan]:
    with collect_warnings() as warnings:
        basins, archive = basins_of(settings), index_archive(settings, settings.durations)
        # A mistake in these should not wait for the scan.
        steps = duration_steps(settings.durations, archive.step_h, archive.step_count)
        fitted_durations(np.multiply(steps, archive.step_h), fit_durations)
        workers = Workers(settings.workers, settings.scheduler)
        scan = scan_archive(
            archive, basins, settings, workers, settings.cache("blocks"), settings.exclude
        )
        warn_of_suspects(scan.maxima)
    return Depths(
        basins, scan.maxima, record_maxima(scan.maxima), describe_archive(archive), warnings
    ), scan


def write(folder: ResultFolder, settings: DadOptions, depths: Depths) -> None:
    folder.inputs |= depths.inputs
    write_tables(folder, depths, None)
    write_results(folder, depths, None)
    write_depth_area_figures(folder, depths, settings)
