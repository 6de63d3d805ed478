"""``results.nc``: the results of a scan as one CF dataset. ``envelope`` and ``storm`` read it."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from radarflood import __version__
from radarflood.core.messages import StoredText, Text
from radarflood.core.paths import redact_settings
from radarflood.core.tomlfiles import check_version
from radarflood.dad.formula import CONSTANTS
from radarflood.dad.maxima import COLUMNS, record_maxima
from radarflood.dad.quality_control import QualityFlags, get_quality_flags, with_quality_flags
from radarflood.envelope.curves import REGIONAL_RETURN_PERIOD_NOTE
from radarflood.envelope.formulas import RANGES
from radarflood.envelope.results import Envelopes
from radarflood.errors import RadarfloodError
from radarflood.options.frequency import CLIMATE_FACTOR
from radarflood.output.folder import ResultFolder
from radarflood.output.manifest import EARLIER

if TYPE_CHECKING:
    import geopandas as gpd

FORMAT_VERSION = 1
_SCAN_ATTRS = ("timezone", "step_h", "sliding_factor", "min_coverage", "synthetic", "method")
_YEARLY = ("coverage", "used", "wet_season_gap")
# The first release stored this note as a warning, so it is dropped on reading.
_FIXED_INTERVAL_NOTE = "depths are maxima over fixed clock intervals"
_DISCHARGE = "m3 s-1 km-2"
_MAXIMUM_COLUMNS = {
    "depth_mm": ("areal depth", "mm"),
    "end_time": ("end time", None),
    "lon": ("longitude of the first cell", "degrees_east"),
    "lat": ("latitude of the first cell", "degrees_north"),
    "missing_fraction": ("share of values missing", "1"),
}
# The long name and units of each variable.
_VARIABLES: dict[str, tuple[str, str | None]] = {
    **{
        f"{kind}_{name}": (f"{kind} maximum: {meaning}", units)
        for kind in ("annual", "record")
        for name, (meaning, units) in _MAXIMUM_COLUMNS.items()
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
    "quantile_depth_mm": ("T-year depth, made monotonic in duration and area", "mm"),
    "quantile_fitted_mm": ("T-year depth as fitted", "mm"),
    "quantile_pooled_mm": ("T-year depth by the pooled GEV", "mm"),
    "quantile_lower_mm": ("lower limit of the 90% confidence interval of the T-year depth", "mm"),
    "quantile_upper_mm": ("upper limit of the 90% confidence interval of the T-year depth", "mm"),
    "quantile_unscaled_mm": ("T-year depth before the climate factor", "mm"),
    "quantile_raised": ("whether the T-year depth was raised above its fit", None),
    "quantile_slsc": ("standard least-squares criterion of the fit", "1"),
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
    "q_adopted": ("adopted specific discharge: the larger of q_m3s_km2 and q_direct", _DISCHARGE),
    "peak_adopted_m3s": ("adopted peak discharge", "m3 s-1"),
    "q_m3s_km2": ("specific discharge by the DAD formula", _DISCHARGE),
    "q_direct": ("specific discharge from the table of depths", _DISCHARGE),
    "q_lower": ("lower limit of the 90% confidence interval of specific discharge", _DISCHARGE),
    "q_upper": ("upper limit of the 90% confidence interval of specific discharge", _DISCHARGE),
    "peak_m3s": ("peak discharge by the DAD formula", "m3 s-1"),
    "tp_min": ("flood arrival time", "min"),
    "extrapolated": ("1 outside the fitted durations or areas", "1"),
    "beyond_record": ("whether the return period exceeds five times the record", None),
}
_STANDARD_NAMES = {"degrees_east": "longitude", "degrees_north": "latitude"}


@dataclass(frozen=True, eq=False)
class ScanResults:
    """The results of a scan. Later steps need nothing else from the archive."""

    basins: "gpd.GeoDataFrame"
    maxima: xr.Dataset
    record: xr.Dataset
    archive: dict[str, Any]  # From `describe_archive`.
    scan_warnings: list[Text]

    @property
    def synthetic(self) -> bool:
        return bool(self.maxima.attrs["synthetic"])

    @property
    def names(self) -> list[str]:
        return self.maxima["basin"].values.tolist()

    @property
    def inputs(self) -> dict[str, Any]:
        return {"archive": self.archive, "basins": self.maxima["basin_km2"].to_series().to_dict()}


def write_results_nc(
    folder: ResultFolder, depths: ScanResults | None, envelopes: Envelopes | None
) -> None:
    parts = []
    if depths is not None:
        outlines = depths.basins.geometry.to_crs(4326).to_wkt(rounding_precision=7)
        parts += [
            depths.maxima.rename({name: f"annual_{name}" for name in COLUMNS}),
            depths.record.rename({name: f"record_{name}" for name in COLUMNS}),
            xr.Dataset({"outline_wkt": ("basin", outlines.to_numpy(object))}),
        ]
    if envelopes is not None:
        if (levels := envelopes.levels) is not None:
            parts.append(levels.rename({name: f"quantile_{name}" for name in levels}))
        formula = envelopes.formula[[*CONSTANTS, "rms_log", *RANGES]]
        parts.append(formula.rename({name: f"formula_{name}" for name in formula}))
        parts.append(envelopes.curves.rename(area="curve_area", area_km2="curve_area_km2"))
    dataset = xr.merge(
        parts, compat="override", join="exact", combine_attrs="drop_conflicts"
    ).copy()
    _set_cf_attributes(dataset)
    warnings = [
        {lang: text.render(lang) for lang in ("en", "ja")}
        for text in (depths.scan_warnings if depths else [])
    ]
    dataset.attrs |= {
        "Conventions": "CF-1.10",
        "title": "radarflood results"
        + (" from SYNTHETIC rain" if depths and depths.synthetic else ""),
        "history": f"Written by radarflood {__version__}",
        "meaning": str(REGIONAL_RETURN_PERIOD_NOTE),
        "format_version": FORMAT_VERSION,
        "radarflood_version": __version__,
        "settings": json.dumps(redact_settings(folder.settings)),
        "archive": json.dumps(depths.archive if depths else {}),
        "scan_warnings": json.dumps(warnings),
    }
    if depths is not None and (flags := get_quality_flags(depths.maxima)):
        dataset.attrs["findings"] = json.dumps(flags._asdict())
    folder.write_netcdf("results.nc", dataset)


def read_results_nc(path: str | Path) -> tuple[ScanResults, dict[str, Any]]:
    """Read an earlier job's scan results and settings, from its folder or its results.nc."""
    import geopandas as gpd  # Curves from given constants need no GIS library.

    path = Path(path) / "results.nc" if Path(path).is_dir() else Path(path)
    try:
        stored = xr.load_dataset(path.read_bytes(), engine="netcdf4", decode_timedelta=False)
    except (OSError, ValueError):
        stored = xr.Dataset()
    if "format_version" in stored.attrs:
        check_version(path, stored.attrs["format_version"], FORMAT_VERSION)
    if "annual_depth_mm" not in stored:
        backups = sorted(path.parent.glob(f"{EARLIER}/*/results.nc"))
        hint = Text(", such as {folder}", folder=backups[-1].parent) if backups else ""
        raise RadarfloodError(
            "{path} is missing, or holds no annual maxima. Give the `out` folder of an earlier "
            "dad or run{hint}.",
            path=path,
            hint=hint,
        )
    names = stored["basin"].values.astype(object)
    annual = {f"annual_{name}": name for name in COLUMNS}
    maxima = stored[[*annual, *_YEARLY]].rename(annual).drop_attrs().drop_encoding()
    maxima["end_time"] = maxima["end_time"].dt.round("s").astype("datetime64[s]")
    maxima.attrs = {name: np.asarray(stored.attrs[name]).item() for name in _SCAN_ATTRS}
    maxima.attrs["year_start"] = int(stored.attrs.get("year_start", 1))
    if "findings" in stored.attrs:
        maxima = with_quality_flags(maxima, QualityFlags(**json.loads(stored.attrs["findings"])))
    warnings = json.loads(stored.attrs["scan_warnings"])
    outlines = gpd.GeoSeries.from_wkt(stored["outline_wkt"].values, index=names, crs=4326)
    maxima = maxima.assign_coords(basin=names)
    depths = ScanResults(
        basins=gpd.GeoDataFrame(geometry=outlines).rename_axis("basin"),
        maxima=maxima,
        record=record_maxima(maxima),
        archive=json.loads(stored.attrs["archive"]),
        scan_warnings=[
            StoredText(each) for each in warnings if _FIXED_INTERVAL_NOTE not in each["en"]
        ],
    )
    # A `dad` job has no climate factor, and nor has a job of an early release.
    return depths, {"climate_factor": CLIMATE_FACTOR} | json.loads(stored.attrs["settings"])


def _set_cf_attributes(dataset: xr.Dataset) -> None:
    """Set each variable's attributes and encoding, in place."""
    for name, variable in dataset.variables.items():
        meaning, units = _VARIABLES[str(name)]
        attrs = {
            "long_name": meaning,
            "units": units,
            "standard_name": _STANDARD_NAMES.get(units or ""),
        }
        variable.attrs = {key: value for key, value in attrs.items() if value}
        if variable.dtype.kind == "M":  # A datetime.
            variable.encoding = {"units": "seconds since 1970-01-01", "dtype": "float64"}
        elif name in dataset.dims:
            # A coordinate variable may hold neither gaps nor strings; a label holds characters.
            is_label = variable.dtype.kind in "OUT"  # An object or string dtype.
            variable.encoding = {"dtype": "S1"} if is_label else {"_FillValue": None}
