"""The coordinate system of a CF variable, and the units of its axes (CF 5.6 and appendix F)."""

import json
import math
import re
from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache

import numpy as np
import xarray as xr
from pyproj import CRS
from pyproj.exceptions import CRSError

from radarflood.archive.catalog import parse_crs
from radarflood.archive.readers.cf_time import linked
from radarflood.core.units import metres_in, radians_in
from radarflood.errors import RadarfloodError

_WHOLE_SYSTEMS = ("crs_wkt", "spatial_ref", "crs", "proj4", "proj4_params", "esri_pe_string")
_FARTHEST_ORIGIN_M = 6.5e7  # Gauss-Krüger's zone 60 has 60,500 km.
_NO_UNITS = ("", "1", "none", "unknown")


def mapping_of(dataset: xr.Dataset, rain: xr.DataArray, x: xr.DataArray | None) -> Mapping:
    """The attributes of its grid mapping; of several, the one that lists the axis."""
    names = [linked(rain, "grid_mapping").strip()]
    if listed := re.findall(r"([^\s:]+)\s*:((?:\s*[^\s:]+(?=\s|$)(?!\s*:))*)", names[0][:2000]):
        axis = None if x is None else x.name
        names = [name for name, axes in listed if axis in axes.split() or not axes]
    found = [name for name in (*names, "spatial_ref", "crs") if name in dataset.variables]
    is_for_others = len(found) and found[0] not in names and found[0] in dict(listed)
    return dataset[found[0]].attrs if found and not is_for_others else {}


def stated_crs(places: list[Mapping], x: xr.DataArray | None, y: xr.DataArray | None) -> CRS | None:
    """From the first set of attributes that gives one."""
    for attrs in places:
        for key in _WHOLE_SYSTEMS:
            if isinstance(attrs.get(key), str):
                with suppress(RadarfloodError):
                    return parse_crs(attrs[key])
        if "grid_mapping_name" in attrs:
            with suppress(CRSError, KeyError, ValueError, TypeError, AttributeError):
                plain = {key: np.asarray(value).tolist() for key, value in attrs.items()}
                for key, axis in (("false_easting", x), ("false_northing", y)):
                    if plain.get(key) and axis is not None:
                        plain[key] = _false_origin_m(float(plain[key]), axis, plain)
                return _from_cf(json.dumps(plain, default=str))
    return None


def _false_origin_m(stated: float, axis: xr.DataArray, mapping: Mapping) -> float:
    """It is in the unit of its axis, unless that is absurd and so metres were meant."""
    metres = stated * (_metres(axis, mapping.get("perspective_point_height")) or 1)
    return metres if abs(metres) <= _FARTHEST_ORIGIN_M else stated


@lru_cache(maxsize=32)
def _from_cf(mapping: str) -> CRS:
    return CRS.from_cf(json.loads(mapping))


def axis_factor(axis: xr.DataArray, crs: CRS, file: str, is_crs_given: bool) -> float:
    """From the numbers of an axis to the units of the coordinate system."""
    units = linked(axis, "units").strip()
    if not crs.is_projected:
        return degrees_in(axis)
    if units.lower() in _NO_UNITS:
        return 1
    operation = (crs.source_crs if crs.is_bound and crs.source_crs else crs).coordinate_operation
    heights = (float(p.value) for p in getattr(operation, "params", ()) if "atellite" in p.name)
    if metres := _metres(axis, next(heights, None)):
        return metres / crs.axis_info[0].unit_conversion_factor
    if is_crs_given:
        return 1
    raise RadarfloodError(
        f"The coordinate {axis.name} of {file} is in {units!r}, which is no length, but its grid "
        "is projected. Correct the units, or give the system of its numbers with `crs`."
    )


def degrees_in(axis: xr.DataArray) -> float:
    units = linked(axis, "units")
    return math.degrees(radians_in(units) or math.radians(1)) if "rad" in units.lower() else 1


def _metres(axis: xr.DataArray, satellite_height_m: float | None) -> float | None:
    units = linked(axis, "units").strip()
    if satellite_height_m and (radians := radians_in(units)):
        return radians * satellite_height_m
    return metres_in(units) if units else None
