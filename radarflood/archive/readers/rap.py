"""The reader for JMA's RAP files of 1988 to 2005, one file a day.

The layout comes from one public decoder and has not been tested on a real file, so every size and
total is checked strictly.
"""

import struct
from functools import lru_cache

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from radarflood.archive.catalog import Catalog
from radarflood.archive.files import Damaged, File, Opener
from radarflood.archive.limits import check_cells
from radarflood.archive.readers.grib import JGD2000, JmaSource, jma_grid
from radarflood.archive.source import MultiFieldSource
from radarflood.core.grid import Selection
from radarflood.core.messages import Text
from radarflood.core.times import utc_seconds

TOKYO_DATUM = "EPSG:4301"
_FIRST_DAY_OF_JGD2000 = pd.Timestamp("2003-06-01")
_MAX_BYTES = 2**28
_INDEX_OFFSET = 84
_FIELD = struct.Struct("<H4B10xI")
_GRID = struct.Struct("<2xH4I2H16x")
_FIELD_TRAILER_BYTES = 12  # Radar status and gauge count.
_MISSING = 65535
_shared_grid = lru_cache(maxsize=16)(jma_grid)


def is_rap(head: bytes) -> bool:
    return head[77:_INDEX_OFFSET] in (b"\r\n\0\x18\0\0\0", b"\r\n\0\x30\0\0\0")


class RapSource(JmaSource, MultiFieldSource):
    def __init__(self, file: File, head: bytes, catalog: Catalog, notes: list[Text]) -> None:
        grid_offset = _INDEX_OFFSET + head[80] * _FIELD.size
        self._tables_offset = grid_offset + _GRID.size
        if len(head) < self._tables_offset:
            raise Damaged("it is truncated in its header")
        fields = list(_FIELD.iter_unpack(head[_INDEX_OFFSET:grid_offset]))
        times = _read_times(fields)
        self.file, self._scale = file, catalog.rap_scale
        self.stamps = utc_seconds(times, catalog.rap_timezone, file.name)
        self._offsets, self._fields = [field[-1] for field in fields], np.arange(len(fields))

        kind, *microdegrees, columns, rows = _GRID.unpack_from(head, grid_offset)
        north, west, dx, dy = (value / 1e6 for value in microdegrees)
        check_cells(file.name, rows, columns)
        is_in_japan = 110 < west < west + dx * columns < 160 and 10 < north - dy * rows < north < 60
        if kind != 1 or not is_in_japan:
            raise Damaged("its grid is not one of latitude and longitude over Japan")
        if catalog.rap_origin == "centre":
            west, north = west - dx / 2, north + dy / 2
        datum = TOKYO_DATUM if times[0] < _FIRST_DAY_OF_JGD2000 else JGD2000
        self.grid = _shared_grid(datum, west, north, dx, dy, (rows, columns))
        notes.append(
            Text(
                "The RAP reader is unconfirmed: it has not been tested on a real file. Check the "
                "time, place and depth of a storm that you know before relying on these years."
            )
        )

    def fingerprint(self) -> object:
        return self.file, self._fields.tolist(), self._scale

    def read(self, opener: Opener, cells: Selection, out: NDArray[np.float32]) -> None:
        from radarflood.archive.kernels import decode_rap_runs

        content = opener.read(self.file, _MAX_BYTES)
        values, pairs, at = self._read_tables(content)
        for offset in self._offsets:
            if offset < at or offset + 4 > len(content):  # Padding may lie between and after.
                raise Damaged("it is truncated, or its fields are not where its index says")
            size = int.from_bytes(content[offset : offset + 4], "little")
            at = offset + 4 + size + _FIELD_TRAILER_BYTES
        if at > len(content):
            raise Damaged(f"it has {len(content):,} bytes where its index needs {at:,}")
        levels = np.empty(cells.grid_shape[0] * cells.grid_shape[1], dtype=np.uint8)
        for row, offset in zip(out, np.take(self._offsets, self._fields).tolist(), strict=True):
            size = int.from_bytes(content[offset : offset + 4], "little")
            codes = np.frombuffer(content, np.uint8, size, offset + 4).astype(np.int64)
            if not decode_rap_runs(codes, pairs, levels) or levels.max() >= len(values):
                raise Damaged(f"its codes do not make a field of {len(levels):,} cells")
            row[:] = values[levels[cells.indices]]

    def _read_tables(self, content: bytes) -> tuple[NDArray[np.float64], NDArray[np.int64], int]:
        """Return each level's depth in mm, the (level, run) pairs, and the first field's offset."""
        method, count = struct.unpack_from("<HH", content, self._tables_offset)
        if method != 1:
            raise Damaged(f"its compression method is {method}, not 1")
        *table, pair_count = struct.unpack_from(f"<{count + 1}H", content, self._tables_offset + 4)
        at = self._tables_offset + 6 + 2 * count
        pairs = np.array(struct.unpack_from(f"{2 * pair_count}B", content, at), dtype=np.int64)
        values = np.where(np.equal(table, _MISSING), np.nan, np.multiply(table, self._scale))
        return values, pairs.reshape(-1, 2), at + 2 * pair_count


def _read_times(fields: list[tuple[int, ...]]) -> pd.DatetimeIndex:
    step = pd.Timedelta(days=1) / len(fields)
    try:
        # Midnight may be written as hour 24.
        times = [pd.Timestamp(*f[:3]) + pd.Timedelta(hours=f[3], minutes=f[4]) for f in fields]
        expected = pd.date_range(times[0].normalize() + step, periods=len(fields), freq=step)
    except (ValueError, OverflowError):
        raise Damaged("a time in its index is not a date") from None
    if times != list(expected):
        raise Damaged("the times in its index are not those of one day")
    return expected
