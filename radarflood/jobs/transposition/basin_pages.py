"""One basin's part of the report: its record, the domain's homogeneity, storms and scenarios."""

import pandas as pd

from radarflood.core.messages import Text, translator
from radarflood.jobs.transposition import plots
from radarflood.jobs.transposition.design import MARKS
from radarflood.jobs.transposition.design_pages import add_depths, add_peaks
from radarflood.jobs.transposition.results import SHIFTS, TransposeResult, basin_rows
from radarflood.output.report.cells import format_number
from radarflood.output.report.page import Report
from radarflood.output.report.tables import Mark, Marks
from radarflood.transposition.homogeneity import smoothing_km
from radarflood.transposition.scenarios import DEPTH_TOLERANCE

_FAR = Mark("#", Text("More than {share:.0%} from the T-year depth.", share=DEPTH_TOLERANCE))


def add_basin(report: Report, result: TransposeResult, name: str, stem: str) -> None:
    _, site = translator(report.lang), result.maxima.sel(basin=name)
    report.facts(
        {
            _("Area (km²)"): format_number(float(site["basin_km2"])),
            _("Placements"): f"{int(site['placements']):,}",
            _("Years used"): int(result.levels["years"].sel(basin=name)),
        }
    )
    if has_depths := name in result.tables["site_quantiles"]["basin"].values:
        add_depths(report, result, name, stem)
        add_peaks(report, result, name)
    _add_annual_maxima(report, result, name)
    if has_depths:
        _add_influential_storms(report, result, name)
        _add_homogeneity(report, result, name, stem)
    if name in result.fields:
        _add_storms(report, result, name, stem)
    if name in result.tables["scenarios"]["basin"].values:
        _add_scenarios(report, result, name, stem)


def add_storm_table(
    report: Report,
    result: TransposeResult,
    table: pd.DataFrame,
    caption: str,
    *,
    marks: Marks | None = None,
    on_page: bool = True,
) -> None:
    """Add a table with a column of end times. For daily rain it shows the last day instead."""
    if "missing_fraction" in table and not table["missing_fraction"].any():
        table = table.drop(columns="missing_fraction")
    if result.is_daily:
        table = table.assign(end_time=result.last_days(table))
        table = table.rename(columns={"end_time": "last_day"})
    if "duration_h" in table:
        table = table.assign(duration_h=table["duration_h"].map(result.duration_name))
        table = table.rename(columns={"duration_h": "duration"})
    report.table(table.dropna(axis=1, how="all"), caption, marks=marks, on_page=on_page)


def _add_annual_maxima(report: Report, result: TransposeResult, name: str) -> None:
    _, table = translator(report.lang), basin_rows(result.tables["site_maxima"], name)
    ranks = table[table["used"]].groupby("duration_h")["depth_mm"].rank("first", ascending=False)
    table = table.assign(rank=ranks).dropna(subset="depth_mm")
    columns = ["year", "depth_mm", "end_time", "rank"]
    if not table["used"].all() or (table["coverage"] < 1).any():
        columns += ["coverage", "used"]
    report.heading(_("Annual maxima at the site"))
    caption = _(
        "{basin}: annual {duration} maxima at the basin's true position",
        basin=name,
        duration=result.duration_name(),
    )
    add_storm_table(report, result, table[table["duration_h"] == result.hours][columns], caption)
    if table["duration_h"].nunique() > 1:
        caption = _("{basin}: annual maxima of every duration", basin=name)
        add_storm_table(report, result, table[["duration_h", *columns]], caption, on_page=False)


def _add_influential_storms(report: Report, result: TransposeResult, name: str) -> None:
    _ = translator(report.lang)
    storms = basin_rows(result.influential_storms, name).query("duration_h == @result.hours")
    caption = _(
        "{basin}: the storms with the most influence on the {duration} depths. The change is that "
        "of the {period:g}-year depth.",
        basin=name,
        duration=result.duration_name(),
        period=float(result.levels["return_period"][-1]),
    )
    columns = ["end_time", "depth_mm", "record_percent", "change_percent"]
    if len(storms := storms.assign(record_percent=100 * storms["share"])):
        add_storm_table(report, result, storms[columns], caption)


def _add_homogeneity(report: Report, result: TransposeResult, name: str, stem: str) -> None:
    _, site = translator(report.lang), result.levels.sel(basin=name)
    report.heading(_("Homogeneity of the domain"))
    ax = plots.plot_fairness(result.levels, name, result.hours, lang=report.lang)
    caption = _(
        "{basin}: the homogeneity map. The cross is the basin's true position. Some patches arise "
        "by chance, but a patch that follows the terrain shows a different climate. Grey "
        "placements are not used.",
        basin=name,
    )
    report.figure(ax, f"fairness_{stem}", caption)
    if site.attrs["rescale"]:
        report.paragraph(
            _(
                "Each placement's maxima were multiplied by the ratio of the site's mean to its "
                "own mean, which is {low:.2f} to {high:.2f}. Both means were first smoothed over "
                "the placements, by a Gaussian with a standard deviation of {km:.1f} km. The map "
                "shows the values before this rescaling, and the table those after it. Storms and "
                "scenarios are never multiplied.",
                low=float(site["factor"].min()),
                high=float(site["factor"].max()),
                km=smoothing_km(float(site["basin_km2"])),
            )
        )
    columns = ["site_ratio", "site_chance"] + ["unevenness", "pattern_chance"] * (not site.rescale)
    durations = map(result.duration_name, site["duration"].values)
    table = pd.DataFrame({"duration": durations} | {each: site[each].values for each in columns})
    caption = _(
        "{basin}: the tests of homogeneity. A p-value is the probability of so large a value in a "
        "uniform climate.",
        basin=name,
    )
    report.table(table, caption)


