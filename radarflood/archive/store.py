"""A Zarr store of the rain around some basins, which grows safely.

Readers go by the consolidated metadata and the ``present`` flags. Both are written after the
rain, so a store that was interrupted still reads as it did before.
"""

import os
import shutil
from dataclasses import dataclass
from pathlib import Path

import locket
import numcodecs
import numpy as np
import xarray as xr
import zarr
from numpy.typing import NDArray

from radarflood.archive.arrays import grid_coords, only_series, rain_attrs
from radarflood.archive.cautions import report_readings
from radarflood.archive.model import Archive, Block, Reading, Series
from radarflood.archive.readers.zarr import STORE_VERSION, VERSION_KEY
from radarflood.core.grid import Grid, Selection
from radarflood.core.parallel import Workers
from radarflood.core.times import format_time
from radarflood.core.tomlfiles import check_version
from radarflood.errors import RadarfloodError

_GROWING = ("rain", "time", "present")
_STEPS_A_CHUNK = 744
_CELLS_A_SIDE = 64
_VALUES_A_CHUNK = 2**25

Window = tuple[slice, slice]


@dataclass(frozen=True)
class Ingested:
    path: Path
    added: int
    already_held: int
    cells: int


def write_store(archive: Archive, windows: list[Window], path: Path, workers: Workers) -> Ingested:
    """Make or extend the store at ``path`` with the cells of ``windows``, one for each basin."""
    series = only_series(archive)
    is_kept = np.zeros(series.grid.shape, dtype=bool)
    for window in windows:
        is_kept[window] = True
    cells = Selection.of_cells(series.grid.shape, np.flatnonzero(is_kept))
    grid, is_kept = series.grid.crop(*cells.window), is_kept[cells.window]
    if not path.exists() or (path.is_dir() and not any(path.iterdir())):
        _create(path, archive, grid, is_kept)
    elif not (path / ".zmetadata").is_file():
        raise _foreign(path)
    with xr.open_zarr(path, chunks=None, decode_times=False) as held:
        _check_match(path, held, archive, grid, is_kept)
    try:
        with locket.lock_file(path / "rain" / ".lock", timeout=0):
            return _append(path, series, cells, archive.timezone, workers)
    except locket.LockError:
        raise RadarfloodError(f"Another ingest is writing {path}. Wait for it to end.") from None


