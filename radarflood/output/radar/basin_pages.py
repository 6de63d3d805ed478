"""One basin's figures and tables in the report."""

from dataclasses import dataclass, fields
from typing import Any

import pandas as pd
import xarray as xr
from matplotlib.axes import Axes

from radarflood.core.messages import translator
from radarflood.core.times import duration_label
from radarflood.dad.formula import CONSTANTS
from radarflood.dad.maxima import select_basin
from radarflood.envelope.formulas import RECORD
from radarflood.envelope.results import Envelopes
from radarflood.options.archive import ComputingOptions
from radarflood.output.figures import radar, storm_maps
from radarflood.output.figures.envelope import plot_spatial_check
from radarflood.output.figures.rendering import RenderedFigure, draw_basins, render_figure
from radarflood.output.figures.style import figure_style, new_figure
from radarflood.output.folder import ResultFolder, file_stems
from radarflood.output.radar.answer import (
    envelope_figure,
    opening_basin,
    plot_smooth_envelope,
    smooth_curves,
)
from radarflood.output.radar.map_layers import key_duration
from radarflood.output.radar.results import Depths
from radarflood.output.report.headings import curve_label
from radarflood.output.report.page import Report
from radarflood.spatial.basin_maps import BasinMaps
from radarflood.spatial.record_storms import Key, StormField, isohyets, storm_at

FIGURES_A_BASIN = 7


@dataclass(frozen=True, eq=False)
class _Study:
    lang: str
    depths: Depths | None
    envelopes: Envelopes
    opening: str | None  # The basin whose curves are at the top of the report already.


@dataclass(frozen=True, eq=False)
class _Basin:
    name: str
    stem: str
    tables: dict[str, pd.DataFrame]
    storms: dict[Key, StormField]


def basin_pages(
    lang: str,
    depths: Depths | None,
    envelopes: Envelopes,
    tables: dict[str, pd.DataFrame],
    maps: dict[str, BasinMaps],
    settings: ComputingOptions,
) -> list[Report]:
    """Each basin's part of the report."""
    opening = opening_basin(tables) if "envelope" in tables else None
    study = _Study(lang, depths and _just(Depths, depths), _just(Envelopes, envelopes), opening)
    rows = {n: dict(list(t.groupby("basin"))) for n, t in tables.items() if "basin" in t}
    basins = []
    for name, stem in file_stems(envelopes.formula["basin"].values.tolist()).items():
        own = {n: of[name] for n, of in rows.items() if name in of}
        mapped, storms = (maps[name].tables, maps[name].storms) if maps else ({}, {})
        basins.append(_Basin(name, stem, own | mapped, storms))
    return draw_basins(_basin_page, study, basins, FIGURES_A_BASIN, settings)


def _just(kind: type, results: Any) -> Any:
    """Without the rest of a run's results, which each worker would be sent."""
    return kind(*(getattr(results, field.name) for field in fields(kind)))


def _basin_page(study: _Study, basin: _Basin) -> Report:
    page = _BasinPage(study, basin)
    with figure_style():
        page.write()
    return page.report


