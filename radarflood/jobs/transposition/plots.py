"""Figures of a moved basin: its frequency curve, the homogeneity map, storms and scenarios."""

import math
from collections.abc import Sequence

import matplotlib
import numpy as np
import shapely
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap, to_hex
from numpy.typing import NDArray

from radarflood.core.messages import short_list, translator
from radarflood.core.times import HOUR, describe_duration, to_local
from radarflood.errors import RadarfloodError, option_names
from radarflood.frequency.fit import GEV_PARAMETERS, fit_distribution, make_gev
from radarflood.frequency.goodness_of_fit import plotting_positions
from radarflood.frequency.monotonic import is_raised
from radarflood.jobs.transposition.gis import RATIO_EDGES, corners_lon_lat
from radarflood.output.figures.maps import finish_map
from radarflood.output.figures.style import (
    COLORS,
    GREY,
    INK,
    figure_style,
    finish,
    log_scale,
    new_axes,
    new_figure,
)
from radarflood.storms.design_depth import describe_depth_duration
from radarflood.tables.overlays import Overlay
from radarflood.transposition.homogeneity import to_lattice
from radarflood.transposition.levels import is_pooled, pooled_samples, site_placement
from radarflood.transposition.scan import SiteScan
from radarflood.transposition.scenarios import Scenario, scenario_duration
from radarflood.transposition.windows import StormWindow

RATIO_COLORS = [to_hex(color) for color in matplotlib.colormaps["BrBG"](np.linspace(0.08, 0.92, 9))]
_FIRST_PERIOD = 1.1
_STORMS_NUMBERED = 5
_LABEL_SIZE = 0.05  # Of the map's width. Storms that fell nearer to each other share a label.


@figure_style()
def plot_transposed_frequency(
    maxima: xr.Dataset,
    levels: xr.Dataset,
    basin: str | None = None,
    duration: str | float | None = None,
    *,
    ax: Axes | None = None,
    lang: str = "en",
) -> Axes:
    """Plot the pooled GEV with its confidence interval, beside the at-site GEV and the maxima.

    The curves and the maxima are as observed. The T-year depths include any climate factor.

    Args:
        maxima: From ``transposed_maxima``.
        levels: From ``transposed_levels``.
        basin: Its name; by default the first.
        duration: Hours, or text such as ``"2d"``; by default that nearest 24 h.
        ax: Axes to draw on; by default new ones.
        lang: "en" or "ja".

    Returns:
        The axes.
    """
    _, fitted, ax = translator(lang), _select_levels(levels, basin, duration), new_axes(ax)
    site = maxima.sel(basin=fitted["basin"].item(), duration=[fitted["duration"].item()])
    chosen, samples = is_pooled(site), pooled_samples(site, 0)
    periods = fitted["return_period"].values
    curve = np.geomspace(_FIRST_PERIOD, max(periods[-1], 2 * int(fitted["years"])), 80)

    limits = np.abs(fitted[["lower_mm", "upper_mm"]].to_array() - fitted["depth_mm"])
    label = _("With its 90% interval")
    if (factor := levels.attrs.get("climate_factor", 1)) != 1:
        label = _("Times the climate factor {factor:g}, with its 90% interval", factor=factor)
    ax.errorbar(
        periods,
        fitted["depth_mm"],
        limits,
        fmt="s",
        label=label,
        color=COLORS[0],
        capsize=3,
    )
    if (was_raised := is_raised(fitted["depth_mm"], fitted["fitted_mm"])).any():
        raised = periods[was_raised], fitted["depth_mm"].values[was_raised]
        label = _("Raised to a shorter duration's depth")
        ax.plot(*raised, "*", color=INK, mfc="white", markersize=13, zorder=4, label=label)
    fit = make_gev(fitted[list(GEV_PARAMETERS)].to_array().values)
    ax.plot(curve, fit.return_level(curve), color=COLORS[0], label=_("All placements: GEV"))
    scaled = samples * fitted["factor"].values[chosen, None]
    # The placements share storms, so their largest values are not independent.
    shown = curve[curve <= np.isfinite(scaled).sum()]
    pooled = np.nanquantile(scaled, 1 - 1 / shown)
    ax.plot(shown, pooled, ":", color=INK, label=_("All placements: maxima"))

    own = np.sort(samples[chosen[: site_placement(site)].sum()])  # At the basin's true position.
    own = own[~np.isnan(own)]
    at_site_fit = fit_distribution(own).return_level(curve)
    ax.plot(curve, at_site_fit, "--", color=COLORS[1], label=_("At-site: GEV"))
    plotted = 1 / (1 - plotting_positions(len(own)))
    ax.plot(plotted, own, "o", color=COLORS[1], mfc="white", label=_("At-site: maxima"))
    log_scale(ax.xaxis)
    ax.set_ylim(0, None)
    ax.legend(loc="upper left")
    x, y = _("Return period (years)"), _("Depth (mm)")
    return finish(ax, _title(fitted, lang), x, y, lang, synthetic=levels.attrs["synthetic"])


