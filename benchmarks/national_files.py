"""The cost of JMA's national files: four fields, shifted and re-stamped so that hours differ."""

import os
import shutil
import sys
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

import radarflood as rf
from benchmarks.harness import Result, best_time, cache_inputs, measure_command, paired_times
from benchmarks.national_rain import load_source_fields
from radarflood.jobs import execute
from radarflood.options.radar import DadOptions
from tests.jma_files import NATIONAL, grib, grib_name, restamped

FEW, MANY, SHIFTS = 400, 8760, 96
_TEMPLATE = """include "grib2/templates/template.4.8.def"
unsigned[8] radarStatus1;
unsigned[8] radarStatus2;
unsigned[8] gaugeStatus;
"""


def run(scratch: Path) -> Iterator[Result]:
    rain = prepare_files()
    paths = sorted(rain.rglob("*.bin"))
    basins = make_basins()
    basins[:1].to_file(scratch / "basin.gpkg")

    def dad(archive: Path, workers: int) -> None:
        shutil.rmtree(scratch / "out", ignore_errors=True)
        basins = scratch / "basin.gpkg"
        execute(
            DadOptions.check(archive=archive, basins=basins, out=scratch / "out", workers=workers)
        )

    dad(rain / "few", 1)
    few, many = (best_time(lambda a=a: dad(a, 1)) for a in (rain / "few", rain))
    ours = (many - few) / (MANY - FEW)
    sample = paths[:: MANY // 20]
    eccodes, nakametpy = time_eccodes(sample, best_time), _time_nakametpy(sample[:3])
    raw = best_time(lambda: sum(len(path.read_bytes()) for path in paths)) / MANY
    detail = f"{ours * 1e3:.3f} ms a file on one worker, against {eccodes * 1e3:.1f} ms"
    yield Result(
        "One more national file in dad, against ecCodes",
        eccodes / ours,
        "x faster",
        130,
        None,
        detail,
    )
    yield Result(
        "The same, against nakametpy",
        nakametpy / ours,
        "x faster",
        detail=f"{nakametpy * 1e3:.0f} ms",
    )
    yield Result(
        "The same, against reading its bytes",
        ours / raw,
        "x the time",
        detail=f"{raw * 1e3:.3f} ms",
    )
    yield Result("24 years on one worker, extrapolated, from cached files", ours * 210_384, "s")
    yield from _measure_cold_read(rain, paths, partial(dad, rain, 1))
    yield from _measure_region(rain)

    def scan(chosen: gpd.GeoDataFrame, workers: int = 1) -> np.ndarray:
        archive = rf.open_archive(rain)
        return rf.annual_maxima(
            archive, chosen, areas=[1, 10, 100, 1000], workers=workers
        ).depth_mm.values

    two, one = paired_times(lambda: scan(basins, 2), lambda: scan(basins, 1))
    yield Result(
        "Two workers against one, 20 basins from JMA files",
        one / two,
        "x faster",
        1.6,
        None,
        f"{one:.1f} s and {two:.1f} s",
    )
    separate: list[np.ndarray] = []
    apart = best_time(
        lambda: separate.extend(scan(basins[n : n + 1]) for n in range(len(basins))), 1
    )
    np.testing.assert_array_equal(np.concatenate(separate), scan(basins, 2))
    detail = f"{one:.1f} s and {apart:.1f} s; the limit for a very long archive"
    yield Result(
        "20 basins in one scan against 20, without start-up or output",
        apart / one,
        "x faster",
        detail=detail,
    )

    def command(*options: str) -> float:
        shutil.rmtree(scratch / "out")
        arguments = ["dad", str(rain), "--basins", "all.gpkg", "--out", "out", *options]
        return measure_command(arguments, scratch)[0]

    basins.to_file(scratch / "all.gpkg")
    together = command()
    apart = 5 * sum(command("--select", name) for name in basins.index[::5])
    detail = f"{together:.1f} s and {apart:.1f} s (five times that of four), for a year of files"
    yield Result(
        "20 basins in one run of dad against 20 runs", apart / together, "x faster", 3, None, detail
    )


def _measure_cold_read(rain: Path, paths: list[Path], dad: Callable[[], None]) -> Iterator[Result]:
    def cold(job: Callable[[], object]) -> float:
        for path in paths:
            handle = os.open(path, os.O_RDONLY)
            os.posix_fadvise(handle, 0, 0, os.POSIX_FADV_DONTNEED)
            os.close(handle)
        return best_time(job, 1)

    if hasattr(os, "posix_fadvise"):
        rounds = [(cold(lambda: sum(len(p.read_bytes()) for p in paths)), cold(dad)) for _ in "ab"]
        (raw, ours), warm = np.min(rounds, axis=0), best_time(dad, 1)
        detail = f"{ours:.2f} s against {raw:.2f} s on one worker; {warm:.2f} s from the cache"
        yield Result(
            "A cold read in dad, against only reading the bytes",
            ours / raw,
            "x the time",
            detail=detail,
        )
    opened: list[object] = []
    is_counting = True
    sys.addaudithook(
        lambda event, about: is_counting and event == "open" and opened.append(about[0])
    )
    dad()
    is_counting = False  # A hook cannot be removed.
    count = sum(str(name).startswith(str(rain)) for name in opened)
    yield Result("Each national file is opened", count / len(paths), "times")


def _measure_region(rain: Path) -> Iterator[Result]:
    """Scan a disc of 21,000 km², whose cells narrow towards the north and are cut at its edge."""
    region = gpd.GeoDataFrame(
        geometry=[shapely.Point(290_000, 3_790_000).buffer(82_000)], crs=32653
    )
    archive = rf.open_archive(rain, end="2019-03-31")
    bound, circle = paired_times(
        *(
            partial(rf.annual_maxima, archive, region, method=m, workers=1)
            for m in ("ranked", "circle")
        ),
        repeats=2,
    )
    detail = f"{circle:.2f} s against {bound:.2f} s, for three months"
    yield Result(
        "circle against ranked, 21,000 km² of national files",
        circle / bound,
        "x the time",
        None,
        8,
        detail,
    )


def prepare_files() -> Path:
    """Return a folder with a year of files. The first ``FEW`` are in its subfolder "few"."""
    return cache_inputs("repeated-national-files", _write_files)


def _write_files(rain: Path) -> None:
    random = np.random.default_rng(0)
    fields = load_source_fields()
    shifted = [
        grib(
            np.roll(fields[n % 4], random.integers(-250, 1, 2) * [1, -1], (0, 1)),
            "2000-01-01",
            **NATIONAL,
        )
        for n in range(SHIFTS)
    ]
    for hour in range(MANY):
        time = datetime(2018, 12, 31, 16) + timedelta(hours=hour)
        folder = rain / ("few" if hour < FEW else "rest") / f"{time:%Y/%m/%d}"
        folder.mkdir(parents=True, exist_ok=True)
        (folder / grib_name(time)).write_bytes(restamped(shifted[random.integers(SHIFTS)], time))


def make_basins() -> gpd.GeoDataFrame:
    """Make twenty discs of 2,000 km² across western Japan, which do not overlap."""
    centres = [
        shapely.Point(400_000 - 55_000 * (n % 5), 3_870_000 - 55_000 * (n // 5)) for n in range(20)
    ]
    return gpd.GeoDataFrame(
        geometry=shapely.buffer(centres, 25_300), index=list(map(str, range(20))), crs=32653
    ).rename_axis("name")


def _write_definition(folder: Path) -> None:
    definition = folder / "grib2/local/rjtd/template.4.50008.def"
    definition.parent.mkdir(parents=True, exist_ok=True)
    definition.write_text(_TEMPLATE)


def time_eccodes(paths: list[Path], timer: Callable[..., float]) -> float:
    """Return the seconds in which ecCodes decodes one file, after checking that it agrees."""
    # ecCodes reads this path once in a process, so it must outlast the topic.
    definitions = cache_inputs("eccodes-definitions", _write_definition)
    os.environ["ECCODES_EXTRA_DEFINITION_PATH"] = str(definitions)
    import eccodes

    def decode(path: Path) -> np.ndarray:
        message = eccodes.codes_new_from_message(path.read_bytes())
        try:
            return eccodes.codes_get_values(message)
        finally:
            eccodes.codes_release(message)

    theirs = decode(paths[0])
    np.testing.assert_allclose(
        np.where(theirs == 9999, np.nan, theirs),
        rf.open_rainfall(paths[0]).values.ravel(),
        rtol=1e-6,
    )
    return timer(lambda: sum(len(decode(path)) for path in paths)) / len(paths)


def _time_nakametpy(paths: list[Path]) -> float:
    from nakametpy.util import load_jmara_grib2

    theirs = np.ma.filled(load_jmara_grib2(str(paths[0])), np.nan)[::-1]
    np.testing.assert_allclose(theirs, rf.open_rainfall(paths[0]).values[0], rtol=1e-6)
    return best_time(lambda: [load_jmara_grib2(str(path)).shape for path in paths], 1) / len(paths)
