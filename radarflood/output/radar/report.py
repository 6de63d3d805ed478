"""The report of ``run`` and ``envelope``: the answer, then what stands behind it."""

from collections.abc import Iterable
from contextlib import nullcontext

import pandas as pd
import xarray as xr

from radarflood.core.messages import short_list, translator
from radarflood.envelope.results import Envelopes
from radarflood.frequency.confidence import INTERVAL_NOTE
from radarflood.frequency.years import fixed_interval_note
from radarflood.output.folder import ResultFolder
from radarflood.output.radar.answer import write_answer
from radarflood.output.radar.map_layers import study_layers
from radarflood.output.radar.results import Depths
from radarflood.output.radar.soundness import describe_archive, describe_coverage, describe_suspects
from radarflood.output.report.headings import term
from radarflood.output.report.page import Report
from radarflood.spatial.basin_maps import BasinMaps
from radarflood.spatial.exceedance import MIXED_WINDOWS


def write_report(
    folder: ResultFolder,
    depths: Depths | None,
    envelopes: Envelopes,
    tables: dict[str, pd.DataFrame],
    maps: dict[str, BasinMaps],
    pages: Iterable[Report],
) -> None:
    lang, names = folder.lang, envelopes.formula["basin"].values.tolist()
    _ = translator(lang)
    report = Report(
        _("Design floods from radar rainfall"),
        lang,
        subtitle=short_list(names, 8) if depths else _("From given constants"),
        synthetic=bool(depths and depths.synthetic),
    )
    write_answer(report, folder, envelopes, tables)
    report.warnings(folder.warnings)
    if depths is not None:
        describe_archive(report, depths.archive)
        describe_coverage(report, folder, depths.maxima, depths.archive)
        describe_suspects(report, folder, depths.maxima)
        report.section(_("Map"))
        caption = _("Click the map for values.") + (
            f" {MIXED_WINDOWS.render(lang)}" if maps else ""
        )
        report.map(study_layers(depths, envelopes.curves, maps, lang), caption)

    report.section(_("Rainfall and envelope curves"))
    for name, page in zip(names, pages, strict=True):
        with report.folded(name) if len(names) > 1 else nullcontext():
            report.extend(page, folder)
    _method(report, depths, envelopes.levels)
    report.settings(folder.settings)
    report.write(folder)


def _method(report: Report, depths: Depths | None, levels: xr.Dataset | None) -> None:
    _ = translator(report.lang)
    report.section(_("Method"))
    if depths is not None:
        methods = {
            "grown": _(
                "Regions are grown from every peak by adding the wettest adjoining cell. This is "
                "radarflood's reading of the improved fixed-rainfall method, which its authors do "
                "not define."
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
        if note := fixed_interval_note(depths.maxima):
            report.note(note)
    if levels is not None:
        report.paragraph(
            _(
                "The {distribution} distribution is fitted to each area's and duration's annual "
                "maxima. Each depth is then raised to the largest at any shorter duration or "
                "larger area.",
                distribution=term(levels.attrs["distribution"], report.lang),
            )
        )
        report.paragraph(INTERVAL_NOTE)
    report.paragraph(
        _(
            "The DAD formula gives intensity r (mm/h) from duration t (h) and area A (km²). It "
            "lies on or above every record maximum, and through the middle of each return period's "
            "depths."
        )
    )
    report.formula("r = a / t^c · exp(−α · max(A − A0, 0)^β)")
    report.paragraph(
        _(
            "The flood arrival time tp (min) and the rational formula then give the specific "
            "discharge q. Below 100% spatial non-exceedance, the catchment lies on a ring around "
            "the storm's centre."
        )
    )
    report.formula("tp = C · A^0.22 · re^−0.35      re = f · r(tp, A)      q = re / 3.6")
    report.paragraph(
        _(
            "The method is that of Chikamori, Nagai and Masuda, with the misprints in their "
            "equations corrected. The bands, the ordering, the pooled GEV, the direct discharge "
            "and the screen for false rain are radarflood's own."
        )
    )
