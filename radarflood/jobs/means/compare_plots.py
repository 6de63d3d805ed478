"""Figures of radar against gauges."""

from itertools import pairwise

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
import xarray as xr
from matplotlib.axes import Axes

from radarflood.basins.geodesy import square_around
from radarflood.core.messages import translator
from radarflood.core.times import describe_duration, to_local
from radarflood.jobs.means.plots import (
    days_around,
    finish_time_axes,
    to_bars,
)
from radarflood.means.agreement import largest_storms
from radarflood.means.comparison import Comparison
from radarflood.output.figures.maps import ALWAYS_NAMED, PointName, draw_lines, finish_map
from radarflood.output.figures.style import (
    COLORS,
    GREY,
    INK,
    figure_style,
    finish,
    new_axes,
    new_figure,
    plain_text,
    side_legend,
)
from radarflood.tables.overlays import Overlay

# Red where the radar has too little and blue where too much, in classes of equal factors.
RATIO_COLORS = ("#b2182b", "#ef8a62", "#fddbc7", "#bdbdbd", "#d1e5f0", "#67a9cf", "#2166ac")
_OUTLIERS_NAMED = 3
RATIO_EDGES = (0, 0.5, 0.75, 0.9, 1.1, 1.33, 2.0, np.inf)
RATIO_LABELS = (
    f"< {RATIO_EDGES[1]:g}",
    *(f"{low:g}–{high:g}" for low, high in pairwise(RATIO_EDGES[1:-1])),
    f"≥ {RATIO_EDGES[-2]:g}",
)


@figure_style()
def plot_in_time(series: xr.Dataset, title: str, lang: str) -> Axes:
    """Plot both records' cumulative rain, and below it the days around the wettest day."""
    _, step_h = translator(lang), series.attrs["step_h"]
    times = to_local(series["time"].values, series.attrs["timezone"])
    radar, gauge = series["radar_mm"].values, series["gauge_mm"].values
    near = days_around(times, next(iter(largest_storms(series)["end_time"]), pd.NaT), step_h)
    whole, storm = new_figure((6.4, 4.6)).subplots(2)
    for depths, label in ((radar, _("source|Radar")), (gauge, _("source|Gauges"))):
        edges, cumulative = to_bars(times, np.nancumsum(depths), step_h)
        whole.plot(edges, np.append(0, cumulative), label=label)
    edges, bars = to_bars(times[near], radar[near], step_h)
    storm.stairs(bars, edges, fill=True, color=COLORS[0], alpha=0.7, zorder=2)
    storm.stairs(to_bars(times[near], gauge[near], step_h)[1], edges, color=COLORS[1], zorder=3)
    finish_time_axes(whole, times, gauge, step_h)
    finish_time_axes(storm, times[near], gauge[near], step_h)
    whole.legend(loc="upper left")
    finish(storm, "", "", _("Rain (mm per {step})", step=describe_duration(step_h, step_h)))
    return finish(whole, title, "", _("Cumulative rain (mm)"))


def ratio_classes(ratios: pd.Series) -> pd.Series:
    return pd.cut(ratios, RATIO_EDGES, right=False, labels=RATIO_LABELS)


@figure_style()
def plot_totals(gauges: pd.DataFrame, lang: str) -> Axes:
    _, ax = translator(lang), new_axes(size=(4.8, 4.6))
    axis_max = 1.15 * max(gauges["gauge_mm"].max(), gauges["radar_mm"].max(), 1)
    ax.axline((0, 0), slope=1, color=GREY, lw=0.8)
    ax.plot(gauges["gauge_mm"], gauges["radar_mm"], "o", clip_on=False)
    farthest = (gauges["radar_mm"] - gauges["gauge_mm"]).abs().nlargest(_OUTLIERS_NAMED).index
    for row in gauges.loc[farthest].itertuples():
        at = row.gauge_mm, row.radar_mm
        ax.annotate(
            plain_text(row.station), at, (0, 5), textcoords="offset points", fontsize=7, ha="center"
        )
    ax.set(xlim=(0, axis_max), ylim=(0, axis_max), aspect=1)
    return finish(ax, "", _("Gauge (mm)"), _("Radar (mm)"))


@figure_style()
def plot_ratio_map(
    gauges: pd.DataFrame, basins: gpd.GeoSeries | None, overlays: list[Overlay], lang: str
) -> Axes:
    _, ax = translator(lang), new_axes(size=(6.4, 4.8))
    classes = ratio_classes(gauges["total_ratio"])
    size = 8 if len(gauges) <= ALWAYS_NAMED else 5
    for label, color in zip(classes.cat.categories, RATIO_COLORS, strict=True):
        lon, lat = gauges.loc[classes == label, ["lon", "lat"]].to_numpy().T
        ax.plot(lon, lat, "o", color=color, mec=INK, mew=0.5, ms=size, label=label)
    if (no_ratio := gauges[classes.isna()]).size:
        ax.plot(no_ratio["lon"], no_ratio["lat"], "x", color=GREY, label=_("none"))
    names = [
        PointName(plain_text(name) + ("" if np.isnan(ratio) else f"\n{ratio:.2f}"), lon, lat)
        for name, ratio, lon, lat in gauges[["station", "total_ratio", "lon", "lat"]].to_numpy()
    ]
    shapes = list(shapely.points(gauges[["lon", "lat"]]))
    if basins is not None:
        shapes += list(outlines := basins.to_crs(4326).boundary)
        draw_lines(ax, outlines.to_numpy(), INK, 0.8).set_zorder(1)
    west, south, east, north = square_around(shapely.total_bounds(shapes), 1.3)
    ax.set(xlim=(west, east), ylim=(south, north))
    side_legend(ax, _("Radar / gauge"))
    return finish_map(ax, "", lang, overlays, gauges=names)


@figure_style()
def plot_by_duration(found: Comparison, lang: str) -> Axes:
    _, panels = translator(lang), new_figure((6.4, 3.2)).subplots(1, 2)
    names = {"maxima_ratio": _("Ratio of maxima"), "correlation": _("Correlation")}
    for ax, (name, label) in zip(panels, names.items(), strict=True):
        table = found.ratios.pivot(index="duration_h", columns="station", values=name)
        places = np.arange(len(table))
        ax.axhline(1, color=INK, lw=0.8)
        ax.plot(places, table.to_numpy(), ".-", color=GREY, lw=0.6, ms=2, alpha=0.5)
        ax.plot(places, table.T.median().to_numpy(), "o-", color=COLORS[0])
        durations = [describe_duration(hours, found.step_h).render(lang) for hours in table.index]
        ax.set_xticks(places, durations, fontsize=7.5, rotation=45 if len(table) > 6 else 0)
        ax.set_ylim(bottom=min(ax.get_ylim()[0], 0))
        finish(ax, "", _("Duration"), label)
    return panels[1]


@figure_style()
def plot_lags(found: Comparison, lang: str) -> Axes:
    _, ax, lags = translator(lang), new_axes(size=(6.4, 3.0)), found.lags
    ax.axvline(0, color=INK, lw=0.8)
    ax.plot(lags["lag_h"], lags["correlation"])
    best = lags[np.isclose(lags["lag_h"], found.lag_h)]
    ax.plot(best["lag_h"], best["correlation"], "o", color=COLORS[1], ms=6, clip_on=False)
    ax.set(xlim=lags["lag_h"].iloc[[0, -1]], ylim=(min(ax.get_ylim()[0], 0), 1))
    label = _("How much later the gauges are (h)")
    return finish(ax, "", label, _("Correlation"))
