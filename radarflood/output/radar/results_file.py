"""``results.nc``: the radar tables as one CF dataset, from which curves can be made again."""

import json
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import xarray as xr

from radarflood import __version__
from radarflood.core.messages import StoredText
from radarflood.core.paths import redact_settings
from radarflood.core.tomlfiles import check_version
from radarflood.dad.formula import CONSTANTS
from radarflood.dad.maxima import COLUMNS, record_maxima
from radarflood.dad.quality_control import QualityFlags, get_quality_flags, with_quality_flags
from radarflood.envelope.curves import WHAT_T_MEANS
from radarflood.envelope.formulas import RANGES
from radarflood.envelope.results import Envelopes
from radarflood.errors import RadarfloodError
from radarflood.output.folder import ResultFolder
from radarflood.output.manifest import EARLIER
from radarflood.output.radar.conventions import describe_variables
from radarflood.output.radar.results import Depths

FORMAT_VERSION = 1
_SCAN_ATTRS = ("timezone", "step_h", "sliding_factor", "min_coverage", "synthetic", "method")
_YEARLY = ("coverage", "used", "wet_season_gap")
_NOTE = "depths are maxima over fixed clock intervals"  # The first release stored it as a warning.


def write_results(folder: ResultFolder, depths: Depths | None, envelopes: Envelopes | None) -> None:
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
    describe_variables(dataset)
    warnings = [
        {lang: text.render(lang) for lang in ("en", "ja")}
        for text in (depths.scan_warnings if depths else [])
    ]
    dataset.attrs |= {
        "Conventions": "CF-1.10",
        "title": "radarflood results"
        + (" from SYNTHETIC rain" if depths and depths.synthetic else ""),
        "history": f"Written by radarflood {__version__}",
        "meaning": str(WHAT_T_MEANS),
        "format_version": FORMAT_VERSION,
        "radarflood_version": __version__,
        "settings": json.dumps(redact_settings(folder.settings)),
        "archive": json.dumps(depths.archive if depths else {}),
        "scan_warnings": json.dumps(warnings),
    }
    if depths is not None and (findings := get_quality_flags(depths.maxima)):
        dataset.attrs["findings"] = json.dumps(findings._asdict())
    folder.write_netcdf("results.nc", dataset)


def read_results(path: str | Path) -> tuple[Depths, dict[str, Any]]:
    """An earlier job's scan and settings, from its folder or its results.nc."""
    path = Path(path) / "results.nc" if Path(path).is_dir() else Path(path)
    try:
        stored = xr.load_dataset(path.read_bytes(), engine="netcdf4", decode_timedelta=False)
    except (OSError, ValueError):
        stored = xr.Dataset()
    if "format_version" in stored.attrs:
        check_version(path, stored.attrs["format_version"], FORMAT_VERSION)
    if "annual_depth_mm" not in stored:
        kept = sorted(path.parent.glob(f"{EARLIER}/*/results.nc"))
        hint = f", such as {kept[-1].parent}" if kept else ""
        raise RadarfloodError(
            f"{path} is missing, or holds no annual maxima. Give the `out` folder of an earlier "
            f"dad or run{hint}."
        )
    names = stored["basin"].values.astype(object)
    annual = {f"annual_{name}": name for name in COLUMNS}
    maxima = stored[[*annual, *_YEARLY]].rename(annual).drop_attrs().drop_encoding()
    maxima["end_time"] = maxima["end_time"].dt.round("s").astype("datetime64[s]")
    maxima.attrs = {name: np.asarray(stored.attrs[name]).item() for name in _SCAN_ATTRS}
    if "findings" in stored.attrs:
        maxima = with_quality_flags(maxima, QualityFlags(**json.loads(stored.attrs["findings"])))
    warnings = json.loads(stored.attrs["scan_warnings"])
    outlines = gpd.GeoSeries.from_wkt(stored["outline_wkt"].values, index=names, crs=4326)
    maxima = maxima.assign_coords(basin=names)
    depths = Depths(
        basins=gpd.GeoDataFrame(geometry=outlines).rename_axis("basin"),
        maxima=maxima,
        record=record_maxima(maxima),
        archive=json.loads(stored.attrs["archive"]),
        scan_warnings=[StoredText(each) for each in warnings if _NOTE not in each["en"]],
    )
    return depths, json.loads(stored.attrs["settings"])
