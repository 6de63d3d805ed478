"""The figures, maps and report of each radar job."""

from radarflood.dad.scan import Scan
from radarflood.output.figures.radar import plot_depth_area
from radarflood.output.figures.style import save_figure
from radarflood.output.folder import ResultFolder, file_stems
from radarflood.output.radar.maps import write_maps
from radarflood.output.radar.report import write_report
from radarflood.parallel import report_progress
from radarflood.results import Results


def write_depth_area_figures(folder: ResultFolder, results: Results) -> None:
    record = results.record
    assert record is not None
    for done, (name, stem) in enumerate(file_stems(results.names).items()):
        report_progress("Drawing", done, len(results.names))
        ax = plot_depth_area(record, basin=name, lang=results.settings["lang"])
        save_figure(ax.figure, folder, f"depth_area_{stem}")


def write_maps_and_report(folder: ResultFolder, results: Results, scan: Scan) -> None:
    write_report(folder, results, write_maps(folder, results, scan))
