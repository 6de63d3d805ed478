"""The grid of a CF variable, from its axes or from the longitude and latitude of every cell.

The axes may have any of the usual names, and be stored in any order or direction.
"""

import math
from collections.abc import Hashable, Mapping
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from pyproj import CRS

from radarflood.archive.catalog import Catalog, parse_crs
from radarflood.archive.limits import check_cells
from radarflood.archive.readers.cf_axes import ABSENT, Order, no_cell_size_error, read_axis
from radarflood.archive.readers.cf_mapping import (
    find_grid_mapping,
    find_stated_crs,
    metres_per_unit,
)
from radarflood.archive.readers.cf_time import text_attribute
from radarflood.archive.readers.packing import parse_numbers
from radarflood.archive.readers.places import Offset, check_offset, measure_offset
from radarflood.core.grid import Grid, Selection
from radarflood.core.messages import Text
from radarflood.core.units import parse_angle_unit
from radarflood.errors import RadarfloodError
from radarflood.reading.description import Description
from radarflood.reading.grid_axes import are_cell_numbers, check_degrees, count_absent_cells

_LON_LAT_NAMES = {
    "x": ("lon", "longitude", "xlong", "nav_lon"),
    "y": ("lat", "latitude", "xlat", "nav_lat"),
}
_OTHER_NAMES = {"x": ("x", "rlon", "easting", "xc"), "y": ("y", "rlat", "northing", "yc")}
_STANDARD_NAMES = {
    "x": ("projection_x_coordinate", "projection_x_angular_coordinate", "grid_longitude"),
    "y": ("projection_y_coordinate", "projection_y_angular_coordinate", "grid_latitude"),
}
_NO_UNITS = ("", "1", "none", "unknown")
_SAMPLES = 5  # Along each axis, to compare a projection with the file's longitudes and latitudes.

Axes = tuple[xr.DataArray, xr.DataArray]  # x and y, or longitude and latitude.


class GridLayout(NamedTuple):
    """The grid, and how the stored axes map to its rows and columns."""

    grid: Grid
    dims: tuple[Hashable, Hashable]  # The dimensions of the rows and of the columns.
    orders: tuple[Order, Order]

    def stored_window(self, window: tuple[slice, slice]) -> dict[Hashable, slice]:
        """Return the part of each dimension that holds these rows and columns."""
        parts = (_stored_span(order[part]) for order, part in zip(self.orders, window, strict=True))
        return dict(zip(self.dims, parts, strict=True))

    def arrange(self, values: NDArray, window: tuple[slice, slice]) -> NDArray:
        """Order the last two axes, which hold ``stored_window``, from the north and the west."""
        for axis, order, part in zip((-2, -1), self.orders, window, strict=True):
            if not isinstance(wanted := order[part], range):
                values = values.take(wanted - _stored_span(wanted).start, axis, mode="clip")
            elif wanted.step < 0:
                values = np.flip(values, axis)
        return values

    def find_absent(self, cells: Selection) -> NDArray[np.int64]:
        """Return the positions in ``cells`` of those that lie in a hole of an axis."""
        if all(isinstance(order, range) for order in self.orders):
            return np.empty(0, np.int64)
        rows, columns = np.divmod(cells.indices, self.grid.shape[1])
        down, across = (np.equal(order, ABSENT) for order in self.orders)
        return np.flatnonzero(down[rows] | across[columns])


def _stored_span(wanted: Order) -> slice:
    present = [wanted[0], wanted[-1]] if isinstance(wanted, range) else wanted[wanted != ABSENT]
    return slice(int(min(present, default=0)), int(max(present, default=0)) + 1)


def find_layout(
    dataset: xr.Dataset, rain: xr.DataArray, file: str, catalog: Catalog, description: Description
) -> GridLayout:
    """Find the grid of ``rain``, whose dimensions are time and then two of space."""
    check_cells(file, *rain.shape[1:])
    if 0 in rain.shape[1:]:
        raise RadarfloodError(
            "{name} in {file} has no cells. Give a grid of rain.", name=rain.name, file=file
        )
    space = set(rain.dims[1:])
    spatial = [dataset[n] for n, v in dataset.variables.items() if v.dims and set(v.dims) <= space]
    x, y = (_find_axis(spatial, axis) for axis in "xy")
    lon, lat = (next((v for v in spatial if v.ndim == 2 and _is_degrees(v, a)), None) for a in "xy")
    places = None if lon is None or lat is None else (lon, lat.transpose(*lon.dims))
    if x is not None and y is not None and x.dims != y.dims:
        own = Description()  # Dropped if longitude and latitude are used instead.
        if layout := _layout_of_axes(dataset, rain, (x, y), places, file, catalog, own):
            description.update(own)
            return layout
    if places is None:
        raise RadarfloodError(
            "{file} does not say where the cells of {name} lie. It needs coordinates x and y, or "
            "longitude and latitude.",
            file=file,
            name=rain.name,
        )
    is_given = catalog.crs is not None
    crs = catalog.resolve_crs(
        file, None if is_given else parse_crs("EPSG:4326"), ("default", ""), description
    )
    names = f"{places[0].name}, {places[1].name}"
    description.record("place", Text("the longitude and latitude of each cell"), "values", names)
    return _curvilinear_layout(*places, crs, file)


