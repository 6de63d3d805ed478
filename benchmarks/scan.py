"""The scan itself, on rain that is already in memory."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import xarray as xr

import radarflood as rf
from benchmarks.harness import Result, best_time, paired_times
from benchmarks.textures import LARGE, SMALL, make_year_of_rain, whole_grid
from radarflood.core.times import DEFAULT_DURATIONS_H


def run(scratch: Path) -> Iterator[Result]:
    def scan(rain: xr.DataArray, method: str = "grown") -> xr.Dataset:
        return rf.annual_maxima(rain, whole_grid(rain.shape[1:]), method=method, workers=1)

    years = [make_year_of_rain(year) for year in range(2001, 2006)]
    ranked, five = scan(years[0], "ranked").squeeze(), xr.concat(years, "time")
    counts = ranked["area_km2"].values.round().astype(int)
    np.testing.assert_allclose(
        _sort_every_window(years[0].values, counts), ranked["depth_mm"], rtol=1e-4
    )
    assert (scan(years[0])["depth_mm"] <= ranked["depth_mm"] + 1e-9).all()

    plain = best_time(lambda: _sort_every_window(years[0].values, counts), 2)
    small = best_time(lambda: scan(years[0]))
    ours = (best_time(lambda: scan(five)) - small) / 4
    detail = f"{ours:.3f} s against {plain:.2f} s, one thread each"
    yield Result(
        "One more year of grown, against NumPy sorting every window",
        plain / ours,
        "x faster",
        3,
        None,
        detail,
    )

    def tenfold(name: str, method: str, at_most: float, spread: float = 0.3) -> Result:
        narrow, wide = (make_year_of_rain(2001, shape, spread) for shape in (SMALL, LARGE))
        scan(narrow, method)
        small, large = paired_times(lambda: scan(narrow, method), lambda: scan(wide, method), 10)
        detail = f"{np.prod(SMALL):,} cells in {small:.2f} s, {np.prod(LARGE):,} in {large:.2f} s"
        return Result(name, large / small, "x the time", None, at_most, detail)

    yield tenfold("grown: ten times the cells", "grown", 14)
    yield tenfold("grown: the same, when storms recur within about 1%", "grown", 25, 0.01)
    yield tenfold("circle: ten times the cells", "circle", 20)
    wide = make_year_of_rain(2001, LARGE)
    bound, circle = paired_times(lambda: scan(wide, "ranked"), lambda: scan(wide, "circle"))
    detail = f"{circle:.2f} s against {bound:.2f} s"
    yield Result(
        "circle against ranked, 21,000 cells", circle / bound, "x the time", None, 8, detail
    )


def _sort_every_window(rain_mm: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Work in 32-bit integers, which NumPy sorts fastest."""
    running = np.rint(rain_mm.reshape(len(rain_mm), -1) * 10).astype(np.int32).cumsum(0, np.int32)
    best = []
    for steps in DEFAULT_DURATIONS_H:
        windows = running.copy()
        windows[steps:] -= running[:-steps]
        windows.sort(axis=1)
        best.append(windows[:, ::-1].cumsum(axis=1, dtype=np.int32)[:, counts - 1].max(axis=0))
    return np.array(best) / counts / 10
