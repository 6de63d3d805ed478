"""The report of ``flood route``, and the table of peaks that the console shows too."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from radarflood.core.messages import Joined, Text, short_list, translator
from radarflood.jobs.floods.calculation import peak_calculation, rational_calculation, storage_table
from radarflood.jobs.floods.labels import (
    BESIDE_THE_RATIONAL,
    INTERVAL_NOTE,
    LABELS,
    MARKS,
    NOT_A_T_YEAR_FLOOD,
    add_gauged_floods,
    add_model,
    constant_facts,
    in_percent,
)
from radarflood.jobs.floods.plots import plot_design_flood
from radarflood.jobs.floods.results import RouteResult, gauged_at
from radarflood.output.folder import ResultFolder, file_stems
from radarflood.output.report.cells import format_fixed_point, format_number
from radarflood.output.report.page import Report
from radarflood.output.report.tables import Marks, intervals
from radarflood.runoff.model import assumed_k
from radarflood.runoff.network import Reach, SubBasin
from radarflood.runoff.routing import catchment_rain

_MAX_PAGE_ROWS, _MAX_WORKBOOK_ROWS, _MAX_WORKBOOK_STORMS = 60, 2000, 30


def write_report(folder: ResultFolder, result: RouteResult) -> None:
    _, network = translator(folder.lang), result.network
    sites = list(result.design["site"]) or [network.outlet]
    report = Report(
        _("Design flood by the storage function method"),
        folder.lang,
        subtitle=short_list(sites, 8),
        synthetic=result.synthetic,
        labels=LABELS,
    )
    _add_design_flood(report, result)
    report.warnings(folder.warnings)
    _add_hydrographs(report, result)
    _add_constants(report, result)
    _add_calculations(report, result)
    report.section(_("Method"))
    add_model(report, {each.constants.form for each in network.sub_basins})
    for paragraph in _method_paragraphs(result):
        report.paragraph(paragraph)
    report.write(folder)


def peak_list(rows: pd.DataFrame) -> tuple[pd.DataFrame, Marks]:
    """Lay out rows of ``peaks`` for a reader. A column without any value is left out."""
    frame = rows[["site", "return_period"]].assign(
        storm=[_name_storm(row) for row in rows.itertuples()],
        rain_mm=rows["rain_mm"],
        target_mm=rows["target_mm"],
        peak_m3s=rows["peak_m3s"],
        peak_time_h=rows["peak_time_h"],
        peak_interval=intervals(rows["lower_m3s"], rows["upper_m3s"]),
        rational_m3s=rows["rational_m3s"],
        gauged_m3s=rows["gauged_m3s"],
    )
    marks = {mark: {"peak_m3s": rows[flag].to_numpy()} for flag, mark in MARKS.items()}
    return frame.dropna(axis=1, how="all"), marks


def design_notes(result: RouteResult) -> Iterator[Text]:
    """Yield what a reader must know of the adopted peaks."""
    forms = sorted({each.constants.form for each in result.network.sub_basins})
    yield Text("Form of the model: {forms}.", forms=Joined(LABELS.terms[each] for each in forms))
    factors = set(result.storms.members["climate_factor"].dropna()) - {1}
    if factors:
        yield Text(
            "The design rain stands for a climate factor of {factor:g}.", factor=max(factors)
        )
    if result.storms.is_regional:
        yield Text(
            "The rain's return period is that of the largest rain anywhere in a region, and not of "
            "the rain on this one basin."
        )
    for basin in filter(result.river.is_calibrated, result.network.sub_basins):
        if (m3s := result.river.calibrations[basin.name].largest_m3s) > 0:
            yield Text(
                "{site}: the largest flood in the flow record is {flood} m³/s.",
                site=basin.name,
                flood=format_number(m3s),
            )
    yield NOT_A_T_YEAR_FLOOD


def _name_storm(row: Any) -> str:
    """Name a storm by its number, and an observed one also by the date of its last hour."""
    if pd.isna(end := getattr(row, "end_time", None)):
        return str(row.member)
    return f"{row.member} ({end - pd.Timedelta(seconds=1):%Y-%m-%d})"


def _name_case(row: Any) -> Text:
    if np.isnan(row.return_period):
        return Text("{value}", value=row.site)
    return Text("{site}, {period:g}-year rain", site=row.site, period=row.return_period)


def _add_design_flood(report: Report, result: RouteResult) -> None:
    _ = translator(report.lang)
    report.section(_("The design flood"))
    if result.adopted.empty:
        report.note(
            _(
                "Every storm was rejected, so no flood is adopted. Give storms of which some are "
                "kept."
            )
        )
        return
    if result.storms.members["basin"].nunique() == 1:
        row = next(result.design.itertuples())
        signs = "".join(mark.sign for flag, mark in MARKS.items() if getattr(row, flag))
        report.headline(
            [
                (
                    _("Adopted peak: {case}", case=_name_case(row)),
                    format_number(row.peak_m3s) + signs,
                    "m³/s",
                ),
                (
                    _("Time of the peak"),
                    format_fixed_point(row.peak_time_h, 1),
                    _("h from the storm's start"),
                ),
                (_("Rational peak of the same storm"), format_number(row.rational_m3s), "m³/s"),
            ]
        )
    frame, marks = peak_list(result.adopted)
    report.table(
        frame, _("The adopted flood: the largest peak of the kept storms"), marks=marks, keys=2
    )
    *others, caution = design_notes(result)
    report.note(caution)
    for note in (*others, BESIDE_THE_RATIONAL, *[INTERVAL_NOTE] * ("peak_interval" in frame)):
        report.paragraph(note)
    for name, stored in result.river.calibrations.items():
        if len(gauged := gauged_at(result.river, name, result.adopted["return_period"])):
            add_gauged_floods(report, gauged, name, len(stored.annual_peaks))
            report.paragraph(
                _(
                    "The largest of several storms usually gives more than the flow record's own "
                    "T-year flood. In tests it gave 1.2 to 2.2 times as much."
                )
            )


def _add_hydrographs(report: Report, result: RouteResult) -> None:
    _, peaks = translator(report.lang), result.peaks
    report.section(_("Hydrographs"))
    stems, outlet = file_stems(list(peaks["site"].unique())), result.network.outlet
    is_drawn = result.adopted.index.isin(result.design.index) | (result.adopted["part"] == outlet)
    for row in result.adopted[is_drawn].itertuples():
        same_case = (peaks["site"] == row.site) & peaks["return_period"].isin([row.return_period])
        case = peaks[
            same_case & peaks["kept"] & peaks["storm"].isin(result.hydrographs["storm"].values)
        ]
        flows = result.hydrographs.sel(storm=case["storm"].to_numpy(), part=row.part)
        rain_mm = catchment_rain(result.rain, result.network, row.part)[row.storm]
        ax = plot_design_flood(_as_routed(case, flows), rain_mm, result.storms.step_h, report.lang)
        period = "" if np.isnan(row.return_period) else f"_{row.return_period:g}y"
        caption = _(
            "{case}: the adopted hydrograph under its rain, and those of the other kept storms.",
            case=_name_case(row),
        )
        report.figure(ax, f"hydrographs_{stems[row.site]}{period}", caption)
        largest = case.nlargest(_MAX_WORKBOOK_STORMS, "peak_m3s")
        table = pd.DataFrame(flows.sel(storm=largest["storm"].to_numpy()).T.to_pandas())
        table.columns = [_("Storm {member} (m³/s)", member=each) for each in largest["member"]]
        caption = _("{case}: discharge, with the adopted storm first", case=_name_case(row))
        report.table(table.reset_index(), caption, decimals={"time_h": 3}, on_page=False)

    report.section(_("Every storm's peak"))
    rows = peaks[peaks["part"].isin([outlet, *result.adopted["part"]])]
    caption = _("The peak of each storm")
    if len(rows) > _MAX_WORKBOOK_ROWS:
        rows, caption = (
            rows.nlargest(_MAX_WORKBOOK_ROWS, "peak_m3s"),
            _("The largest peaks in peaks.csv"),
        )
    rows = rows.sort_values(["site", "return_period", "peak_m3s"], ascending=[True, True, False])
    frame, marks = peak_list(rows)
    verdicts = np.select([rows["adopted"], rows["kept"]], ["adopted", "kept"], "rejected")
    frame = frame.drop(columns=["peak_interval", "gauged_m3s"], errors="ignore").assign(
        verdict=verdicts
    )
    if "ratio" in rows:
        frame.insert(frame.columns.tolist().index("rain_mm"), "ratio", rows["ratio"])
    report.table(frame, caption, marks=marks, keys=2, on_page=len(frame) <= _MAX_PAGE_ROWS)
    if "ratio" in rows and not rows["kept"].all():
        report.paragraph(_("The report of storm stretch says why each storm was rejected."))
    if (shown := result.hydrographs.sizes["storm"]) < len(result.storms.members):
        report.paragraph(
            _(
                "hydrographs.csv holds the adopted and the largest storms, {count:,} in all.",
                count=shown,
            )
        )


def _as_routed(rows: pd.DataFrame, flows: xr.DataArray) -> xr.Dataset:
    """Put one site's peaks and hydrographs together again, as ``route_storms`` gives them."""
    columns = ["peak_m3s", "peak_time_h", "lower_m3s", "upper_m3s", "rational_m3s"]
    routed = rows.set_index("member")[columns].to_xarray()
    routed = routed.assign_coords(time_h=flows["time_h"].values)
    routed["discharge_m3s"] = ("member", "time_h"), flows.values
    return routed.expand_dims(site=[rows["site"].iloc[0]])