@figure_style()
def plot_fairness(
    levels: xr.Dataset,
    basin: str | None = None,
    duration: str | float | None = None,
    *,
    ax: Axes | None = None,
    lang: str = "en",
) -> Axes:
    """Map the homogeneity of the domain.

    The colour is each placement's mean annual maximum divided by the site's, before any rescaling.

    Args:
        levels: From ``transposed_levels``.
        basin: Its name; by default the first.
        duration: Hours, or text such as ``"2d"``; by default that nearest 24 h.
        ax: Axes to draw on; by default new ones.
        lang: "en" or "ja".

    Returns:
        The axes.
    """
    _, site, ax = (
        translator(lang),
        _select_levels(levels, basin, duration),
        new_axes(ax, (6.4, 4.4)),
    )
    site = site.isel(placement=site["shift_east_km"].notnull().values)
    shifts = site["shift_north_km"].values, site["shift_east_km"].values
    at, sides = zip(*map(to_lattice, shifts), strict=True)
    field = np.full([each.max() + 1 for each in at], np.nan)
    field[at] = site["mean_ratio"].values
    y, x = (
        km.min() + side * (np.arange(size + 1) - 0.5)
        for km, side, size in zip(shifts, sides, field.shape, strict=True)
    )
    colors, norm = ListedColormap(RATIO_COLORS), BoundaryNorm(RATIO_EDGES, 9, extend="both")
    tiles = ax.pcolormesh(x, y, field, cmap=colors, norm=norm, rasterized=True)
    ax.plot(0, 0, "+", color=INK, markersize=11, markeredgewidth=1.5)
    ax.set(aspect="equal", facecolor="#dde1e5")
    ax.grid(False)
    label = _("Mean annual maximum / the site's")
    ax.figure.colorbar(tiles, cax=ax.inset_axes((1.03, 0, 0.03, 1)), label=label)
    east, north = _("Shift east (km)"), _("Shift north (km)")
    return finish(ax, _title(site, lang), east, north, lang, synthetic=levels.attrs["synthetic"])


@figure_style()
def plot_moves(
    site: SiteScan,
    duration: int,
    total_mm: NDArray,
    zone: str,
    overlays: Sequence[Overlay],
    lang: str,
) -> Axes:
    """Map where the largest storms fell. ``total_mm`` is the largest one's depth in each cell."""
    _, ax, storms = translator(lang), new_axes(size=(6.4, 4.8)), site.storms[duration]
    largest = storms[0].part.placements
    rows, columns = (np.arange(part.start, part.stop + 1.0) for part in largest.window)
    lon, lat = corners_lon_lat(largest.cells.grid, *np.meshgrid(rows, columns, indexing="ij"))
    tiles = ax.pcolormesh(
        largest.cells.unwrapped(lon), lat, total_mm, cmap="YlGnBu", vmin=0, rasterized=True
    )
    ax.figure.colorbar(tiles, cax=ax.inset_axes((1.03, 0, 0.03, 1)), label=_("Depth (mm)"))
    own = site.placements
    basin_at = tuple(degrees[own.own] for degrees in own.lon_lat)
    # Only one moved outline is drawn: those of a real basin overlap, and hide the rain.
    source = largest.outline(storms[0].placement)
    _draw_outline(
        ax, source, basin_at[0], color=COLORS[1], linewidth=1.1, label=_("Where storm 1 fell")
    )
    _draw_outline(ax, own.outline(own.own), basin_at[0], color=INK, linewidth=1.4, label=_("Basin"))
    near = _LABEL_SIZE * np.ptp(largest.cells.unwrapped(lon))
    for place, ranks in reversed(_group_storms(storms[:_STORMS_NUMBERED], near).items()):
        is_largest = ranks[0] == "1"
        color = COLORS[1] if is_largest else INK
        ax.annotate(
            ", ".join(ranks),
            basin_at if is_largest else place,
            place,
            arrowprops={"arrowstyle": "->", "color": color, "linewidth": 1.6}
            if is_largest
            else None,
            bbox={"boxstyle": "round,pad=0.2", "fc": "white", "ec": color},
            ha="center",
            va="center",
            size=8,
        )
    step_h = float(storms[0].part.series.step / HOUR)
    title = _(
        "{duration} to {time}",
        duration=describe_duration(storms[0].steps * step_h, step_h),
        time=f"{to_local(storms[0].end_time, zone)[0]:%Y-%m-%d %H:%M}",
    )
    return finish_map(ax, title, lang, overlays, legend=ax.get_legend_handles_labels()[0])


