"""The speed and memory of storm transposition."""

import time
from collections.abc import Iterator
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely
import xarray as xr
from scipy.signal import correlate

import radarflood as rf
from benchmarks.harness import Result, best_processor_time, measure_command
from benchmarks.textures import CRS, make_year_of_rain, whole_grid
from radarflood.core.times import DEFAULT_DURATIONS_H

SHAPE, FEW, YEARS = (150, 150), (64, 64), 24
BASIN = gpd.GeoSeries([shapely.Point(4_330_300, 2_969_800).buffer(12_000)], crs=CRS)


def run(scratch: Path) -> Iterator[Result]:
    yield from _measure_speed()
    yield _measure_memory(scratch)


def _measure_speed() -> Iterator[Result]:
    def move(rain: xr.DataArray, shape: tuple[int, int] = SHAPE) -> xr.Dataset:
        return rf.transposed_maxima(rain, BASIN, whole_grid(shape), workers=1)

    three = xr.concat([make_year_of_rain(year, SHAPE) for year in (2001, 2002, 2003)], "time")
    year, weights = three[:8760], _make_weights()
    found = move(year)["depth_mm"].values[0, 0]
    start = time.process_time()
    plain = _correlate_every_window(year.values, weights)
    theirs = time.process_time() - start
    np.testing.assert_allclose(plain.reshape(found.shape), found, rtol=1e-3)

    one = best_processor_time(lambda: move(year))
    ours = (best_processor_time(lambda: move(three)) - one) / 2
    detail = (
        f"{ours:.2f} s against {theirs:.1f} s of processor time, for {(weights > 0).sum()} cells "
        f"at {found.shape[1]:,} placements; the aim is 30x"
    )
    measure = "One more year, against SciPy's correlate on every window"
    yield Result(measure, theirs / ours, "x faster", at_least=10, detail=detail)

    few, fewer = move(year, FEW).sizes["placement"], best_processor_time(lambda: move(year, FEW))
    detail = f"{few:,} placements in {fewer:.2f} s, {found.shape[1]:,} in {one:.2f} s"
    yield Result("Ten times the placements", one / fewer, "x the time", at_most=12, detail=detail)


def _measure_memory(scratch: Path) -> Result:
    (scratch / "rain").mkdir()
    packing = {"dtype": "int16", "scale_factor": np.float32(0.1), "_FillValue": -1}
    packing |= {"zlib": True, "complevel": 1, "chunksizes": (120, *SHAPE)}
    for year in range(2001, 2001 + YEARS):
        make_year_of_rain(year, SHAPE).to_netcdf(
            scratch / f"rain/{year}.nc", encoding={"rain": packing}
        )
    BASIN.to_file(scratch / "basin.gpkg")
    whole_grid(SHAPE).to_file(scratch / "domain.gpkg")
    command = "transpose rain --basins basin.gpkg --domain domain.gpkg --workers 1"
    seconds, gb = measure_command(command.split(), scratch)
    detail = f"the whole command, from compressed NetCDF, in {seconds:.0f} s; the aim is 1 GB"
    return Result(f"Peak memory of transpose, {YEARS} years", gb, "GB", at_most=2, detail=detail)


def _make_weights() -> np.ndarray:
    west, south, east, north = BASIN.total_bounds / 1000
    x, y = np.meshgrid(np.arange(west // 1, east), np.arange(north // 1, south - 1, -1))
    cells = shapely.box(1000 * x, 1000 * y, 1000 * (x + 1), 1000 * (y + 1))
    areas = shapely.area(shapely.intersection(cells, BASIN[0]))
    return (areas / areas.sum()).astype(np.float32)


def _correlate_every_window(rain_mm: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Use single precision and running sums, the fastest form of that algorithm."""
    best = np.zeros((len(DEFAULT_DURATIONS_H), *np.subtract(SHAPE, weights.shape) + 1), np.float32)
    for largest, steps in zip(best, DEFAULT_DURATIONS_H, strict=True):
        window = np.zeros(SHAPE, np.float32)
        for step, field in enumerate(rain_mm):
            window += field - rain_mm[step - steps] if step >= steps else field
            np.maximum(largest, correlate(window, weights, "valid", "fft"), out=largest)
    return best
