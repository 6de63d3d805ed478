"""Creating a store, and appending rain to it.

The store does not change until all the new rain has been read and accepted. Readers rely on the
``present`` flags and the consolidated metadata, so those files are replaced after the rain.
"""

import json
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

from radarflood import __version__
from radarflood.archive.arrays import grid_coords, rain_attrs, single_series
from radarflood.archive.catalog import Catalog
from radarflood.archive.checks import warn_of_bad_data
from radarflood.archive.model import Archive, Block, Reading, Rejected, Series
from radarflood.archive.store import metadata
from radarflood.archive.store.coverage import coverage_by_store
from radarflood.archive.store.metadata import TIME_BOUNDS
from radarflood.archive.store.transaction import Transaction
from radarflood.core.grid import Grid, Selection
from radarflood.core.messages import Text
from radarflood.core.parallel import Workers
from radarflood.core.times import format_time
from radarflood.core.tomlfiles import check_version
from radarflood.errors import RadarfloodError

_STEPS_PER_CHUNK = 744
_TIMES_PER_CHUNK = 2**16  # For the arrays along time alone.
_CHUNK_SIDE_CELLS = 64
_VALUES_PER_CHUNK = 2**25
Window = tuple[slice, slice]  # Rows and columns.


@dataclass(frozen=True)
class IngestSummary:
    path: Path
    added: int  # Fields.
    already_stored: int  # Fields.
    cells: int


def write_store(
    archive: Archive, catalog: Catalog, windows: list[Window], path: Path, workers: Workers
) -> IngestSummary:
    """Make or extend the store at ``path`` with the cells of ``windows``, one for each basin."""
    series = single_series(archive)
    is_kept = np.zeros(series.grid.shape, dtype=bool)
    for window in windows:
        is_kept[window] = True
    wanted = Selection.from_cells(series.grid.shape, np.flatnonzero(is_kept))
    for _, in_source in coverage_by_store(series, wanted):
        is_kept.flat[wanted.indices[~in_source]] = False
    cells = Selection.from_cells(series.grid.shape, np.flatnonzero(is_kept))
    grid, is_kept = series.grid.crop(*cells.window), is_kept[cells.window]

    def extend(store: Path) -> IngestSummary:
        try:
            lock = locket.lock_file(store / "rain" / ".lock", timeout=0)
            with lock, Transaction(store, store / "rain" / ".draft") as transaction:
                appender = _Appender(store, transaction, series, cells, archive.timezone)
                return IngestSummary(path, *appender.run(catalog, workers), cells.size)
        except locket.LockError:
            raise _locked_error(path) from None

    if path.exists() and not (path.is_dir() and not any(path.iterdir())):
        _check_compatible(path, archive, grid, is_kept)
        return extend(path)
    target = path.resolve()
    new = target.with_name(f".{target.name}.{os.getpid()}.draft")
    try:
        _create_store(new, archive, grid, is_kept)
        ingested = extend(new)
        if (target / ".zmetadata").exists():
            raise _locked_error(path)
        if target.is_dir():
            target.rmdir()
        new.rename(target)
    finally:
        shutil.rmtree(new, ignore_errors=True)
    return ingested


