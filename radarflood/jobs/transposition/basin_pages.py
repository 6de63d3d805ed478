"""One basin's part of the report."""

import pandas as pd

from radarflood.core.messages import translator
from radarflood.core.times import format_duration
from radarflood.jobs.transposition import plots
from radarflood.jobs.transposition.results import SHIFTS, TransposeResult
from radarflood.output.report.cells import format_number
from radarflood.output.report.page import Report
from radarflood.transposition.homogeneity import smoothing_km

Tables = dict[str, pd.DataFrame]


def basin_rows(table: pd.DataFrame, name: str) -> pd.DataFrame:
    return table[table["basin"] == name].drop(columns="basin")


def add_basin(report: Report, result: TransposeResult, name: str, stem: str, period: float) -> None:
    """Add one basin's results. The scenarios of the return period ``period`` are drawn."""
    _, site = translator(report.lang), result.maxima.sel(basin=name)
    own = {key: basin_rows(table, name) for key, table in result.tables.items() if "basin" in table}
    report.facts(
        {
            _("Area (km²)"): format_number(float(site["basin_km2"])),
            _("Placements"): f"{int(site['placements']):,}",
            _("Years used"): int(result.levels["years"].sel(basin=name)),
        }
    )
    if len(own["site_quantiles"]):
        _add_depths(report, result, own, name, stem)
        _add_homogeneity(report, result, name, stem)
    if name in result.fields:
        _add_storms(report, result, own, name, stem)
    if len(own["scenarios"]):
        _add_scenarios(report, result, own["scenarios"], stem, period)


def _add_table(report: Report, table: pd.DataFrame, caption: str) -> None:
    if "missing_fraction" in table and not table["missing_fraction"].any():
        table = table.drop(columns="missing_fraction")
    report.table(table.dropna(axis=1, how="all"), caption)


def _add_depths(report: Report, result: TransposeResult, own: Tables, name: str, stem: str) -> None:
    _, hours, label = translator(report.lang), result.hours, format_duration(result.hours)
    report.heading(_("T-year depths of the site"))
    ax = plots.plot_transposed_frequency(
        result.maxima, result.levels, name, hours, lang=report.lang
    )
    caption = _(
        "Annual maxima and their GEV, for all placements pooled and for the basin's true position "
        "alone (at-site). Placements share storms, so the top of the dotted line depends on only a "
        "few."
    )
    report.figure(ax, f"site_frequency_{stem}", caption)
    depths = own["site_quantiles"].drop(columns=["placements", "years", "fitted_mm"])
    main = depths[depths["duration_h"] == hours]
    _add_table(report, main, _("The site's {duration} depths", duration=label))
    if len(depths) > len(main):
        with report.folded(_("All durations")):
            _add_table(report, depths, _("T-year depths of the site"))
    if (peaks := own["site_discharge"])["peak_m3s"].notna().any():
        caption = _(
            "The site's peak discharge, with C = {land_use:g} and f = {runoff:g}",
            land_use=result.discharge.attrs["land_use"],
            runoff=result.discharge.attrs["runoff"],
        )
        _add_table(report, peaks.drop(columns=["q_lower", "q_upper", "q_at_site"]), caption)
    leading = own["leading_storms"].query("duration_h == @hours")
    caption = _(
        "The storms with the most influence on the {duration} depths. The change is that of the "
        "{period:g}-year depth.",
        duration=label,
        period=float(result.levels["return_period"][-1]),
    )
    leading = leading.assign(record_percent=100 * leading["share"])
    _add_table(
        report, leading[["end_time", "depth_mm", "record_percent", "change_percent"]], caption
    )


def _add_homogeneity(report: Report, result: TransposeResult, name: str, stem: str) -> None:
    _, site = translator(report.lang), result.levels.sel(basin=name)
    report.heading(_("Homogeneity of the domain"))
    ax = plots.plot_fairness(result.levels, name, result.hours, lang=report.lang)
    caption = _(
        "The homogeneity map. The cross is the basin's true position. Some patches arise by "
        "chance, but a patch that follows the terrain shows a different climate. Grey placements "
        "are not used."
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
    table = pd.DataFrame({"duration_h": site["duration"]} | {n: site[n].values for n in columns})
    caption = _(
        "The tests of homogeneity. A p-value is the probability of so large a value in a uniform "
        "climate."
    )
    _add_table(report, table, caption)


def _add_storms(report: Report, result: TransposeResult, own: Tables, name: str, stem: str) -> None:
    _, hours, label = translator(report.lang), result.hours, format_duration(result.hours)
    report.heading(_("The largest transposed storms"))
    ax = plots.plot_moves(
        result.scan.sites[name],
        result.duration,
        result.fields[name],
        result.maxima.timezone,
        report.lang,
    )
    caption = _(
        "The largest storm as it really fell. Arrows lead to the basin (black) from where this "
        "storm (1) and the next largest fell."
    )
    report.figure(ax, f"moved_storms_{stem}", caption)
    storms = own["transposed_maxima"]
    columns = ["depth_mm", "end_time", *SHIFTS, "missing_fraction"]
    caption = _(
        "The largest separate {duration} storms, each at its wettest placement. A shift leads from "
        "the basin to where the storm fell.",
        duration=label,
    )
    _add_table(report, storms[storms["duration_h"] == hours][["rank", *columns]], caption)
    records = own["site_maxima"].groupby("duration_h")["depth_mm"].max().rename("own_record_mm")
    largest = storms[storms["rank"] == 1].join(records, on="duration_h")
    caption = _("The largest transposed storm of each duration, beside the basin's own record")
    _add_table(report, largest[["duration_h", "own_record_mm", *columns]], caption)


def _add_scenarios(
    report: Report,
    result: TransposeResult,
    table: pd.DataFrame,
    stem: str,
    period: float,
) -> None:
    _ = translator(report.lang)
    report.heading(_("Scenarios"))
    members = table["member"][table["return_period"].fillna(period) == period]
    if drawn := [(member, result.scenarios[member - 1]) for member in members]:
        ax = plots.plot_scenarios(drawn, result.maxima.step_h, report.lang)
        report.figure(ax, f"scenarios_{stem}", _("The basin's mean rain in these members."))
    caption = _(
        "Real {duration} storms, moved and not stretched. Only the total over this duration has "
        "the return period; the wettest hours within it may be rarer or commoner.",
        duration=format_duration(result.hours),
    )
    if table["return_period"].isna().all():
        caption = _("The largest transposed storms, which have no return period")
    _add_table(report, table.drop(columns="duration_h"), caption)
