"""Copying an earlier run's maps and storms, which ``envelope`` cannot make without the archive."""

import shutil
from collections.abc import Collection
from fnmatch import fnmatchcase
from pathlib import Path

from radarflood.dad.quality_control import get_quality_flags
from radarflood.jobs.radar.gis import write_maps
from radarflood.jobs.radar.results import RadarResult
from radarflood.jobs.radar.storms import Storms, read_storms
from radarflood.output.folder import ResultFolder
from radarflood.output.manifest import Manifest
from radarflood.output.results_nc import ScanResults

_FORMULA_SETTINGS = {"fit_durations", "a0", "nonexceedance"}
# A file is copied unless one of these settings has changed.
_FILES: dict[str, set[str]] = {
    "storms.csv": set(),
    "storm_hyetographs.csv": set(),
    "exceedance.csv": set(),
    "record_storms_*.tif": set(),
    "storm_steps_*.tif": set(),
    "cell_maxima_*.tif": set(),
    "cell_levels_*.tif": {"return_periods", "distribution", "climate_factor"},
    "spatial_check.csv": _FORMULA_SETTINGS,
}


def reuse_files(
    folder: ResultFolder,
    source: Path,
    changed: Collection[str],
    result: RadarResult[ScanResults],
) -> Storms | None:
    """Copy the files that are still valid from ``source``, and read them for the report.

    The GeoPackage and the QGIS project get the new peaks.
    """
    depths, manifest = result.depths, Manifest(source if source.is_dir() else source.parent)
    if not manifest.is_ours("results.nc") or not (source.is_dir() or source.name == "results.nc"):
        return None
    # The first release, which stored no quality flags, left the sliding factor out of these files.
    if depths.maxima.attrs["sliding_factor"] != 1 and get_quality_flags(depths.maxima) is None:
        return None
    names = list(
        filter(
            manifest.is_ours, manifest.files_written_by(manifest.entries["results.nc"]["command"])
        )
    )
    valid = [pattern for pattern, settings in _FILES.items() if settings.isdisjoint(changed)]
    files = {n: manifest.folder / n for n in names if any(fnmatchcase(n, each) for each in valid)}
    for name, path in files.items():
        shutil.copyfile(path, folder.path(name))
    if "results.gpkg" not in names:
        return read_storms(files, depths)
    storms = read_storms(files | {"results.gpkg": manifest.folder / "results.gpkg"}, depths)
    return write_maps(folder, result, storms, geojson="basins.geojson" in names)
