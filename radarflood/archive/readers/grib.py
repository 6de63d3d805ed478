"""The reader for JMA's analysed rainfall in GRIB2. ``grib_runs`` decodes the field itself."""

import struct
from collections.abc import Sequence
from datetime import UTC, datetime
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from radarflood.archive.catalog import parse_crs
from radarflood.archive.files import UNKNOWN_SIZE, Damaged, File, Opener
from radarflood.archive.limits import LimitError, check_cells
from radarflood.archive.source import NotRain, Source
from radarflood.core.grid import Grid, Selection
from radarflood.core.messages import Text, warn
from radarflood.core.times import JAPAN_TIME

JGD2000 = "EPSG:4612"
_TOKYO_CENTRE = 34
_ANALYSIS, _FORECAST = 50008, 50009
_RAPID_EDITION_FAULT = [
    datetime.fromisoformat(f"{day}T00:00{JAPAN_TIME}").timestamp()
    for day in ("2025-06-04", "2025-08-01")
]
_MAX_BYTES = 2**27
_SECTION = struct.Struct(">IB")
_PRODUCT = struct.Struct(">7xHBB")
_PERIOD = struct.Struct(">34xH5B7xBI")
_GRID = struct.Struct(">6xI2xH16xII8xIIxII8xB")
_PACKING = struct.Struct(">IBIHBHHB")
_MIN_SECTION_BYTES = {1: 21, 2: 5, 3: 14, 4: 11}


class JmaSource(Source):
    """The properties that JMA's GRIB2 and RAP files share."""

    __slots__ = ()

    has_standard_units = True
    is_read_whole = True
    product = "JMA radar-AMeDAS analysed rainfall"
    period_s = 3600
    stamp = "end"
    timezone = JAPAN_TIME


class GribSource(JmaSource):
    __slots__ = ("_length", "_packing_offset", "file", "grid", "rank", "stamps")

    def __init__(self, file: File, head: bytes) -> None:
        self._length, starts = _find_sections(head)
        if file.size != UNKNOWN_SIZE and file.size < self._length:
            raise Damaged(f"it is truncated: {file.size:,} of {self._length:,} bytes")
        self.stamps = (_read_stamp(head, starts),)
        try:
            self.grid = _read_grid(head[starts[3] : starts[4]])
        except LimitError as error:
            raise LimitError(f"{file.name}{error}") from None
        self.file, self._packing_offset = file, starts[5]
        self.rank = int("Aper10min" in file.name.rpartition("/")[2])

    def read(self, opener: Opener, cells: Selection, out: NDArray[np.float32]) -> None:
        from radarflood.archive.readers.grib_runs import decode_runs  # Indexing needs no numba.

        content = opener.read(self.file, _MAX_BYTES)
        if len(content) < self._length:
            raise Damaged(f"it is truncated: {len(content):,} of {self._length:,} bytes")
        if content[self._length :].strip(b"\0\r\n\x1a "):
            raise Damaged("more data follow its GRIB message; keep one message a file")
        at, end = self._packing_offset, self._length - 4
        packing = _PACKING.unpack_from(content, at)
        length, number, points, template, bits, max_level, levels, scale = packing
        if (number, template, bits, length) != (5, 200, 8, _PACKING.size + 2 * levels):
            raise Damaged("its packing is not JMA's 8-bit run length, template 5.200")
        if max_level > min(levels, 254) or points != cells.grid_shape[0] * cells.grid_shape[1]:
            raise Damaged("its packing does not agree with its levels or its grid")
        data_start = at + length + 6
        expected = b"\0\0\0\6\6\xff" + _SECTION.pack(max(end - data_start, 0), 7)
        if not (content.startswith(expected, data_start - 6) and content.startswith(b"7777", end)):
            raise Damaged("its data section does not end where the message does")
        values = _level_depths_mm(content[at + _PACKING.size : at + length], scale)
        codes = np.frombuffer(content, np.uint8, max(end - data_start - 5, 0), data_start + 5)
        if decode_runs(codes, max_level, values, cells.spans, points, out[0]) != points:
            raise Damaged(f"its runs do not add up to its {points:,} cells")


def warn_of_rapid_edition(sources: Sequence[Source], fields: NDArray) -> None:
    """Warn if any of ``fields`` falls under JMA's notice of 31 July 2025."""
    start, end = _RAPID_EDITION_FAULT
    is_affected = (fields["stamp"] > start) & (fields["stamp"] <= end)
    used = (sources[number] for number in fields["source"][is_affected].tolist())
    if count := sum(isinstance(source, GribSource) and source.rank > 0 for source in used):
        warn(
            "{count:,} fields are of the rapid edition from 4 June to 31 July 2025, which JMA says "
            "may be up to about 1.2 times too high. Add the standard edition of those days.",
            count=count,
        )


