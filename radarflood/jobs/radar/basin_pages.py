"""One basin's figures and tables in the report."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes

from radarflood.core.messages import translator
from radarflood.core.times import nearest_duration
from radarflood.dad.formula import CONSTANTS
from radarflood.dad.maxima import select_basin
from radarflood.envelope.cautions import is_weak_record
from radarflood.envelope.formulas import RECORD
from radarflood.jobs.radar import depth_plots
from radarflood.jobs.radar.calculation import basin_depth_calculation, peak_calculation
from radarflood.jobs.radar.depth_tables import (
    by_duration,
    depths_by_period,
    depths_of_one_period,
    mark_incomplete,
    ranked_maxima,
)
from radarflood.jobs.radar.envelope_plots import plot_spatial_check
from radarflood.jobs.radar.labels import LABELS, curve_label, depth_label, duration_label
from radarflood.jobs.radar.peaks import MarkedTable, by_curve, flood_table, format_peak
from radarflood.jobs.radar.results import RadarResult, design_curve
from radarflood.jobs.radar.summary import (
    envelope_figure,
    plot_smooth_envelope,
    smooth_curves,
    summary_basin,
)
from radarflood.options.archive import ComputingOptions
from radarflood.output.figures.rendering import draw_basins
from radarflood.output.figures.style import figure_style, new_figure
from radarflood.output.folder import file_stems
from radarflood.output.report.arrival_time import durations_around
from radarflood.output.report.page import Report

if TYPE_CHECKING:
    from radarflood.jobs.radar.storms import StormMap, Storms

_FIGURES_PER_BASIN = 7


@dataclass(frozen=True, eq=False)
class _Basin:
    name: str
    stem: str  # For file names.
    tables: dict[str, pd.DataFrame]
    storm: "StormMap | None"
    is_in_summary: bool  # Then its envelope curves are already at the top of the report.


def basin_pages(
    result: RadarResult, storms: "Storms | None", lang: str, computing: ComputingOptions
) -> list[Report]:
    """Make each basin's part of the report."""
    tables = result.tables | {"discharges": result.discharges, "design": result.design_peaks}
    tables |= storms.tables if storms else {}
    by_basin = {n: dict(list(t.groupby("basin"))) for n, t in tables.items() if "basin" in t}
    in_summary, maps = summary_basin(result), storms.maps if storms else {}
    basins = []
    for basin, stem in file_stems(result.names).items():
        own = {name: rows[basin] for name, rows in by_basin.items() if basin in rows}
        basins.append(_Basin(basin, stem, own, maps.get(basin), basin == in_summary))
    # `shared` is sent with every task, so it leaves out the large maps.
    shared = RadarResult(result.depths, result.envelopes, {}, result.overlays), lang
    return draw_basins(_basin_page, shared, basins, _FIGURES_PER_BASIN, computing)


def _basin_page(shared: tuple[RadarResult, str], basin: _Basin) -> Report:
    page = _BasinPage(*shared, basin)
    with figure_style():
        page.fill()
    return page.report


