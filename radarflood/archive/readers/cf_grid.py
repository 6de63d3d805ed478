"""The grid and coordinate system of a CF variable (CF section 5.6 and appendix F).

The axes may have any of the usual names, and be stored in any order or direction.
"""

import json
import math
import re
from collections.abc import Hashable, Mapping
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from pyproj import CRS
from pyproj.exceptions import CRSError

from radarflood.archive.catalog import Catalog, parse_crs, parse_crs_or_none
from radarflood.archive.limits import check_cells
from radarflood.archive.readers.cf_time import text_attribute
from radarflood.archive.readers.packing import parse_numbers
from radarflood.core.grid import Grid, cell_edges
from radarflood.core.messages import Text
from radarflood.core.units import parse_angle_unit, parse_length_unit
from radarflood.errors import RadarfloodError

_LON_LAT_NAMES = {
    "x": ("lon", "longitude", "xlong", "nav_lon"),
    "y": ("lat", "latitude", "xlat", "nav_lat"),
}
_OTHER_NAMES = {"x": ("x", "rlon", "easting", "xc"), "y": ("y", "rlat", "northing", "yc")}
_STANDARD_NAMES = {
    "x": ("projection_x_coordinate", "projection_x_angular_coordinate", "grid_longitude"),
    "y": ("projection_y_coordinate", "projection_y_angular_coordinate", "grid_latitude"),
}
_CRS_ATTRS = ("crs_wkt", "spatial_ref", "crs", "proj4", "proj4_params", "esri_pe_string")
_MAX_FALSE_ORIGIN_M = 6.5e7  # Gauss-Krüger's zone 60 has 60,500 km.
_NO_UNITS = ("", "1", "none", "unknown")


class GridLayout(NamedTuple):
    """The grid, and how the stored axes map to its rows and columns."""

    grid: Grid
    dims: tuple[Hashable, Hashable]  # The dimensions of the rows and of the columns.
    flipped: tuple[bool, bool]  # Whether each is stored in reverse: south first, east first.


def find_layout(
    dataset: xr.Dataset, rain: xr.DataArray, file: str, catalog: Catalog, notes: list[Text]
) -> GridLayout:
    """Find the grid of ``rain``, whose dimensions are time and then two of space."""
    check_cells(file, *rain.shape[1:])
    if 0 in rain.shape[1:]:
        raise RadarfloodError(f"{rain.name} in {file} has no cells. Give a grid of rain.")
    space = set(rain.dims[1:])
    spatial = [dataset[n] for n, v in dataset.variables.items() if v.dims and set(v.dims) <= space]
    x, y = (_find_axis(spatial, axis) for axis in "xy")
    lon, lat = (next((v for v in spatial if _is_degrees(v, axis)), None) for axis in "xy")
    mapping = _find_grid_mapping(dataset, rain, x)
    stated = _stated_crs([mapping, rain.attrs, dataset.attrs], x, y)
    if x is not None and y is not None and x.dims != y.dims:
        in_degrees = _is_degrees(x, "x") and _is_degrees(y, "y")
        if in_degrees and stated is not None and stated.is_projected:
            stated = None
        if in_degrees or stated or catalog.crs or lon is None or lat is None:
            default = parse_crs("EPSG:4326") if in_degrees and not catalog.crs else None
            crs = catalog.resolve_crs(file, stated or default, notes)
            factors = [_axis_factor(axis, crs, file, bool(catalog.crs)) for axis in (x, y)]
            return _rectilinear_layout(dataset, mapping, (x, y), factors, crs, file, notes)
    if lon is None or lat is None or lon.ndim != 2 or lat.ndim != 2:
        raise RadarfloodError(
            f"{file} does not say where the cells of {rain.name} lie. It needs coordinates x and "
            "y, or longitude and latitude."
        )
    crs = parse_crs(catalog.crs or "EPSG:4326")
    return _curvilinear_layout(lon, lat.transpose(*lon.dims), crs, file)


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
    axes: tuple[xr.DataArray, xr.DataArray],
    factors: list[float],
    crs: CRS,
    file: str,
    notes: list[Text],
) -> GridLayout:
    x, y = axes
    transform = parse_numbers(mapping.get("GeoTransform"))
    sides = [abs(transform[i]) for i in (1, 5)] if len(transform) == 6 else [0, 0]
    edges = [_axis_edges(dataset, *each, crs) for each in zip(axes, sides, factors, strict=True)]
    for this, other, axis in ((0, 1, x), (1, 0, y)):
        if len(edges[this]) == 1 and len(edges[other]) > 1:
            edges[this] = edges[this] + np.array([-0.5, 0.5]) * abs(np.diff(edges[other][:2]))
            notes.append(Text("The grid is one cell across, so its cells are taken to be square."))
        steps = np.diff(edges[this])
        is_monotonic = (steps > 0).all() or (steps < 0).all()
        if not (len(steps) and np.isfinite(steps).all() and is_monotonic):
            raise RadarfloodError(
                f"The coordinate {axis.name} of {file} does not give the size of a cell. It needs "
                "bounds, or two or more values in order."
            )
    x_edges, y_edges = edges
    flipped = bool(y_edges[0] < y_edges[-1]), bool(x_edges[0] > x_edges[-1])
    grid = Grid(crs, np.sort(x_edges), -np.sort(-y_edges))
    return GridLayout(grid, (y.dims[0], x.dims[0]), flipped)


