"""Time and memory of the whole ``dad`` command as the years grow. Each run is a new process."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import radarflood as rf
from benchmarks.harness import Result, measure_command, paired_times
from benchmarks.textures import make_year_of_rain, whole_grid

_PACKED = {"dtype": "int16", "scale_factor": 0.1, "_FillValue": -1, "zlib": True, "complevel": 1}


def run(scratch: Path) -> Iterator[Result]:
    (scratch / "rain").mkdir()
    for year in range(2001, 2025):
        rain = make_year_of_rain(year)
        encoding = {"rain": _PACKED | {"chunksizes": (168, *rain.shape[1:])}}
        rain.to_netcdf(scratch / "rain" / f"{year}.nc", encoding=encoding)
    whole_grid().to_file(scratch / "basin.gpkg")

    def dad(years: int) -> tuple[float, float]:
        options = ["--basins", "basin.gpkg", "--end", str(2000 + years), "--out", f"out{years}"]
        return measure_command(["dad", "rain", *options], scratch)

    dad(1)
    (short_s, short_gb), (long_s, long_gb), (whole_s, whole_gb) = dad(2), dad(20), dad(24)
    first, longer = ((scratch / f"out{n}/annual_maxima.csv").read_bytes() for n in (2, 20))
    assert longer.startswith(first)
    yield Result(
        "Ten times the years",
        long_s / short_s,
        "x the time",
        None,
        11,
        f"2 years in {short_s:.1f} s, 20 in {long_s:.1f} s",
    )
    yield Result("Ten times the years", long_gb / short_gb, "x the memory", None, 1.2)
    yield Result(
        "Peak memory, 24 years of 2,100 cells", whole_gb, "GB", None, 2, f"in {whole_s:.1f} s"
    )

    archive = rf.open_archive(scratch / "rain")
    scan = partial(rf.annual_maxima, archive, whole_grid())
    two, one = paired_times(partial(scan, workers=2), partial(scan, workers=1))
    yield Result(
        "Two workers against one, 24 years of NetCDF",
        one / two,
        "x faster",
        1.6,
        None,
        f"{one:.1f} s and {two:.1f} s",
    )
    _, gb = measure_command(
        ["storm", "random", "--total", "200", "--rho", "0.7", "--members", "100000"], scratch
    )
    yield Result("Peak memory, 100,000 storms of 24 steps", gb * 1000, "MB", None, 500)
