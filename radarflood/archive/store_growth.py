"""Adding a series to a store, by way of a draft that holds only the chunks that change."""

import json
import shutil
from pathlib import Path

import numpy as np
import zarr
from numpy.typing import NDArray

from radarflood.archive.catalog import Catalog
from radarflood.archive.checks import report_readings
from radarflood.archive.drafts import Draft
from radarflood.archive.model import Block, Reading, Series
from radarflood.archive.store_format import (
    READINGS_KEY,
    TIME_BOUNDS,
    reading_of,
    readings_in,
    warn_of_other_reading,
)
from radarflood.core.grid import Selection
from radarflood.core.parallel import Workers
from radarflood.core.times import format_time
from radarflood.errors import RadarfloodError

TIMES_A_CHUNK = 2**16


class Growth:
    """Steps are counted from the store's first, and a slab is those of one chunk."""

    def __init__(
        self, path: Path, draft: Draft, series: Series, cells: Selection, zone: str
    ) -> None:
        self.path, self.draft, self.series, self.cells, self.zone = path, draft, series, cells, zone
        held = zarr.open_consolidated(path, mode="r", zarr_format=2)
        self.old_rain, times = _array(held, "rain"), np.asarray(_array(held, "time")[:])
        self.was_present = np.asarray(_array(held, "present")[:]).astype(bool)
        # The first release, which wrote no bounds, left refused rain in gaps and past the end.
        self.is_clean = TIME_BOUNDS in held and _array(held, TIME_BOUNDS).shape[0] == len(times)

        self.step, first = (int(value.astype(np.int64)) for value in (series.step, series.first))
        self.origin = int(times[0]) if len(times) else first
        if (np.diff(times) != self.step).any():
            raise RadarfloodError(
                f"The times of {path} have been changed since it was made, so this rain cannot "
                "join it. Give another `out`."
            )
        self.offset, off_step = divmod(first - self.origin, self.step)
        if self.offset < 0 or off_step:
            raise RadarfloodError(
                f"{path} starts at {self._time(0)}, and this rain starts earlier or between its "
                "steps. Ingest it as another store in the same folder, and give that folder as "
                "the archive."
            )
        length = max(self.offset + len(series), len(times))
        self.present = np.pad(self.was_present, (0, length - len(times)))
        self.size = self.old_rain.chunks[0]
        self.rewritten: set[int] = set()

        for file in (*path.glob(".z[ag]*"), *path.glob("*/.z[ag]*")):
            (draft.new / file.parent.relative_to(path)).mkdir(exist_ok=True)
            shutil.copyfile(file, draft.new / file.relative_to(path))
        self.group = zarr.open_group(draft.new, mode="r+", use_consolidated=False)
        self.rain = _array(self.group, "rain")
        self.rain.resize((length, *self.rain.shape[1:]))

    def run(self, catalog: Catalog, workers: Workers) -> tuple[int, int]:
        """How many fields were added, and how many were held before."""
        offset, stop, size = self.offset, self.offset + len(self.series), self.size
        starts = range(offset // size * size, stop, size)
        spans = [(max(at, offset), min(at + size, stop)) for at in starts]
        spans = [(a, b) for a, b in spans if self.series.present[a - offset : b - offset].any()]
        blocks = [self.series.block(a - offset, b - offset) for a, b in spans]
        rejected: list[tuple] = []
        skipped: dict[str, str] = {}

        def add(index: int, reading: Reading) -> None:
            self._add(*spans[index], reading)
            rejected.extend((spans[index][0] + row[0], *row[1:]) for row in reading.rejected)
            skipped.update(reading.skipped)

        workers.run(_read, self.cells, blocks, add, "Ingesting")
        held = int(self.was_present.sum())
        added = int(self.present.sum()) - held
        readings = readings_in(self.group.attrs)
        if added and reading_of(catalog) not in readings:
            warn_of_other_reading(readings, reading_of(catalog))
            self.group.attrs[READINGS_KEY] = json.dumps([*readings, reading_of(catalog)])
        self._clear_gaps()
        self._write_times()
        zarr.consolidate_metadata(self.draft.new, zarr_format=2)
        self.draft.publish(self._outdated_chunks(), last=["time", "present", ".zmetadata"])
        report_readings(sorted(rejected), dict(sorted(skipped.items())))
        return added, held

    def _add(self, start: int, end: int, reading: Reading) -> None:
        is_held, is_read = self.present[start:end], ~np.isnan(reading.rain_mm).all(axis=1)
        if not reading.skipped:
            is_read |= self.series.present[start - self.offset : end - self.offset]
        number, at = divmod(start, self.size)
        slab, columns = self._held_slab(number), self.cells.indices_in_window
        flat = slab.reshape(len(slab), -1)[at : at + end - start]
        old, new = flat[:, columns], reading.rain_mm
        differs = is_held & is_read & ~np.isclose(old, new, 0, 4e-4, equal_nan=True).all(axis=1)
        if differs.any():
            raise RadarfloodError(
                f"{self.path} already holds other rain for "
                f"{self._time(start + int(differs.argmax()))}, and was left as it is. Give a "
                "later `start`, or another `out`."
            )
        if (is_read & ~is_held).any():
            flat[:, columns] = np.where(is_held[:, None], old, new)
            self._write_slab(number, slab)
        self.present[start:end] |= is_read

    def _steps(self, number: int) -> slice:
        return slice(number * self.size, (number + 1) * self.size)

    def _held_slab(self, number: int) -> NDArray[np.float32]:
        steps = self._steps(number)
        slab = np.full((len(self.present[steps]), *self.rain.shape[1:]), np.nan, dtype=np.float32)
        if (is_held := self.was_present[steps]).any():
            slab[: len(is_held)] = self.old_rain[steps]
            slab[np.flatnonzero(~is_held)] = np.nan
        return slab

    def _write_slab(self, number: int, slab: NDArray[np.float32]) -> None:
        self.rain[self._steps(number)] = slab
        self.rewritten.add(number)

    def _clear_gaps(self) -> None:
        for number in range(0 if self.is_clean else -(-len(self.was_present) // self.size)):
            is_whole = self.was_present[self._steps(number)].sum() == self.size
            if not is_whole and number not in self.rewritten:
                self._write_slab(number, self._held_slab(number))

    def _write_times(self) -> None:
        ends = self.origin + self.step * np.arange(len(self.present))
        if TIME_BOUNDS not in self.group:
            self.group.create_array(
                TIME_BOUNDS,
                shape=(0, 2),
                chunks=(TIMES_A_CHUNK, 2),
                dtype=np.int64,
                fill_value=None,
                attributes={"_ARRAY_DIMENSIONS": ["time", "ends"]},
            )
            self.group["time"].attrs.update(
                {"standard_name": "time", "axis": "T", "bounds": TIME_BOUNDS}
            )
            # Which makes it a coordinate to xarray, so that rain stays the only variable.
            others = str(self.group.attrs.get("coordinates", ""))
            self.group.attrs["coordinates"] = f"{others} {TIME_BOUNDS}".strip()
        bounds = np.column_stack([ends - self.step, ends])
        for name, values in {"time": ends, TIME_BOUNDS: bounds, "present": self.present}.items():
            # Even a chunk of zeros, since it must replace the store's.
            with zarr.config.set({"array.write_empty_chunks": True}):
                array = _array(self.group, name)
            array.resize(values.shape)
            array[:] = values.astype(array.dtype)

    def _outdated_chunks(self) -> list[str]:
        """A chunk of nothing but gaps has no file, so the draft may not replace these."""
        numbers = {f: int(f.name.partition(".")[0]) for f in self.path.glob("rain/[0-9]*.*")}
        return [
            f"rain/{file.name}"
            for file, number in numbers.items()
            if number in self.rewritten or number * self.size >= len(self.was_present)
        ]

    def _time(self, step: int) -> str:
        return format_time(np.datetime64(self.origin + self.step * step, "s"), self.zone)


def _array(group: zarr.Group, name: str) -> zarr.Array:
    array = group[name]
    assert isinstance(array, zarr.Array)
    return array


def _read(cells: Selection, block: Block) -> Reading:
    return block.read(cells)