def _add_constants(report: Report, result: RouteResult) -> None:
    _, elements = translator(report.lang), result.network.downstream_order
    report.section(_("The constants"))
    if len(elements) == 1:
        report.facts(constant_facts(result.network.sub_basins[0].constants))
    else:
        basins = [
            {"basin": b.name, "to": b.to, **asdict(b.constants)} for b in result.network.sub_basins
        ]
        table = pd.DataFrame(basins).dropna(axis=1, how="all")
        report.table(table.assign(form=table["form"].map(LABELS.terms)), _("The sub-basins"))
        others = [
            {
                "site": each.name,
                "kind": "reach" if isinstance(each, Reach) else "site",
                **asdict(each),
            }
            for each in elements
            if not isinstance(each, SubBasin)
        ]
        table = pd.DataFrame(others).drop(columns="name").dropna(axis=1, how="all")
        report.table(table, _("The reaches and sites. A reach's K is for m³/s and hours"))
        report.paragraph(result.rain_source)
    for name, stored in result.river.calibrations.items():
        if len(stored.floods):
            report.table(
                in_percent(stored.floods),
                _("{site}: the errors of each calibration flood", site=name),
            )


def _add_calculations(report: Report, result: RouteResult) -> None:
    _, peaks = translator(report.lang), result.peaks
    if result.design.empty:
        return
    report.section(_("storm|Worked calculation"))
    for row in result.design.itertuples():
        _add_peak(report, result, row)
        caption = _(
            "{case}: the rational peak of storm {member}", case=_name_case(row), member=row.member
        )
        report.calculation(rational_calculation(result, row), caption)
    if len(result.network.elements) > 1:
        storm = result.design["storm"].iloc[0]
        above = peaks[(peaks["storm"] == storm) & ~peaks.index.isin(result.design.index)]
        with report.folded(_("Each part's own peak, in the outlet's adopted storm")):
            for row in above.itertuples():
                _add_peak(report, result, row)