@figure_style()
def plot_scenarios(
    scenarios: Sequence[tuple[int, Scenario]], step_h: float, sign: str, lang: str
) -> Axes:
    """Plot each scenario's basin mean. ``sign`` marks the T-year depth that they stand for."""
    _, figure = translator(lang), new_figure((6.4, 2.8))
    rates, sums = figure.subplots(1, 2)
    for member, each in scenarios:
        edges = step_h * np.arange(each.window.steps + 1)
        rates.stairs(each.mean_mm / step_h, edges, linewidth=1.3)
        sums.plot(edges, np.r_[0, each.mean_mm.cumsum()], label=str(member))
    if np.isfinite(target := scenarios[0][1].target_mm):
        label = _("{period}-year", period=f"{scenarios[0][1].return_period:g}")
        sums.axhline(target, color=GREY, linestyle=":", label=label + sign)
    sums.legend(title=_("Member"), loc="upper left", bbox_to_anchor=(1.01, 1))
    rates.set(xlabel=_("Hours from the start"), ylabel=_("Rain (mm/h)"))
    sums.set(xlabel=_("Hours from the start"), ylabel=_("Total (mm)"))
    return sums


def _select_levels(
    levels: xr.Dataset, basin: str | None, duration: str | float | None
) -> xr.Dataset:
    names, hours = levels["basin"].values.tolist(), levels["duration"].values
    if basin is not None and basin not in names:
        raise RadarfloodError(
            "There is no basin {basin!r}. Give one of {names}.",
            basin=basin,
            names=short_list(names, 30),
        )
    with option_names(scenario_duration="duration"):
        at = scenario_duration(None if duration is None else str(duration), hours)
    site = levels.sel(basin=basin or names[0]).isel(duration=at)
    if not site["placements"]:
        raise RadarfloodError(
            "The record is too short for T-year depths, so there is nothing to draw."
        )
    return site


def _title(site: xr.Dataset, lang: str) -> str:
    duration = describe_depth_duration(float(site["duration"]), site.attrs)
    return f"{site['basin'].item()}, {duration.render(lang)}"


def _group_storms(storms: Sequence[StormWindow], near: float) -> dict[tuple, list[str]]:
    """Return the ranks of the storms at each place. Places within ``near`` degrees are one."""
    places: dict[tuple, list[str]] = {}
    for rank, storm in enumerate(storms, 1):
        own = tuple(degrees[storm.placement] for degrees in storm.part.placements.lon_lat)
        place = next((each for each in places if math.dist(each, own) < near), own)
        places.setdefault(place, []).append(str(rank))
    return places


def _draw_outline(
    ax: Axes, shape: shapely.Geometry, near_lon: float, *, color: str, linewidth: float, label: str
) -> None:
    for number, line in enumerate(shapely.get_parts(shape.boundary)):
        lon, lat = shapely.get_coordinates(line).T
        lon -= 360 * np.round((lon - near_lon) / 360)
        ax.plot(lon, lat, color=color, linewidth=linewidth, label="" if number else label)