def _create_store(path: Path, archive: Archive, grid: Grid, is_kept: NDArray[np.bool_]) -> None:
    time_attrs = {"units": "seconds since 1970-01-01", "calendar": "proleptic_gregorian"}
    rain = np.empty((0, *grid.shape), dtype=np.float32)
    coords = {
        "time": ("time", np.empty(0, np.int64), time_attrs),
        "present": ("time", np.empty(0, np.int8), {"long_name": "whether a file held it"}),
        "kept": (("y", "x"), is_kept.astype(np.int8), {"long_name": "whether it was cut out"}),
    }
    empty = xr.Dataset(
        {"rain": (("time", "y", "x"), rain, rain_attrs(archive) | {"grid_mapping": "spatial_ref"})},
        grid_coords(grid) | coords,
        {
            "Conventions": "CF-1.10",
            "title": "Rain around some basins",
            "history": f"Made by radarflood {__version__} ingest",
            metadata.VERSION_KEY: metadata.STORE_VERSION,
            "product": archive.product,
        },
    )
    empty["spatial_ref"].attrs["long_name"] = "coordinate system"
    if not grid.is_curvilinear:
        for axis, edges in (("x", grid.x_edges), ("y", grid.y_edges)):
            bounds = np.column_stack([edges[:-1], edges[1:]])
            empty.coords[f"{axis}_bounds"] = (axis, "ends"), bounds
            empty[axis].attrs["bounds"] = f"{axis}_bounds"
    steps = int(np.clip(_VALUES_PER_CHUNK // is_kept.sum(), 1, _STEPS_PER_CHUNK))
    chunks = (steps, *(min(size, _CHUNK_SIDE_CELLS) for size in grid.shape))
    encoding: dict = {name: {"chunks": (_TIMES_PER_CHUNK,)} for name in ("time", "present")}
    encoding["rain"] = {"chunks": chunks, "compressors": [numcodecs.Zstd(level=3)]}
    # CF allows no missing values in coordinates.
    coordinates = {"x", "y", "lon", "lat", "x_bounds", "y_bounds"}.intersection(empty.variables)
    encoding |= {name: {"_FillValue": None} for name in coordinates}
    empty.to_zarr(path, mode="w", zarr_format=2, consolidated=True, encoding=encoding)


def _check_compatible(path: Path, archive: Archive, grid: Grid, is_kept: NDArray) -> None:
    if not (path / ".zmetadata").is_file():
        raise _not_our_store_error(path)
    stored = xr.open_zarr(path, chunks=None, decode_times=False, drop_variables=[TIME_BOUNDS])
    if metadata.VERSION_KEY not in stored.attrs:
        raise _not_our_store_error(path)
    check_version(path, stored.attrs[metadata.VERSION_KEY], metadata.STORE_VERSION)
    x, y = ("lon", "lat") if "lon" in stored.variables else ("x", "y")
    tolerance = 0.01 * np.ptp(grid.x_edges) / grid.shape[1]
    agreements = {
        Text("basins or grid"): np.array_equal(stored["kept"], is_kept)
        and (stored[x].shape, stored[y].shape) == (grid.x.shape, grid.y.shape)
        and max(np.abs(stored[x].values - grid.x).max(), np.abs(stored[y].values - grid.y).max())
        < tolerance
        and grid.crs.equals(stored["spatial_ref"].attrs["crs_wkt"], ignore_axis_order=True),
        Text("step or time zone"): all(
            stored["rain"].attrs[key] == rain_attrs(archive)[key]
            for key in ("step_h", "year_timezone", "synthetic")
        ),
    }
    for what, agrees in agreements.items():
        if not agrees:
            raise RadarfloodError(
                "{path} was made with other {what}, so this rain cannot join it. Give another "
                "`out`.",
                path=path,
                what=what,
            )


def _locked_error(path: Path) -> RadarfloodError:
    return RadarfloodError("Another ingest is writing {path}. Wait for it to end.", path=path)


def _not_our_store_error(path: Path) -> RadarfloodError:
    return RadarfloodError(
        "{path} exists, and is not a store that ingest made. Give another `out`.", path=path
    )


class _Appender:
    """Adds a series to a store. A slab is all the cells over one chunk of time.

    Steps are counted from the store's first step. Only the slabs that change are written.
    """

    def __init__(
        self, path: Path, transaction: Transaction, series: Series, cells: Selection, zone: str
    ) -> None:
        self.path, self.transaction = path, transaction
        self.series, self.cells, self.zone = series, cells, zone
        stored = zarr.open_consolidated(path, mode="r", zarr_format=2)
        self.old_rain, times = _array(stored, "rain"), np.asarray(_array(stored, "time")[:])
        self.was_present = np.asarray(_array(stored, "present")[:]).astype(bool)
        # radarflood's first release wrote no bounds, and left refused rain in unused steps.
        self.is_clean = TIME_BOUNDS in stored and _array(stored, TIME_BOUNDS).shape[0] == len(times)

        self.step, first = (int(value.astype(np.int64)) for value in (series.step, series.first))
        self.origin = int(times[0]) if len(times) else first  # In seconds since 1970.
        if (np.diff(times) != self.step).any():
            raise RadarfloodError(
                "The times of {path} have been changed since it was made, so this rain cannot "
                "join it. Give another `out`.",
                path=path,
            )
        self.offset, remainder = divmod(first - self.origin, self.step)
        if self.offset < 0 or remainder:
            raise RadarfloodError(
                "{path} starts at {time}, and this rain starts earlier or between its "
                "steps. Ingest it as another store in the same folder, and give that folder as "
                "the archive.",
                path=path,
                time=self._format_step(0),
            )
        length = max(self.offset + len(series), len(times))
        self.present = np.pad(self.was_present, (0, length - len(times)))
        self.slab_steps = self.old_rain.chunks[0]
        self.rewritten: set[int] = set()

        for file in (*path.glob(".z[ag]*"), *path.glob("*/.z[ag]*")):
            (transaction.new / file.parent.relative_to(path)).mkdir(exist_ok=True)
            shutil.copyfile(file, transaction.new / file.relative_to(path))
        self.group = zarr.open_group(transaction.new, mode="r+", use_consolidated=False)
        self.rain = _array(self.group, "rain")
        self.rain.resize((length, *self.rain.shape[1:]))

    def run(self, catalog: Catalog, workers: Workers) -> tuple[int, int]:
        """Append the series. Return the numbers of fields added and of fields stored before."""
        offset, stop, size = self.offset, self.offset + len(self.series), self.slab_steps
        starts = range(offset // size * size, stop, size)
        spans = [(max(at, offset), min(at + size, stop)) for at in starts]
        spans = [(a, b) for a, b in spans if self.series.present[a - offset : b - offset].any()]
        blocks = [self.series.block(a - offset, b - offset) for a, b in spans]
        rejected: list[Rejected] = []
        skipped: dict[str, Text] = {}

        def add(index: int, reading: Reading) -> None:
            self._add(*spans[index], reading)
            rejected.extend((spans[index][0] + row[0], *row[1:]) for row in reading.rejected)
            skipped.update(reading.skipped)

        workers.run(_read_block, self.cells, blocks, add, "Ingesting")
        stored = int(self.was_present.sum())
        added = int(self.present.sum()) - stored
        recorded = metadata.recorded_options(self.group.attrs)
        if added and (options := metadata.given_options(catalog)) not in recorded:
            metadata.warn_of_changed_options(recorded, options)
            self.group.attrs[metadata.OPTIONS_KEY] = json.dumps([*recorded, options])
        self._clear_gaps()
        self._write_times()
        zarr.consolidate_metadata(self.transaction.new, zarr_format=2)
        self.transaction.commit(self._outdated_chunks(), last=["time", "present", ".zmetadata"])
        warn_of_bad_data(sorted(rejected), dict(sorted(skipped.items())))
        return added, stored

    def _add(self, start: int, end: int, reading: Reading) -> None:
        is_stored, is_read = self.present[start:end], ~np.isnan(reading.rain_mm).all(axis=1)
        if not reading.skipped:
            is_read |= self.series.present[start - self.offset : end - self.offset]
        number, at = divmod(start, self.slab_steps)
        slab, columns = self._read_stored_slab(number), self.cells.indices_in_window
        flat = slab.reshape(len(slab), -1)[at : at + end - start]
        old, new = flat[:, columns], reading.rain_mm
        differs = is_stored & is_read & ~np.isclose(old, new, 0, 4e-4, equal_nan=True).all(axis=1)
        if differs.any():
            raise RadarfloodError(
                "{path} already holds other rain for {time}, and was left as it is. Give a "
                "later `start`, or another `out`.",
                path=self.path,
                time=self._format_step(start + int(differs.argmax())),
            )
        if (is_read & ~is_stored).any():
            flat[:, columns] = np.where(is_stored[:, None], old, new)
            self._write_slab(number, slab)
        self.present[start:end] |= is_read

    def _slab_range(self, number: int) -> slice:
        return slice(number * self.slab_steps, (number + 1) * self.slab_steps)

    def _read_stored_slab(self, number: int) -> NDArray[np.float32]:
        steps = self._slab_range(number)
        slab = np.full((len(self.present[steps]), *self.rain.shape[1:]), np.nan, dtype=np.float32)
        if (is_stored := self.was_present[steps]).any():
            slab[: len(is_stored)] = self.old_rain[steps]
            slab[np.flatnonzero(~is_stored)] = np.nan
        return slab

    def _write_slab(self, number: int, slab: NDArray[np.float32]) -> None:
        self.rain[self._slab_range(number)] = slab
        self.rewritten.add(number)

    def _clear_gaps(self) -> None:
        for number in range(0 if self.is_clean else -(-len(self.was_present) // self.slab_steps)):
            is_whole = self.was_present[self._slab_range(number)].sum() == self.slab_steps
            if not is_whole and number not in self.rewritten:
                self._write_slab(number, self._read_stored_slab(number))

    def _write_times(self) -> None:
        ends = self.origin + self.step * np.arange(len(self.present))
        if TIME_BOUNDS not in self.group:
            self.group.create_array(
                TIME_BOUNDS,
                shape=(0, 2),
                chunks=(_TIMES_PER_CHUNK, 2),
                dtype=np.int64,
                fill_value=None,
                attributes={"_ARRAY_DIMENSIONS": ["time", "ends"]},
            )
            self.group["time"].attrs.update(standard_name="time", axis="T", bounds=TIME_BOUNDS)
            # xarray then takes the bounds as a coordinate, and rain stays the only variable.
            others = str(self.group.attrs.get("coordinates", ""))
            self.group.attrs["coordinates"] = f"{others} {TIME_BOUNDS}".strip()
        bounds = np.column_stack([ends - self.step, ends])
        for name, values in {"time": ends, TIME_BOUNDS: bounds, "present": self.present}.items():
            # Write even a chunk of zeros, since it must replace the old chunk.
            with zarr.config.set({"array.write_empty_chunks": True}):
                array = _array(self.group, name)
            array.resize(values.shape)
            array[:] = values.astype(array.dtype)

    def _outdated_chunks(self) -> list[str]:
        """List the old chunk files to remove. A new chunk that is all NaN has no file."""
        numbers = {f: int(f.name.partition(".")[0]) for f in self.path.glob("rain/[0-9]*.*")}
        return [
            f"rain/{file.name}"
            for file, number in numbers.items()
            if number in self.rewritten or number * self.slab_steps >= len(self.was_present)
        ]

    def _format_step(self, step: int) -> str:
        return format_time(np.datetime64(self.origin + self.step * step, "s"), self.zone)


def _array(group: zarr.Group, name: str) -> zarr.Array:
    array = group[name]
    assert isinstance(array, zarr.Array)
    return array


def _read_block(cells: Selection, block: Block) -> Reading:
    return block.read(cells)