def _add_peak(report: Report, result: RouteResult, row: Any) -> None:
    _, case = translator(report.lang), _name_case(row)
    for basin in (each for each in result.network.sub_basins if each.name == row.part):
        rain_mm = result.rain[basin.rain][row.storm]
        table = storage_table(rain_mm, result.storms.step_h, basin.constants, row.peak_time_h)
        report.table(
            table,
            _("{case}: storage and runoff in storm {member}", case=case, member=row.member),
            decimals=dict.fromkeys(table.columns[:-1], 2),
            on_page=len(table) <= _MAX_PAGE_ROWS and len(result.network.elements) == 1,
        )
    caption = _("{case}: the peak of storm {member}", case=case, member=row.member)
    report.calculation(peak_calculation(result, row), caption)


def _method_paragraphs(result: RouteResult) -> Iterator[Text]:
    network = result.network
    if any(each.constants.k == assumed_k(each.constants.area_km2) for each in network.sub_basins):
        yield Text(
            "The assumed K is 5 times the area to the power 0.14. This is our recollection of "
            "Nagai and Kadoya's formula for mountain basins, which we could not check against "
            "their paper."
        )
    if len(network.elements) > 1:
        yield Text(
            "A reach follows S = K Q^p in m³/s and hours, and starts in steady state. Flows add at "
            "a site. Reaches keep volume, but radarflood has not been tested on real ones. A "
            "site's interval takes the largest factor of the sub-basins above it, and covers no "
            "reach."
        )
    yield Text(
        "As in Japanese river plans, every storm is routed without dams, and the largest peak of "
        "the kept storms is adopted, for each site and return period."
    )