def _layout_of_axes(
    dataset: xr.Dataset,
    rain: xr.DataArray,
    axes: Axes,
    places: Axes | None,
    file: str,
    catalog: Catalog,
    description: Description,
) -> GridLayout | None:
    """Build the grid from its two axes. Return None if only ``places`` can tell where it lies."""
    x, y = axes
    mapping = find_grid_mapping(dataset, rain, x)
    stated = find_stated_crs([mapping, rain.attrs, dataset.attrs], x, y)
    given = parse_crs(catalog.crs) if catalog.crs else None
    if in_degrees := _is_degrees(x, "x") and _is_degrees(y, "y"):
        stated = None if stated and stated.crs.is_projected else stated
        if given is None and are_cell_numbers(x.values, y.values):
            if places:
                return None
            _refuse_cell_numbers(axes, file)
    elif places and (given.is_geographic and not given.is_derived if given else stated is None):
        return None
    if stated or given or not in_degrees:
        own, key = stated[:2] if stated else (None, "")
        crs = catalog.resolve_crs(file, own, ("attribute", key), description)
    else:
        crs = catalog.resolve_crs(file, parse_crs("EPSG:4326"), ("default", ""), description)
    factors = [_axis_factor(axis, crs, file, bool(given)) for axis in axes]
    layout = _rectilinear_layout(dataset, mapping, axes, factors, crs, file, description)
    if places and (offset := _measure_offset(layout, places)):
        if stated and stated.is_earth_assumed and not given:
            return None
        check_offset(offset, crs, f"{places[0].name}, {places[1].name}", file, catalog, description)
    check_degrees(layout.grid, file)
    return layout


def _refuse_cell_numbers(axes: Axes, file: str) -> None:
    x, y = (axis.values for axis in axes)
    raise RadarfloodError(
        "{file} has longitudes from {west:g} to {east:g} and latitudes from {south:g} to "
        "{north:g}, which are cell numbers and not degrees. Add the longitude and latitude of "
        "each cell.",
        file=file,
        west=x.min(),
        east=x.max(),
        south=y.min(),
        north=y.max(),
    )


def _measure_offset(layout: GridLayout, places: Axes) -> Offset | None:
    """Compare a few cells with the longitudes and latitudes that the file gives them."""
    picked, stored = [], {}
    for dim, order in zip(layout.dims, layout.orders, strict=True):
        present = np.flatnonzero(np.not_equal(order, ABSENT))
        picked.append(present[np.linspace(0, len(present) - 1, _SAMPLES).astype(int)])
        stored[dim] = np.asarray(order)[picked[-1]]
    lon, lat = (
        each.variable.isel(stored).transpose(*layout.dims).values * _degrees_per_unit(each)
        for each in places
    )
    x, y = np.meshgrid(layout.grid.x[picked[1]], layout.grid.y[picked[0]])
    return measure_offset(layout.grid, x.ravel(), y.ravel(), lon.ravel(), lat.ravel())


def _is_degrees(variable: xr.DataArray, axis: str) -> bool:
    units = str(variable.attrs.get("units", "")).lower().replace("degrees", "degree")
    standard = text_attribute(variable, "standard_name")
    names = _LON_LAT_NAMES[axis]
    is_named = str(variable.name).lower() in names or standard == names[1]
    is_marked = units.replace("_", "").startswith("degreee" if axis == "x" else "degreen")
    return (is_named or is_marked) and standard not in _STANDARD_NAMES[axis]


def _find_axis(spatial: list[xr.DataArray], axis: str) -> xr.DataArray | None:
    """Return the 1-D coordinate of ``axis``, "x" or "y". Longitude and latitude are preferred."""
    candidates = [variable for variable in spatial if variable.ndim == 1]
    found = [variable for variable in candidates if _is_degrees(variable, axis)] or [
        variable
        for variable in candidates
        if str(variable.name).lower() in _OTHER_NAMES[axis]
        or text_attribute(variable, "standard_name") in _STANDARD_NAMES[axis]
        or text_attribute(variable, "axis") == axis.upper()
    ]
    return found[0] if found else None


