"""Figures of basin mean rain, and of the gauges behind it."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
import xarray as xr
from matplotlib import dates, ticker
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from radarflood.core.messages import translator
from radarflood.core.times import describe_duration, to_local
from radarflood.output.figures.maps import PointName, finish_map
from radarflood.output.figures.style import (
    COLORS,
    GREY,
    INK,
    figure_style,
    finish,
    new_axes,
    new_figure,
    plain_text,
)
from radarflood.tables.overlays import Overlay

_MAX_BARS = 600
_FILLS = ("#dcebf5", "#fbe5d6", "#d9f0e8", "#f5e3ee", "#fbf0d4", "#e6e6f2")
# By the fewest days between ticks.
_DATE_FORMATS = {365: "%Y", 28: "%Y-%m", 1: "%Y-%m-%d", 0: "%Y-%m-%d\n%H:%M"}
_MIN_TICK_GAP = 0.14  # The width of a date, as a share of the axis.


@figure_style()
def plot_series(mean: xr.DataArray, wettest_end: pd.Timestamp, lang: str) -> Axes:
    """Plot one basin's whole record, and below it the days around ``wettest_end``."""
    _, step_h = translator(lang), mean.attrs["step_h"]
    times, depths = to_local(mean["time"].values, mean.attrs["timezone"]), mean.values
    whole, storm = new_figure((6.4, 4.6)).subplots(2)
    label = _("Rain (mm per {step})", step=describe_duration(step_h, step_h))
    for ax, part in ((whole, slice(None)), (storm, days_around(times, wettest_end, step_h))):
        edges, bars = to_bars(times[part], depths[part], step_h)
        ax.stairs(bars, edges, fill=True, zorder=2)
        finish_time_axes(ax, times[part], depths[part], step_h)
    finish(storm, "", "", label)
    return finish(whole, mean["station"].item(), "", label)


def days_around(ends: pd.DatetimeIndex, wettest_end: pd.Timestamp, step_h: float) -> slice:
    """Select the wettest day, and a day on each side."""
    day = max(round(24 / step_h), 5)  # Steps in a day, but at least five.
    end = 0 if pd.isna(wettest_end) else int(ends.searchsorted(wettest_end)) + 1
    return slice(max(end - 2 * day, 0), max(end, day) + day)


def to_bars(
    ends: pd.DatetimeIndex, depths: np.ndarray, step_h: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return the bars' edges and heights. With many steps, a bar is the largest of several."""
    starts = np.arange(0, len(depths), -(-len(depths) // _MAX_BARS))  # -(-a // b) rounds up.
    first = dates.date2num(ends[0].tz_localize(None)) - step_h / 24
    edges = first + np.append(starts, len(depths)) * step_h / 24
    return edges, np.nan_to_num(np.fmax.reduceat(depths, starts))


def finish_time_axes(ax: Axes, ends: pd.DatetimeIndex, depths: np.ndarray, step_h: float) -> None:
    """Shade the steps at which ``depths`` is missing, and label the dates."""
    edges, is_partly_missing = to_bars(ends, np.isnan(depths), step_h)
    is_wholly_missing = ~to_bars(ends, ~np.isnan(depths), step_h)[1]
    top = max(ax.get_ylim()[1], 1)
    # Paler where only some of a bar's steps are missing.
    for is_missing in (is_partly_missing, is_wholly_missing):
        ax.stairs(is_missing * top, edges, fill=True, color=GREY, alpha=0.2, zorder=1)
    ax.set(xlim=edges[[0, -1]], ylim=(0, top))
    _label_dates(ax)


def _label_dates(ax: Axes) -> None:
    locator = dates.AutoDateLocator(minticks=2, maxticks=6)
    low, high = ax.get_xlim()
    ticks = np.asarray(locator.tick_values(*dates.num2date([low, high])))
    ticks = ticks[(ticks >= low) & (ticks <= high)]
    # The locator starts each month anew, so the 1st may be only a day after the tick before it.
    ticks = ticks[np.diff(ticks, append=np.inf) >= _MIN_TICK_GAP * (high - low)]
    days = np.diff(ticks).min(initial=high - low)
    pattern = next(each for least, each in _DATE_FORMATS.items() if days >= least)
    ax.set_xticks(ticks, [f"{time:{pattern}}" for time in dates.num2date(ticks)])


@figure_style()
def plot_polygons(
    polygons: gpd.GeoDataFrame,
    gauges: gpd.GeoDataFrame,
    basin: str,
    overlays: list[Overlay],
    lang: str,
) -> Axes:
    ax, places = new_axes(size=(6.4, 6.4)), gauges.set_index("station").geometry
    names = []
    for at, row in enumerate(polygons.itertuples()):
        rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(row.geometry)))
        path = Path.make_compound_path(*(Path(ring.coords, closed=True) for ring in rings))
        ax.add_patch(PathPatch(path, fc=_FILLS[at % len(_FILLS)], ec=GREY, lw=0.6))
        place = places[row.station]
        ax.plot(place.x, place.y, "o", color=COLORS[1], mec=INK, mew=0.5, ms=5)
        name = plain_text(getattr(row, "name", row.station))
        names.append(PointName(f"{name}\n{row.weight:.3f}", place.x, place.y))
    ax.margins(0.09)
    return finish_map(ax, basin, lang, overlays, gauges=names)


@figure_style()
def plot_gauges_by_year(by_year: pd.DataFrame, basin: str, lang: str) -> Axes:
    _, ax = translator(lang), new_axes(size=(6.4, 2.6))
    for is_weak, color in ((False, COLORS[0]), (True, COLORS[1])):
        years = by_year[by_year["weak_record"] == is_weak]
        ax.bar(years["year"], years["gauges"], color=color)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(ticker.MaxNLocator(integer=True))
    return finish(ax, basin, _("Year"), _("Gauges in use, mean"))
