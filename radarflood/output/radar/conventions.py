"""The names and units by which ``results.nc`` follows the CF conventions."""

import xarray as xr

_DISCHARGE = "m3 s-1 km-2"
_OF_A_MAXIMUM = {
    "depth_mm": ("areal depth", "mm"),
    "end_time": ("last stamp", None),
    "lon": ("longitude of the first cell", "degrees_east"),
    "lat": ("latitude of the first cell", "degrees_north"),
    "missing_fraction": ("share of values missing", "1"),
}
_MEANINGS: dict[str, tuple[str, str | None]] = {
    **{
        f"{kind}_{name}": (f"{kind} maximum: {meaning}", units)
        for kind in ("annual", "record")
        for name, (meaning, units) in _OF_A_MAXIMUM.items()
    },
    "basin": ("name of the basin", None),
    "year": ("calendar year", "1"),
    "duration": ("duration of the rain", "h"),
    "area": ("label of the area: 0 stands for A0 and inf for the whole basin", "km2"),
    "area_km2": ("area", "km2"),
    "a0_km2": ("area that counts as a point", "km2"),
    "basin_km2": ("area of the basin", "km2"),
    "cells": ("number of cells in the basin", "1"),
    "outline_wkt": ("outline of the basin in WGS 84, as well-known text", None),
    "coverage": ("share of the year that was observed", "1"),
    "used": ("whether the year is fitted", None),
    "wet_season_gap": ("whether the year has gaps in the wet months", None),
    "return_period": ("return period", "year"),
    "quantile_depth_mm": ("T-year depth, in order of duration and area", "mm"),
    "quantile_fitted_mm": ("T-year depth as fitted", "mm"),
    "quantile_pooled_mm": ("T-year depth by the pooled GEV", "mm"),
    "quantile_lower_mm": ("lower limit of the 90% band of the T-year depth", "mm"),
    "quantile_upper_mm": ("upper limit of the 90% band of the T-year depth", "mm"),
    "quantile_years": ("number of years fitted", "1"),
    "curve": ("record, given, or a return period in years", None),
    "formula_a": ("DAD formula: intensity at a point for 1 h", "mm h-1"),
    "formula_c": ("DAD formula: power of duration", "1"),
    "formula_alpha": ("DAD formula: factor of area in km2", "1"),
    "formula_beta": ("DAD formula: power of area", "1"),
    "formula_rms_log": ("DAD formula: rms error in the logarithm of intensity", "1"),
    "formula_min_duration_h": ("DAD formula: shortest duration fitted", "h"),
    "formula_max_duration_h": ("DAD formula: longest duration fitted", "h"),
    "formula_min_area_km2": ("DAD formula: smallest area fitted", "km2"),
    "formula_max_area_km2": ("DAD formula: largest area fitted", "km2"),
    "nonexceedance": ("spatial non-exceedance", "percent"),
    "curve_area": ("label of the catchment: 0 stands for A0 and inf for the whole basin", "km2"),
    "curve_area_km2": ("catchment area", "km2"),
    "q_m3s_km2": ("specific discharge by the DAD formula", _DISCHARGE),
    "q_direct": ("specific discharge from the table of depths", _DISCHARGE),
    "q_lower": ("lower limit of the 90% band of specific discharge", _DISCHARGE),
    "q_upper": ("upper limit of the 90% band of specific discharge", _DISCHARGE),
    "peak_m3s": ("peak discharge by the DAD formula", "m3 s-1"),
    "tp_min": ("flood arrival time", "min"),
    "extrapolated": ("1 outside the fitted durations or areas", "1"),
    "beyond_record": ("whether the return period exceeds five times the record", None),
}
_STANDARD_NAMES = {"degrees_east": "longitude", "degrees_north": "latitude"}


def describe_variables(dataset: xr.Dataset) -> None:
    """Set each variable's attributes and encoding, in place."""
    for name, variable in dataset.variables.items():
        meaning, units = _MEANINGS[str(name)]
        attrs = {
            "long_name": meaning,
            "units": units,
            "standard_name": _STANDARD_NAMES.get(units or ""),
        }
        variable.attrs = {key: value for key, value in attrs.items() if value}
        if variable.dtype.kind == "M":
            variable.encoding = {"units": "seconds since 1970-01-01", "dtype": "float64"}
        elif name in dataset.dims:
            # A coordinate variable may hold neither gaps nor strings; a label holds characters.
            is_label = variable.dtype.kind in "OUT"
            variable.encoding = {"dtype": "S1"} if is_label else {"_FillValue": None}
