"""``gauge old-records``: correct the basin means of years that had few gauges."""

from dataclasses import dataclass

import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from radarflood.basins.settings import load_one_basin
from radarflood.core.messages import Text, translator
from radarflood.core.times import format_duration
from radarflood.gauges.old_records import CAVEAT, FITS, OldRecords, correct_old_records
from radarflood.jobs.gauges.report import LABELS, gauge_report, print_records
from radarflood.options.gauges import CorrectionOptions, GaugeOldRecordsOptions
from radarflood.output.console import say, show_frame
from radarflood.output.figures.style import (
    COLORS,
    GREY,
    INK,
    figure_style,
    finish,
    new_figure,
    side_legend,
)
from radarflood.output.folder import ResultFolder, is_synthetic
from radarflood.tables.gauges import load_gauges


@dataclass(frozen=True, eq=False)
class OldRecordsResult:
    rain: xr.DataArray
    correction: OldRecords


def compute(settings: GaugeOldRecordsOptions) -> OldRecordsResult:
    rain, basin = load_gauges(settings), load_one_basin(settings)
    options = settings.group_values(CorrectionOptions)
    return OldRecordsResult(rain, correct_old_records(rain, basin=basin, **options))


def write(folder: ResultFolder, settings: GaugeOldRecordsOptions, result: OldRecordsResult) -> None:
    rain, found, lang = result.rain, result.correction, folder.lang
    folder.inputs["basin"] = settings.basin
    _ = translator(lang)
    names = "corrected", "comparison", "sensitivity", "self_check"
    folder.write_tables(
        {name: getattr(found, name) for name in names}, synthetic=is_synthetic(rain)
    )
    summary = {"k": found.k, "redrawn": found.redrawn, "duration_h": found.duration_h}
    folder.write_json("summary.json", summary | {"caveat": CAVEAT, "synthetic": is_synthetic(rain)})
    with gauge_report(folder, Text("Correction of old rainfall records"), rain) as report:
        report.section(_("T-year depths"))
        period = found.headline["return_period"].iloc[0]
        caption = _(
            "The {period:g}-year {duration} basin mean by the Gumbel distribution, in four ways",
            period=period,
            duration=format_duration(found.duration_h),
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
                "After Sogawa and Kodama. For each reliable year, the basin mean from all gauges "
                "is divided by the mean from an old year's gauges alone. The average of these "
                "ratios is that old year's weight."
            )
        )
        ax = _plot_correction(found.corrected, settings.reliable_from, lang)
        caption = _("The record before and after correction, and the number of gauges.")
        report.figure(ax, "correction", caption)
        caption = _(
            "Self-check: the reliable years, reduced to each old set of gauges and then corrected"
        )
        report.table(found.self_check.drop(columns="stations"), caption)
        with report.folded(_("Every year")):
            report.table(found.corrected, _("Annual maximum basin mean (mm)"))
        report.section(_("Uncertainty"))
        report.paragraph(
            _(
                "Each year is drawn from a normal distribution with sd = K × mean / √gauges, with "
                "K = {k:.3f}. {redrawn:,} draws fell below zero and were drawn again.",
                k=found.k,
                redrawn=found.redrawn,
            )
        )
        caption = _("How the estimate with uncertainty depends on K.")
        report.figure(_plot_sensitivity(found, lang), "sensitivity", caption)


def print_summary(result: OldRecordsResult, lang: str) -> None:
    print_records(result.rain)
    show_frame(result.correction.headline)
    say(f"\nK = {result.correction.k:.3f}. {CAVEAT}")


@figure_style()
def _plot_correction(corrected: pd.DataFrame, reliable_from: int, lang: str) -> Axes:
    _ = translator(lang)
    ax, counts = new_figure((6.4, 4.2)).subplots(2, sharex=True, height_ratios=(3, 1))
    old = corrected[corrected["year"] < reliable_from]
    ax.bar(corrected["year"], corrected["raw_mm"], color=COLORS[5], label=_("Raw"))
    ax.plot(old["year"], old["corrected_mm"], "o", color=COLORS[1], ms=3.5, label=_("Corrected"))
    ax.axvline(reliable_from - 0.5, color=INK, ls="--", lw=0.8, label=_("Reliable from here"))
    counts.bar(corrected["year"], corrected["gauges"], color=GREY)
    counts.yaxis.set_major_locator(MaxNLocator(3, integer=True))
    side_legend(ax)
    finish(counts, "", _("Year"), _("Gauges"))
    return finish(ax, "", "", _("Annual maximum basin mean (mm)"))


@figure_style()
def _plot_sensitivity(found: OldRecords, lang: str) -> Axes:
    _, period = translator(lang), found.headline["return_period"].iloc[0]
    panels = new_figure((6.4, 3.0)).subplots(1, 2)
    labels = {
        "depth_mm": _("Mean {period:g}-year depth (mm)", period=period),
        "sd_mm": _("SD (mm)"),
    }
    for ax, (column, label) in zip(panels, labels.items(), strict=True):
        for fit in FITS:
            rows = found.sensitivity[
                (found.sensitivity["fit"] == fit) & (found.sensitivity["return_period"] == period)
            ]
            ax.plot(rows["k"], rows[column], "o-", label=LABELS.term(fit, lang))
        ax.axvline(found.k, color=INK, ls="--", lw=0.8, label=f"K = {found.k:.3f}")
        finish(ax, "", _("Spread of gauges, K"), label)
    side_legend(ax)
    return ax
