"""Figures of basin mean rain, of Thiessen polygons, and of radar against gauges."""

from itertools import pairwise

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
import xarray as xr
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from radarflood.core.messages import translator
from radarflood.core.times import format_duration, to_local
from radarflood.means.comparison import Comparison
from radarflood.output.figures.style import (
    COLORS,
    GREY,
    INK,
    figure_style,
    finish,
    lon_lat_axes,
    new_axes,
    new_figure,
    plain_text,
    side_legend,
)

_MAX_NAMED = 40  # With more gauges, the names would overlap.
_MAX_BARS = 600
_FILLS = ("#dcebf5", "#fbe5d6", "#d9f0e8", "#f5e3ee", "#fbf0d4", "#e6e6f2")
# Red where the radar has too little and blue where too much, in classes of equal factors.
RATIO_COLORS = ("#b2182b", "#ef8a62", "#fddbc7", "#bdbdbd", "#d1e5f0", "#67a9cf", "#2166ac")
_OUTLIERS_NAMED = 3
_RATIO_EDGES = (0.5, 0.75, 0.9, 1.1, 1.33, 2.0)
# By the days between ticks.
_DATE_FORMATS = {1 / 24: "%Y-%m-%d\n%H:%M", 1: "%Y-%m-%d", 30: "%Y-%m", 365: "%Y"}


@figure_style()
def plot_series(mean: xr.DataArray, wettest_end: pd.Timestamp, lang: str) -> Axes:
    """Plot one basin's whole record, and below it the days around ``wettest_end``."""
    _, step_h = translator(lang), mean.attrs["step_h"]
    times, depths = to_local(mean["time"].values, mean.attrs["timezone"]), mean.values
    day = max(round(24 / step_h), 5)  # Steps in a day, but at least five.
    end = 0 if pd.isna(wettest_end) else int(times.searchsorted(wettest_end)) + 1
    near = slice(max(end - 2 * day, 0), max(end, day) + day)
    whole, storm = new_figure((6.4, 4.6)).subplots(2)
    label = _("Rain (mm per {step})", step=format_duration(step_h))
    for ax, part in ((whole, slice(None)), (storm, near)):
        _draw_steps(ax, times[part], depths[part], step_h)
    finish(storm, "", "", label)
    return finish(whole, mean["station"].item(), "", label)


def _draw_steps(ax: Axes, ends: pd.DatetimeIndex, depths: np.ndarray, step_h: float) -> None:
    """Draw a hyetograph. If the steps are too many to see, a bar shows the wettest of several."""
    starts = np.arange(0, len(depths), -(-len(depths) // _MAX_BARS))  # -(-a // b) rounds up.
    first = dates.date2num(ends[0].tz_localize(None)) - step_h / 24
    edges = first + np.append(starts, len(depths)) * step_h / 24
    ax.stairs(np.nan_to_num(np.fmax.reduceat(depths, starts)), edges, fill=True, zorder=2)
    top = max(ax.get_ylim()[1], 1)
    # Paler where only some of a bar's steps are missing.
    for combine in (np.logical_or, np.logical_and):
        is_missing = combine.reduceat(np.isnan(depths), starts)
        ax.stairs(is_missing * top, edges, fill=True, color=GREY, alpha=0.2, zorder=1)
    ax.set(xlim=edges[[0, -1]], ylim=(0, top))
    locator = dates.AutoDateLocator(minticks=2, maxticks=6)
    formatter = dates.AutoDateFormatter(locator)
    formatter.scaled = dict(_DATE_FORMATS)
    ax.xaxis.set(major_locator=locator, major_formatter=formatter)


@figure_style()
def plot_polygons(
    polygons: gpd.GeoDataFrame, gauges: gpd.GeoDataFrame, basin: str, lang: str
) -> Axes:
    ax, places = new_axes(size=(6.4, 6.4)), gauges.set_index("station").geometry
    for at, row in enumerate(polygons.itertuples()):
        rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(row.geometry)))
        path = Path.make_compound_path(*(Path(ring.coords, closed=True) for ring in rings))
        ax.add_patch(PathPatch(path, fc=_FILLS[at % len(_FILLS)], ec=GREY, lw=0.6))
        place = places[row.station]
        ax.plot(place.x, place.y, "o", color=COLORS[1], mec=INK, mew=0.5, ms=5)
        if len(polygons) <= _MAX_NAMED:
            _label_point(ax, row.station, f"{row.weight:.3f}", place.x, place.y)
    ax.margins(0.06)
    return lon_lat_axes(ax, polygons.total_bounds[[1, 3]].mean(), basin, lang)


