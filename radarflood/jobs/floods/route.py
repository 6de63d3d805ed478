"""``flood route``: design storms to flood hydrographs, of which the largest is adopted."""

from radarflood.core.messages import translator
from radarflood.jobs.floods.cautions import warn_of_weak_peaks
from radarflood.jobs.floods.labels import LABELS
from radarflood.jobs.floods.results import RouteResult, route_all
from radarflood.jobs.floods.river import choose_storms, load_river
from radarflood.jobs.floods.route_report import design_notes, peak_list, write_report
from radarflood.jobs.floods.storm_files import read_storms
from radarflood.jobs.floods.sub_basin_rain import find_sub_basin_rain
from radarflood.options.floods import FloodRouteOptions
from radarflood.output.console import say, say_if_synthetic, say_note, show_frame
from radarflood.output.folder import ResultFolder
from radarflood.runoff.routing import warn_of_large_basins


def compute(settings: FloodRouteOptions) -> RouteResult:
    storms = read_storms(settings.storms)
    river = load_river(settings, storms)
    storms = choose_storms(storms, river, settings)
    rain, source = find_sub_basin_rain(storms, river.network, settings)
    warn_of_large_basins(river.network)
    peaks, hydrographs = route_all(storms, river, rain, settings)
    result = RouteResult(storms, river, rain, source, settings, peaks, hydrographs)
    warn_of_weak_peaks(result)
    return result


def write(folder: ResultFolder, settings: FloodRouteOptions, result: RouteResult) -> None:
    tables = {"peaks": result.peak_table(), "hydrographs": result.hydrograph_table()}
    folder.write_tables(tables, synthetic=result.synthetic)
    write_report(folder, result)


def print_summary(result: RouteResult, lang: str) -> None:
    _, is_adopted = translator(lang), len(result.adopted) > 0
    say_if_synthetic(result.synthetic, lang)
    say(
        _("The adopted flood: the largest peak of the kept storms")
        if is_adopted
        else _("Rejected storms")
    )
    frame, marks = peak_list(result.adopted if is_adopted else result.peaks.head(20))
    show_frame(frame, lang, LABELS, marks=marks)
    for note in design_notes(result):
        say_note(note, lang)
