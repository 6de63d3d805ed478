"""Figures of a basin's mean rain, and of the polygons behind it."""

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
from radarflood.core.times import duration_label, to_local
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
)

MOST_NAMED = 40
_MOST_BARS = 600
_FILLS = ("#dcebf5", "#fbe5d6", "#d9f0e8", "#f5e3ee", "#fbf0d4", "#e6e6f2")
# By the days between ticks.
_DATE_FORMATS = {1 / 24: "%Y-%m-%d\n%H:%M", 1: "%Y-%m-%d", 30: "%Y-%m", 365: "%Y"}


@figure_style()
def plot_series(mean: xr.DataArray, wettest_end: pd.Timestamp, lang: str) -> Axes:
    """One basin's whole record, and below it the days around the given time."""
    _, step_h = translator(lang), mean.attrs["step_h"]
    times, depths = to_local(mean["time"].values, mean.attrs["timezone"]), mean.values
    day = max(round(24 / step_h), 5)
    end = 0 if pd.isna(wettest_end) else int(times.searchsorted(wettest_end)) + 1
    near = slice(max(end - 2 * day, 0), max(end, day) + day)
    whole, storm = new_figure((6.4, 4.6)).subplots(2)
    label = _("Rain (mm per {step})", step=duration_label(step_h))
    for ax, part in ((whole, slice(None)), (storm, near)):
        _draw_steps(ax, times[part], depths[part], step_h)
    finish(storm, "", "", label)
    synthetic = mean.attrs.get("synthetic")
    return finish(whole, mean["station"].item(), "", label, lang, synthetic=synthetic)


def _draw_steps(ax: Axes, ends: pd.DatetimeIndex, depths: np.ndarray, step_h: float) -> None:
    """Where steps are too many to see, a bar shows the wettest of several."""
    starts = np.arange(0, len(depths), -(-len(depths) // _MOST_BARS))
    first = dates.date2num(ends[0].tz_localize(None)) - step_h / 24
    edges = first + np.append(starts, len(depths)) * step_h / 24
    ax.stairs(np.nan_to_num(np.fmax.reduceat(depths, starts)), edges, fill=True, zorder=2)
    top = max(ax.get_ylim()[1], 1)
    # Paler where only some of a bar's steps are blank.
    for among in (np.logical_or, np.logical_and):
        is_blank = among.reduceat(np.isnan(depths), starts)
        ax.stairs(is_blank * top, edges, fill=True, color=GREY, alpha=0.2, zorder=1)
    ax.set(xlim=edges[[0, -1]], ylim=(0, top))
    locator = dates.AutoDateLocator(minticks=2, maxticks=6)
    formatter = dates.AutoDateFormatter(locator)
    formatter.scaled = dict(_DATE_FORMATS)
    ax.xaxis.set(major_locator=locator, major_formatter=formatter)


@figure_style()
def plot_polygons(
    polygons: gpd.GeoDataFrame, gauges: gpd.GeoDataFrame, basin: str, lang: str, synthetic: bool
) -> Axes:
    ax, places = new_axes(size=(6.4, 6.4)), gauges.set_index("station").geometry
    for at, row in enumerate(polygons.itertuples()):
        rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(row.geometry)))
        path = Path.make_compound_path(*(Path(ring.coords, closed=True) for ring in rings))
        ax.add_patch(PathPatch(path, fc=_FILLS[at % len(_FILLS)], ec=GREY, lw=0.6))
        place = places[row.station]
        ax.plot(place.x, place.y, "o", color=COLORS[1], mec=INK, mew=0.5, ms=5)
        if len(polygons) <= MOST_NAMED:
            name_point(ax, row.station, f"{row.weight:.3f}", place.x, place.y)
    ax.margins(0.06)
    return lon_lat_axes(ax, polygons.total_bounds[[1, 3]].mean(), basin, lang, synthetic)


def name_point(ax: Axes, name: object, value: str, x: float, y: float) -> None:
    """The name above, and the value below."""
    style: dict = {"textcoords": "offset points", "fontsize": 7, "ha": "center"}
    ax.annotate(plain_text(name), (x, y), (0, 5), va="bottom", **style)
    ax.annotate(value, (x, y), (0, -5), va="top", **style)
