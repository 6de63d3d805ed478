"""Basin means: from JMA's files against ``dad``, from NetCDF against exactextract, and Thiessen."""

import shutil
from collections.abc import Iterator
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
import xarray as xr
from exactextract import exact_extract
from exactextract.raster import NumPyRasterSource

import radarflood as rf
from benchmarks import national_files
from benchmarks.harness import DATA, Result, best_time, paired_times, say_synthetic
from benchmarks.textures import CRS, make_year_of_rain, whole_grid
from radarflood.archive import synthetic
from radarflood.gauges.places import Plane
from radarflood.jobs import execute
from radarflood.options.command import CommandOptions
from radarflood.options.means import SeriesOptions
from radarflood.options.radar import DadOptions
from tests.gauges.records import plain_thiessen_weights

SIDE = 60  # Cells of 1 km², about a disc of 2,000 km².
GAUGES, STEPS, GAPS = 40, 300_000, 0.05


def run(scratch: Path) -> Iterator[Result]:
    yield _against_dad(scratch)
    yield _against_exactextract(scratch)
    yield _thiessen()


def _against_dad(scratch: Path) -> Result:
    rain = national_files.prepare_files()
    national_files.make_basins()[:1].to_file(scratch / "basin.gpkg")

    def job(kind: type[CommandOptions], archive: Path) -> None:
        shutil.rmtree(scratch / "out", ignore_errors=True)
        files = {"archive": archive, "basins": scratch / "basin.gpkg"}
        execute(kind.check(**files, out=scratch / "out", workers=1))

    few, many = (
        np.array(
            paired_times(
                lambda a=a: job(SeriesOptions, a), lambda a=a: job(DadOptions, a), repeats=5
            )
        )
        for a in (rain / "few", rain)
    )
    ours, dad = (many - few) / (national_files.MANY - national_files.FEW)
    detail = f"{ours * 1e3:.3f} ms against {dad * 1e3:.3f} ms, on one worker, with all output"
    measure = "One more national file in series, against dad"
    return Result(measure, ours / dad, "x the time", None, 1, detail)


def _against_exactextract(scratch: Path) -> Result:
    """Both start from the same file and polygon, on one thread."""
    path, extent = scratch / "year.nc", whole_grid((SIDE, SIDE))
    make_year_of_rain(2001, (SIDE, SIDE)).to_netcdf(path)
    basin = gpd.GeoDataFrame(geometry=extent.centroid.buffer(25_300), crs=CRS)

    def ours() -> np.ndarray:
        return rf.basin_series(rf.open_archive(path), basin, workers=1).values.ravel()

    def theirs() -> np.ndarray:
        # Arrays in memory spare it a read for each band. The cells
        # are of equal area, so its mean weighted by coverage needs no raster of weights.
        fields = xr.load_dataarray(path).values
        bands = [
            NumPyRasterSource(field, *extent.total_bounds, name=f"step{at}")
            for at, field in enumerate(fields)
        ]
        feature = {"type": "Feature", "geometry": basin.geometry[0].__geo_interface__}
        [found] = exact_extract(bands, [feature | {"properties": {}}], "mean")
        return np.array([found["properties"][f"step{at}_mean"] for at in range(len(fields))])

    np.testing.assert_allclose(ours(), theirs(), rtol=1e-4, atol=1e-6)
    short, long = paired_times(ours, theirs)
    detail = f"{short:.2f} s against {long:.2f} s, for a year of hours on {SIDE} x {SIDE} cells"
    measure = "A basin's means from NetCDF, against exactextract"
    return Result(measure, long / short, "x faster", 3, None, detail)


def _thiessen() -> Result:
    file, random = DATA / "basins-japan/miyazaki-w12.geojson", np.random.default_rng(0)
    if file.is_file():
        basin = rf.read_basins(file, id_field="W12_002", select=[89109])
    else:
        say_synthetic("basins")
        basin = synthetic.basin()
    lon, lat = random.uniform(*basin.total_bounds.reshape(2, 2), (GAUGES, 2)).T
    depths = random.gamma(0.2, 3, (STEPS, GAUGES))
    depths[random.random(depths.shape) < GAPS] = np.nan
    coords = {"time": pd.date_range("1990", periods=STEPS, freq="h"), "station": range(GAUGES)}
    rain = xr.DataArray(depths, coords).assign_coords(lon=("station", lon), lat=("station", lat))
    plane = Plane(rain)
    outline, sample = plane.outline(basin), depths[:50]

    def redrawn() -> list[float]:
        return [plain_thiessen_weights(plane.gauges[v >= 0], outline) @ v[v >= 0] for v in sample]

    np.testing.assert_allclose(rf.gauge_mean(rain[:50], basin)[:, 0], redrawn(), rtol=1e-3)
    sets = len(np.unique(np.packbits(np.isnan(depths), axis=1), axis=0))
    ours = best_time(lambda: rf.gauge_mean(rain, basin))
    plain = best_time(redrawn) / len(sample) * sets
    detail = (
        f"{ours:.1f} s against {plain:.0f} s, extrapolated: {GAUGES} gauges, {STEPS:,} steps, "
        f"{sets:,} sets, {shapely.count_coordinates(outline):,} vertices"
    )
    measure = "Thiessen means with scattered gaps, against a diagram for each set"
    return Result(measure, plain / ours, "x faster", detail=detail)
