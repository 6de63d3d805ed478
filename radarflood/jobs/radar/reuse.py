"""Copying an earlier run's maps and storms, which ``envelope`` cannot make without the archive."""

import shutil
from collections.abc import Collection
from fnmatch import fnmatchcase
from pathlib import Path

import pyogrio

from radarflood.dad.quality_control import get_quality_flags
from radarflood.envelope.results import Envelopes
from radarflood.jobs.radar.gis import basin_layer
from radarflood.output.folder import ResultFolder
from radarflood.output.gis import write_gis
from radarflood.output.manifest import Manifest
from radarflood.output.results_nc import ScanResults

_FORMULA_SETTINGS = {"fit_durations", "a0", "nonexceedance"}
# A file is copied unless one of these settings has changed.
_FILES: dict[str, set[str]] = {
    "storms.csv": set(),
    "storm_hyetographs.csv": set(),
    "exceedance.csv": set(),
    "record_storms_*.tif": set(),
    "cell_maxima_*.tif": set(),
    "figures/record_storm_*": set(),
    "figures/storms_*": set(),
    "cell_levels_*.tif": {"return_periods", "distribution"},
    "spatial_check.csv": _FORMULA_SETTINGS,
    "figures/spatial_check_*": _FORMULA_SETTINGS,
}


def reuse_files(
    folder: ResultFolder,
    source: Path,
    changed: Collection[str],
    depths: ScanResults,
    envelopes: Envelopes,
) -> None:
    """Copy the files that are still valid from ``source``. The GeoPackage gets the new peaks."""
    manifest = Manifest(source if source.is_dir() else source.parent)
    if not manifest.is_ours("results.nc") or not (source.is_dir() or source.name == "results.nc"):
        return
    # The first release, which stored no quality flags, left the sliding factor out of these files.
    if depths.maxima.attrs["sliding_factor"] != 1 and get_quality_flags(depths.maxima) is None:
        return
    names = list(
        filter(
            manifest.is_ours, manifest.files_written_by(manifest.entries["results.nc"]["command"])
        )
    )
    for pattern, settings in _FILES.items():
        for name in names if settings.isdisjoint(changed) else []:
            if fnmatchcase(name, pattern):
                shutil.copyfile(manifest.folder / name, folder.path(name))
    if "results.gpkg" in names:
        path = manifest.folder / "results.gpkg"
        layers = {n: pyogrio.read_dataframe(path, layer=n) for n, _ in pyogrio.list_layers(path)}
        layers["basins"] = basin_layer(depths.basins, envelopes.curves)
        write_gis(folder, layers, geojson="basins.geojson" in names, synthetic=depths.synthetic)