class _BasinPage:
    def __init__(self, result: RadarResult, lang: str, basin: _Basin) -> None:
        self.lang, self.depths, self.envelopes = lang, result.depths, result.envelopes
        self.name, self.stem, self.storm = basin.name, basin.stem, basin.storm
        self.overlays = result.overlays
        self.is_in_summary, self.tables = basin.is_in_summary, basin.tables
        self.step_h = self.depths.maxima.attrs["step_h"] if self.depths else np.nan
        self.peak: Any = next(self.tables.get("design", pd.DataFrame()).itertuples(), None)
        self.report = Report("", lang, synthetic=result.synthetic, labels=LABELS)

    def fill(self) -> None:
        depths, levels = self.depths, self.envelopes.levels
        if depths:
            self._add_depths(depths.record)
        if depths and levels is not None and self.tables["quantiles"]["depth_mm"].notna().any():
            self._add_frequency(depths.maxima, levels)
            self._add_quantiles(select_basin(depths.maxima, self.name), levels)
        if self.peak:
            self._add_calculation()
            self._add_envelope()
        if self.storm or "storms" in self.tables:
            self._add_storms()

    def _add_depths(self, record: xr.Dataset) -> None:
        _ = translator(self.lang)
        self.report.heading(_("Depth, area and duration"))
        ax = depth_plots.plot_depth_area(
            record, self.envelopes.formula, basin=self.name, lang=self.lang
        )
        self._add_figure(
            ax,
            "depth_area",
            _(
                "The largest mean depth in the record over each area. Dashed lines are the DAD "
                "formula of the record, in the colour of each duration to which it was fitted. "
                "Shading joins each line to its depths."
            ),
        )
        table = by_duration(
            self.tables["dad_maxima"], "area_km2", "depth_mm", record.attrs, self.lang
        )
        self._add_table(table, _("Record depth (mm)"))
        if "areal_reduction" in self.tables:
            ratios = self.tables["areal_reduction"].loc[lambda table: table["curve"] == RECORD]
            caption = _(
                "Areal reduction: record depth divided by the depth at {km2:.3g} km²",
                km2=ratios["reference_km2"].iloc[0],
            )
            table = by_duration(ratios, "area_km2", "measured_ratio", record.attrs, self.lang)
            self._add_table(table, caption)

    def _add_frequency(self, maxima: xr.Dataset, levels: xr.Dataset) -> None:
        _ = translator(self.lang)
        self.report.heading(_("Frequency"))
        panels = new_figure((6.4, 3.6)).subplots(1, 2, sharey=True)
        own = select_basin(levels, self.name)
        smallest = float(
            own["area_km2"][own["depth_mm"].notnull().any(["duration", "return_period"])][0]
        )
        for ax, km2 in zip(panels, (smallest, None), strict=True):
            depth_plots.plot_frequency(
                maxima, levels, basin=self.name, area=km2, ax=ax, lang=self.lang
            )
        panels[0].get_legend().remove()
        panels[1].set_ylabel("")
        self._add_figure(
            ax,
            "frequency",
            _(
                "Annual maxima at Cunnane's plotting positions, and the fitted distributions, on "
                "Gumbel paper. No climate factor is applied."
            ),
        )

    def _add_quantiles(self, maxima: xr.Dataset, levels: xr.Dataset) -> None:
        _, lang, attrs = translator(self.lang), self.lang, maxima.attrs
        annual, rows = (_whole_basin(self.tables[name]) for name in ("annual_maxima", "quantiles"))
        caption = _("Annual maxima over the whole basin, with their dates and ranks")
        self._add_table(ranked_maxima(annual, attrs, lang), caption, on_page=False)
        details = bool(is_weak_record(maxima)), attrs, lang
        caption = _(
            "T-year depth over the whole basin (mm), from {years} years", years=rows["years"].max()
        )
        self._add_table(depths_by_period(rows, *details), caption)
        periods = {f"{period:g}": period for period in levels["return_period"].values}
        period = periods[design_curve(periods)]
        caption = _(
            "The {period:g}-year depth over the whole basin, with the pooled GEV and the 90% "
            "interval",
            period=period,
        )
        self._add_table(
            depths_of_one_period(rows[rows["return_period"] == period], *details), caption
        )
        durations = maxima["duration"].values
        hours = (
            durations_around(durations, self.peak.tp_adopted_min)[0] if self.peak else durations[0]
        )
        if sheet := basin_depth_calculation(maxima, select_basin(levels, self.name), period, hours):
            caption = _(
                "The {period:g}-year {duration} depth over the whole basin, by {distribution}",
                period=period,
                duration=depth_label(hours, attrs, lang),
                distribution=LABELS.term(levels.attrs["distribution"], lang),
            )
            self.report.calculation(sheet, self._named(caption))

    def _add_calculation(self) -> None:
        _ = translator(self.lang)
        self.report.heading(_("Calculation of the adopted peak"))
        caption = _(
            "Adopted peak of the whole basin ({curve}), {peak} m³/s",
            curve=curve_label(self.peak.curve, self.lang),
            peak=format_peak(self.peak),
        )
        self.report.calculation(peak_calculation(self.envelopes, self.peak), self._named(caption))

    def _add_envelope(self) -> None:
        _, results, lang = translator(self.lang), self.envelopes, self.lang
        self.report.heading(_("Specific discharge against area"))
        top, percents = self.tables["discharges"], results.curves["nonexceedance"].values.tolist()
        smooth = smooth_curves(results, self.name)
        if not self.is_in_summary:
            ax, caption = envelope_figure(results, smooth, lang)
            self._add_figure(ax, "envelope", caption)
        captions = {"q_adopted": _("Adopted specific discharge (m³/s/km²)")}
        if top["q_direct"].notna().any():
            captions["q_m3s_km2"] = _("Specific discharge by the formula (m³/s/km²)")
            captions["q_direct"] = _(
                "Specific discharge direct from the table of depths (m³/s/km²)"
            )
        for values, caption in captions.items():
            self._add_table(by_curve(top, ["area_km2"], values, lang), caption)
        if len(percents) > 1:
            ax = plot_smooth_envelope(results, smooth, lang, self.peak.curve)
            self._add_figure(
                ax,
                "nonexceedance",
                _(
                    "The curve by spatial non-exceedance. Below 100% a curve has no stated return "
                    "period."
                ),
            )
        constants = self.tables["dad_formula"][["curve", *CONSTANTS, "a0_km2", "rms_log"]]
        curves = [
            _("Record depths") if curve == RECORD else curve_label(curve, lang)
            for curve in constants["curve"]
        ]
        constants = constants.assign(curve=curves)
        self.report.table(
            constants.dropna(axis=1, how="all").rename(
                columns={"a": "a (mm/h)", "alpha": "α", "beta": "β"}
            ),
            self._named(_("Constants of the DAD formula")),
            decimals={"a (mm/h)": 2, "c": 4, "α": 6, "β": 4},
        )
        if (check := self.tables.get("flood_check")) is not None:
            table = flood_table(check[check["nonexceedance"] == percents[0]], ["curve"], lang)
            self.report.table(table, self._named(_("The curves against observed floods")))
        if "spatial_check" in self.tables and len(percents) > 1:
            check = self.tables["spatial_check"]
            # Show the storm whose duration is nearest to the flood arrival time.
            hours = nearest_duration(
                check["duration_h"].unique(), float(top["tp_min"].median()) / 60
            )
            ax = plot_spatial_check(check[check["duration_h"] == hours], self.step_h, lang)
            self._add_figure(
                ax,
                "spatial_check",
                _(
                    "The formula assumes nested rings of rain (lines). Points are the same ratio "
                    "measured in the record storm; where they lie above, the formula understates "
                    "the rain away from the centre."
                ),
            )

    def _add_storms(self) -> None:
        # Imported here, since curves from given constants need no GIS library.
        from radarflood.jobs.radar import storm_plots

        _ = translator(self.lang)
        self.report.heading(_("The largest storms"))
        if self.storm:
            ax = storm_plots.plot_storm(self.storm, self.step_h, self.overlays, self.lang)
            self._add_figure(
                ax,
                "record_storm",
                _("The window with the most rain over the whole basin, and its isohyets."),
            )
        if "storm_hyetographs" in self.tables:
            ax = storm_plots.plot_storms(self.tables["storm_hyetographs"], self.lang)
            self._add_figure(
                ax,
                "storms",
                _(
                    "Basin-mean hyetographs of the largest separate storms. Grey marks missing "
                    "data."
                ),
            )
        if "storms" in self.tables:
            caption = self._named(_("The largest separate storms, as basin means"))
            table = self.tables["storms"].drop(columns="basin")
            duration = duration_label(table.pop("duration_h").iloc[0], self.step_h, self.lang)
            table.insert(1, _("Duration"), duration)
            decimals = {"depth_mm": 1, "peak_mm_h": 1}
            self.report.table(table, caption, decimals=decimals, marks=mark_incomplete(table))

    def _named(self, caption: str) -> str:
        _ = translator(self.lang)
        return (
            _("radar|{basin}: {caption}", basin=self.name, caption=caption)
            if self.depths
            else caption
        )

    def _add_figure(self, ax: Axes, kind: str, caption: str) -> None:
        self.report.figure(ax, f"{kind}_{self.stem}", self._named(caption))

    def _add_table(self, table: MarkedTable, caption: str, on_page: bool = True) -> None:
        frame, marks, decimals = table
        caption = self._named(caption)
        self.report.table(frame, caption, marks=marks, decimals=decimals, on_page=on_page)


def _whole_basin(table: pd.DataFrame) -> pd.DataFrame:
    return table[table["area_km2"] == table["area_km2"].max()]