def _axis_edges(
    dataset: xr.Dataset, axis: xr.DataArray, side: float, factor: float, crs: CRS
) -> NDArray:
    """Return the cell edges in stored order, or only the centre of one cell of unknown size."""
    centres = axis.values.astype(float)
    if crs.is_geographic and len(centres) > 2:
        centres = np.unwrap(centres, period=360 / factor)
    if len(centres) > 1:
        edges = cell_edges(centres)
    else:
        edges = centres + np.array([-side, side]) / 2 if side else centres
    bounds = dataset.variables.get(text_attribute(axis, "bounds"))
    if bounds is not None and bounds.shape == (len(centres), 2):
        pairs = np.sort(bounds.values.astype(float) + (centres - axis.values)[:, None])
        pairs = pairs[:, ::-1] if centres[0] > centres[-1] else pairs
        stated = np.r_[pairs[:, 0], pairs[-1, 1]]
        # Computed edges are kept if the stored bounds agree, since those are often float32.
        if len(edges) == 1 or np.abs(stated - edges).max() > 0.01 * np.abs(np.diff(edges)).min():
            edges = stated
    return edges * factor


def _curvilinear_layout(lon: xr.DataArray, lat: xr.DataArray, crs: CRS, file: str) -> GridLayout:
    x, y = (each.values.astype(float) * _degrees_per_unit(each) for each in (lon, lat))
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
    return GridLayout(Grid.from_centres(crs, x, y), (dims[0], dims[1]), flipped)


def _find_grid_mapping(dataset: xr.Dataset, rain: xr.DataArray, x: xr.DataArray | None) -> Mapping:
    """Return the attributes of the grid mapping. Of several, take the one that lists ``x``."""
    names = [text_attribute(rain, "grid_mapping").strip()]
    if listed := re.findall(r"([^\s:]+)\s*:((?:\s*[^\s:]+(?=\s|$)(?!\s*:))*)", names[0][:2000]):
        axis = None if x is None else x.name
        names = [name for name, axes in listed if axis in axes.split() or not axes]
    found = [name for name in (*names, "spatial_ref", "crs") if name in dataset.variables]
    is_for_others = len(found) and found[0] not in names and found[0] in dict(listed)
    return dataset[found[0]].attrs if found and not is_for_others else {}


def _stated_crs(
    attribute_sets: list[Mapping], x: xr.DataArray | None, y: xr.DataArray | None
) -> CRS | None:
    """Return the coordinate system from the first set of attributes that gives one."""
    for attrs in attribute_sets:
        for key in _CRS_ATTRS:
            if isinstance(attrs.get(key), str) and (crs := parse_crs_or_none(attrs[key])):
                return crs
        if "grid_mapping_name" in attrs:
            with suppress(CRSError, KeyError, ValueError, TypeError, AttributeError):
                plain = {key: np.asarray(value).tolist() for key, value in attrs.items()}
                for key, axis in (("false_easting", x), ("false_northing", y)):
                    if plain.get(key) and axis is not None:
                        plain[key] = _false_origin_m(float(plain[key]), axis, plain)
                return _crs_from_cf(json.dumps(plain, default=str))
    return None


def _false_origin_m(stated: float, axis: xr.DataArray, mapping: Mapping) -> float:
    """Convert a false origin from its axis's unit to metres, unless it must be metres already."""
    metres = stated * (_metres_per_unit(axis, mapping.get("perspective_point_height")) or 1)
    return metres if abs(metres) <= _MAX_FALSE_ORIGIN_M else stated


@lru_cache(maxsize=32)
def _crs_from_cf(mapping: str) -> CRS:
    return CRS.from_cf(json.loads(mapping))


def _axis_factor(axis: xr.DataArray, crs: CRS, file: str, is_crs_given: bool) -> float:
    """Return the factor from an axis's values to the units of the coordinate system."""
    units = text_attribute(axis, "units").strip()
    if not crs.is_projected:
        return _degrees_per_unit(axis)
    if units.lower() in _NO_UNITS:
        return 1
    operation = (crs.source_crs if crs.is_bound and crs.source_crs else crs).coordinate_operation
    heights = (float(p.value) for p in getattr(operation, "params", ()) if "atellite" in p.name)
    if metres := _metres_per_unit(axis, next(heights, None)):
        return metres / crs.axis_info[0].unit_conversion_factor
    if is_crs_given:
        return 1
    raise RadarfloodError(
        f"The coordinate {axis.name} of {file} is in {units!r}, which is no length, but its grid "
        "is projected. Correct the units, or give the system of its numbers with `crs`."
    )


def _degrees_per_unit(axis: xr.DataArray) -> float:
    units = text_attribute(axis, "units")
    return math.degrees(parse_angle_unit(units) or math.radians(1)) if "rad" in units.lower() else 1


def _metres_per_unit(axis: xr.DataArray, satellite_height_m: float | None) -> float | None:
    units = text_attribute(axis, "units").strip()
    if satellite_height_m and (radians := parse_angle_unit(units)):
        return radians * satellite_height_m
    return parse_length_unit(units) if units else None
