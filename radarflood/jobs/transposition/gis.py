"""Vector layers of the domain, its homogeneity, and where each storm fell and was moved."""

from collections.abc import Sequence
from itertools import pairwise

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio.features
import shapely
from numpy.typing import NDArray
from scipy.ndimage import map_coordinates

from radarflood.basins import geodesy
from radarflood.core.grid import Grid
from radarflood.core.times import format_duration
from radarflood.jobs.transposition.results import TransposeResult
from radarflood.transposition.placements import Placements
from radarflood.transposition.windows import StormWindow

RATIO_EDGES = (0.7, 0.8, 0.9, 0.95, 1.05, 1.1, 1.25, 1.4)
RATIO_LABELS = (
    f"< {RATIO_EDGES[0]:g}",
    *(f"{a:g} – {b:g}" for a, b in pairwise(RATIO_EDGES)),
    f"≥ {RATIO_EDGES[-1]:g}",
)


def gis_layers(result: TransposeResult) -> dict[str, gpd.GeoDataFrame]:
    sites, storms = result.scan.sites, result.tables["transposed_maxima"]
    storms = storms.drop(columns="date", errors="ignore")
    largest = [window for site in sites.values() for each in site.storms for window in each]
    moves = [_move_line(window) for window in largest]
    return {
        "basins": _basins_layer(result),
        "domain": gpd.GeoDataFrame(geometry=result.scan.domains.to_crs(4326)),
        "fairness": _homogeneity_layer(result),
        "storm_placements": _source_outlines(storms, largest),
        "storm_moves": gpd.GeoDataFrame(storms, geometry=moves, crs=4326),
        "scenario_placements": _source_outlines(
            result.tables["scenarios"], [each.window for each in result.scenarios]
        ),
    }


def corners_lon_lat(grid: Grid, rows: NDArray, columns: NDArray) -> tuple[NDArray, NDArray]:
    """Convert positions, counted in cells from the grid's north-west corner, to degrees."""
    if grid.is_curvilinear:
        x, y = (
            map_coordinates(edges, [rows, columns], order=1, mode="nearest")
            for edges in (grid.x_edges, grid.y_edges)
        )
    else:
        x = np.interp(columns, np.arange(len(grid.x_edges)), grid.x_edges)
        y = np.interp(rows, np.arange(len(grid.y_edges)), grid.y_edges)
    return geodesy.to_lon_lat(grid.crs, x, y)


def _basins_layer(result: TransposeResult) -> gpd.GeoDataFrame:
    """Give each basin its peaks, and its depths of the scenarios' duration, the design value first.

    The fields ``raised``, ``extrapolated`` and ``far_durations`` name the fields so flagged.
    """
    basins = result.basins.to_crs(4326).assign(area_km2=result.maxima["basin_km2"].values)
    depths = result.tables["site_quantiles"].query("duration_h == @result.hours")
    peaks = result.tables["site_discharge"]
    depth_field = f"depth_mm_{format_duration(result.hours)}"
    values = pd.concat(
        [
            peaks.assign(field="adopted_m3s", value=peaks["peak_m3s"]),
            depths.assign(field=depth_field, value=depths["depth_mm"], far_durations=False),
        ]
    ).dropna(subset="value")
    if values.empty:
        return basins
    values["field"] += [f"_{period:g}y" for period in values["return_period"]]
    values = values.sort_values("return_period", key=lambda t: t != result.period, kind="stable")
    fields = values.pivot(index="basin", columns="field", values="value")[values["field"].unique()]
    fields = fields.reindex(basins.index).assign(
        climate_factor=result.climate_factor,
        years=result.levels["years"].values,
        weak_record=basins.index.isin(values["basin"][values["weak_record"]]),
    )
    for flag in ("raised", "extrapolated", "far_durations"):
        flagged = values[values[flag]]
        fields[flag] = [", ".join(flagged["field"][flagged["basin"] == n]) for n in basins.index]
    return basins.assign(**fields)


def _source_outlines(table: pd.DataFrame, windows: Sequence[StormWindow]) -> gpd.GeoDataFrame:
    outlines = [window.part.placements.outline(window.placement) for window in windows]
    return gpd.GeoDataFrame(table, geometry=outlines, crs=4326)


def _move_line(window: StormWindow) -> shapely.LineString:
    """Draw a line from where a storm fell to the basin."""
    placements = window.part.placements
    ends = [window.placement, placements.own]
    return shapely.LineString(np.column_stack([degrees[ends] for degrees in placements.lon_lat]))


def _homogeneity_layer(result: TransposeResult) -> gpd.GeoDataFrame:
    """Classify each placement's mean annual maximum, as a ratio to that of the site."""
    limits, rows = (np.nan, *RATIO_EDGES, np.nan), []
    for name, site in result.scan.sites.items():
        ratios = result.levels["mean_ratio"].sel(basin=name)[: len(site.placements)]
        for hours, ratio in zip(ratios["duration"].values, ratios.values.T, strict=True):
            rows += [
                (name, hours, RATIO_LABELS[n], limits[n], limits[n + 1], shape)
                for n, shape in _class_polygons(
                    site.placements, ratio, result.maxima.stride
                ).items()
            ]
    columns = ["basin", "duration_h", "mean_ratio", "ratio_from", "ratio_to", "geometry"]
    return gpd.GeoDataFrame(rows, columns=columns, crs=4326)


def _class_polygons(
    placements: Placements, ratio: NDArray, stride: int
) -> dict[int, shapely.Geometry]:
    """Outline each class of ratio. A placement is a tile at the centre of the moved basin."""
    at = tuple(corner // stride for corner in placements.corners)
    classes = np.full([each.max() + 1 for each in at], -1, dtype=np.int16)
    classes[at] = np.where(np.isnan(ratio), -1, np.digitize(ratio, RATIO_EDGES))
    pieces: dict[int, list] = {}
    for shape, number in rasterio.features.shapes(classes, classes >= 0):
        pieces.setdefault(int(number), []).append(shapely.geometry.shape(shape))
    top, left = (
        middle + shifts.min() + (1 - stride) / 2
        for middle, shifts in zip(
            placements.anchor, (placements.down, placements.across), strict=True
        )
    )

    def to_degrees(x: NDArray, y: NDArray) -> tuple[NDArray, NDArray]:
        lon, lat = corners_lon_lat(placements.cells.grid, top + stride * y, left + stride * x)
        return placements.cells.unwrapped(lon), lat

    return {
        number: shapely.transform(shapely.MultiPolygon(each), to_degrees, interleaved=False)
        for number, each in sorted(pieces.items())
    }