class _BasinPage:
    def __init__(self, study: _Study, basin: _Basin) -> None:
        self.lang, self.depths, self.envelopes = study.lang, study.depths, study.envelopes
        self.name, self.stem, self.storms = basin.name, basin.stem, basin.storms
        self.report, self.opens_report = Report("", self.lang), basin.name == study.opening
        self.tables = {n: t.drop(columns="basin") for n, t in basin.tables.items() if len(t)}

    def write(self) -> None:
        depths, levels = self.depths, self.envelopes.levels
        if depths:
            self._depths(depths.record)
        if depths and levels is not None and self.tables["quantiles"]["depth_mm"].notna().any():
            self._frequency(depths.maxima, levels)
        if "envelope" in self.tables:
            self._envelope(bool(depths and depths.synthetic))
        if depths and self.storms:
            self._storms(depths)

    def _depths(self, record: xr.Dataset) -> None:
        _ = translator(self.lang)
        self.report.heading(_("Depth, area and duration"))
        ax = radar.plot_depth_area(record, self.envelopes.formula, basin=self.name, lang=self.lang)
        self._figure(
            ax,
            "depth_area",
            _(
                "The largest mean depth in the record over each area. Where the record formula was "
                "fitted, it is dashed, and shaded down to the depths of its own duration."
            ),
        )
        self._by_duration(self.tables["dad_maxima"], "depth_mm", _("Record depth (mm)"))
        if "areal_reduction" in self.tables:
            ratios = self.tables["areal_reduction"].loc[lambda table: table["curve"] == RECORD]
            caption = _(
                "Areal reduction: record depth over that at {km2:.3g} km²",
                km2=ratios["reference_km2"].iloc[0],
            )
            self._by_duration(ratios, "measured_ratio", caption)

    def _frequency(self, maxima: xr.Dataset, levels: xr.Dataset) -> None:
        _ = translator(self.lang)
        self.report.heading(_("Frequency"))
        panels = new_figure((6.4, 3.6)).subplots(1, 2, sharey=True)
        own = select_basin(levels, self.name)
        smallest = float(
            own["area_km2"][own["depth_mm"].notnull().any(["duration", "return_period"])][0]
        )
        for ax, km2 in zip(panels, (smallest, None), strict=True):
            radar.plot_frequency(maxima, levels, basin=self.name, area=km2, ax=ax, lang=self.lang)
        panels[0].get_legend().remove()
        panels[1].set_ylabel("")
        self._figure(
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
        self._by_duration(whole, "depth_mm", caption, rows="return_period")
        longest = whole[whole["return_period"] == whole["return_period"].max()]
        columns = ["depth_mm", "fitted_mm", "pooled_mm", "lower_mm", "upper_mm"]
        caption = _(
            "The {period:g}-year depth over the whole basin, beside the pooled GEV and the band",
            period=longest["return_period"].iloc[0],
        )
        self.report.table(
            longest[["duration_h", *columns]], caption, decimals=dict.fromkeys(columns, 1)
        )

    def _envelope(self, synthetic: bool) -> None:
        _, results, lang = translator(self.lang), self.envelopes, self.lang
        self.report.heading(_("Flood envelope curves"))
        table, percents = self.tables["envelope"], results.curves["nonexceedance"].values.tolist()
        smooth = smooth_curves(results, self.name)
        if not self.opens_report:
            ax, caption = envelope_figure(results, smooth, lang)
            self._figure(ax, "envelope", caption)
        top = table[table["nonexceedance"] == percents[0]]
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
            self._figure(
                ax,
                "nonexceedance",
                _(
                    "The same by spatial non-exceedance. Below 100% a curve has no stated return "
                    "period."
                ),
            )
        constants = self.tables["dad_formula"][["curve", *CONSTANTS, "a0_km2", "rms_log"]]
        self.report.table(
            constants.rename(columns={"alpha": "α", "beta": "β"}),
            _("Constants of the DAD formula"),
        )
        if "flood_check" in self.tables:
            check = self.tables["flood_check"]
            check = check[check["nonexceedance"] == percents[0]].drop(columns="nonexceedance")
            self.report.table(check, _("The curves against observed floods"))
        if "spatial_check" in self.tables and len(percents) > 1:
            check = self.tables["spatial_check"]
            # The storm whose duration is nearest to the time that shapes a flood here.
            hours = key_duration(check["duration_h"].unique(), float(top["tp_min"].median()) / 60)
            ax = plot_spatial_check(check[check["duration_h"] == hours], lang, synthetic)
            self._figure(
                ax,
                "spatial_check",
                _(
                    "The formula assumes nested rings of rain (lines). Points are the same ratio "
                    "measured in the record storm; where they lie above, the formula understates "
                    "the rain away from the centre."
                ),
            )

    def _storms(self, depths: Depths) -> None:
        _, record, synthetic = translator(self.lang), depths.record, depths.synthetic
        self.report.heading(_("The largest storms"))
        own = select_basin(record, self.name)
        if storm := storm_at(self.storms, own, key_duration(own["duration"].values), -1):
            zone = record.attrs["timezone"]
            lines = isohyets({(storm.duration_h, storm.end_time): storm}, zone)
            ax = storm_maps.plot_storm(storm, lines, zone, self.lang, synthetic)
            self._figure(
                ax,
                "record_storm",
                _("The window with the most rain over the whole basin, and its isohyets."),
            )
        if "storms" in self.tables:
            ax = storm_maps.plot_storms(self.tables["storm_hyetographs"], self.lang, synthetic)
            self._figure(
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

    def _figure(self, ax: Axes, kind: str, caption: str) -> None:
        self.report.picture(render_figure(ax), f"{kind}_{self.stem}", caption)

    def _by_duration(
        self, table: pd.DataFrame, values: str, caption: str, rows: str = "area_km2"
    ) -> None:
        wide = table.pivot(index=rows, columns="duration_h", values=values).rename(
            columns=duration_label
        )
        decimals = dict.fromkeys(wide.columns, 1 if values == "depth_mm" else 2)
        self.report.table(wide.reset_index(), caption, decimals=decimals)


def write_depth_area_figures(
    folder: ResultFolder, depths: Depths, settings: ComputingOptions
) -> None:
    """For `dad`, which has no report."""
    stems = file_stems(depths.names)
    pictures = draw_basins(_depth_area, (depths.record, folder.lang), list(stems), 1, settings)
    for stem, picture in zip(stems.values(), pictures, strict=True):
        picture.save(folder, f"depth_area_{stem}")


def _depth_area(shared: tuple[xr.Dataset, str], basin: str) -> RenderedFigure:
    record, lang = shared
    return render_figure(radar.plot_depth_area(record, basin=basin, lang=lang))
