"""Each basin's storms and cell depths, as GIS files and tables."""

import geopandas as gpd
import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray
from rasterio.env import ensure_env

from radarflood.core.times import duration_label, format_time
from radarflood.envelope.formulas import RECORD
from radarflood.output.folder import ResultFolder, file_stems
from radarflood.output.gis import write_gis
from radarflood.output.radar.results import Results
from radarflood.output.rasters import write_raster
from radarflood.spatial.cell_maxima import CellMaxima, regrid
from radarflood.spatial.exceedance import MIXED_WINDOWS


@ensure_env  # Or GDAL is set up again for every raster.
def write_maps(folder: ResultFolder, results: Results, geojson: bool) -> None:
    maps, synthetic, zone = results.maps, results.synthetic, results.maxima.attrs["timezone"]
    for name, stem in file_stems(results.names).items():
        maxima = maps[name].cell_maxima
        write_cell_rasters(folder, stem, maxima, maps[name].cell_levels, synthetic)
        bands = {}
        for storm in maps[name].storms.values():
            label = f"{duration_label(storm.duration_h)} to {format_time(storm.end_time, zone)}"
            bands[label] = regrid(maxima.cells, storm.cells, storm.depth_mm)
        if bands:
            path = folder.path(f"record_storms_{stem}.tif")
            write_raster(path, maxima.cells, bands, "The record windows", synthetic=synthetic)

    first = next(iter(maps.values()))
    for name in first.tables:
        if len(table := joined([each.tables[name] for each in maps.values()])):
            folder.write_table(f"{name}.csv", table, synthetic=synthetic)
    layers = {name: joined([each.layers[name] for each in maps.values()]) for name in first.layers}
    layers = {"basins": basin_layer(results.basins, results.curves)} | layers
    write_gis(folder, layers, geojson=geojson, synthetic=synthetic)


def joined(tables: list[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat([table for table in tables if len(table)] or tables[:1], ignore_index=True)


def write_cell_rasters(
    folder: ResultFolder,
    stem: str,
    maxima: CellMaxima,
    levels: dict[float, NDArray],
    synthetic: bool,
) -> None:
    labels = [duration_label(hours) for hours in maxima.durations_h]
    bands = dict(zip(labels, maxima.record_mm, strict=True))
    path = folder.path(f"cell_maxima_{stem}.tif")
    write_raster(path, maxima.cells, bands, str(MIXED_WINDOWS), synthetic=synthetic)
    if not np.isnan(list(levels.values())).all():
        bands = {
            f"{label} {period:g}-year": level[index]
            for index, label in enumerate(labels)
            for period, level in levels.items()
        }
        path = folder.path(f"cell_levels_{stem}.tif")
        write_raster(path, maxima.cells, bands, "Each cell's own T-year depth", synthetic=synthetic)


def basin_layer(basins: gpd.GeoDataFrame, curves: xr.Dataset) -> gpd.GeoDataFrame:
    """Each basin with its own discharge, on which every non-exceedance agrees."""
    whole = curves.isel(area=-1, nonexceedance=0)
    layer = basins.to_crs(4326).assign(area_km2=whole["basin_km2"].values)
    for curve in whole["curve"].values:
        suffix = curve if curve == RECORD else f"{curve}y"
        layer[f"peak_m3s_{suffix}"] = whole["peak_m3s"].sel(curve=curve).values
        layer[f"q_m3s_km2_{suffix}"] = whole["q_m3s_km2"].sel(curve=curve).values
    return layer
