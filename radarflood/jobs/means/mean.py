"""``gauge mean``: each basin's mean rain at every time step, from gauges."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import xarray as xr

from radarflood.basins.settings import load_basins
from radarflood.core.messages import with_option_names
from radarflood.core.times import to_local
from radarflood.gauges.places import mapped_shapes
from radarflood.jobs.means import basin_rain, mean_report
from radarflood.jobs.means.labels import with_name_field
from radarflood.jobs.means.mean_report import MAX_SETS_IN_CSV, MAX_SETS_IN_GIS
from radarflood.jobs.means.qgis_projects import mean_project
from radarflood.means.gauges import GaugeMeans, Weighting, average_gauges
from radarflood.options.inputs import BasinOptions, PolygonFileOptions
from radarflood.options.means import GaugeMeanOptions
from radarflood.output.folder import ResultFolder, is_synthetic
from radarflood.output.gis import write_gis
from radarflood.tables.gauges import load_gauges
from radarflood.tables.overlays import Overlay, load_overlays


@dataclass(frozen=True, eq=False)
class MeanResult:
    rain: xr.DataArray
    averaged: GaugeMeans
    overlays: list[Overlay]


def compute(settings: GaugeMeanOptions) -> MeanResult:
    basins = None
    if settings.basins is not None:
        file = settings.group_values(PolygonFileOptions)
        chosen = BasinOptions(**file, select=settings.basin, dissolve=settings.dissolve)
        basins = with_option_names({"select": "basin"}, lambda: load_basins(chosen))
        basin_rain.check_names(basins.index)
    rain = load_gauges(settings)
    mapped = None if basins is None else mapped_shapes(rain, basins)
    overlays = load_overlays(settings.overlay, mapped)
    return MeanResult(rain, average_gauges(rain, basins, settings.method), overlays)


def write(folder: ResultFolder, settings: GaugeMeanOptions, result: MeanResult) -> None:
    folder.inputs["basin"] = settings.basin
    rain, found = result.rain, result.averaged
    synthetic, basins = is_synthetic(found.means), basin_rain.write_basin_rain(folder, found.means)
    tables = [_weight_table(each, rain) for each in found.weightings]
    folder.write_table("weights.csv", pd.concat(tables), synthetic=synthetic)
    by_year = pd.concat({each.basin: each.by_year for each in found.weightings}, names=["basin"])
    folder.write_table("gauges_by_year.csv", by_year.reset_index(0), synthetic=synthetic)
    layers = _gis_layers(rain, found, tables)
    if layers:
        write_gis(
            folder, layers, mean_project(layers, folder.lang), result.overlays, synthetic=synthetic
        )

    mean_report.write_report(folder, rain, found, basins, tables, layers, result.overlays)


def print_summary(result: MeanResult, lang: str) -> None:
    basin_rain.print_basin_means(result.averaged.means, lang)


def _weight_table(weighting: Weighting, rain: xr.DataArray) -> pd.DataFrame:
    """Tabulate one basin's weights, with a row for each gauge of each set."""
    sets, gauges = np.nonzero(weighting.weights[:MAX_SETS_IN_CSV])
    first = rain["time"].values[weighting.first_step[sets]]
    return pd.DataFrame(
        {
            "basin": weighting.basin,
            "set": sets + 1,
            "station": rain["station"].values[weighting.gauges[gauges]],
            "weight": weighting.weights[sets, gauges],
            "steps": weighting.steps[sets],
            "first_end_time": to_local(first, rain.attrs["timezone"]),
        }
    )


def _gis_layers(
    rain: xr.DataArray, found: GaugeMeans, tables: list[pd.DataFrame]
) -> dict[str, gpd.GeoDataFrame]:
    if found.basins is None or "lon" not in rain.coords:
        return {}
    area_km2 = found.means["area_km2"].to_series()
    stations = pd.DataFrame({"station": rain["station"].values})
    points = gpd.points_from_xy(rain["lon"], rain["lat"], crs=4326)
    layers = {
        "basins": found.basins.to_crs(4326).assign(area_km2=area_km2.to_numpy()),
        "gauges": gpd.GeoDataFrame(with_name_field(stations, rain), geometry=points),
    }
    if found.method == "thiessen":
        rows = pd.concat([t[t["set"] <= MAX_SETS_IN_GIS] for t in tables], ignore_index=True)
        rows["area_km2"] = rows["weight"] * rows["basin"].map(area_km2)
        shapes = [
            shape
            for each in found.weightings
            for number in range(min(len(each.steps), MAX_SETS_IN_GIS))
            for shape in each.polygons(number)
        ]
        layers["polygons"] = gpd.GeoDataFrame(
            with_name_field(rows, rain), geometry=shapes, crs=4326
        )
    return layers
