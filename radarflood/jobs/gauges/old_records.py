"""``gauge old-records``: correct the basin means of years that had few gauges."""

from collections import defaultdict
from dataclasses import dataclass

import pandas as pd
import xarray as xr

from radarflood.basins.settings import load_one_basin
from radarflood.core.messages import Joined, Text, translator, warn
from radarflood.core.times import describe_duration
from radarflood.frequency.confidence import INTERVAL_NOTE, confidence_limits
from radarflood.frequency.fit import Fit, fit_distribution
from radarflood.frequency.goodness_of_fit import slsc
from radarflood.frequency.moments import count
from radarflood.frequency.years import ADEQUATE_YEARS, is_beyond_record
from radarflood.gauges.fit_warnings import warn_of_few_years
from radarflood.gauges.old_records import CAVEAT, OldRecords, correct_old_records
from radarflood.jobs.gauges.depth_tables import MarkedTable, period_name
from radarflood.jobs.gauges.old_record_plots import plot_correction, plot_sensitivity
from radarflood.jobs.gauges.report import LABELS, describe_interval, gauge_report, print_records
from radarflood.options.gauges import FITTING, CorrectionOptions, GaugeOldRecordsOptions
from radarflood.output.console import say, say_if_synthetic, show_frame
from radarflood.output.folder import ResultFolder, is_synthetic
from radarflood.output.report.cells import format_fixed_point
from radarflood.output.report.frequency import add_ranked_maxima, depth_calculation
from radarflood.output.report.page import Report
from radarflood.output.report.tables import EXTRAPOLATED, POOR_FIT, WEAK_RECORD, Mark
from radarflood.tables.gauges import load_gauges

_CASE, _FIT = "corrected", "moments"  # The case and the fitting method that are adopted.


@dataclass(frozen=True, eq=False)
class OldRecordsResult:
    """``limits_mm`` and ``slsc`` are those of the adopted case at the headline's return period."""

    rain: xr.DataArray
    correction: OldRecords
    fit: Fit
    limits_mm: tuple[float, float]
    slsc: float

    @property
    def adopted(self) -> pd.Series:
        rows = self.correction.headline
        return rows[(rows["case"] == _CASE) & (rows["fit"] == _FIT)].iloc[0]

    @property
    def duration(self) -> Text:
        return describe_duration(self.correction.duration_h, self.rain.attrs.get("step_h"))


def compute(settings: GaugeOldRecordsOptions) -> OldRecordsResult:
    rain, basin = load_gauges(settings), load_one_basin(settings)
    found = correct_old_records(rain, basin=basin, **settings.group_values(CorrectionOptions))
    sample, period = found.corrected["corrected_mm"].to_numpy(), found.headline["return_period"][:1]
    fit = fit_distribution(sample, "gumbel", _FIT)
    lower, upper = confidence_limits(sample, period, fit.return_level(period), seed=settings.seed)
    if (criterion := slsc(fit, sample).item()) > FITTING.slsc_limit:
        warn(
            "The Gumbel distribution fits the corrected record poorly, with an SLSC of {slsc:.3f}. "
            "Give corrected.csv to radarflood gauge frequency, which compares other distributions.",
            slsc=criterion,
        )
    if (years := count(sample).item()) < ADEQUATE_YEARS:
        warn_of_few_years(Text("The corrected record"), years)
    return OldRecordsResult(rain, found, fit, (lower.item(), upper.item()), criterion)


def write(folder: ResultFolder, settings: GaugeOldRecordsOptions, result: OldRecordsResult) -> None:
    rain, found = result.rain, result.correction
    folder.inputs["basin"] = settings.basin
    names = "corrected", "comparison", "sensitivity", "self_check"
    folder.write_tables(
        {name: getattr(found, name) for name in names}, synthetic=is_synthetic(rain)
    )
    summary = {"k": found.k, "redrawn": found.redrawn, "duration_h": found.duration_h}
    folder.write_json("summary.json", summary | {"caveat": CAVEAT, "synthetic": is_synthetic(rain)})
    with gauge_report(folder, Text("Correction of old rainfall records"), rain) as report:
        report.section(Text("T-year depths"))
        report.headline([_headline(result)])
        report.paragraph(
            Text(
                "Hand in this value: the Gumbel distribution, fitted by moments to all years after "
                "correction. The other cases are for comparison. If the self-check shows that the "
                "correction made things worse, state the depth of the reliable years beside it. "
                "For other distributions, or a climate factor, give corrected.csv to radarflood "
                "gauge frequency."
            )
        )
        _compare_cases(result).add_to(report, keys=2)
        report.note(CAVEAT)
        report.warnings(folder.warnings)
        _add_calculation(report, result)
        _add_correction(report, result, settings.reliable_from)
        report.section(Text("Uncertainty"))
        report.paragraph(
            Text(
                "Each year is drawn from a normal distribution with sd = K × mean / √gauges, with "
                "K = {k:.3f}. {redrawn:,} draws fell below zero and were drawn again.",
                k=found.k,
                redrawn=found.redrawn,
            )
        )
        caption = Text("How the estimate with uncertainty depends on K.")
        report.figure(plot_sensitivity(found, report.lang), "sensitivity", caption)
        report.paragraph(INTERVAL_NOTE)
        report.cite("sogawa", "takasao", "wang", *["thiessen"] * bool(settings.basins))


