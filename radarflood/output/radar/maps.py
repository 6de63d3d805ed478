"""Each basin's storms and cell depths, as GIS files and tables."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from radarflood.dad.scan import Scan
from radarflood.envelope.formulas import RECORD
from radarflood.output.folder import ResultFolder, file_stems
from radarflood.output.gis import write_gis
from radarflood.output.rasters import write_raster
from radarflood.parallel import report_progress
from radarflood.results import Results, one_basin
from radarflood.spatial import record_storms
from radarflood.spatial.cell_maxima import CellMaxima, by_basin, cell_maxima, onto
from radarflood.spatial.exceedance import MIXED_WINDOWS, areas_above, threshold_depths
from radarflood.spatial.ratios import spatial_check
from radarflood.spatial.separate_storms import separate_storms
from radarflood.times import duration_label, format_time


@dataclass(frozen=True, eq=False)
class BasinMaps:
    storms: dict[record_storms.Key, record_storms.Storm]
    layers: dict[str, gpd.GeoDataFrame]
    tables: dict[str, pd.DataFrame]


def write_maps(folder: ResultFolder, results: Results, scan: Scan) -> dict[str, BasinMaps]:
    record, formula, curves, settings = (
        results.record,
        results.formula,
        results.curves,
        results.settings,
    )
    assert record is not None and formula is not None and curves is not None
    zone, stems, maps = scan.archive.timezone, file_stems(results.names), {}
    grouped = by_basin(scan.parts)
    cells = {name: cell_maxima(parts) for name, parts in grouped.items()}
    depths = threshold_depths(list(cells.values()), settings["depths"])
    for done, (name, parts) in enumerate(grouped.items()):
        report_progress("Mapping", done, len(stems))
        own, by_cell = one_basin(record, name), cells.pop(name)
        storms = record_storms.read_record_storms(scan, own)
        layers = {
            "footprints": record_storms.footprints(storms, own),
            "isohyets": record_storms.isohyets(storms, zone),
            "exceedance": areas_above(by_cell, depths),
        }
        largest, hyetographs = separate_storms(parts, zone)
        percents = curves["nonexceedance"].values.tolist()
        tables = {
            "storms": largest,
            "storm_hyetographs": hyetographs,
            "spatial_check": spatial_check(
                storms, own, formula.sel(basin=name, curve=RECORD), percents
            ),
            "exceedance": pd.DataFrame(
                layers["exceedance"].drop(columns=["geometry", "return_period"])
            ),
        }
        for table in (largest, hyetographs):
            table.insert(0, "basin", name)
        maps[name] = BasinMaps(storms, layers, tables)

        periods = sorted(set(settings["return_periods"]))
        levels = by_cell.return_levels(periods, settings["min_coverage"], settings["distribution"])
        write_cell_rasters(folder, stems[name], by_cell, periods, levels, results.synthetic)
        bands = {
            f"{duration_label(s.duration_h)} to {format_time(s.end_time, zone)}": onto(
                by_cell.cells, s.cells, s.depth_mm
            )
            for s in storms.values()
        }
        if bands:
            path = folder.path(f"record_storms_{stems[name]}.tif")
            write_raster(
                path,
                by_cell.cells,
                bands,
                "The windows behind the record maxima",
                synthetic=results.synthetic,
            )

    first = next(iter(maps.values()))
    for name in first.tables:
        table = joined([each.tables[name] for each in maps.values()])
        if len(table):
            folder.write_table(
                f"{name}.csv", table.assign(synthetic=True) if results.synthetic else table
            )
    layers = {name: joined([each.layers[name] for each in maps.values()]) for name in first.layers}
    layers["exceedance"] = layers["exceedance"].query("area_km2 > 0").drop(columns="return_period")
    write_gis(
        folder,
        {"basins": basin_layer(results)} | layers,
        geojson=settings["geojson"],
        synthetic=results.synthetic,
    )
    return maps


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
