"""One basin's T-year depths and peaks in the report, with their worked calculations."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd
import xarray as xr

from radarflood.core.messages import Text, translator
from radarflood.frequency.fit import GEV_PARAMETERS
from radarflood.jobs.transposition import plots
from radarflood.jobs.transposition.calculation import peak_calculation
from radarflood.jobs.transposition.design import PEAK_MARKS
from radarflood.jobs.transposition.results import TransposeResult, basin_rows
from radarflood.output.report.cells import column_decimals
from radarflood.output.report.frequency import depth_calculation
from radarflood.output.report.page import Report


class _Row(NamedTuple):
    """A row of a table with a column for each return period."""

    labels: Sequence[Text]
    source: pd.DataFrame  # The values and their flags, with a row for each return period.
    column: str
    raised: str | None = "raised"  # The column that tells which values were raised.


def add_depths(report: Report, result: TransposeResult, name: str, stem: str) -> None:
    _, duration = translator(report.lang), result.depth_duration()
    table = basin_rows(result.tables["site_quantiles"], name)
    by_duration = {h: table[table["duration_h"] == h] for h in result.levels["duration"].values}
    report.heading(_("T-year depths of the site"))
    rows = [_Row([result.depth_duration(h)], each, "depth_mm") for h, each in by_duration.items()]
    _add_by_period(report, rows, _("{basin}: adopted depths (mm)", basin=name), 1, ["duration"])
    if len(by_duration) > 1:
        rows = [
            row._replace(labels=[result.depth_duration(hours), *row.labels])
            for hours, depths in by_duration.items()
            for row in _depth_rows(depths, result.climate_factor)
        ]
        caption = _("{basin}: the interval and at-site value of every duration (mm)", basin=name)
        _add_by_period(report, rows, caption, 1, ["duration", "quantity"], on_page=False)
    if len(depths := by_duration[result.hours]):
        caption = _(
            "{basin}: the {duration} depth, its interval and the at-site value (mm)",
            basin=name,
            duration=duration,
        )
        _add_by_period(report, _depth_rows(depths, result.climate_factor), caption, 1)
        ax = plots.plot_transposed_frequency(
            result.maxima, result.levels, name, result.hours, lang=report.lang
        )
        caption = _(
            "{basin}: annual {duration} maxima and their GEV, for all placements pooled and for "
            "the basin's true position alone (at-site). Placements share storms, so the top of "
            "the dotted line depends on only a few.",
            basin=name,
            duration=duration,
        )
        report.figure(ax, f"site_frequency_{stem}", caption)
    levels = result.levels.sel(basin=name, return_period=result.period)
    _add_parameters(report, result, levels)
    if len(depths):
        _add_depth_calculation(report, result, levels)
    report.cite("hosking", "wang", "cunnane")


def add_peaks(report: Report, result: TransposeResult, name: str) -> None:
    _, peaks = translator(report.lang), basin_rows(result.tables["site_discharge"], name)
    if not (is_known := peaks["peak_m3s"].notna()).any():
        return
    report.heading(_("Peak discharge of the site"))
    rows = [
        _Row([Text("site|Adopted")], peaks, "peak_m3s"),
        _Row([Text("site|90% interval, from")], peaks, "peak_lower_m3s", None),
        _Row([Text("site|90% interval, to")], peaks, "peak_upper_m3s", None),
        _Row([Text("At-site, as a check")], peaks, "peak_at_site_m3s", "at_site_raised"),
    ]
    caption = _("{basin}: peak discharge (m³/s)", basin=name)
    _add_by_period(report, rows, caption, column_decimals(peaks["peak_m3s"]) or 0)
    rows = [
        _Row([Text("site|Flood arrival time (min)")], peaks, "tp_min"),
        _Row([Text("Specific discharge (m³/s/km²)")], peaks, "q_m3s_km2"),
    ]
    _add_by_period(report, rows, _("{basin}: arrival time and specific discharge", basin=name), 2)
    report.paragraph(
        _(
            "The peak is by the rational formula, for rain that lasts as long as the flood "
            "arrival time. The land-use coefficient C sets that time: it is large for forest and "
            "small for towns, and a smaller C gives a larger peak. The runoff coefficient f is the "
            "share of the rain that runs off at the peak. Between two durations, ln depth is "
            "linear in ln duration, so the arrival time can be solved exactly from this formula."
        )
    )
    report.equation("t_p = C * A**0.22 * r_e**-0.35")
    period = min(peaks["return_period"][is_known], key=lambda t: abs(t - result.period))
    at = {"basin": name, "return_period": period}
    caption = _("{basin}: the {period:g}-year peak of the site", basin=name, period=period)
    report.calculation(peak_calculation(result.levels.sel(at), result.discharge.sel(at)), caption)
    report.cite("kadoya fukushima")


def _depth_rows(depths: pd.DataFrame, climate_factor: float) -> list[_Row]:
    rows = [
        _Row([Text("site|Adopted")], depths, "depth_mm"),
        _Row([Text("site|90% interval, from")], depths, "lower_mm", None),
        _Row([Text("site|90% interval, to")], depths, "upper_mm", None),
    ]
    if depths["raised"].any():
        rows.append(_Row([Text("site|Before raising")], depths, "fitted_mm", None))
    if climate_factor != 1:
        rows.append(_Row([Text("site|Before the climate factor")], depths, "unscaled_mm"))
    return [*rows, _Row([Text("At-site, as a check")], depths, "at_site_mm", "at_site_raised")]


def _add_by_period(
    report: Report,
    rows: Sequence[_Row],
    caption: str,
    decimals: int,
    keys: Sequence[str] = ("quantity",),
    *,
    on_page: bool = True,
) -> None:
    """Add a table with a column for each return period, and mark its values."""

    def across(columns: Sequence[str | None]) -> pd.DataFrame:
        cells = [
            dict(zip(row.source["return_period"], row.source[column], strict=True))
            if column
            else {}
            for row, column in zip(rows, columns, strict=True)
        ]
        return pd.DataFrame(cells).rename(columns=lambda t: Text("{period}-year", period=f"{t:g}"))

    frame = across([row.column for row in rows])
    marks = {
        mark: across([row.raised if flag == "raised" else flag for row in rows])
        for flag, mark in PEAK_MARKS.items()
        if flag in rows[0].source
    }
    digits = dict.fromkeys(frame.columns, decimals)
    frame = pd.DataFrame([row.labels for row in rows], columns=list(keys)).join(frame)
    report.table(frame, caption, decimals=digits, marks=marks, keys=len(keys), on_page=on_page)


def _add_depth_calculation(report: Report, result: TransposeResult, levels: xr.Dataset) -> None:
    """Work out the design depth. ``levels`` are of one basin and one return period."""
    _, own = translator(report.lang), levels.isel(duration=result.duration)
    if levels.attrs["rescale"]:
        report.paragraph(
            _(
                "The parameters are those of the rescaled maxima, so the depth needs no further "
                "factor for the site."
            )
        )
    if own["raised"]:
        source = float(levels["fitted_mm"][: result.duration].idxmax())
        report.paragraph(
            _(
                "The fitted {duration} depth is below the {shorter} depth, and is raised to it.",
                duration=result.depth_duration(),
                shorter=result.depth_duration(source),
            )
        )
    sheet = depth_calculation(
        "gev",
        {name: own[name].values for name in GEV_PARAMETERS},
        result.period,
        unscaled_mm=float(own["unscaled_mm"]),
        climate_factor=result.climate_factor,
    )
    caption = _(
        "{basin}: the {period:g}-year {duration} depth",
        basin=levels["basin"].item(),
        period=result.period,
        duration=result.depth_duration(),
    )
    report.calculation(sheet, caption)


def _add_parameters(report: Report, result: TransposeResult, levels: xr.Dataset) -> None:
    table = pd.DataFrame(
        {"duration": map(result.depth_duration, levels["duration"].values)}
        | {name: levels[name].values for name in GEV_PARAMETERS}
    )
    if levels.attrs["rescale"]:
        factors = levels["factor"].to_pandas()
        table = table.assign(least_factor=factors.min().values, most_factor=factors.max().values)
    caption = Text(
        "{basin}: parameters of the pooled GEV, without a climate factor",
        basin=levels["basin"].item(),
    )
    report.table(table, caption)
