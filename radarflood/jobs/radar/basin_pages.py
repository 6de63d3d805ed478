"""One basin's figures and tables in the report."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd
import xarray as xr
from matplotlib.axes import Axes

from radarflood.core.messages import translator
from radarflood.core.times import format_duration
from radarflood.dad.formula import CONSTANTS
from radarflood.dad.maxima import select_basin
from radarflood.envelope.formulas import RECORD
from radarflood.jobs.radar import depth_plots
from radarflood.jobs.radar.envelope_plots import plot_spatial_check
from radarflood.jobs.radar.labels import LABELS, curve_label
from radarflood.jobs.radar.results import RadarResult, nearest_duration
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
from radarflood.output.report.page import Report
from radarflood.output.results_nc import ScanResults

if TYPE_CHECKING:
    from radarflood.spatial.record_storms import StormField, StormKey

_FIGURES_PER_BASIN = 7


@dataclass(frozen=True, eq=False)
class _Basin:
    name: str
    stem: str  # For file names.
    tables: dict[str, pd.DataFrame]
    storms: dict["StormKey", "StormField"]
    is_in_summary: bool  # Then its envelope curves are already at the top of the report.


def basin_pages(result: RadarResult, lang: str, computing: ComputingOptions) -> list[Report]:
    """Make each basin's part of the report."""
    tables = {name: table for name, table in result.tables.items() if "basin" in table}
    by_basin = {name: dict(list(table.groupby("basin"))) for name, table in tables.items()}
    in_summary = summary_basin(tables) if "envelope" in tables else None
    basins = []
    for basin, stem in file_stems(result.names).items():
        own = {name: rows[basin] for name, rows in by_basin.items() if basin in rows}
        storms = {}
        if maps := result.maps.get(basin):
            own, storms = own | maps.tables, maps.storms
        basins.append(_Basin(basin, stem, own, storms, basin == in_summary))
    # `shared` is sent with every task, so it leaves out the large maps.
    shared = RadarResult(result.depths, result.envelopes, {}), lang
    return draw_basins(_basin_page, shared, basins, _FIGURES_PER_BASIN, computing)


def _basin_page(shared: tuple[RadarResult, str], basin: _Basin) -> Report:
    page = _BasinPage(*shared, basin)
    with figure_style():
        page.fill()
    return page.report


