"""The vector layers of ``run`` and ``envelope``."""

from dataclasses import replace

import geopandas as gpd
import numpy as np
from rasterio.env import ensure_env

from radarflood.envelope.cautions import CAUTIONS
from radarflood.jobs.radar.qgis_project import field_suffix, run_project
from radarflood.jobs.radar.results import RadarResult
from radarflood.jobs.radar.storm_steps import read_storm_steps, steps_layer
from radarflood.jobs.radar.storms import Storms
from radarflood.output.folder import ResultFolder
from radarflood.output.gis import write_gis
from radarflood.output.qgis.rasters import Rasters
from radarflood.output.results_nc import ScanResults


@ensure_env  # Otherwise GDAL is set up again for every raster.
def write_maps(
    folder: ResultFolder, result: RadarResult[ScanResults], storms: Storms, geojson: bool
) -> Storms:
    """Write the layers and the QGIS project, once the rasters are in the folder.

    Returns:
        ``storms``, with the steps of each basin's record storm.
    """
    steps, rasters = read_storm_steps(folder, result.depths), Rasters(folder)
    layers = {"basins": _basin_layer(result.depths.basins, result)}
    layers |= _mark_whole_basins(storms.layers) | {"storm_steps": steps_layer(steps)}
    project = run_project(result, layers, steps, rasters, folder.lang)
    write_gis(
        folder,
        layers,
        project,
        result.overlays,
        rasters=rasters,
        geojson=geojson,
        synthetic=result.synthetic,
    )
    return replace(storms, steps=steps)


def _mark_whole_basins(layers: dict[str, gpd.GeoDataFrame]) -> dict[str, gpd.GeoDataFrame]:
    """Add ``whole_basin`` to the footprints and isohyets of the record over a whole basin."""
    if "footprints" not in layers:
        return layers
    keys, footprints = ["basin", "duration_h", "end_time"], layers["footprints"]
    is_whole = ~footprints.duplicated(keys[:2], keep="last")  # The areas are in order.
    marked = {"footprints": footprints.assign(whole_basin=is_whole)}
    if (lines := layers.get("isohyets")) is not None:
        whole = footprints[is_whole].set_index(keys).index
        marked["isohyets"] = lines.assign(whole_basin=lines.set_index(keys).index.isin(whole))
    return layers | marked


def _basin_layer(basins: gpd.GeoDataFrame, result: RadarResult) -> gpd.GeoDataFrame:
    """Give each basin the discharges of its whole area, and the cautions on each adopted one."""
    whole = result.envelopes.curves.isel(area=-1, nonexceedance=0)
    layer = basins.to_crs(4326).assign(area_km2=whole["basin_km2"].values)
    suffixes = {curve: field_suffix(curve) for curve in whole["curve"].values}
    for curve, suffix in suffixes.items():
        layer[f"adopted_m3s_{suffix}"] = whole["peak_adopted_m3s"].sel(curve=curve).values
    for curve, suffix in suffixes.items():
        layer[f"peak_m3s_{suffix}"] = whole["peak_m3s"].sel(curve=curve).values
        layer[f"q_m3s_km2_{suffix}"] = whole["q_m3s_km2"].sel(curve=curve).values
    rows = result.discharges[np.isinf(result.discharges["area"])]
    cautions = {
        (row.basin, row.curve): ", ".join(name for name in CAUTIONS if getattr(row, name))
        for row in rows.itertuples()
    }
    for curve, suffix in suffixes.items():
        layer[f"cautions_{suffix}"] = [cautions.get((name, curve), "") for name in result.names]
    return layer.assign(climate_factor=whole.attrs["climate_factor"])
