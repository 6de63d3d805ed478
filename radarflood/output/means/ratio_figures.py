"""Figures of radar against gauges."""

from itertools import pairwise

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from radarflood.core.messages import translator
from radarflood.core.times import duration_label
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
    side_legend,
)
from radarflood.output.means.figures import MOST_NAMED, name_point

# Red where the radar has too little and blue where too much, in classes of equal factors.
RATIO_COLORS = ("#b2182b", "#ef8a62", "#fddbc7", "#bdbdbd", "#d1e5f0", "#67a9cf", "#2166ac")
_MOST_OUTLIERS = 3
_RATIO_EDGES = (0.5, 0.75, 0.9, 1.1, 1.33, 2.0)


def ratio_classes(ratios: pd.Series) -> pd.Series:
    between = [f"{low:g}–{high:g}" for low, high in pairwise(_RATIO_EDGES)]
    labels = [f"< {_RATIO_EDGES[0]:g}", *between, f"≥ {_RATIO_EDGES[-1]:g}"]
    return pd.cut(ratios, [0, *_RATIO_EDGES, np.inf], right=False, labels=labels)


@figure_style()
def plot_totals(found: Comparison, lang: str) -> Axes:
    _, ax, gauges = translator(lang), new_axes(size=(4.8, 4.6)), found.gauges
    most = 1.15 * max(gauges["gauge_mm"].max(), gauges["radar_mm"].max(), 1)
    ax.axline((0, 0), slope=1, color=GREY, lw=0.8)
    ax.plot(gauges["gauge_mm"], gauges["radar_mm"], "o", clip_on=False)
    farthest = (gauges["radar_mm"] - gauges["gauge_mm"]).abs().nlargest(_MOST_OUTLIERS).index
    for row in gauges.loc[farthest].itertuples():
        name_point(ax, row.station, "", row.gauge_mm, row.radar_mm)
    ax.set(xlim=(0, most), ylim=(0, most), aspect=1)
    return finish(ax, "", _("Gauge (mm)"), _("Radar (mm)"), lang, synthetic=found.synthetic)


@figure_style()
def plot_ratio_map(found: Comparison, lang: str) -> Axes:
    _, ax, gauges = translator(lang), new_axes(size=(6.4, 4.8)), found.gauges
    classes = ratio_classes(gauges["total_ratio"])
    is_named = len(gauges) <= MOST_NAMED
    for label, color in zip(classes.cat.categories, RATIO_COLORS, strict=True):
        lon, lat = gauges.loc[classes == label, ["lon", "lat"]].to_numpy().T
        ax.plot(lon, lat, "o", color=color, mec=INK, mew=0.5, ms=8 if is_named else 5, label=label)
    if (unrated := gauges[classes.isna()]).size:
        ax.plot(unrated["lon"], unrated["lat"], "x", color=GREY, label=_("none"))
    for row in gauges.itertuples() if is_named else []:
        ratio = "" if np.isnan(row.total_ratio) else f"{row.total_ratio:.2f}"
        name_point(ax, row.station, ratio, row.lon, row.lat)
    # A square on the ground, so that one gauge or a row of them still makes a map.
    low, high = gauges[["lon", "lat"]].agg(["min", "max"]).to_numpy()
    middle = (low + high) / 2
    scale = np.array([np.cos(np.radians(middle[1])), 1])
    half = 0.6 * max(*(high - low) * scale, 0.03) / scale
    xlim, ylim = np.transpose([middle - half, middle + half])
    ax.set(xlim=xlim, ylim=ylim)
    side_legend(ax, _("Radar over gauge"))
    return lon_lat_axes(ax, middle[1], "", lang, found.synthetic)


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
        ax.set_xticks(places, map(duration_label, table.index), fontsize=7.5)
        ax.set_ylim(bottom=min(ax.get_ylim()[0], 0))
        finish(ax, "", _("Duration"), label, lang, synthetic=found.synthetic and ax is panels[1])
    return panels[0]


@figure_style()
def plot_lags(found: Comparison, lang: str) -> Axes:
    _, ax, lags = translator(lang), new_axes(size=(6.4, 3.0)), found.lags
    ax.axvline(0, color=INK, lw=0.8)
    ax.plot(lags["lag_h"], lags["correlation"])
    best = lags[np.isclose(lags["lag_h"], found.lag_h)]
    ax.plot(best["lag_h"], best["correlation"], "o", color=COLORS[1], ms=6, clip_on=False)
    ax.set(xlim=lags["lag_h"].iloc[[0, -1]], ylim=(min(ax.get_ylim()[0], 0), 1))
    label = _("How much later the gauges are (h)")
    return finish(ax, "", label, _("Correlation"), lang, synthetic=found.synthetic)