class _BasinPage:
    def __init__(self, result: RadarResult, lang: str, basin: _Basin) -> None:
        self.lang, self.depths, self.envelopes = lang, result.depths, result.envelopes
        self.name, self.stem, self.storms = basin.name, basin.stem, basin.storms
        self.is_in_summary = basin.is_in_summary
        self.tables = {n: t.drop(columns="basin") for n, t in basin.tables.items() if len(t)}
        self.report = Report("", lang, synthetic=result.synthetic, labels=LABELS)

    def fill(self) -> None:
        depths, levels = self.depths, self.envelopes.levels
        if depths:
            self._add_depths(depths.record)
        if depths and levels is not None and self.tables["quantiles"]["depth_mm"].notna().any():
            self._add_frequency(depths.maxima, levels)
        if "envelope" in self.tables:
            self._add_envelope()
        if depths and self.storms:
            self._add_storms(depths)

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
                "formula of the record. For the durations to which it was fitted, shading joins "
                "each line to its depths."
            ),
        )
        self._add_table_by_duration(self.tables["dad_maxima"], "depth_mm", _("Record depth (mm)"))
        if "areal_reduction" in self.tables:
            ratios = self.tables["areal_reduction"].loc[lambda table: table["curve"] == RECORD]
            caption = _(
                "Areal reduction: record depth divided by the depth at {km2:.3g} km²",
                km2=ratios["reference_km2"].iloc[0],
            )
            self._add_table_by_duration(ratios, "measured_ratio", caption)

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
                "Gumbel paper."
            ),
        )
        table = self.tables["quantiles"]
        whole = table[table["area_km2"] == table["area_km2"].max()]
        caption = _(
            "T-year depth over the whole basin (mm), from {years} years", years=whole["years"].max()
        )
        self._add_table_by_duration(whole, "depth_mm", caption, rows="return_period")
        longest = whole[whole["return_period"] == whole["return_period"].max()]
        columns = ["depth_mm", "fitted_mm", "pooled_mm", "lower_mm", "upper_mm"]
        caption = _(
            "The {period:g}-year depth over the whole basin, with the pooled GEV and the 90% "
            "interval",
            period=longest["return_period"].iloc[0],
        )
        self.report.table(
            longest[["duration_h", *columns]], caption, decimals=dict.fromkeys(columns, 1)
        )

    def _add_envelope(self) -> None:
        _, results, lang = translator(self.lang), self.envelopes, self.lang
        self.report.heading(_("Flood envelope curves"))
        table, percents = self.tables["envelope"], results.curves["nonexceedance"].values.tolist()
        smooth = smooth_curves(results, self.name)
        if not self.is_in_summary:
            ax, caption = envelope_figure(results, smooth, lang)
            self._add_figure(ax, "envelope", caption)
        top = table[table["nonexceedance"] == percents[0]]  # The highest non-exceedance.
        captions = {
            "q_m3s_km2": _("Specific discharge by the formula (m³/s/km²)"),
            "q_direct": _("Specific discharge direct from the table of depths (m³/s/km²)"),
        }
        for values, caption in captions.items():
            if top[values].notna().any():
                wide = top.pivot(index="area_km2", columns="curve", values=values)
                wide = wide[top["curve"].unique()].rename(columns=lambda c: curve_label(c, lang))
                self.report.table(wide.reset_index(), caption)
        if len(percents) > 1:
            ax = plot_smooth_envelope(results, smooth, lang, table["curve"].iloc[-1])
            self._add_figure(
                ax,
                "nonexceedance",
                _(
                    "The curve by spatial non-exceedance. Below 100% a curve has no stated return "
                    "period."
                ),
            )
        constants = self.tables["dad_formula"][["curve", *CONSTANTS, "a0_km2", "rms_log"]]
        self.report.table(
            self._label_curves(constants).rename(columns={"alpha": "α", "beta": "β"}),
            _("Constants of the DAD formula"),
        )
        if "flood_check" in self.tables:
            check = self.tables["flood_check"]
            check = check[check["nonexceedance"] == percents[0]].drop(columns="nonexceedance")
            self.report.table(self._label_curves(check), _("The curves against observed floods"))
        if "spatial_check" in self.tables and len(percents) > 1:
            check = self.tables["spatial_check"]
            # Show the storm whose duration is nearest to the flood arrival time.
            hours = nearest_duration(
                check["duration_h"].unique(), float(top["tp_min"].median()) / 60
            )
            ax = plot_spatial_check(check[check["duration_h"] == hours], lang)
            self._add_figure(
                ax,
                "spatial_check",
                _(
                    "The formula assumes nested rings of rain (lines). Points are the same ratio "
                    "measured in the record storm; where they lie above, the formula understates "
                    "the rain away from the centre."
                ),
            )

    def _add_storms(self, depths: ScanResults) -> None:
        # Imported here, since only `run` has storms, and they need the GIS libraries.
        from radarflood.jobs.radar import storm_plots
        from radarflood.spatial.record_storms import isohyets, storm_at

        _, record = translator(self.lang), depths.record
        self.report.heading(_("The largest storms"))
        own = select_basin(record, self.name)
        if storm := storm_at(self.storms, own, nearest_duration(own["duration"].values), -1):
            zone = record.attrs["timezone"]
            lines = isohyets({(storm.duration_h, storm.end_time): storm}, zone)
            ax = storm_plots.plot_storm(storm, lines, zone, self.lang)
            self._add_figure(
                ax,
                "record_storm",
                _("The window with the most rain over the whole basin, and its isohyets."),
            )
        if "storms" in self.tables:
            ax = storm_plots.plot_storms(self.tables["storm_hyetographs"], self.lang)
            self._add_figure(
                ax,
                "storms",
                _(
                    "Basin-mean hyetographs of the largest separate storms. Grey marks missing "
                    "data."
                ),
            )
            self.report.table(
                self.tables["storms"],
                _("The largest separate storms, as basin means"),
            )

    def _label_curves(self, table: pd.DataFrame) -> pd.DataFrame:
        return table.assign(curve=[curve_label(curve, self.lang) for curve in table["curve"]])

    def _add_figure(self, ax: Axes, kind: str, caption: str) -> None:
        self.report.figure(ax, f"{kind}_{self.stem}", caption)

    def _add_table_by_duration(
        self, table: pd.DataFrame, values: str, caption: str, rows: str = "area_km2"
    ) -> None:
        wide = table.pivot(index=rows, columns="duration_h", values=values).rename(
            columns=format_duration
        )
        decimals = dict.fromkeys(wide.columns, 1 if values == "depth_mm" else 2)
        self.report.table(wide.reset_index(), caption, decimals=decimals)
