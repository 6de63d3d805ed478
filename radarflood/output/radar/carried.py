"""The files of an earlier run that still hold for new curves, and only the archive could remake."""

import shutil
from collections.abc import Collection
from fnmatch import fnmatchcase
from pathlib import Path

import pyogrio

from radarflood.dad.quality_control import get_quality_flags
from radarflood.envelope.results import Envelopes
from radarflood.output.folder import ResultFolder
from radarflood.output.gis import write_gis
from radarflood.output.manifest import Manifest
from radarflood.output.radar.maps import basin_layer
from radarflood.output.radar.results import Depths

_FORMULA = {"fit_durations", "a0", "nonexceedance"}
# With the settings of `envelope` on which each depends.
_FILES: dict[str, set[str]] = {
    "storms.csv": set(),
    "storm_hyetographs.csv": set(),
    "exceedance.csv": set(),
    "record_storms_*.tif": set(),
    "cell_maxima_*.tif": set(),
    "figures/record_storm_*": set(),
    "figures/storms_*": set(),
    "cell_levels_*.tif": {"return_periods", "distribution"},
    "spatial_check.csv": _FORMULA,
    "figures/spatial_check_*": _FORMULA,
}


def carry_over(
    folder: ResultFolder,
    source: Path,
    changed: Collection[str],
    depths: Depths,
    envelopes: Envelopes,
) -> None:
    """Copy them from the job that wrote ``source``, and give its GeoPackage the new peaks."""
    held = Manifest(source if source.is_dir() else source.parent)
    if not held.is_ours("results.nc") or not (source.is_dir() or source.name == "results.nc"):
        return
    # The first release, whose scans have no findings, left the factor out of these files.
    if depths.maxima.attrs["sliding_factor"] != 1 and get_quality_flags(depths.maxima) is None:
        return
    names = list(filter(held.is_ours, held.files_of(held.entries["results.nc"]["command"])))
    for pattern, settings in _FILES.items():
        for name in names if settings.isdisjoint(changed) else []:
            if fnmatchcase(name, pattern):
                shutil.copyfile(held.folder / name, folder.path(name))
    if "results.gpkg" in names:
        path = held.folder / "results.gpkg"
        layers = {n: pyogrio.read_dataframe(path, layer=n) for n, _ in pyogrio.list_layers(path)}
        layers["basins"] = basin_layer(depths.basins, envelopes.curves)
        write_gis(folder, layers, geojson="basins.geojson" in names, synthetic=depths.synthetic)
