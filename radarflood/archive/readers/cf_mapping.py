"""The coordinate system that a CF grid mapping states (CF section 5.6 and appendix F).

A false origin is in the unit of its axis, but one beyond 65,000 km is taken as metres.
"""

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from pyproj import CRS
from pyproj.crs import BoundCRS
from pyproj.crs.coordinate_operation import ToWGS84Transformation
from pyproj.exceptions import CRSError

from radarflood.archive.catalog import parse_crs_or_none
from radarflood.archive.readers.cf_time import text_attribute
from radarflood.archive.readers.packing import parse_numbers
from radarflood.core.units import parse_angle_unit, parse_length_unit

_CRS_ATTRS = ("crs_wkt", "spatial_ref", "crs", "proj4", "proj4_params", "esri_pe_string")
_MAX_FALSE_ORIGIN_M = 6.5e7  # Gauss-Krüger's zone 60 has 60,500 km.
_MAX_RADIUS_KM = 10_000
_NAMES_OF_EARTH = ("horizontal_datum_name", "reference_ellipsoid_name", "geographic_crs_name")
_SHAPES_OF_EARTH = ("earth_radius", "semi_minor_axis", "inverse_flattening")
# Each projection has one of each group. pyproj knows it by one name, and else assumes 0 or 1.
_SYNONYMS = (
    (
        "straight_vertical_longitude_from_pole",
        "longitude_of_central_meridian",
        "longitude_of_projection_origin",
    ),
    ("scale_factor_at_central_meridian", "scale_factor_at_projection_origin"),
)


class StatedCrs(NamedTuple):
    crs: CRS
    attribute: str
    is_earth_assumed: bool = False  # Whether the mapping leaves the Earth's figure open.


def find_grid_mapping(dataset: xr.Dataset, rain: xr.DataArray, x: xr.DataArray | None) -> Mapping:
    """Return the attributes of the grid mapping. Of several, take the one that lists ``x``."""
    names = [text_attribute(rain, "grid_mapping").strip()]
    if listed := re.findall(r"([^\s:]+)\s*:((?:\s*[^\s:]+(?=\s|$)(?!\s*:))*)", names[0][:2000]):
        axis = None if x is None else x.name
        names = [name for name, axes in listed if axis in axes.split() or not axes]
    found = [name for name in (*names, "spatial_ref", "crs") if name in dataset.variables]
    is_for_others = len(found) and found[0] not in names and found[0] in dict(listed)
    return dataset[found[0]].attrs if found and not is_for_others else {}


def find_stated_crs(
    attribute_sets: list[Mapping], x: xr.DataArray | None, y: xr.DataArray | None
) -> StatedCrs | None:
    """Return the coordinate system from the first set of attributes that gives one."""
    for attrs in attribute_sets:
        for key in _CRS_ATTRS:
            if isinstance(attrs.get(key), str) and (crs := parse_crs_or_none(attrs[key])):
                return StatedCrs(crs, key)
        if "grid_mapping_name" in attrs:
            with suppress(CRSError, KeyError, ValueError, TypeError, AttributeError):
                plain = {key: np.asarray(value).tolist() for key, value in attrs.items()}
                for key, axis in (("false_easting", x), ("false_northing", y)):
                    if plain.get(key) and axis is not None:
                        plain[key] = _false_origin_m(float(plain[key]), axis, plain)
                crs = _crs_from_cf(json.dumps(plain, default=str))
                return StatedCrs(crs, "grid_mapping", not _states_earth(plain))
    return None


def metres_per_unit(axis: xr.DataArray, satellite_height_m: float | None) -> float | None:
    units = text_attribute(axis, "units").strip()
    if satellite_height_m and (radians := parse_angle_unit(units)):
        return radians * satellite_height_m
    return parse_length_unit(units) if units else None


def _false_origin_m(stated: float, axis: xr.DataArray, mapping: Mapping) -> float:
    """Convert a false origin from its axis's unit to metres, unless it must be metres already."""
    metres = stated * (metres_per_unit(axis, mapping.get("perspective_point_height")) or 1)
    return metres if abs(metres) <= _MAX_FALSE_ORIGIN_M else stated


def _states_earth(mapping: Mapping) -> bool:
    names = {str(mapping.get(key, "unknown")).lower() for key in _NAMES_OF_EARTH}
    return bool(names - {"unknown", "undefined"}) or any(k in mapping for k in _SHAPES_OF_EARTH)


@lru_cache(maxsize=32)
def _crs_from_cf(attributes: str) -> CRS:
    mapping = _complete_mapping(json.loads(attributes))
    crs = CRS.from_cf(mapping)
    # pyproj applies a datum shift only to projections.
    if mapping["grid_mapping_name"] == "latitude_longitude" and any(mapping.get("towgs84", ())):
        shift = ToWGS84Transformation(crs, *mapping["towgs84"])
        return CRS(BoundCRS(crs, "EPSG:4326", shift).to_wkt())
    return crs


def _complete_mapping(mapping: dict[str, Any]) -> dict[str, Any]:
    """Write out what appendix F implies, where ``CRS.from_cf`` would assume something else."""
    if "semi_major_axis" in mapping and not _states_earth(mapping):
        mapping["earth_radius"] = mapping.pop("semi_major_axis")
    for key in ("earth_radius", "semi_major_axis", "semi_minor_axis"):
        if 1 < float(mapping.get(key, 0)) < _MAX_RADIUS_KM:
            mapping[key] = 1000 * float(mapping[key])
    for synonyms in _SYNONYMS:
        if stated := [mapping[key] for key in synonyms if key in mapping]:
            mapping = dict.fromkeys(synonyms, stated[0]) | mapping
    if "towgs84" in mapping:
        mapping["towgs84"] = parse_numbers(mapping["towgs84"])
    if parallels := parse_numbers(mapping.get("standard_parallel")):
        name, origin = mapping["grid_mapping_name"], mapping.get("latitude_of_projection_origin")
        has_own_origin = name == "lambert_conformal_conic" and origin not in (None, parallels[0])
        if len(parallels) == 1 and (has_own_origin or name == "albers_conical_equal_area"):
            parallels *= 2
        mapping["standard_parallel"] = parallels if len(parallels) > 1 else parallels[0]
    return mapping