def _find_sections(head: bytes) -> tuple[int, dict[int, int]]:
    """Return the message's length, and the byte offset of each section up to section 5."""
    if len(head) < 16:
        raise Damaged("it is truncated in its header")
    if head[7] == 1 or (head[7] == 2 and head[21:23] not in (bytes([0, _TOKYO_CENTRE]), b"")):
        raise NotRain(Text("GRIB files not from JMA"), "Convert other GRIB files to CF NetCDF.")
    starts, at, last = {}, 16, 0
    while last < 4:
        if at + 5 > len(head):
            raise Damaged("it is truncated or garbled in its header")
        length, number = _SECTION.unpack_from(head, at)
        if head[7] != 2 or not last < number <= 4 or length < _MIN_SECTION_BYTES[number]:
            raise Damaged("its sections are garbled")
        starts[number], last = at, number
        at += length
    if 1 not in starts or 3 not in starts or starts[4] + _PRODUCT.size > len(head):
        raise Damaged("it is truncated or garbled in its header")
    starts[5] = at
    return int.from_bytes(head[8:16]), starts


def _read_stamp(head: bytes, starts: dict[int, int]) -> int:
    template, category, parameter = _PRODUCT.unpack_from(head, starts[4])
    if (template, category, parameter) != (_ANALYSIS, 1, 200):
        raise NotRain(_other_product(template, category, parameter))
    if head[starts[1] + 19] != 0:
        raise NotRain(Text("JMA test transmissions"))
    *time, unit, count = _PERIOD.unpack_from(head, starts[4])
    if (unit, count) not in ((0, 60), (1, 1)):
        raise NotRain(Text("JMA rainfall for periods other than 60 minutes"))
    try:
        return int(datetime(*time, tzinfo=UTC).timestamp())  # type: ignore[misc]
    except ValueError:
        raise Damaged("its time is not a date") from None


def _other_product(template: int, category: int, parameter: int) -> Text:
    if template == _FORECAST:
        return Text("JMA forecasts")
    if category == 1 and parameter in (201, 203):
        return Text("JMA radar intensities")
    if category == 15:
        return Text("JMA echo tops")
    if (category, parameter) == (1, 206):
        return Text("JMA soil water indices")
    return Text("other JMA products")


@lru_cache(maxsize=64)
def _read_grid(section: bytes) -> Grid:
    points, template, columns, rows, *corners, scan_mode = _GRID.unpack_from(section)
    check_cells("", rows, columns)
    north, west, south, east = (_to_signed(value, 32) / 1e6 for value in corners)
    is_on_earth = -90 <= south < north <= 90 and -180 <= west < east <= 360
    has_valid_size = points == rows * columns and min(rows, columns) >= 2
    if template or scan_mode or not (has_valid_size and is_on_earth):
        raise Damaged("its grid is not a north-first grid of latitude and longitude")
    # The stated step is rounded, and would drift by 124 m over the national grid.
    dx, dy = (east - west) / (columns - 1), (north - south) / (rows - 1)
    return jma_grid(JGD2000, west - dx / 2, north + dy / 2, dx, dy, (rows, columns))


def jma_grid(
    crs: str, west: float, north: float, dx: float, dy: float, shape: tuple[int, int]
) -> Grid:
    """Build a grid, undoing the rounding to microdegrees: JMA's meshes are 960ths of a degree."""
    stated = np.array([west, north, dx, dy])
    exact = np.round(stated * 960) / 960
    is_rounded = (np.abs(stated - exact) < 2e-6).all() and exact[2:].all()
    west, north, dx, dy = exact if is_rounded else stated
    return Grid.regular(parse_crs(crs), west, north, dx, dy, shape)


@lru_cache(maxsize=256)
def _level_depths_mm(table: bytes, scale: int) -> NDArray[np.float32]:
    if abs(_to_signed(scale, 8)) > 6:
        raise Damaged("its decimal scale factor is out of range")
    depths = np.frombuffer(table, ">u2") / 10.0 ** _to_signed(scale, 8)
    return np.r_[np.nan, depths].astype(np.float32)  # Level 0 is missing.


def _to_signed(value: int, bits: int) -> int:
    """Convert from GRIB's sign and magnitude."""
    return (1 << bits - 1) - value if value >> bits - 1 else value
