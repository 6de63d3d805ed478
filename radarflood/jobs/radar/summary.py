"""The first section of a radar report: the envelope curves, and each whole basin's discharge."""

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes

from radarflood.core.messages import Joined, Text, translator
from radarflood.envelope.curves import REGIONAL_RETURN_PERIOD_NOTE, compute_curves
from radarflood.envelope.formulas import RECORD
from radarflood.envelope.results import Envelopes
from radarflood.jobs.radar.envelope_plots import plot_envelope
from radarflood.jobs.radar.labels import curve_label
from radarflood.jobs.radar.results import RadarResult
from radarflood.output.folder import file_stems
from radarflood.output.report.cells import ABSENT, format_number
from radarflood.output.report.page import Report

_FIGURE_SIZE = (7.4, 3.3)  # Inches. Low enough for the table to fit on the same screen.


def add_summary(report: Report, result: RadarResult) -> None:
    _, envelopes, tables = translator(report.lang), result.envelopes, result.tables
    curves = envelopes.curves
    report.section(_("Design discharge"))
    if "envelope" not in tables:
        report.note(
            _(
                "This record gives no envelope curve; the warnings say why. These are its largest "
                "depths over each whole basin."
            )
        )
        whole = tables["dad_maxima"].groupby(["basin", "duration_h"], sort=False).tail(1)
        report.table(
            whole[["basin", "area_km2", "duration_h", "depth_mm", "end_time"]], _("Record depths")
        )
        return
    name = summary_basin(tables)
    stem = file_stems(result.names)[name]
    ax, caption = envelope_figure(envelopes, smooth_curves(envelopes, name), report.lang)
    report.figure(ax, f"envelope_{stem}", caption)

    top = tables["envelope"].loc[lambda rows: rows["nonexceedance"] == rows["nonexceedance"].max()]
    whole = top.groupby(["basin", "curve"], sort=False).tail(1)
    given = {"land_use": curves.attrs["land_use"], "runoff": curves.attrs["runoff"]}
    if curves.sizes["basin"] == 1:
        caption = _(
            "Peak discharge of the whole basin, {km2} km², with C = {land_use:g} and f = "
            "{runoff:g}",
            km2=format_number(whole["area_km2"].iloc[0]),
            **given,
        )
        report.table(_peak_table(whole, report.lang).drop(columns=["basin", "area_km2"]), caption)
    else:
        wide = whole[["basin", "area_km2"]].drop_duplicates("basin")
        for curve, rows in whole.groupby("curve", sort=False):
            peaks = rows.set_index("basin")["peak_m3s"]
            wide[curve_label(curve, report.lang)] = wide["basin"].map(peaks)
        caption = _(
            "Peak discharge by the formula (m³/s), with C = {land_use:g} and f = {runoff:g}",
            **given,
        )
        report.table(wide, caption)
        with report.folded(_("Direct peaks and confidence intervals"), is_open=len(whole) <= 18):
            report.table(_peak_table(whole, report.lang), _("Each whole basin"))
    _add_notes(report, envelopes)


def summary_basin(tables: dict[str, pd.DataFrame]) -> str:
    """Choose the basin whose curves open the report: the largest that has curves."""
    envelope = tables["envelope"]
    return envelope["basin"].iloc[envelope["area_km2"].argmax()]


def envelope_figure(envelopes: Envelopes, smooth: xr.Dataset, lang: str) -> tuple[Axes, str]:
    """Plot one basin's curves, and return the axes with their caption."""
    _ = translator(lang)
    caption = _(
        "Specific discharge at {percent:g}% spatial non-exceedance. Lines are dotted where "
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


def _peak_table(whole: pd.DataFrame, lang: str) -> pd.DataFrame:
    _, km2 = translator(lang), whole["area_km2"]
    intervals = [
        ABSENT if np.isnan(lower) else f"{format_number(lower)} – {format_number(upper)}"
        for lower, upper in zip(whole["q_lower"] * km2, whole["q_upper"] * km2, strict=True)
    ]
    columns = {
        _("By the formula (m³/s)"): whole["peak_m3s"],
        _("Direct (m³/s)"): whole["q_direct"] * km2,
        _("90% interval (m³/s)"): intervals,
        "tp_min": whole["tp_min"],
        "extrapolated": list(
            map(_describe_extrapolation, whole["extrapolated"], whole["beyond_record"])
        ),
    }
    curves = [curve_label(curve, lang) for curve in whole["curve"]]
    return whole[["basin", "area_km2"]].assign(curve=curves, **columns)


def _describe_extrapolation(is_outside: bool, is_beyond_record: bool) -> Text | None:
    if pd.isna(is_outside):
        return None
    ways = [Text("in duration or area")] * bool(is_outside)
    ways += [Text("in return period")] * bool(is_beyond_record)
    return Joined([Text("yes"), *ways]) if ways else Text("no")


def _add_notes(report: Report, envelopes: Envelopes) -> None:
    _, curves = translator(report.lang), envelopes.curves
    if "depth_mm" in envelopes.formula:
        report.paragraph(
            _(
                "The direct peak is solved from the table of depths, without the DAD formula. It "
                "is given at 100% non-exceedance, where the flood arrival time lies within the "
                "scanned durations."
            )
        )
    if (curves["q_lower"] == curves["q_m3s_km2"]).isel(area=-1, nonexceedance=0).any():
        report.paragraph(
            _(
                "An interval that starts at the formula's peak was widened to include it. That "
                "peak is probably too low."
            )
        )
    if envelopes.levels is not None:
        report.paragraph(
            _(
                "The record curve can lie above even the {period:g}-year one, because it is drawn "
                "over the largest storm of every duration and area, while a T-year curve runs "
                "through the middle of its depths.",
                period=float(envelopes.levels["return_period"].max()),
            )
        )
    elif list(curves["curve"].values) == [RECORD]:
        report.note(
            _(
                "The record is too short for return periods. The record curve only envelops the "
                "rain that was observed, and may lie far below a design flood."
            )
        )
    report.note(REGIONAL_RETURN_PERIOD_NOTE)
