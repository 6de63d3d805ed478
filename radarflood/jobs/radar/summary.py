"""The first section of a radar report: the adopted peaks, and the envelope curves."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes

from radarflood.core.messages import translator
from radarflood.core.times import nearest_duration
from radarflood.envelope.curves import REGIONAL_RETURN_PERIOD_NOTE, compute_curves
from radarflood.envelope.formulas import GIVEN, RECORD
from radarflood.envelope.results import Envelopes
from radarflood.jobs.radar import peaks
from radarflood.jobs.radar.depth_tables import mark_incomplete
from radarflood.jobs.radar.envelope_plots import plot_envelope
from radarflood.jobs.radar.labels import INCOMPLETE, MAX_MISSING_FRACTION, curve_label, depth_label
from radarflood.jobs.radar.results import RadarResult
from radarflood.output.folder import file_stems
from radarflood.output.report.cells import format_fixed_point, format_number
from radarflood.output.report.page import Report, Words
from radarflood.output.results_nc import ScanResults

_FIGURE_SIZE = (7.4, 3.3)  # Inches. Low enough for the table to fit on the same screen.
_MAX_HEADLINE_BASINS = 3

Headline = tuple[Words, Words, Words]


def add_summary(report: Report, result: RadarResult) -> None:
    _ = translator(report.lang)
    if (name := summary_basin(result)) is None:
        if result.depths is not None:
            _add_observed_rain(report, result, result.depths)
        return
    report.section(_("radar|Peak discharge"))
    report.headline(_headline(result, report.lang))
    for note in peaks.notes_on_record(result):
        report.note(note)
    _add_peak_tables(report, result)
    ax, caption = envelope_figure(
        result.envelopes, smooth_curves(result.envelopes, name), report.lang
    )
    if len(result.design_peaks) > 1:
        caption = _(
            "{basin} only, the largest of the {count} basins. The others' curves are with their "
            "own results. {caption}",
            basin=name,
            count=len(result.design_peaks),
            caption=caption,
        )
    report.figure(ax, f"envelope_{file_stems(result.names)[name]}", caption)
    if result.depths is not None:
        _add_notes(report, result)


def summary_basin(result: RadarResult) -> str | None:
    """Choose the basin whose curves open the report: the largest that has a design value."""
    rows = result.design_peaks
    return rows["basin"].iloc[rows["area_km2"].argmax()] if len(rows) else None


def envelope_figure(envelopes: Envelopes, smooth: xr.Dataset, lang: str) -> tuple[Axes, str]:
    """Plot one basin's curves, and return the axes with their caption."""
    _ = translator(lang)
    caption = _(
        "Adopted specific discharge at {percent:g}% spatial non-exceedance. Lines are dotted where "
        "extrapolated.",
        percent=float(envelopes.curves["nonexceedance"][0]),
    )
    ax = plot_smooth_envelope(envelopes, smooth, lang)
    ax.figure.set_size_inches(_FIGURE_SIZE)  # type: ignore[union-attr]
    return ax, caption


def smooth_curves(envelopes: Envelopes, name: str) -> xr.Dataset:
    """Compute one basin's curves at enough areas for a smooth line."""
    basin_curves = envelopes.curves.sel(basin=name)
    areas = np.geomspace(
        float(basin_curves["area_km2"].min()), float(basin_curves["area_km2"].max()), 60
    ).tolist()
    given = (
        basin_curves.attrs["land_use"],
        basin_curves.attrs["runoff"],
        basin_curves["nonexceedance"].values.tolist(),
    )
    return compute_curves(envelopes.formula.sel(basin=[name]), *given, areas)


def plot_smooth_envelope(
    envelopes: Envelopes, smooth: xr.Dataset, lang: str, curve: str | None = None
) -> Axes:
    others = {"floods": envelopes.floods, "comparisons": envelopes.comparisons}
    return plot_envelope(smooth, curve=curve, lang=lang, **others)


def _add_observed_rain(report: Report, result: RadarResult, depths: ScanResults) -> None:
    """Open a report that has no design value with the record's length and its largest depths."""
    _, attrs = translator(report.lang), depths.maxima.attrs
    report.section(_("Observed rain"))
    whole = result.tables["dad_maxima"].groupby(["basin", "duration_h"], sort=False).tail(1)
    report.headline(
        [
            (_("Length of the record"), *peaks.describe_record(depths, result.years)),
            *_rain_headline(whole, attrs, report.lang),
            (_("Design value"), _("none"), ""),
        ]
    )
    if any(result.years.values()):
        report.note(_("This record gives no envelope curve; the warnings say why."))
    for note in peaks.notes_on_record(result):
        report.note(note)
    table = whole[["basin", "area_km2", "duration_h", "depth_mm", "end_time", "missing_fraction"]]
    table = table.assign(
        duration_h=[depth_label(each, attrs, report.lang) for each in table["duration_h"]]
    )
    report.table(
        table.rename(columns={"duration_h": _("Duration")}),
        _("Record depth over the whole basin (mm)"),
        decimals={"depth_mm": 1},
        marks=mark_incomplete(table),
    )