def _add_storms(report: Report, result: TransposeResult, name: str, stem: str) -> None:
    _, duration = translator(report.lang), result.duration_name()
    report.heading(_("The largest transposed storms"))
    ax = plots.plot_moves(
        result.scan.sites[name],
        result.duration,
        result.fields[name],
        result.maxima.timezone,
        result.overlays,
        report.lang,
    )
    caption = _(
        "{basin}: the largest storm (1) as it really fell, and its move onto the basin. The other "
        "numbers are the centres of the placements where the next largest fell.",
        basin=name,
    )
    report.figure(ax, f"moved_storms_{stem}", caption)
    storms = basin_rows(result.tables["transposed_maxima"], name)
    columns = ["depth_mm", "end_time", *SHIFTS, "missing_fraction"]
    caption = _(
        "{basin}: the largest separate {duration} storms, each at its wettest placement. A shift "
        "leads from the basin to where the storm fell.",
        basin=name,
        duration=duration,
    )
    main = storms[storms["duration_h"] == result.hours]
    add_storm_table(report, result, main[["rank", *columns]], caption)
    records = basin_rows(result.tables["site_maxima"], name).groupby("duration_h")["depth_mm"].max()
    largest = storms[storms["rank"] == 1].join(records.rename("own_record_mm"), on="duration_h")
    caption = _(
        "{basin}: the largest transposed storm of each duration, beside the basin's own record",
        basin=name,
    )
    add_storm_table(report, result, largest[["duration_h", "own_record_mm", *columns]], caption)


def _add_scenarios(report: Report, result: TransposeResult, name: str, stem: str) -> None:
    _, table = translator(report.lang), basin_rows(result.tables["scenarios"], name)
    report.heading(_("Scenarios"))
    if table["return_period"].isna().all():
        caption = _(
            "{basin}: the largest transposed storms, which have no return period", basin=name
        )
    else:
        caption = _("{basin}: {duration} scenarios", basin=name, duration=result.duration_name())
        report.paragraph(
            _(
                "The scenarios are the real storms nearest to each adopted depth, moved and not "
                "stretched. Only the total over this duration has the return period; the wettest "
                "hours within it may be rarer or commoner."
            )
        )
        if result.climate_factor != 1:
            report.paragraph(
                _(
                    "They were chosen for the depth that includes the climate factor, so do not "
                    "multiply their rain by it again."
                )
            )
    columns = ["member", "return_period", "target_mm", "depth_mm", "end_time", *SHIFTS]
    marks = {mark: {"target_mm": table[flag]} for flag, mark in MARKS.items()}
    marks[_FAR] = {"depth_mm": [not result.scenarios[n - 1].is_near for n in table["member"]]}
    add_storm_table(report, result, table[[*columns, "missing_fraction"]], caption, marks=marks)
    if len(drawn := table[table["return_period"].fillna(result.period) == result.period]):
        members = [(member, result.scenarios[member - 1]) for member in drawn["member"]]
        signs = "".join(mark.sign for flag, mark in MARKS.items() if drawn[flag].any())
        ax = plots.plot_scenarios(members, result.maxima.step_h, signs, report.lang)
        caption = _("{basin}: the basin's mean rain in these members.", basin=name)
        report.figure(ax, f"scenarios_{stem}", caption)
    _add_hyetographs(report, result, name, table)


def _add_hyetographs(
    report: Report, result: TransposeResult, name: str, members: pd.DataFrame
) -> None:
    """Add each scenario's rain to the workbook, with a column for each."""
    rain = basin_rows(result.tables["hyetograph"], name)
    table = rain.pivot(index="end_h", columns="member", values="rain_mm")
    headings, flags = {}, members.set_index("member")
    for member, period in flags["return_period"].items():
        headings[member] = Text("Scenario {member} (mm)", member=member)
        if pd.notna(period):
            headings[member] = Text(
                "Scenario {member}, {period:g}-year (mm)", member=member, period=period
            )
    marks = {
        mark: {headings[member]: [is_set] * len(table) for member, is_set in flags[flag].items()}
        for flag, mark in MARKS.items()
    }
    report.table(
        table.rename(columns=headings).reset_index(),
        Text("{basin}: the scenarios' mean rain in the step that ends at each time", basin=name),
        decimals=dict.fromkeys(headings.values(), 2),
        marks=marks,
        on_page=False,
    )