def _create(path: Path, archive: Archive, grid: Grid, is_kept: NDArray[np.bool_]) -> None:
    time_attrs = {"units": "seconds since 1970-01-01", "calendar": "proleptic_gregorian"}
    rain = np.empty((0, *grid.shape), dtype=np.float32)
    empty = xr.Dataset(
        {"rain": (("time", "y", "x"), rain, rain_attrs(archive) | {"grid_mapping": "spatial_ref"})},
        grid_coords(grid)
        | {
            "time": ("time", np.empty(0, dtype=np.int64), time_attrs),
            "present": (
                "time",
                np.empty(0, dtype=np.int8),
                {"long_name": "whether a file held it"},
            ),
            "kept": (("y", "x"), is_kept.astype(np.int8), {"long_name": "whether it was cut out"}),
        },
        {"Conventions": "CF-1.10", VERSION_KEY: STORE_VERSION, "product": archive.product},
    )
    if not grid.is_curvilinear:
        for axis, edges in (("x", grid.x_edges), ("y", grid.y_edges)):
            empty.coords[f"{axis}_bounds"] = (
                (axis, "ends"),
                np.column_stack([edges[:-1], edges[1:]]),
            )
            empty[axis].attrs["bounds"] = f"{axis}_bounds"
    steps = int(np.clip(_VALUES_A_CHUNK // is_kept.sum(), 1, _STEPS_A_CHUNK))
    chunks = (steps, *(min(size, _CELLS_A_SIDE) for size in grid.shape))
    encoding: dict = {name: {"chunks": (2**16,)} for name in ("time", "present")}
    encoding["rain"] = {"chunks": chunks, "compressors": [numcodecs.Zstd(level=3)]}
    draft = path.with_name(f".{path.name}.{os.getpid()}.draft")
    try:
        empty.to_zarr(draft, mode="w", zarr_format=2, consolidated=True, encoding=encoding)
        if path.is_dir():
            path.rmdir()
        draft.rename(path)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _check_match(
    path: Path, held: xr.Dataset, archive: Archive, grid: Grid, is_kept: NDArray
) -> None:
    if VERSION_KEY not in held.attrs:
        raise _foreign(path)
    check_version(path, held.attrs[VERSION_KEY], STORE_VERSION)
    x, y = ("lon", "lat") if "lon" in held.variables else ("x", "y")
    near = 0.01 * np.ptp(grid.x_edges) / grid.shape[1]
    agreements = {
        "basins or grid": np.array_equal(held["kept"], is_kept)
        and (held[x].shape, held[y].shape) == (grid.x.shape, grid.y.shape)
        and max(np.abs(held[x].values - grid.x).max(), np.abs(held[y].values - grid.y).max()) < near
        and grid.crs.equals(held["spatial_ref"].attrs["crs_wkt"], ignore_axis_order=True),
        "step or time zone": all(
            held["rain"].attrs[key] == rain_attrs(archive)[key]
            for key in ("step_h", "year_timezone", "synthetic")
        ),
    }
    for what, agrees in agreements.items():
        if not agrees:
            raise RadarfloodError(
                f"{path} was made with other {what}, so this rain cannot join it. Give another "
                "`out`."
            )


def _append(path: Path, series: Series, cells: Selection, zone: str, workers: Workers) -> Ingested:
    with xr.open_zarr(path, chunks=None, decode_times=False) as held:
        times, was_present = held["time"].values, held["present"].values.astype(bool)
    step, first = (int(value.astype(np.int64)) for value in (series.step, series.first))
    origin = int(times[0]) if len(times) else first
    offset, off_step = divmod(first - origin, step)
    if offset < 0 or off_step:
        raise RadarfloodError(
            f"{path} starts at {format_time(np.datetime64(origin, 's'), zone)}, and this rain "
            "starts earlier or between its steps. Ingest it as another store in the same folder, "
            "and give that folder as the archive."
        )
    length = max(offset + len(series), len(times))
    present = np.pad(was_present, (0, length - len(times)))
    rain, time, flags = (_extended(path / name, len(times), length) for name in _GROWING)
    size, stop = rain.chunks[0], offset + len(series)
    spans = [
        (max(at, offset), min(at + size, stop)) for at in range(offset // size * size, stop, size)
    ]
    spans = [(a, b) for a, b in spans if series.present[a - offset : b - offset].any()]
    blocks = [series.block(a - offset, b - offset) for a, b in spans]
    rejected: list[tuple] = []
    skipped: dict[str, str] = {}

    def write(index: int, reading: Reading) -> None:
        start, end = spans[index]
        is_held, is_read = present[start:end], ~np.isnan(reading.rain_mm).all(axis=1)
        is_read |= series.present[start - offset : end - offset] & (not reading.skipped)
        stored = np.asarray(rain[start:end])
        flat = stored.reshape(len(stored), -1)
        old, new = flat[:, cells.indices_in_window], reading.rain_mm
        differs = is_held & is_read & ~np.isclose(old, new, 0, 4e-4, equal_nan=True).all(axis=1)
        if differs.any():
            stamp = np.datetime64(origin + step * (start + int(differs.argmax())), "s")
            raise RadarfloodError(
                f"{path} already holds other rain for {format_time(stamp, zone)}, and was left as "
                "it is. Give a later `start`, or another `out`."
            )
        if (is_read & ~is_held).any():
            flat[:, cells.indices_in_window] = np.where(is_held[:, None], old, new)
            rain[start:end] = flat.reshape(stored.shape)
        present[start:end] |= is_read
        rejected.extend((start + row[0], *row[1:]) for row in reading.rejected)
        skipped.update(reading.skipped)

    workers.run(_read, cells, blocks, write, "Ingesting")
    time[:] = origin + step * np.arange(length)
    flags[:] = present.astype(np.int8)
    zarr.consolidate_metadata(path, zarr_format=2)
    report_readings(sorted(rejected), dict(sorted(skipped.items())))
    held_count = int(was_present.sum())
    return Ingested(path, int(present.sum()) - held_count, held_count, cells.size)


def _extended(path: Path, held: int, length: int) -> zarr.Array:
    """The array at its new length, without whatever an interrupted call left beyond the old."""
    array = zarr.open_array(path, mode="r+")
    array.resize((held, *array.shape[1:]))
    array.resize((length, *array.shape[1:]))
    tail = slice(held, min(held + -held % array.chunks[0], length))
    if array.dtype.kind == "f" and not np.isnan(np.asarray(array[tail])).all():
        array[tail] = np.nan
    return array


def _read(cells: Selection, block: Block) -> Reading:
    return block.read(cells)


def _foreign(path: Path) -> RadarfloodError:
    return RadarfloodError(
        f"{path} exists, and is not a store that ingest made. Give another `out`."
    )