def _label_point(ax: Axes, name: object, value: str, x: float, y: float) -> None:
    """Write the name above a point, and the value below it."""
    style: dict = {"textcoords": "offset points", "fontsize": 7, "ha": "center"}
    ax.annotate(plain_text(name), (x, y), (0, 5), va="bottom", **style)
    ax.annotate(value, (x, y), (0, -5), va="top", **style)


def ratio_classes(ratios: pd.Series) -> pd.Series:
    between = [f"{low:g}–{high:g}" for low, high in pairwise(_RATIO_EDGES)]
    labels = [f"< {_RATIO_EDGES[0]:g}", *between, f"≥ {_RATIO_EDGES[-1]:g}"]
    return pd.cut(ratios, [0, *_RATIO_EDGES, np.inf], right=False, labels=labels)


@figure_style()
def plot_totals(found: Comparison, lang: str) -> Axes:
    _, ax, gauges = translator(lang), new_axes(size=(4.8, 4.6)), found.gauges
    axis_max = 1.15 * max(gauges["gauge_mm"].max(), gauges["radar_mm"].max(), 1)
    ax.axline((0, 0), slope=1, color=GREY, lw=0.8)
    ax.plot(gauges["gauge_mm"], gauges["radar_mm"], "o", clip_on=False)
    farthest = (gauges["radar_mm"] - gauges["gauge_mm"]).abs().nlargest(_OUTLIERS_NAMED).index
    for row in gauges.loc[farthest].itertuples():
        _label_point(ax, row.station, "", row.gauge_mm, row.radar_mm)
    ax.set(xlim=(0, axis_max), ylim=(0, axis_max), aspect=1)
    return finish(ax, "", _("Gauge (mm)"), _("Radar (mm)"))


@figure_style()
def plot_ratio_map(found: Comparison, lang: str) -> Axes:
    _, ax, gauges = translator(lang), new_axes(size=(6.4, 4.8)), found.gauges
    classes = ratio_classes(gauges["total_ratio"])
    is_named = len(gauges) <= _MAX_NAMED
    for label, color in zip(classes.cat.categories, RATIO_COLORS, strict=True):
        lon, lat = gauges.loc[classes == label, ["lon", "lat"]].to_numpy().T
        ax.plot(lon, lat, "o", color=color, mec=INK, mew=0.5, ms=8 if is_named else 5, label=label)
    if (no_ratio := gauges[classes.isna()]).size:
        ax.plot(no_ratio["lon"], no_ratio["lat"], "x", color=GREY, label=_("none"))
    for row in gauges.itertuples() if is_named else []:
        ratio = "" if np.isnan(row.total_ratio) else f"{row.total_ratio:.2f}"
        _label_point(ax, row.station, ratio, row.lon, row.lat)
    # A square on the ground, so that one gauge or a row of them still makes a map.
    low, high = gauges[["lon", "lat"]].agg(["min", "max"]).to_numpy()
    middle = (low + high) / 2
    scale = np.array([np.cos(np.radians(middle[1])), 1])
    half = 0.6 * max(*(high - low) * scale, 0.03) / scale
    xlim, ylim = np.transpose([middle - half, middle + half])
    ax.set(xlim=xlim, ylim=ylim)
    side_legend(ax, _("Radar / gauge"))
    return lon_lat_axes(ax, middle[1], "", lang)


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
        ax.set_xticks(places, map(format_duration, table.index), fontsize=7.5)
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
