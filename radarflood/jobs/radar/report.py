"""The report of ``run`` and ``envelope``: the adopted peaks, then the data and the method."""

from contextlib import nullcontext
from typing import TYPE_CHECKING

import xarray as xr

from radarflood.core.messages import Text, short_list, translator
from radarflood.frequency.confidence import INTERVAL_NOTE
from radarflood.frequency.years import notes_on_maxima
from radarflood.jobs.radar.basin_pages import basin_pages
from radarflood.jobs.radar.data_quality import add_coverage, add_suspects
from radarflood.jobs.radar.labels import LABELS
from radarflood.jobs.radar.results import RadarResult
from radarflood.jobs.radar.summary import add_summary
from radarflood.options.archive import ComputingOptions
from radarflood.output.folder import ResultFolder
from radarflood.output.report.page import Report
from radarflood.output.report.sources import add_archive_section
from radarflood.output.results_nc import ScanResults

if TYPE_CHECKING:
    from radarflood.jobs.radar.storms import Storms

_REFERENCE_CURVES = {
    "creager": "creager",
    "kadoya-nagai": "kadoya nagai",
    "francou-rodier": "francou",
}


def write_report(
    folder: ResultFolder, result: RadarResult, storms: "Storms | None", computing: ComputingOptions
) -> None:
    _, depths, lang = translator(folder.lang), result.depths, folder.lang
    report = Report(
        _choose_title(result),
        lang,
        subtitle=short_list(result.names, 8) if depths else _("From given constants"),
        synthetic=result.synthetic,
        labels=LABELS,
    )
    add_summary(report, result)
    report.warnings(folder.warnings)
    if depths is not None:
        add_archive_section(report, depths.archive)
        add_coverage(report, depths.maxima, depths.archive)
        add_suspects(report, depths.maxima)
        _add_map(report, depths, result, storms)

    report.section(_("Results for each basin") if len(result.names) > 1 else _("radar|Results"))
    for name, page in zip(result.names, basin_pages(result, storms, lang, computing), strict=True):
        with report.folded(name) if len(result.names) > 1 else nullcontext():
            report.extend(page)
    _add_method(report, depths, result.envelopes.levels)
    if len(result.peaks):
        _add_discharge_method(report, result)
    has_levels = result.envelopes.levels is not None
    unused = [] if has_levels else ["return_periods", "distribution"]
    if depths is not None and not has_levels:
        unused.append("climate_factor")
    report.write(folder, unused)


def _choose_title(result: RadarResult) -> Text:
    if result.peaks.empty:
        return Text("Observed radar rainfall")
    if result.envelopes.levels is None:
        return Text("Flood envelope curves")
    return Text("T-year flood envelope curves from radar rainfall")


def _add_map(
    report: Report, depths: ScanResults, result: RadarResult, storms: "Storms | None"
) -> None:
    # Imported here, since curves from given constants need no GIS library.
    from radarflood.jobs.radar.map_layers import peaks_layer, storm_layers
    from radarflood.spatial.exceedance import MIXED_WINDOWS_NOTE

    _, lang = translator(report.lang), report.lang
    layers, steps = (storms.layers, storms.steps) if storms else ({}, ())
    report.section(_("Map"))
    caption = _("The basins.")
    if layers:
        caption = _(
            "The basins, and the largest depth of each cell. {note}", note=MIXED_WINDOWS_NOTE
        )
    if steps:
        caption += " " + _("The slider shows one step of a basin's record storm in their place.")
    drawn = [*storm_layers(depths, layers, lang), peaks_layer(depths, result, lang)]
    report.map(drawn, caption, result.overlays, steps)


def _add_method(report: Report, depths: ScanResults | None, levels: xr.Dataset | None) -> None:
    _ = translator(report.lang)
    report.section(_("Method"))
    report.cite("chikamori")
    if depths is not None:
        methods = {
            "grown": _(
                "Regions are grown from every peak by adding the wettest adjoining cell. This is "
                "radarflood's interpretation of the improved fixed-rainfall method, which its "
                "authors do not define."
            ),
            "ranked": _(
                "The wettest cells are taken whether or not they touch, which gives an upper bound."
            ),
            "circle": _("Cells are taken by distance from the best centre: the fixed-area method."),
        }
        report.paragraph(
            _(
                "Every window of each duration is searched for the greatest mean depth over each "
                "area, with cells weighted by their true area inside the basin."
            )
            + " "
            + methods[depths.maxima.attrs["method"]]
        )
        for note in notes_on_maxima(depths.maxima):
            report.note(note)
    if levels is not None:
        report.paragraph(
            _(
                "The {distribution} distribution is fitted to each area's and duration's annual "
                "maxima. Each depth is then raised to the largest at any shorter duration or "
                "larger area.",
                distribution=LABELS.term(levels.attrs["distribution"], report.lang),
            )
        )
        report.paragraph(INTERVAL_NOTE)
        report.cite("hosking", "wang", "cunnane", "takasao")
        if levels.attrs["distribution"] == "sqrt-et":
            report.cite("etoh")


def _add_discharge_method(report: Report, result: RadarResult) -> None:
    _ = translator(report.lang)
    report.cite("kadoya fukushima")
    if (comparisons := result.envelopes.comparisons) is not None:
        report.cite(*comparisons["curve"].map(_REFERENCE_CURVES))
    report.paragraph(
        _("The DAD formula gives intensity r (mm/h) from duration t (h) and area A (km²).")
    )
    report.equation("r = a / t**c * exp(-alpha * max(A - A_0, 0)**beta)")
    if result.depths is not None:
        report.paragraph(
            _(
                "Its constants are fitted by least squares in ln r. For the record it must also "
                "lie on or above every maximum."
            )
        )
    report.paragraph(
        _(
            "The flood arrival time tp (min) and the rational formula then give the specific "
            "discharge q. Below 100% spatial non-exceedance, the catchment lies on a ring around "
            "the storm's centre."
        )
    )
    report.equation("t_p = C * A**0.22 * r_e**-0.35")
    report.equation("r_e = f * r(t_p, A)")
    report.equation("q = r_e / 3.6")
    report.paragraph(
        _(
            "C is the land-use coefficient. A larger C means slower runoff, and so a longer tp and "
            "a smaller peak. f is the runoff coefficient: the share of the rain that becomes the "
            "effective intensity re (mm/h). Both are chosen by the engineer, not fitted."
        )
    )
    report.paragraph(
        _(
            "The method is that of Chikamori, Nagai and Masuda, with the misprints in their "
            "equations corrected. The confidence intervals, the raising of depths, the pooled "
            "GEV, the direct discharge and the screening for false rain are radarflood's own."
        )
    )