def print_summary(result: OldRecordsResult, lang: str) -> None:
    say_if_synthetic(is_synthetic(result.rain), lang)
    name, value, remark = _headline(result)
    table = _compare_cases(result)
    say(f"{name.render(lang)}  {value}\n{remark.render(lang)}\n\n{table.caption.render(lang)}")
    show_frame(table.frame, lang, LABELS, decimals=table.decimals, marks=table.marks)
    say(f"\nK = {result.correction.k:.3f}\n{CAVEAT.render(lang)}\n")
    print_records(result.rain, lang)


def _flags(result: OldRecordsResult, rows: pd.DataFrame) -> dict[Mark, pd.Series]:
    """Flag the rows of a comparison of the cases."""
    check = result.correction.self_check
    has_worse_years = (check["rms_after_percent"] > check["rms_before_percent"] + 1e-9).any()
    is_adopted = (rows["case"] == _CASE) & (rows["fit"] == _FIT)
    has_weak_years = (rows["case"] != "reliable") & has_worse_years
    return {
        POOR_FIT: is_adopted & (result.slsc > FITTING.slsc_limit),
        WEAK_RECORD: has_weak_years | (rows["years"] < ADEQUATE_YEARS),
        EXTRAPOLATED: pd.Series(is_beyond_record(rows["return_period"], rows["years"])),
    }


def _headline(result: OldRecordsResult) -> tuple[Text, str, Text]:
    row = result.adopted
    name = Text(
        "Adopted {period:g}-year {duration} basin mean",
        period=row["return_period"],
        duration=result.duration,
    )
    flags = _flags(result, result.correction.headline)
    signs = "".join(mark.sign for mark, flag in flags.items() if flag[row.name])
    remarks = [describe_interval(*result.limits_mm), LABELS.terms[_CASE]]
    remarks.append(Text("{count} years of maxima", count=row["years"]))
    return name, f"{format_fixed_point(row['depth_mm'], 1)} mm{signs}", Joined(remarks)


def _compare_cases(result: OldRecordsResult) -> MarkedTable:
    rows = result.correction.headline
    caption = Text(
        "The {period:g}-year {duration} basin mean by the Gumbel distribution, in four ways",
        period=result.adopted["return_period"],
        duration=result.duration,
    )
    decimals = dict.fromkeys(["depth_mm", "sd_mm", "jackknife_error_mm"], 1)
    marks = {mark: {"depth_mm": flag} for mark, flag in _flags(result, rows).items()}
    return MarkedTable(rows.drop(columns="return_period"), caption, decimals, marks)


def _add_calculation(report: Report, result: OldRecordsResult) -> None:
    found, period = result.correction, result.adopted["return_period"]
    report.section(Text("Calculation of the T-year depths"))
    sample = found.corrected["corrected_mm"]
    sheet = depth_calculation("gumbel", result.fit.parameters, period, sample=sample, method=_FIT)
    caption = Text(
        "The {period:g}-year {duration} basin mean of the corrected record (Gumbel, by moments; "
        "SLSC {slsc:.3f})",
        period=period,
        duration=result.duration,
        slsc=result.slsc,
    )
    report.calculation(sheet, caption)
    by_period = {period_name(t): rows for t, rows in found.comparison.groupby("return_period")}
    table = found.headline[["case", "fit"]].copy()
    marks: dict[Mark, dict[Text, pd.Series]] = defaultdict(dict)
    for name, rows in by_period.items():
        table[name] = rows["depth_mm"].to_numpy()
        for mark, flag in _flags(result, rows).items():
            marks[mark][name] = flag
    caption = Text("T-year {duration} basin mean in each case (mm)", duration=result.duration)
    report.table(table, caption, decimals=dict.fromkeys(by_period, 1), marks=marks, keys=2)
    series = xr.Dataset({"depth_mm": ("year", sample)}, {"year": found.corrected["year"]})
    caption = Text("The corrected basin means in order of size")
    add_ranked_maxima(report, series, caption, on_page=False)


def _add_correction(report: Report, result: OldRecordsResult, reliable_from: int) -> None:
    _, found = translator(report.lang), result.correction
    report.section(_("The correction"))
    report.paragraph(
        _(
            "After Sogawa and Kodama. For each reliable year, the basin mean from all gauges "
            "is divided by the mean from an old year's gauges alone. The average of these "
            "ratios is that old year's weight."
        )
    )
    ax = plot_correction(found.corrected, reliable_from, report.lang)
    caption = _("The record before and after correction, and the number of gauges.")
    report.figure(ax, "correction", caption)
    caption = _(
        "Self-check: the reliable years, reduced to each old set of gauges and then corrected"
    )
    percents = [name for name in found.self_check.columns if name.endswith("_percent")]
    table = found.self_check.drop(columns="stations")
    report.table(table, caption, decimals=dict.fromkeys(percents, 1), keys=2)
    with report.folded(_("Every year")):
        caption = _("Annual maximum {duration} basin mean", duration=result.duration)
        decimals = {"raw_mm": 1, "corrected_mm": 1}
        report.table(found.corrected.drop(columns="duration_h"), caption, decimals=decimals)
