"""The first screen of a radar report: the envelope curves, and each whole basin's discharge."""

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes

from radarflood.core.messages import Joined, Text, translator
from radarflood.envelope.curves import WHAT_T_MEANS, compute_curves
from radarflood.envelope.formulas import RECORD
from radarflood.envelope.results import Envelopes
from radarflood.output.figures.envelope import plot_envelope
from radarflood.output.folder import ResultFolder, file_stems
from radarflood.output.report.cells import ABSENT, number
from radarflood.output.report.headings import curve_label
from radarflood.output.report.page import Report

_FIGURE_SIZE = (7.4, 3.3)  # Low enough for the table to share the screen.


def write_answer(
    report: Report, folder: ResultFolder, envelopes: Envelopes, tables: dict[str, pd.DataFrame]
) -> None:
    _, curves = translator(report.lang), envelopes.curves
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
    name = opening_basin(tables)
    stem = file_stems(curves["basin"].values.tolist())[name]
    ax, caption = envelope_figure(envelopes, smooth_curves(envelopes, name), report.lang)
    report.figure(ax, folder, f"envelope_{stem}", caption)

    top = tables["envelope"].loc[lambda rows: rows["nonexceedance"] == rows["nonexceedance"].max()]
    whole = top.groupby(["basin", "curve"], sort=False).tail(1)
    given = {"land_use": curves.attrs["land_use"], "runoff": curves.attrs["runoff"]}
    if curves.sizes["basin"] == 1:
        caption = _(
            "Peak discharge of the whole basin, {km2} km², with C = {land_use:g} and f = "
            "{runoff:g}",
            km2=number(whole["area_km2"].iloc[0]),
            **given,
        )
        report.table(_details(whole, report.lang).drop(columns=["basin", "area_km2"]), caption)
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
        with report.folded(_("With direct peaks and bands"), is_open=len(whole) <= 18):
            report.table(_details(whole, report.lang), _("Each whole basin"))
    _explain(report, envelopes)


def opening_basin(tables: dict[str, pd.DataFrame]) -> str:
    """The basin whose curves open the report: the largest that has any."""
    envelope = tables["envelope"]
    return envelope["basin"].iloc[envelope["area_km2"].argmax()]


def envelope_figure(envelopes: Envelopes, smooth: xr.Dataset, lang: str) -> tuple[Axes, str]:
    """With its caption."""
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
    """One basin's, at enough areas to be drawn."""
    own = envelopes.curves.sel(basin=name)
    areas = np.geomspace(float(own["area_km2"].min()), float(own["area_km2"].max()), 60).tolist()
    given = own.attrs["land_use"], own.attrs["runoff"], own["nonexceedance"].values.tolist()
    return compute_curves(envelopes.formula.sel(basin=[name]), *given, areas)


def plot_smooth_envelope(
    envelopes: Envelopes, smooth: xr.Dataset, lang: str, curve: str | None = None
) -> Axes:
    others = {"floods": envelopes.floods, "comparisons": envelopes.comparisons}
    return plot_envelope(smooth, curve=curve, lang=lang, **others)


def _details(whole: pd.DataFrame, lang: str) -> pd.DataFrame:
    _, km2 = translator(lang), whole["area_km2"]
    bands = [
        ABSENT if np.isnan(lower) else f"{number(lower)} – {number(upper)}"
        for lower, upper in zip(whole["q_lower"] * km2, whole["q_upper"] * km2, strict=True)
    ]
    columns = {
        _("By the formula (m³/s)"): whole["peak_m3s"],
        _("Direct (m³/s)"): whole["q_direct"] * km2,
        _("90% band (m³/s)"): bands,
        "tp_min": whole["tp_min"],
        "extrapolated": list(map(_extrapolation, whole["extrapolated"], whole["beyond_record"])),
    }
    return whole[["basin", "area_km2", "curve"]].assign(**columns)


def _extrapolation(is_outside: bool, is_beyond_record: bool) -> Text | None:
    if pd.isna(is_outside):
        return None
    ways = [Text("in duration or area")] * bool(is_outside)
    ways += [Text("in return period")] * bool(is_beyond_record)
    return Joined([Text("yes"), *ways]) if ways else Text("no")


def _explain(report: Report, envelopes: Envelopes) -> None:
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
            _("A band that starts at the formula's peak was widened to hold it: that peak is low.")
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
                "rain that was seen, and may lie far below a design flood."
            )
        )
    report.note(WHAT_T_MEANS)
