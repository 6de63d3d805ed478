"""The files and report of ``gauge old-records``."""

import xarray as xr

from radarflood.core.messages import Text, translator
from radarflood.core.times import duration_label
from radarflood.gauges.old_records import CAVEAT, OldRecords
from radarflood.output.figures.gauges import plot_correction, plot_sensitivity
from radarflood.output.folder import ResultFolder
from radarflood.output.gauges.records import gauge_report, is_synthetic, write_tables


def write_old_records(
    folder: ResultFolder, rain: xr.DataArray, found: OldRecords, reliable_from: int
) -> None:
    lang = folder.lang
    _ = translator(lang)
    names = "corrected", "comparison", "sensitivity", "self_check"
    write_tables(folder, rain, **{name: getattr(found, name) for name in names})
    summary = {"k": found.k, "redrawn": found.redrawn, "duration_h": found.duration_h}
    folder.write_json("summary.json", summary | {"caveat": CAVEAT, "synthetic": is_synthetic(rain)})
    with gauge_report(folder, Text("Correction of old rainfall records"), rain) as report:
        report.section(_("T-year depths"))
        period = found.headline["return_period"].iloc[0]
        caption = _(
            "The {period:g}-year {duration} basin mean by Gumbel's distribution, four ways",
            period=period,
            duration=duration_label(found.duration_h),
        )
        report.table(
            found.headline.drop(columns="return_period"),
            caption,
            decimals=dict.fromkeys(["depth_mm", "sd_mm", "jackknife_error_mm"], 1),
        )
        report.note(CAVEAT)
        report.warnings(folder.warnings)
        report.section(_("The correction"))
        report.paragraph(
            _(
                "After Sogawa and Kodama. An old year's weight is the mean, over the reliable "
                "years, of the basin mean from all gauges over that from the old year's gauges "
                "alone."
            )
        )
        ax = plot_correction(found.corrected, reliable_from, lang)
        report.figure(
            ax,
            folder,
            "correction",
            _("The record before and after correction, and the gauges behind it."),
        )
        caption = _(
            "Self-check: the reliable years thinned to each old set of gauges, and corrected"
        )
        report.table(found.self_check.drop(columns="stations"), caption, decimals={"weight": 3})
        with report.folded(_("Every year")):
            report.table(
                found.corrected, _("Annual maximum basin mean (mm)"), decimals={"weight": 3}
            )
        report.section(_("Uncertainty"))
        report.paragraph(
            _(
                "Each year is drawn from a normal distribution with sd = K × mean / √gauges, with "
                "K = {k:.3f}. {redrawn:,} draws fell below zero and were drawn again.",
                k=found.k,
                redrawn=found.redrawn,
            )
        )
        report.figure(
            plot_sensitivity(found, lang),
            folder,
            "sensitivity",
            _("How the estimate with uncertainty depends on K."),
        )
