"""The report of ``gauge frequency``: the adopted depths, and each gauge's calculation sheet."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd
import xarray as xr

from radarflood.core.messages import Joined, Text
from radarflood.core.times import format_duration
from radarflood.frequency.confidence import INTERVAL_NOTE
from radarflood.frequency.intensity import constant_count
from radarflood.frequency.years import climate_note
from radarflood.gauges.labels import duration_names, station_name
from radarflood.jobs.gauges.depth_tables import (
    ABBREVIATIONS,
    FLAGS,
    AdoptedDepths,
    compare_distributions,
)
from radarflood.jobs.gauges.maxima import add_maxima_figure, maxima_notes
from radarflood.jobs.gauges.plots import plot_intensity, plot_probability_paper
from radarflood.jobs.gauges.report import LABELS, describe_interval, each_station
from radarflood.output.report.cells import format_fixed_point
from radarflood.output.report.frequency import add_ranked_maxima, adopted_calculation
from radarflood.output.report.page import Report

_MAX_IN_HEADLINE = 3  # More gauges get a table.


def add_frequency_analysis(
    report: Report,
    rain: xr.DataArray,
    maxima: xr.Dataset,
    fits: xr.Dataset,
    formulas: pd.DataFrame,
    warnings: Sequence[Text],
) -> None:
    adopted = AdoptedDepths(maxima, fits)
    report.section(Text("T-year depths"))
    if adopted.rows.empty:
        report.note(Text("Nothing could be fitted; the warnings say why."))
    else:
        _add_design_values(report, adopted)
    for note in notes(rain, maxima, fits):
        report.paragraph(note)
    report.warnings(warnings)
    if not adopted.rows.empty:
        report.section(Text("All durations and return periods"))
        for table in adopted.tables():
            table.add_to(report, keys=2)
    report.section(Text("Calculation sheet of each gauge"))
    for station, stem in each_station(report, fits["station"].values):
        own_maxima, own_fits = maxima.sel(station=[station]), fits.sel(station=[station])
        add_maxima_figure(report, own_maxima.squeeze("station"), stem)
        for row in adopted.design[adopted.design["station"] == station].itertuples():
            _add_durations(report, own_maxima, own_fits, row.duration_h, stem)
            own_formulas = formulas[formulas["station"] == station]
            _add_formulas(report, own_fits.squeeze("station"), own_formulas, stem)
    _add_method(report, fits)


def notes(rain: xr.DataArray, maxima: xr.Dataset, fits: xr.Dataset) -> Iterator[Text]:
    """Yield what a reader must know about the depths: any climate factor, and their windows."""
    years = maxima["year"].values[maxima["used"].any("station").values]
    if len(years) and (note := climate_note(fits.attrs["climate_factor"], int(years.max()))):
        yield note
        yield Text(
            "The comparison of the distributions, with its jackknife values, and the probability "
            "paper show depths before the climate factor. Any intensity formulas include it."
        )
    yield from maxima_notes(rain, maxima)


def describe_variate(fits: xr.Dataset) -> Text:
    is_reduced = fits.attrs["variate"] == "reduced"
    return Text(
        "SLSC uses Cunnane's plotting positions and the {variate} variate.",
        variate=Text("variate|reduced") if is_reduced else Text("variate|linear"),
    )


def _add_design_values(report: Report, adopted: AdoptedDepths) -> None:
    if len(adopted.design) > _MAX_IN_HEADLINE:
        adopted.design_table().add_to(report)
    else:
        rows = adopted.design.to_dict("records")
        report.headline(_headline(report, row, adopted.factor) for row in rows)
        for mark, flag in FLAGS.items():
            if adopted.design[flag].any():
                report.note(Text("mark|{sign} {meaning}", sign=mark.sign, meaning=mark.meaning))
    report.paragraph(
        Text(
            "Hand in this result as the design rain of a gauge, or of a basin whose mean rain has "
            "a long record. For a basin with only a short radar record, hand in that of "
            "radarflood transpose, which also uses the storms around the basin, and so differs. "
            "For the peak discharge of the largest rain anywhere in a region, use radarflood run. "
            "The planning return period is set by `choose_at`."
        )
    )


def _headline(report: Report, row: dict[Any, Any], factor: float) -> tuple[Text, str, Text]:
    name = Text(
        "{station}: adopted {period:g}-year {duration} depth",
        station=report.labels.names[row["station"]],
        period=row["return_period"],
        duration=row["duration"],
    )
    signs = "".join(mark.sign for mark, flag in FLAGS.items() if row[flag])
    remarks = [describe_interval(row["lower_mm"], row["upper_mm"])] if row["interval"] else []
    remarks += [
        LABELS.terms[row["distribution"]],
        Text("{count} years of maxima", count=row["years"]),
    ]
    if factor != 1:
        before = format_fixed_point(row["unscaled_mm"], 1)
        remarks.append(
            Text("climate factor {factor:g} ({before} mm before it)", factor=factor, before=before)
        )
    return name, f"{format_fixed_point(row['depth_mm'], 1)} mm{signs}", Joined(remarks)


def _add_durations(
    report: Report, maxima: xr.Dataset, fits: xr.Dataset, design_h: float, stem: str
) -> None:
    """Add one gauge's fits: first the design duration's, with its worked calculation."""
    period, names = fits.attrs["choose_at"], duration_names(maxima)
    fitted = fits["duration"].values[fits["adopted"].any(["station", "distribution"]).values]
    for hours in sorted(fitted.tolist(), key=lambda each: each != design_h):
        sample, own = (each.sel(duration=hours).squeeze("station") for each in (maxima, fits))
        series = Text(
            "{station}, {duration} depth", station=station_name(own), duration=names[hours]
        )
        report.heading(series)
        ranked = Text("{series}: the annual maxima in order of size", series=series)
        if hours == design_h:
            add_ranked_maxima(report, sample, ranked)
        caption = Text(
            "{series}: comparison of the distributions (jackknife at {period:g} years)",
            series=series,
            period=period,
        )
        compare_distributions(own, caption).add_to(report)
        caption = Text(
            "{series}: the fits on Gumbel paper. The adopted one is bold, and † marks an SLSC "
            "above {limit:g}.",
            series=series,
            limit=fits.attrs["slsc_limit"],
        )
        ax = plot_probability_paper(maxima, fits, duration=hours, lang=report.lang)
        report.figure(ax, f"probability_{format_duration(hours)}_{stem}", caption)
        if hours == design_h:
            adopted = own.isel(distribution=int(own["adopted"].values.argmax()))
            caption = Text(
                "{series}: the {period:g}-year value ({distribution}, {method})",
                series=series,
                period=period,
                distribution=LABELS.terms[adopted["distribution"].item()],
                method=LABELS.terms[adopted["method"].item()],
            )
            report.calculation(adopted_calculation(sample, own, period), caption)
        else:
            add_ranked_maxima(report, sample, ranked, on_page=False)


def _add_formulas(report: Report, fits: xr.Dataset, formulas: pd.DataFrame, stem: str) -> None:
    """Add one gauge's intensity formulas, unless its depths are all of a day or more.

    A formula with as many constants as points passes through them all, and shows nothing.
    """
    points = int(fits["adopted"].sum())
    formulas = formulas[formulas["formula"].map(constant_count) < points]
    if not (formulas["from_min"] < 24 * 60).any():
        return
    station = station_name(fits)
    report.heading(Text("{station}, intensity formulas", station=station))
    report.equation("r = a / (t**n + b)")
    caption = Text(
        "{station}: T-year intensities, and the formula that fits them best. A hollow point is a "
        "depth that was raised or lowered, or whose SLSC is above the limit.",
        station=station,
    )
    report.figure(plot_intensity(fits, formulas, report.lang), f"intensity_{stem}", caption)
    caption = Text(
        "{station}: constants of the intensity formulas, with r in mm/h, for t from {first:g} to "
        "{last:g} minutes only",
        station=station,
        first=formulas["from_min"].max(),
        last=formulas["to_min"].min(),
    )
    table = formulas[["return_period", "formula", "a", "b", "n", "rms_log"]]
    report.table(table, caption, decimals={"a": 1, "b": 3, "n": 3, "rms_log": 3}, keys=2)


def _add_method(report: Report, fits: xr.Dataset) -> None:
    report.section(Text("Method"))
    report.paragraph(
        Text(
            "The customary rule chooses, among the fits whose SLSC is at most {limit:g}, the one "
            "with the least jackknife error at {period:g} years. {variate} X-COR is the "
            "correlation of the sorted maxima with their fitted quantiles, and P-COR that of the "
            "plotting positions with the fitted probabilities.",
            period=fits.attrs["choose_at"],
            limit=fits.attrs["slsc_limit"],
            variate=describe_variate(fits),
        )
    )
    report.paragraph(_describe_adoption(fits["distribution"].values.tolist()))
    report.paragraph(
        Text(
            "So the adopted distribution may exceed the SLSC limit at some durations, or at all; "
            "such depths are marked †. A depth that lies below that of a shorter duration is "
            "raised to it, and marked *."
        )
    )
    if fits["lower_mm"].notnull().any():
        report.paragraph(INTERVAL_NOTE)
        report.cite("wang")
    report.paragraph(Text("In fits.csv the shape k has Hosking's sign: negative for a heavy tail."))
    table = fits["method"].to_series().reset_index()
    table.insert(0, Text("Abbreviation"), table["distribution"].map(ABBREVIATIONS))
    report.table(table, Text("How each distribution is fitted"))
    report.cite("cunnane", "hosking", "takasao", *["etoh"] * ("sqrt-et" in fits["distribution"]))


def _describe_adoption(distributions: list[str]) -> Text:
    if len(distributions) == 1:
        return Text("Only one distribution was fitted, and it is adopted whatever its SLSC.")
    rule = Text(
        "That rule favours fits with an upper bound, and its choice differs between durations. So "
        "this study adopts one distribution for each gauge. Among Gumbel, SQRT-ET and GEV, it is "
        "the one with the least jackknife error of those whose SLSC passes on average over the "
        "standard durations. If none passes, or if its 100-year depth is over 5% below the GEV's, "
        "the GEV is adopted."
    )
    if {"gumbel", "sqrt-et", "gev"} <= set(distributions):
        return rule
    return Text(
        "{rule} Here only the distributions in the table below were candidates. Without the GEV, "
        "the candidate with the highest depths takes its place.",
        rule=rule,
    )
