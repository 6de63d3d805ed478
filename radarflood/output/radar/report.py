"""The report of ``run`` and ``envelope``: the answer, then what stands behind it."""

import numpy as np
import pandas as pd
import xarray as xr

from radarflood.core.messages import Text, listing, translator
from radarflood.core.parallel import report_progress
from radarflood.core.times import duration_label
from radarflood.envelope.curves import WHAT_T_MEANS
from radarflood.envelope.formulas import RECORD
from radarflood.envelope.results import Envelopes
from radarflood.output.figures.radar import plot_coverage
from radarflood.output.folder import ResultFolder, file_stems
from radarflood.output.radar.basin_pages import BasinPage
from radarflood.output.radar.map_layers import study_layers
from radarflood.output.radar.results import Depths
from radarflood.output.report.cells import ABSENT, number
from radarflood.output.report.headings import curve_label, term
from radarflood.output.report.page import Report
from radarflood.spatial.basin_maps import BasinMaps
from radarflood.spatial.exceedance import MIXED_WINDOWS

_PRODUCTS = {text.template: text for text in [Text("JMA radar-AMeDAS analysed rainfall")]}


def write_report(
    folder: ResultFolder,
    depths: Depths | None,
    envelopes: Envelopes,
    tables: dict[str, pd.DataFrame],
    maps: dict[str, BasinMaps],
) -> None:
    lang, names = folder.lang, envelopes.formula["basin"].values.tolist()
    _ = translator(lang)
    report = Report(
        _("Design floods from radar rainfall"),
        lang,
        subtitle=listing(names, 8) if depths else _("From given constants"),
        synthetic=bool(depths and depths.synthetic),
    )
    _answer(report, envelopes.curves, tables)
    report.warnings(folder.warnings)
    if depths is not None:
        describe_archive(report, depths.archive)
        ax = plot_coverage(depths.maxima, lang=lang)
        report.figure(
            ax,
            folder,
            "coverage",
            _("The share of each year that was observed."),
        )
        report.section(_("Map"))
        caption = _("Click the map for values.") + (
            f" {MIXED_WINDOWS.render(lang)}" if maps else ""
        )
        report.map(study_layers(depths, envelopes.curves, maps, lang), caption)

    report.section(_("Rainfall and envelope curves"))
    for done, (name, stem) in enumerate(file_stems(names).items()):
        report_progress("Drawing", done, len(names))
        page = BasinPage(report, folder, depths, envelopes, name, stem, tables, maps.get(name))
        if len(names) == 1:
            page.write()
        else:
            with report.folded(name):
                page.write()
    _method(report, depths, envelopes.levels)
    report.settings(folder.settings)
    report.write(folder)


def describe_archive(report: Report, archive: dict) -> None:
    _ = translator(report.lang)
    report.section(_("Data"))
    grids = [f"{grid['rows']:,} × {grid['columns']:,}, {grid['crs']}" for grid in archive["grids"]]
    first, last = (archive[name].replace("T", " ") for name in ("first_stamp", "last_stamp"))
    report.facts(
        {
            _("Rainfall"): _PRODUCTS.get(archive["product"], archive["product"]),
            _("Stamps"): f"{first} – {last}",
            _("Step"): duration_label(archive["step_h"]),
            _("Fields"): _(
                "{fields:,} read, {missing:,} missing",
                fields=archive["fields"],
                missing=archive["missing_steps"],
            ),
            _("Grid"): grids,
        }
    )


def _answer(report: Report, curves: xr.Dataset, tables: dict[str, pd.DataFrame]) -> None:
    lang = report.lang
    _ = translator(lang)
    report.section(_("Design discharge"))
    if "envelope" not in tables:
        report.note(
            _(
                "This record gives no envelope curve; the warnings say why. These are its largest "
                "depths over each whole basin."
            )
        )
        whole = tables["dad_maxima"].groupby(["basin", "duration_h"], sort=False).tail(1)
        report.table(
            whole[["basin", "area_km2", "duration_h", "depth_mm", "end_time"]],
            _("Record depths"),
        )
        return
    whole = tables["envelope"].groupby(["basin", "curve"], sort=False).tail(1).copy()
    whole["band"] = [
        ABSENT
        if np.isnan(row.q_lower)
        else f"{number(row.q_lower * row.area_km2)} – {number(row.q_upper * row.area_km2)}"
        for row in whole.itertuples()
    ]
    report.paragraph(
        _(
            "Peak discharge at the outlet of the whole basin, with land-use coefficient C = "
            "{land_use:g} and runoff coefficient f = {runoff:g}. The curves further down give it "
            "for smaller catchments.",
            land_use=curves.attrs["land_use"],
            runoff=curves.attrs["runoff"],
        )
    )
    columns = ["curve", "peak_m3s", "band", "q_m3s_km2", "tp_min", "extrapolated"]
    table = whole[columns if curves.sizes["basin"] == 1 else ["basin", "area_km2", *columns]]
    table = table.rename(columns={"band": _("90% band (m³/s)")})
    if curves.sizes["basin"] == 1:
        report.headline(
            (curve_label(row.curve, lang), number(row.peak_m3s), "m³/s")
            for row in whole.itertuples()
        )
        report.table(
            table,
            _("The whole basin, {km2} km²", km2=number(whole["area_km2"].iloc[0])),
        )
    else:
        _many_answers(report, whole, table)
    if list(curves["curve"].values) == [RECORD]:
        report.note(
            _(
                "The record is too short for return periods. The record curve only envelops the "
                "rain that was seen, and may lie far below a design flood."
            )
        )
    report.note(WHAT_T_MEANS)


def _many_answers(report: Report, whole: pd.DataFrame, details: pd.DataFrame) -> None:
    _ = translator(report.lang)
    wide = whole[["basin", "area_km2"]].drop_duplicates("basin")
    for curve, rows in whole.groupby("curve", sort=False):
        wide[curve_label(curve, report.lang)] = wide["basin"].map(
            rows.set_index("basin")["peak_m3s"]
        )
    report.table(wide, _("Peak discharge (m³/s)"))
    with report.folded(_("With bands and arrival times"), is_open=len(details) <= 18):
        report.table(details, _("Each whole basin"))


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
    if levels is not None:
        report.paragraph(
            _(
                "The {distribution} distribution is fitted to each area's and duration's annual "
                "maxima. Bands come from resampling whole years; they cover the shortness of the "
                "record, not errors of the radar, the formula, C or f.",
                distribution=term(levels.attrs["distribution"], report.lang),
            )
        )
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
            "equations corrected."
        )
    )
