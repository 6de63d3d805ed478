"""``flood route``: design storms to flood hydrographs, of which the largest is adopted."""

from radarflood.core.messages import short_list, translator, warn
from radarflood.core.times import describe_duration
from radarflood.jobs.floods.labels import LABELS
from radarflood.jobs.floods.results import RouteResult, route_all
from radarflood.jobs.floods.river import choose_storms, load_river
from radarflood.jobs.floods.route_report import design_notes, peak_list, write_report
from radarflood.jobs.floods.storm_files import read_storms
from radarflood.jobs.floods.sub_basin_rain import find_sub_basin_rain
from radarflood.options.floods import FloodRouteOptions, RationalOptions
from radarflood.output.console import say, say_if_synthetic, say_note, show_frame
from radarflood.output.folder import ResultFolder
from radarflood.runoff.routing import warn_of_large_basins

_MANY_STORMS = 100  # More are an ensemble, and not a plan's set of storms.


def compute(settings: FloodRouteOptions) -> RouteResult:
    storms = read_storms(settings.storms)
    river = load_river(settings, storms)
    storms = choose_storms(storms, river, settings)
    rain, source = find_sub_basin_rain(storms, river.network, settings)
    warn_of_large_basins(river.network)
    coefficients = RationalOptions(**settings.group_values(RationalOptions))
    peaks, hydrographs = route_all(storms, river, rain, coefficients)
    result = RouteResult(storms, river, rain, source, coefficients, peaks, hydrographs)
    _warn_of_adoption(result)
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


def _warn_of_adoption(result: RouteResult) -> None:
    peaks, storms = result.peaks, result.storms
    kept = peaks[peaks["kept"]]
    if kept.empty:
        warn(
            "Every storm was rejected, so no flood is adopted. Give storms of which some are kept."
        )
    elif (
        count := kept.groupby(["site", "return_period"], dropna=False).size().max()
    ) > _MANY_STORMS:
        warn(
            "The adopted peak is the largest of {count:,} storms, and would grow with their "
            "number. For an ensemble, judge by the spread of the peaks in peaks.csv.",
            count=count,
        )
    for name, stored in result.river.calibrations.items():
        if stored.is_weak:
            warn(
                "{site}: the constants rest on few floods, or fit them poorly. Read the report of "
                "their calibration.",
                site=name,
            )
        if len(beyond := kept[(kept["part"] == name) & kept["beyond_calibration"]]):
            warn(
                "{site}: the design rain, up to {design:,.0f} mm in {duration}, exceeds that of "
                "every calibration flood ({largest:,.0f} mm). The model is extrapolated.",
                site=name,
                design=beyond["rain_mm"].max(),
                duration=describe_duration(storms.duration_h, storms.step_h),
                largest=stored.largest_rain_mm(storms.duration_h),
            )
    if len(falling := peaks[peaks["below_shorter_period"]]):
        warn(
            "{sites}: the adopted peak falls as the return period rises, since each period has its "
            "own few storms. Use the larger peak, or route more storms.",
            sites=short_list(falling["site"].unique()),
        )