def _rain_headline(whole: pd.DataFrame, attrs: Mapping, lang: str) -> list[Headline]:
    """Give the largest basin mean of about a day, or else of the longest observed window."""
    _, rows = translator(lang), whole.dropna(subset="depth_mm")
    if rows.empty:
        return []
    rows = rows[rows["duration_h"] <= nearest_duration(rows["duration_h"].to_numpy())]
    observed = rows[rows["missing_fraction"] <= MAX_MISSING_FRACTION]
    hours = observed["duration_h"].max() if len(observed) else rows["duration_h"].min()
    row = rows[rows["duration_h"] == hours].nlargest(1, "depth_mm").iloc[0]
    sign = INCOMPLETE.sign if row["missing_fraction"] > MAX_MISSING_FRACTION else ""
    label = _("Largest {duration} basin mean", duration=depth_label(hours, attrs, lang))
    return [(label, f"{format_fixed_point(row['depth_mm'], 1)}{sign} mm", row["basin"])]


def _headline(result: RadarResult, lang: str) -> list[Headline]:
    _, rows, attrs = translator(lang), result.design_peaks, result.envelopes.curves.attrs
    values = [_peak_headline(row, lang) for row in rows.itertuples()]
    if len(rows) > _MAX_HEADLINE_BASINS:
        values = [
            (_("Adopted peaks"), _("{count} basins", count=len(rows)), _("in the table below"))
        ]
    elif len(rows) == 1 and rows["q_direct"].notna().all():
        formula, direct = map(format_number, rows[["peak_m3s", "peak_direct_m3s"]].iloc[0])
        remark = _("Direct: {peak} m³/s", peak=direct)
        values.append((_("Peak by the formula"), f"{formula} m³/s", remark))
    if result.depths is not None:
        values.append(
            (_("Length of the record"), *peaks.describe_record(result.depths, result.years))
        )
    if (rows["curve"] == RECORD).all():
        return [*values, (_("T-year value"), _("none"), "")]
    factor = attrs["climate_factor"]
    remark = _("multiplies the rain") if factor != 1 else _("the rain is not multiplied")
    return [*values, (_("Climate factor"), f"{factor:g}", remark)]


def _peak_headline(row: Any, lang: str) -> Headline:
    _, remark = translator(lang), f"{format_number(row.area_km2)} km²"
    remark = remark if row.curve == GIVEN else f"{row.basin}, {remark}"
    if not np.isnan(row.peak_lower_m3s):
        lower, upper = format_number(row.peak_lower_m3s), format_number(row.peak_upper_m3s)
        remark = _("{basin}; 90% interval {lower}–{upper}", basin=remark, lower=lower, upper=upper)
    name = _("Adopted peak ({curve})", curve=curve_label(row.curve, lang))
    return name, f"{peaks.format_peak(row)} m³/s", remark


def _add_peak_tables(report: Report, result: RadarResult) -> None:
    _, lang, attrs = translator(report.lang), report.lang, result.envelopes.curves.attrs

    def add(table: peaks.MarkedTable, caption: str, keys: int = 1) -> None:
        report.table(table.frame, caption, marks=table.marks, decimals=table.decimals, keys=keys)

    caption = _(
        "Peak discharge of the whole basin, with C = {land_use:g} and f = {runoff:g}",
        land_use=attrs["land_use"],
        runoff=attrs["runoff"],
    )
    if len(result.names) == 1:
        named = _("radar|{basin}: {caption}", basin=result.names[0], caption=caption)
        add(peaks.peaks_of_one_basin(result.peaks, lang), named if result.depths else caption)
        return
    add(peaks.peak_list(result.design_peaks, lang), caption)
    if len(result.peaks) > len(result.design_peaks):
        table = peaks.by_curve(result.peaks, ["basin"], "peak_adopted_m3s", lang)
        add(table, _("Adopted peak discharge of each whole basin (m³/s)"))
        with report.folded(_("The peaks and intervals of every curve")):
            caption = _("Each whole basin's adopted, formula and direct peaks")
            add(peaks.peak_list(result.peaks, lang), caption, keys=3)


def _add_notes(report: Report, result: RadarResult) -> None:
    _, rows, levels = translator(report.lang), result.peaks, result.envelopes.levels
    if levels is not None:
        report.note(REGIONAL_RETURN_PERIOD_NOTE)
    report.paragraph(
        _(
            "The adopted value is the larger of two: that of the DAD formula, and the direct one, "
            "solved from the table of depths. The direct value exists at 100% spatial "
            "non-exceedance, where the flood arrival time lies within the scanned durations."
        )
    )
    if (shortfall := (1 - rows["q_m3s_km2"] / rows["q_adopted"]).max()) >= 0.01:
        report.paragraph(
            _(
                "Here the formula's peak is up to {share:.0%} below the adopted one.",
                share=shortfall,
            )
        )
    if (rows["q_lower"] == rows["q_m3s_km2"]).any():
        report.paragraph(
            _("An interval that starts at the formula's peak was widened to include it.")
        )
    if levels is None:
        return
    if (rows.loc[rows.groupby("basin")["q_adopted"].idxmax(), "curve"] == RECORD).any():
        report.paragraph(
            _(
                "The record curve can lie above even the {period:g}-year one, because it is drawn "
                "over the largest storm of every duration and area, while a T-year curve is "
                "fitted to its depths by least squares.",
                period=float(levels["return_period"].max()),
            )
        )
    report.paragraph(
        _(
            "Hand in this result to set or check a design flood against the largest rain of the "
            "region. For one site's T-year rain, hand in the result of radarflood transpose, or "
            "of radarflood gauge frequency where a long gauge record exists."
        )
    )
