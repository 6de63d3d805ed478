"""Each basin's storms and cell depths, as GIS files and tables."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from radarflood.core.parallel import report_progress
from radarflood.core.times import duration_label, format_time
from radarflood.dad.scan import Scan
from radarflood.dad.tally import BasinScan
from radarflood.envelope.formulas import RECORD
from radarflood.output.folder import ResultFolder, file_stems
from radarflood.output.gis import write_gis
from radarflood.output.rasters import write_raster
from radarflood.results import Results, one_basin
from radarflood.spatial import record_storms
from radarflood.spatial.cell_maxima import CellMaxima, by_basin, cell_maxima, onto
from radarflood.spatial.exceedance import MIXED_WINDOWS, areas_above, threshold_depths
from radarflood.spatial.ratios import spatial_check
from radarflood.spatial.separate_storms import separate_storms


@dataclass(frozen=True, eq=False)
class BasinMaps:
    storms: dict[record_storms.Key, record_storms.Storm]
    layers: dict[str, gpd.GeoDataFrame]
    tables: dict[str, pd.DataFrame]


def write_maps(folder: ResultFolder, results: Results, scan: Scan) -> dict[str, BasinMaps]:
    settings, synthetic, zone = results.settings, results.synthetic, scan.archive.timezone
    parts, stems, maps = by_basin(scan.parts), file_stems(results.names), {}
    by_cell = {name: cell_maxima(each) for name, each in parts.items()}
    depths = threshold_depths(list(by_cell.values()), settings["depths"])
    periods = sorted(set(settings["return_periods"]))
    for done, (name, maxima) in enumerate(by_cell.items()):
        report_progress("Mapping", done, len(stems))
        maps[name] = _basin_maps(results, scan, parts[name], areas_above(maxima, depths))
        levels = maxima.return_levels(periods, settings["min_coverage"], settings["distribution"])
        write_cell_rasters(folder, stems[name], maxima, periods, levels, synthetic)
        bands = {}
        for storm in maps[name].storms.values():
            label = f"{duration_label(storm.duration_h)} to {format_time(storm.end_time, zone)}"
            bands[label] = onto(maxima.cells, storm.cells, storm.depth_mm)
        if bands:
            path = folder.path(f"record_storms_{stems[name]}.tif")
            write_raster(path, maxima.cells, bands, "The record windows", synthetic=synthetic)

    first = next(iter(maps.values()))
    for name in first.tables:
        if len(table := joined([each.tables[name] for each in maps.values()])):
            folder.write_table(f"{name}.csv", table, synthetic=synthetic)
    layers = {name: joined([each.layers[name] for each in maps.values()]) for name in first.layers}
    layers = {"basins": basin_layer(results)} | layers
    write_gis(folder, layers, geojson=settings["geojson"], synthetic=synthetic)
    return maps


def _basin_maps(
    results: Results, scan: Scan, parts: list[BasinScan], exceedance: gpd.GeoDataFrame
) -> BasinMaps:
    name, zone, records = parts[0].cells.name, scan.archive.timezone, results.record
    assert records is not None and results.formula is not None and results.curves is not None
    record, formula = one_basin(records, name), results.formula.sel(basin=name, curve=RECORD)
    storms = record_storms.read_record_storms(scan, record)
    largest, hyetographs = separate_storms(parts, zone)
    for table in (largest, hyetographs):
        table.insert(0, "basin", name)
    exceedance = exceedance.drop(columns="return_period")
    percents = results.curves["nonexceedance"].values.tolist()
    layers = {
        "footprints": record_storms.footprints(storms, record),
        "isohyets": record_storms.isohyets(storms, zone),
        "exceedance": exceedance.query("area_km2 > 0"),
    }
    tables = {
        "storms": largest,
        "storm_hyetographs": hyetographs,
        "spatial_check": spatial_check(storms, record, formula, percents),
        "exceedance": pd.DataFrame(exceedance.drop(columns="geometry")),
    }
    return BasinMaps(storms, layers, tables)


def joined(tables: list[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat([table for table in tables if len(table)] or tables[:1], ignore_index=True)


def write_cell_rasters(
    folder: ResultFolder,
    stem: str,
    maxima: CellMaxima,
    periods: list[float],
    levels: NDArray | None,
    synthetic: bool,
) -> None:
    labels = [duration_label(hours) for hours in maxima.durations_h]
    bands = dict(zip(labels, maxima.record_mm, strict=True))
    path = folder.path(f"cell_maxima_{stem}.tif")
    write_raster(path, maxima.cells, bands, str(MIXED_WINDOWS), synthetic=synthetic)
    if levels is not None and not np.isnan(levels).all():
        bands = {
            f"{labels[i]} {periods[j]:g}-year": levels[i, j]
            for i, j in np.ndindex(levels.shape[:2])
        }
        path = folder.path(f"cell_levels_{stem}.tif")
        write_raster(path, maxima.cells, bands, "Each cell's own T-year depth", synthetic=synthetic)


def basin_layer(results: Results) -> gpd.GeoDataFrame:
    """Each basin with its own discharge, on which every non-exceedance agrees."""
    assert results.basins is not None and results.curves is not None
    whole = results.curves.isel(area=-1, nonexceedance=0)
    layer = results.basins.to_crs(4326).assign(area_km2=whole["basin_km2"].values)
    for curve in whole["curve"].values:
        suffix = curve if curve == RECORD else f"{curve}y"
        layer[f"peak_m3s_{suffix}"] = whole["peak_m3s"].sel(curve=curve).values
        layer[f"q_m3s_km2_{suffix}"] = whole["q_m3s_km2"].sel(curve=curve).values
    return layer
