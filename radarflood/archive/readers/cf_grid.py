"""Where the cells of a CF variable lie, however its axes are named, ordered or directed."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from pyproj import CRS

from radarflood.archive.catalog import Catalog, parse_crs
from radarflood.archive.limits import check_cells
from radarflood.archive.readers.cf_mapping import axis_factor, degrees_in, mapping_of, stated_crs
from radarflood.archive.readers.cf_time import linked
from radarflood.archive.readers.coding import numbers_in
from radarflood.core.grid import Grid, cell_edges
from radarflood.core.messages import Text
from radarflood.errors import RadarfloodError

_DEGREES = {
    "x": ("lon", "longitude", "xlong", "nav_lon"),
    "y": ("lat", "latitude", "xlat", "nav_lat"),
}
_OTHER_NAMES = {"x": ("x", "rlon", "easting", "xc"), "y": ("y", "rlat", "northing", "yc")}
_STANDARD_NAMES = {
    "x": ("projection_x_coordinate", "projection_x_angular_coordinate", "grid_longitude"),
    "y": ("projection_y_coordinate", "projection_y_angular_coordinate", "grid_latitude"),
}


@dataclass(frozen=True)
class Layout:
    """The grid, and how the stored axes map to its rows and columns."""

    grid: Grid
    dims: tuple[Hashable, Hashable]
    flipped: tuple[bool, bool]


def find_layout(
    dataset: xr.Dataset, rain: xr.DataArray, file: str, catalog: Catalog, notes: list[Text]
) -> Layout:
    """``rain`` has time and then the two dimensions of space."""
    check_cells(file, *rain.shape[1:])
    if 0 in rain.shape[1:]:
        raise RadarfloodError(f"{rain.name} in {file} has no cells. Give a grid of rain.")
    space = set(rain.dims[1:])
    near = [dataset[n] for n, v in dataset.variables.items() if v.dims and set(v.dims) <= space]
    x, y = (_axis(near, axis) for axis in "xy")
    lon, lat = (next((v for v in near if _is_degrees(v, axis)), None) for axis in "xy")
    mapping = mapping_of(dataset, rain, x)
    stated = stated_crs([mapping, rain.attrs, dataset.attrs], x, y)
    if x is not None and y is not None and x.dims != y.dims:
        in_degrees = _is_degrees(x, "x") and _is_degrees(y, "y")
        if in_degrees and stated is not None and stated.is_projected:
            stated = None
        if in_degrees or stated or catalog.crs or lon is None or lat is None:
            default = parse_crs("EPSG:4326") if in_degrees and not catalog.crs else None
            crs = catalog.crs_of(file, stated or default, notes)
            factors = [axis_factor(axis, crs, file, bool(catalog.crs)) for axis in (x, y)]
            return _rectilinear(dataset, mapping, (x, y), factors, crs, file, notes)
    if lon is None or lat is None or lon.ndim != 2 or lat.ndim != 2:
        raise RadarfloodError(
            f"{file} does not say where the cells of {rain.name} lie. It needs coordinates x and "
            "y, or longitude and latitude."
        )
    crs = parse_crs(catalog.crs or "EPSG:4326")
    return _curvilinear(lon, lat.transpose(*lon.dims), crs, file)


def _is_degrees(variable: xr.DataArray, axis: str) -> bool:
    units = str(variable.attrs.get("units", "")).lower().replace("degrees", "degree")
    standard = linked(variable, "standard_name")
    is_named = str(variable.name).lower() in _DEGREES[axis] or standard == _DEGREES[axis][1]
    is_marked = units.replace("_", "").startswith("degreee" if axis == "x" else "degreen")
    return (is_named or is_marked) and standard not in _STANDARD_NAMES[axis]


def _axis(near: list[xr.DataArray], axis: str) -> xr.DataArray | None:
    def is_other(variable: xr.DataArray) -> bool:
        return (
            str(variable.name).lower() in _OTHER_NAMES[axis]
            or linked(variable, "standard_name") in _STANDARD_NAMES[axis]
            or linked(variable, "axis") == axis.upper()
        )

    lines = [variable for variable in near if variable.ndim == 1]
    return next(iter([v for v in lines if _is_degrees(v, axis)] or filter(is_other, lines)), None)


def _rectilinear(
    dataset: xr.Dataset,
    mapping: Mapping,
    axes: tuple[xr.DataArray, xr.DataArray],
    factors: list[float],
    crs: CRS,
    file: str,
    notes: list[Text],
) -> Layout:
    x, y = axes
    transform = numbers_in(mapping.get("GeoTransform"))
    sides = [abs(transform[i]) for i in (1, 5)] if len(transform) == 6 else [0, 0]
    edges = [_edges(dataset, *each, crs) for each in zip(axes, sides, factors, strict=True)]
    for this, other, axis in ((0, 1, x), (1, 0, y)):
        if len(edges[this]) == 1 and len(edges[other]) > 1:
            edges[this] = edges[this] + np.array([-0.5, 0.5]) * abs(np.diff(edges[other][:2]))
            notes.append(Text("The grid is one cell across, so its cells are taken to be square."))
        steps = np.diff(edges[this])
        if not (len(steps) and np.isfinite(steps).all()) or not (
            (steps > 0).all() or (steps < 0).all()
        ):
            raise RadarfloodError(
                f"The coordinate {axis.name} of {file} does not give the size of a cell. It needs "
                "bounds, or two or more values in order."
            )
    x_edges, y_edges = edges
    flipped = bool(y_edges[0] < y_edges[-1]), bool(x_edges[0] > x_edges[-1])
    grid = Grid(crs, np.sort(x_edges), -np.sort(-y_edges))
    return Layout(grid, (y.dims[0], x.dims[0]), flipped)


def _edges(
    dataset: xr.Dataset, axis: xr.DataArray, side: float, factor: float, crs: CRS
) -> NDArray:
    """In the stored direction; for a lone cell of unknown size, its centre."""
    centres = axis.values.astype(float)
    if crs.is_geographic and len(centres) > 2:
        centres = np.unwrap(centres, period=360 / factor)
    if len(centres) > 1:
        edges = cell_edges(centres)
    else:
        edges = centres + np.array([-side, side]) / 2 if side else centres
    bounds = dataset.variables.get(linked(axis, "bounds"))
    if bounds is not None and bounds.shape == (len(centres), 2):
        pairs = np.sort(bounds.values.astype(float) + (centres - axis.values)[:, None])
        pairs = pairs[:, ::-1] if centres[0] > centres[-1] else pairs
        stated = np.r_[pairs[:, 0], pairs[-1, 1]]
        # Even edges are kept where they agree, since stored bounds are often float32.
        if len(edges) == 1 or np.abs(stated - edges).max() > 0.01 * np.abs(np.diff(edges)).min():
            edges = stated
    return edges * factor


def _curvilinear(lon: xr.DataArray, lat: xr.DataArray, crs: CRS, file: str) -> Layout:
    x, y = (each.values.astype(float) * degrees_in(each) for each in (lon, lat))
    dims = lon.dims
    if min(x.shape) < 2 or not (np.isfinite(x).all() and (np.abs(y) <= 90).all()):
        raise RadarfloodError(
            f"The longitude and latitude of {file} do not place every cell. Crop the grid to "
            "cells that have both, two or more each way."
        )
    x = np.unwrap(np.unwrap(x, period=360, axis=0), period=360, axis=1)
    if abs(np.diff(y, axis=0).mean()) < abs(np.diff(y, axis=1).mean()):
        x, y, dims = x.T, y.T, dims[::-1]
    flipped = bool(np.diff(y, axis=0).mean() > 0), bool(np.diff(x, axis=1).mean() < 0)
    x, y = (np.flip(values, tuple(np.flatnonzero(flipped))) for values in (x, y))
    if (x == x[:1]).all() and (y == y[:, :1]).all():
        x, y = x[0], y[:, 0]
    return Layout(Grid.from_centres(crs, x, y), (dims[0], dims[1]), flipped)
