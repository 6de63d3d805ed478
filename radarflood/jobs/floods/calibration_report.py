"""The report and the console summary of ``flood calibrate``."""

import numpy as np
import xarray as xr

from radarflood.core.messages import Joined, Text, translator
from radarflood.jobs.floods.calculation import interval_calculation
from radarflood.jobs.floods.labels import (
    BESIDE_THE_RATIONAL,
    INTERVAL_NOTE,
    LABELS,
    NOT_A_T_YEAR_FLOOD,
    add_gauged_floods,
    add_model,
    constant_facts,
    in_percent,
)
from radarflood.jobs.floods.plots import plot_floods
from radarflood.options.floods import FloodCalibrateOptions
from radarflood.options.frequency import ReturnPeriodOptions
from radarflood.output.console import say, say_if_synthetic, say_note, show_frame, show_table
from radarflood.output.folder import ResultFolder, is_synthetic
from radarflood.output.inputs import describe_gauge_reading
from radarflood.output.report.cells import format_cell, format_fixed_point
from radarflood.output.report.page import Report
from radarflood.output.report.sources import add_gauge_section
from radarflood.runoff.annual_peaks import gauged_floods
from radarflood.runoff.calibration import Calibration
from radarflood.runoff.fitting import FITTED
from radarflood.runoff.model import FIELDS

_FLOODS_IN_A_FIGURE = 6
_SKILL = ["computed_error", "left_out_error", "left_out_nse", "rational_error"]
_NEXT_STEP = Text(
    "Constants are no design value. For a design flood, give this folder to radarflood flood "
    "route, with design storms for the same basin."
)
_METHOD = (
    Text(
        "The model is Kimura's. The choice of floods, the calibration and the interval are "
        "radarflood's own. A flood starts before the rain that caused its peak, and ends 24 h "
        "after that peak. Its base flow is the mean of the 6 h before its start."
    ),
    Text(
        "The exponent p is not fitted, since a fitted p failed on floods larger than those of the "
        "fit. The other constants minimise the squared errors of the hydrographs and of the "
        "logarithms of their peaks. Rsa is at most the largest rain of these floods. Quite "
        "different constants can give the same peaks for these floods, and other peaks for a "
        "storm that is unlike them."
    ),
)


def write_report(
    folder: ResultFolder,
    settings: FloodCalibrateOptions,
    site: str,
    found: Calibration,
    rain: xr.DataArray,
    discharge: xr.DataArray,
) -> None:
    _, constants, used = (
        translator(folder.lang),
        found.constants,
        found.floods[found.floods["used"]],
    )
    report = Report(
        _("Calibration of the storage function method"),
        folder.lang,
        subtitle=site,
        synthetic=is_synthetic(rain) or is_synthetic(discharge),
        labels=LABELS,
    )
    report.section(_("The constants and their skill"))
    report.headline(_skill(found))
    report.facts(constant_facts(constants))
    if held := [LABELS.headings[FIELDS[n]] for n in FITTED if getattr(settings, n) is not None]:
        report.paragraph(
            Text("These were given, and not fitted: {constants}.", constants=Joined(held))
        )
    report.note(_NEXT_STEP)
    report.paragraph(NOT_A_T_YEAR_FLOOD)
    report.warnings(folder.warnings)
    _add_floods(report, site, found)
    if constants.interval_factor:
        report.section(_("The 90% interval of a peak"))
        report.paragraph(INTERVAL_NOTE)
        caption = _(
            "{site}: the interval runs from a peak divided by F to the peak times F", site=site
        )
        report.calculation(interval_calculation(used, constants.interval_factor), caption)
    if len(gauged := gauged_floods(found.annual_peaks, ReturnPeriodOptions().return_periods)):
        report.section(_("Frequency of the flow record"))
        add_gauged_floods(report, gauged, site, len(found.annual_peaks))
        report.table(
            found.annual_peaks.reset_index(), _("{site}: annual peaks", site=site), on_page=False
        )
    add_gauge_section(report, folder, rain)
    folder.inputs["flow_files"] = discharge.attrs["files"]
    report.table(describe_gauge_reading(discharge), _("How the discharge was read"))
    report.section(_("Method"))
    add_model(report, {constants.form})
    for paragraph in _METHOD:
        report.paragraph(paragraph)
    report.write(folder, ["floods"] * bool(settings.flood_list))


def print_calibration(site: str, found: Calibration, synthetic: bool, lang: str) -> None:
    say_if_synthetic(synthetic, lang)
    facts = {Text("Site"): site, **constant_facts(found.constants)}
    facts |= {name: value for name, value, _ in _skill(found)}
    show_table(["", ""], [[format_cell(each, lang) for each in pair] for pair in facts.items()])
    say()
    columns = ["flood", "peak_time", "rain_mm", "observed_m3s", "computed_error", "left_out_error"]
    show_frame(
        in_percent(found.floods[found.floods["used"]][[*columns, "rational_error"]]), lang, LABELS
    )
    say_note(_NEXT_STEP, lang)


def _skill(found: Calibration) -> list[tuple[Text, str, str]]:
    used = found.floods[found.floods["used"]]
    skill = [(Text("Floods used"), str(len(used)), "")]
    if len(used) > 1:
        error, nse = used["left_out_error"].abs().median(), used["left_out_nse"].median()
        skill.append((Text("Median peak error when left out"), f"{error:.0%}", ""))
        skill.append((Text("Median NSE when left out"), format_fixed_point(nse, 2), ""))
    return skill


def _add_floods(report: Report, site: str, found: Calibration) -> None:
    _, floods = translator(report.lang), found.floods
    used, dropped = floods[floods["used"]], floods[~floods["used"]]
    report.section(_("Observed and computed floods"))
    report.paragraph(
        _(
            "Each flood was also left out in turn, and computed with constants fitted to the "
            "others. That error shows what to expect of a new flood. NSE is the Nash-Sutcliffe "
            "efficiency: 1 for a perfect hydrograph, and 0 for one no better than the mean."
        )
    )
    keys = ["flood", "peak_time", "observed_m3s"]
    report.table(
        in_percent(used[[*keys, *_SKILL]]), _("{site}: the errors of each flood", site=site)
    )
    report.paragraph(BESIDE_THE_RATIONAL)
    numbers = used["flood"].to_numpy()
    for at, some in enumerate(np.array_split(numbers, -(-len(numbers) // _FLOODS_IN_A_FIGURE)), 1):
        caption = _("{site}: observed and computed hydrographs, under their rain.", site=site)
        report.figure(plot_floods(found, some.tolist(), report.lang), f"floods_{at}", caption)
    report.section(_("The choice of floods"))
    columns = ["flood", "start", "end", "rain_mm", "runoff_mm", "base_flow_m3s", "observed_m3s"]
    report.table(used[columns], _("{site}: the floods that were used", site=site))
    if len(dropped):
        table = in_percent(dropped[[*keys, "rain_mm", "runoff_mm", "computed_error", "reason"]])
        report.table(table, _("{site}: large peaks that were not used", site=site))
    report.paragraph(
        _(
            "To change the choice, edit used, start and end in a copy of floods.csv, and give it "
            "as `flood_list`. The rules miss some snowmelt floods, which `months` can leave out."
        )
    )
    table = found.hydrographs[found.hydrographs["flood"].isin(numbers)].dropna(axis=1, how="all")
    report.table(table, _("{site}: observed and computed discharge", site=site), on_page=False)