def _rectilinear_layout(
    dataset: xr.Dataset,
    mapping: Mapping,
    axes: Axes,
    factors: list[float],
    crs: CRS,
    file: str,
    description: Description,
) -> GridLayout:
    transform = parse_numbers(mapping.get("GeoTransform"))
    sides = [abs(transform[i]) for i in (1, 5)] if len(transform) == 6 else [0, 0]
    across, down = read = [
        read_axis(
            dataset, axis, side, 360 / factor if crs.is_geographic else None, file, description
        )
        for axis, side, factor in zip(axes, sides, factors, strict=True)
    ]
    edges = [axis.edges * factor for axis, factor in zip(read, factors, strict=True)]
    for this, other in ((0, 1), (1, 0)):
        if len(edges[this]) == 1 and len(edges[other]) > 1:
            edges[this] = edges[this] + np.array([-0.5, 0.5]) * np.diff(edges[other][:2])
            description.warnings.append(
                Text("The grid is one cell across, so its cells are taken to be square.")
            )
        steps = np.diff(edges[this])
        if not (len(steps) and np.isfinite(steps).all() and (steps > 0).all()):
            raise no_cell_size_error(axes[this], file)
    grid = Grid(crs, edges[0], edges[1][::-1].copy())
    check_cells(file, *grid.shape)
    return GridLayout(grid, (axes[1].dims[0], axes[0].dims[0]), (down.order[::-1], across.order))


def _curvilinear_layout(lon: xr.DataArray, lat: xr.DataArray, crs: CRS, file: str) -> GridLayout:
    x, y = (each.values.astype(float) * _degrees_per_unit(each) for each in (lon, lat))
    dims = lon.dims
    if min(x.shape) < 2 or not (np.isfinite(x).all() and (np.abs(y) <= 90).all()):
        raise RadarfloodError(
            "The longitude and latitude of {file} do not place every cell. Crop the grid to cells "
            "that have both, two or more each way.",
            file=file,
        )
    x = np.unwrap(np.unwrap(x, period=360, axis=0), period=360, axis=1)
    for axis, dim in enumerate(dims):
        distances = np.hypot(np.diff(x, axis=axis), np.diff(y, axis=axis)).mean(axis=1 - axis)
        if distances.all() and count_absent_cells(distances).any():
            raise RadarfloodError(
                "The grid of {file} has a hole along {dim}, as a selection leaves it. Give a "
                "whole rectangle of its cells.",
                file=file,
                dim=dim,
            )
    if abs(np.diff(y, axis=0).mean()) < abs(np.diff(y, axis=1).mean()):
        x, y, dims = x.T, y.T, dims[::-1]
    down = -1 if np.diff(y, axis=0).mean() > 0 else 1
    across = -1 if np.diff(x, axis=1).mean() < 0 else 1
    orders = range(x.shape[0])[::down], range(x.shape[1])[::across]
    x, y = x[::down, ::across], y[::down, ::across]
    if (x == x[:1]).all() and (y == y[:, :1]).all():
        x, y = x[0], y[:, 0]
    return GridLayout(Grid.from_centres(crs, x, y), (dims[0], dims[1]), orders)


def _axis_factor(axis: xr.DataArray, crs: CRS, file: str, is_crs_given: bool) -> float:
    """Return the factor from an axis's values to the units of the coordinate system."""
    units = text_attribute(axis, "units").strip()
    if not crs.is_projected:
        return _degrees_per_unit(axis)
    if units.lower() in _NO_UNITS:
        return 1
    operation = (crs.source_crs if crs.is_bound and crs.source_crs else crs).coordinate_operation
    heights = (float(p.value) for p in getattr(operation, "params", ()) if "atellite" in p.name)
    if metres := metres_per_unit(axis, next(heights, None)):
        return metres / crs.axis_info[0].unit_conversion_factor
    if is_crs_given:
        return 1
    raise RadarfloodError(
        "The coordinate {name} of {file} is in {units!r}, which is no length, but its grid is "
        "projected. Correct the units, or give the system of its numbers with `crs`.",
        name=axis.name,
        file=file,
        units=units,
    )


def _degrees_per_unit(axis: xr.DataArray) -> float:
    units = text_attribute(axis, "units")
    return math.degrees(parse_angle_unit(units) or math.radians(1)) if "rad" in units.lower() else 1
