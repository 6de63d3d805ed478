"""One basin's part of the report."""

import pandas as pd

from radarflood.core.messages import translator
from radarflood.core.times import duration_label
from radarflood.output.folder import ResultFolder
from radarflood.output.report.cells import number
from radarflood.output.report.page import Report
from radarflood.output.transposition import figures
from radarflood.output.transposition.results import SHIFTS, Transposed
from radarflood.output.transposition.words import DECIMALS, named
from radarflood.transposition.homogeneity import smoothing_km

Tables = dict[str, pd.DataFrame]


def of_basin(table: pd.DataFrame, name: str) -> pd.DataFrame:
    return table[table["basin"] == name].drop(columns="basin")


def describe_basin(
    report: Report,
    folder: ResultFolder,
    result: Transposed,
    tables: Tables,
    name: str,
    stem: str,
    period: float,
) -> None:
    _, site = translator(report.lang), result.maxima.sel(basin=name)
    own = {key: of_basin(table, name) for key, table in tables.items() if "basin" in table}
    report.facts(
        {
            _("Area (km²)"): number(float(site["basin_km2"])),
            _("Placements"): f"{int(site['placements']):,}",
            _("Years used"): int(result.levels["years"].sel(basin=name)),
        }
    )
    if len(own["site_quantiles"]):
        _levels(report, folder, result, own, name, stem)
        _fairness(report, folder, result, name, stem)
    if name in result.fields:
        _storms(report, folder, result, own, name, stem)
    if len(own["scenarios"]):
        _scenarios(report, folder, result, own["scenarios"], stem, period)


def _table(report: Report, table: pd.DataFrame, caption: str) -> None:
    if "missing_fraction" in table and not table["missing_fraction"].any():
        table = table.drop(columns="missing_fraction")
    table = table.dropna(axis=1, how="all")
    shown = named(table, report.lang)
    digits = {new: DECIMALS[old] for old, new in zip(table, shown, strict=True) if old in DECIMALS}
    report.table(shown, caption, decimals=digits)


def _levels(
    report: Report, folder: ResultFolder, result: Transposed, own: Tables, name: str, stem: str
) -> None:
    _, hours, label = translator(report.lang), result.hours, duration_label(result.hours)
    report.heading(_("T-year depths of the site"))
    ax = figures.plot_transposed_frequency(
        result.maxima, result.levels, name, hours, lang=report.lang
    )
    caption = _(
        "Annual maxima and their GEV, at all placements together and at the basin's own place "
        "alone. Placements share storms, so the top of the dotted line rests on only a few."
    )
    report.figure(ax, folder, f"site_frequency_{stem}", caption)
    depths = own["site_quantiles"].drop(columns=["placements", "years", "fitted_mm"])
    main = depths[depths["duration_h"] == hours]
    _table(report, main, _("The site's {duration} depths", duration=label))
    if len(depths) > len(main):
        with report.folded(_("All durations")):
            _table(report, depths, _("T-year depths of the site"))
    if (peaks := own["site_discharge"])["peak_m3s"].notna().any():
        caption = _(
            "The site's peak discharge, with C = {land_use:g} and f = {runoff:g}",
            land_use=result.discharge.attrs["land_use"],
            runoff=result.discharge.attrs["runoff"],
        )
        _table(report, peaks.drop(columns=["q_lower", "q_upper", "q_at_site"]), caption)
    leading = own["leading_storms"].query("duration_h == @hours")
    caption = _(
        "The storms on which the {duration} depths lean most. The change is that of the "
        "{period:g}-year depth.",
        duration=label,
        period=float(result.levels["return_period"][-1]),
    )
    leading = leading.assign(record_percent=100 * leading["share"])
    _table(report, leading[["end_time", "depth_mm", "record_percent", "change_percent"]], caption)


def _fairness(
    report: Report, folder: ResultFolder, result: Transposed, name: str, stem: str
) -> None:
    _, site = translator(report.lang), result.levels.sel(basin=name)
    report.heading(_("Is the domain fair?"))
    ax = figures.plot_fairness(result.levels, name, result.hours, lang=report.lang)
    caption = _(
        "The fairness map, with the basin's own place at the cross. Chance alone makes some "
        "patches; one that follows the terrain is a different climate. Grey is not used."
    )
    report.figure(ax, folder, f"fairness_{stem}", caption)
    if site.attrs["rescale"]:
        report.paragraph(
            _(
                "Each placement's maxima were multiplied by the site's mean over its own, which "
                "is {low:.2f} to {high:.2f}. Both means were first smoothed over the placements, "
                "by a Gaussian with a standard deviation of {km:.1f} km. The map is from before "
                "that, and the table from after it. Storms and scenarios are never multiplied.",
                low=float(site["factor"].min()),
                high=float(site["factor"].max()),
                km=smoothing_km(float(site["basin_km2"])),
            )
        )
    columns = ["site_ratio", "site_chance"] + ["unevenness", "pattern_chance"] * (not site.rescale)
    table = pd.DataFrame({"duration_h": site["duration"]} | {n: site[n].values for n in columns})
    caption = _("The tests of fairness. A p-value says how often a uniform climate shows as much.")
    _table(report, table, caption)


def _storms(
    report: Report, folder: ResultFolder, result: Transposed, own: Tables, name: str, stem: str
) -> None:
    _, hours, label = translator(report.lang), result.hours, duration_label(result.hours)
    report.heading(_("The largest moved storms"))
    ax = figures.plot_moves(
        result.moved.sites[name],
        result.duration,
        result.fields[name],
        result.maxima.timezone,
        report.lang,
        result.synthetic,
    )
    caption = _(
        "The largest storm as it really fell. Arrows lead from where it (1) and the next largest "
        "fell to the basin, which is black."
    )
    report.figure(ax, folder, f"moved_storms_{stem}", caption)
    storms = own["transposed_maxima"]
    columns = ["depth_mm", "end_time", *SHIFTS, "missing_fraction"]
    caption = _(
        "The largest separate {duration} storms, each at its worst placement. A shift leads from "
        "the basin to where the storm fell.",
        duration=label,
    )
    _table(report, storms[storms["duration_h"] == hours][["rank", *columns]], caption)
    records = own["site_maxima"].groupby("duration_h")["depth_mm"].max().rename("own_record_mm")
    largest = storms[storms["rank"] == 1].join(records, on="duration_h")
    caption = _("The largest moved storm of each duration, beside the most that the basin received")
    _table(report, largest[["duration_h", "own_record_mm", *columns]], caption)


def _scenarios(
    report: Report,
    folder: ResultFolder,
    result: Transposed,
    table: pd.DataFrame,
    stem: str,
    period: float,
) -> None:
    _ = translator(report.lang)
    report.heading(_("Scenarios"))
    members = table["member"][table["return_period"].fillna(period) == period]
    if drawn := [(member, result.scenarios[member - 1]) for member in members]:
        ax = figures.plot_scenarios(drawn, result.maxima.step_h, report.lang, result.synthetic)
        report.figure(ax, folder, f"scenarios_{stem}", _("The basin's mean rain in these members."))
    caption = _(
        "Real {duration} storms, moved and not stretched. Only the total over this duration has "
        "the return period; the wettest hours within it may be rarer or commoner.",
        duration=duration_label(result.hours),
    )
    if table["return_period"].isna().all():
        caption = _("The largest moved storms, which have no return period")
    _table(report, table.drop(columns="duration_h"), caption)
