"""The readers for JMA's analysed rainfall: GRIB2 from 2006, and daily RAP files before that.

The RAP layout comes from one public decoder and has not been tested on a real file, so every size
and total is checked strictly. ``grib_runs`` and ``kernels`` decode the fields themselves.
"""

import struct
from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from functools import cache, lru_cache
from operator import attrgetter

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from radarflood.archive.catalog import Catalog, parse_crs
from radarflood.archive.damage import Damaged
from radarflood.archive.files import UNKNOWN_SIZE, File, Opener
from radarflood.archive.limits import LimitError, check_cells
from radarflood.archive.source import Certainty, MultiFieldSource, NotRain, Period, Source
from radarflood.core.grid import Grid, Selection
from radarflood.core.messages import Text, short_list, warn
from radarflood.core.times import JAPAN_TIME, to_utc_seconds
from radarflood.errors import RadarfloodError
from radarflood.reading.description import Description, Statement

JGD2000 = "EPSG:4612"
_TOKYO_CENTRE = 34  # JMA's code as an originating centre.
_ANALYSIS, _FORECAST = 50008, 50009  # JMA's product definition templates.
_RAPID_EDITION_FAULT = [  # The period in which its values may be too high.
    datetime.fromisoformat(f"{day}T00:00{JAPAN_TIME}").timestamp()
    for day in ("2025-06-04", "2025-08-01")
]
_MAX_GRIB_BYTES = 2**27
_SECTION = struct.Struct(">IB")  # A GRIB2 section's length and number.
_PRODUCT = struct.Struct(">7xHBB")  # Section 4: template, category, parameter.
_PERIOD = struct.Struct(">34xH5B7xBI")  # Section 4: end time, and the period's unit and length.
_GRID = struct.Struct(">6xI2xH16xII8xIIxII8xB")  # Section 3, as in _read_grib_grid.
_PACKING = struct.Struct(">IBIHBHHB")  # Section 5, as in GribSource.read.
_MIN_SECTION_BYTES = {1: 21, 2: 5, 3: 14, 4: 11}

TOKYO_DATUM = "EPSG:4301"
_FIRST_DAY_OF_JGD2000 = pd.Timestamp("2003-06-01")
_MAX_RAP_BYTES = 2**28
_RAP_INDEX_OFFSET = 84
_RAP_INDEX_ENTRY = struct.Struct("<H4B10xI")  # Year, month, day, hour, minute, byte offset.
_RAP_GRID = struct.Struct("<2xH4I2H16x")
_RAP_TRAILER_BYTES = 12  # Radar status and gauge count.
_RAP_MISSING = 65535


class JmaSource(Source):
    """The properties that JMA's GRIB2 and RAP files share."""

    __slots__ = ()

    has_standard_units = True
    is_read_whole = True
    product = "JMA radar-AMeDAS analysed rainfall"
    period = Period(Statement(3600, "format"), Certainty.EXACT)
    timezone = JAPAN_TIME


class GribSource(JmaSource):
    __slots__ = ("_length", "_packing_offset", "file", "grid", "rank", "stamps")

    def __init__(self, file: File, head: bytes) -> None:
        self._length, starts = _find_sections(head)
        if file.size != UNKNOWN_SIZE and file.size < self._length:
            raise Damaged(
                "it is truncated: {size:,} of {length:,} bytes", size=file.size, length=self._length
            )
        self.stamps = (_read_grib_stamp(head, starts),)
        try:
            self.grid = _read_grib_grid(head[starts[3] : starts[4]])
        except LimitError as error:
            # The grid is cached by its bytes alone, so its error lacks the name.
            raise LimitError(error.template, **error.values | {"file": file.name}) from None
        self.file, self._packing_offset = file, starts[5]
        self.rank = int("Aper10min" in file.name.rpartition("/")[2])  # 1 for the rapid edition.

    def read(self, opener: Opener, cells: Selection, out: NDArray[np.float32]) -> None:
        content = opener.read(self.file, _MAX_GRIB_BYTES)
        if len(content) < self._length:
            raise Damaged(
                "it is truncated: {size:,} of {length:,} bytes",
                size=len(content),
                length=self._length,
            )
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
        if _load_decoder()(codes, max_level, values, cells.spans, points, out[0]) != points:
            raise Damaged("its runs do not add up to its {points:,} cells", points=points)


@cache
def _load_decoder() -> Callable[..., int]:
    """Import numba only when a field is read, and only once for thousands of files."""
    from radarflood.archive.readers.grib_runs import decode_runs

    return decode_runs


def describe_jma(sources: Sequence[Source], catalog: Catalog) -> Description:
    """Describe all of an archive's JMA files at once, since their format fixes every fact."""
    usual = {"units": "mm", "scale": 1.0, "missing": (), "crs": None, "stamp": "end"}
    given = [f"`{key}`" for key in usual if getattr(catalog, key) not in (None, usual[key])]
    if given := given + ["`step`"] * (catalog.step_s not in (None, 3600)):
        raise RadarfloodError(
            "JMA's files state their own units, grid and times. Leave out {given}, and any "
            "`catalog` of another product.",
            given=short_list(given),
        )
    description, kinds = Description(), set(map(type, sources))
    for key, value in {"variable": "Prr60lv", "stamp": "end", "units": "mm"}.items():
        description.record(key, value, "format")
    if GribSource in kinds:
        description.record("layout", "JMA GRIB2", "format")
        description.record("timezone", "UTC", "format", "GRIB2")
        description.record("missing", Text("level 0"), "format", "GRIB2")
    if RapSource in kinds:
        description.record("layout", "JMA RAP", "format")
        description.record("timezone", catalog.rap_timezone, "default", "rap_timezone")
        description.record("missing", str(_RAP_MISSING), "format", "RAP")
        description.warnings.append(
            Text(
                "The RAP reader is unconfirmed: it has not been tested on a real file. Check the "
                "time, place and depth of a storm that you know before relying on these years."
            )
        )
    for grid in dict.fromkeys(map(attrgetter("grid"), sources)):
        description.record("place", grid.crs.name, "format")
    return description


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
        raise NotRain(
            Text("GRIB files not from JMA"), Text("Convert other GRIB files to CF NetCDF.")
        )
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


def _read_grib_stamp(head: bytes, starts: dict[int, int]) -> int:
    template, category, parameter = _PRODUCT.unpack_from(head, starts[4])
    if (template, category, parameter) != (_ANALYSIS, 1, 200):
        raise NotRain(_other_product(template, category, parameter))
    if head[starts[1] + 19] != 0:
        raise NotRain(Text("JMA test transmissions"))
    *time, unit, count = _PERIOD.unpack_from(head, starts[4])
    if (unit, count) not in ((0, 60), (1, 1)):  # 60 minutes, or 1 hour.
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
def _read_grib_grid(section: bytes) -> Grid:
    points, template, columns, rows, *corners, scan_mode = _GRID.unpack_from(section)
    check_cells("", rows, columns)
    north, west, south, east = (_to_signed(value, 32) / 1e6 for value in corners)
    is_on_earth = -90 <= south < north <= 90 and -180 <= west < east <= 360
    has_valid_size = points == rows * columns and min(rows, columns) >= 2
    if template or scan_mode or not (has_valid_size and is_on_earth):
        raise Damaged("its grid is not a north-first grid of latitude and longitude")
    # The stated step is rounded, and would drift by 124 m over the national grid.
    dx, dy = (east - west) / (columns - 1), (north - south) / (rows - 1)
    return _make_grid(JGD2000, west - dx / 2, north + dy / 2, dx, dy, (rows, columns))


@lru_cache(maxsize=64)
def _make_grid(
    crs: str, west: float, north: float, dx: float, dy: float, shape: tuple[int, int]
) -> Grid:
    """Build a grid, undoing the rounding to microdegrees: JMA's edges are multiples of 1/960°."""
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


def is_rap(head: bytes) -> bool:
    return head[77:_RAP_INDEX_OFFSET] in (b"\r\n\0\x18\0\0\0", b"\r\n\0\x30\0\0\0")


class RapSource(JmaSource, MultiFieldSource):
    def __init__(self, file: File, head: bytes, catalog: Catalog) -> None:
        grid_offset = _RAP_INDEX_OFFSET + head[80] * _RAP_INDEX_ENTRY.size
        self._tables_offset = grid_offset + _RAP_GRID.size
        if len(head) < self._tables_offset:
            raise Damaged("it is truncated in its header")
        fields = list(_RAP_INDEX_ENTRY.iter_unpack(head[_RAP_INDEX_OFFSET:grid_offset]))
        times = _read_rap_times(fields)
        self.file, self._scale = file, catalog.rap_scale
        self.stamps = to_utc_seconds(times, catalog.rap_timezone, file.name)
        self._offsets, self._fields = [field[-1] for field in fields], np.arange(len(fields))

        kind, *microdegrees, columns, rows = _RAP_GRID.unpack_from(head, grid_offset)
        north, west, dx, dy = (value / 1e6 for value in microdegrees)
        check_cells(file.name, rows, columns)
        is_in_japan = 110 < west < west + dx * columns < 160 and 10 < north - dy * rows < north < 60
        if kind != 1 or not is_in_japan:
            raise Damaged("its grid is not one of latitude and longitude over Japan")
        if catalog.rap_origin == "centre":
            west, north = west - dx / 2, north + dy / 2
        datum = TOKYO_DATUM if times[0] < _FIRST_DAY_OF_JGD2000 else JGD2000
        self.grid = _make_grid(datum, west, north, dx, dy, (rows, columns))

    def fingerprint(self) -> object:
        return self.file, self._fields.tolist(), self._scale

    def read(self, opener: Opener, cells: Selection, out: NDArray[np.float32]) -> None:
        from radarflood.archive.kernels import decode_rap_runs

        content = opener.read(self.file, _MAX_RAP_BYTES)
        values, pairs, at = self._read_tables(content)
        for offset in self._offsets:
            if offset < at or offset + 4 > len(content):  # Padding may lie between and after.
                raise Damaged("it is truncated, or its fields are not where its index says")
            size = int.from_bytes(content[offset : offset + 4], "little")
            at = offset + 4 + size + _RAP_TRAILER_BYTES
        if at > len(content):
            raise Damaged(
                "it has {size:,} bytes where its index needs {needed:,}",
                size=len(content),
                needed=at,
            )
        levels = np.empty(cells.grid_shape[0] * cells.grid_shape[1], dtype=np.uint8)
        for row, offset in zip(out, np.take(self._offsets, self._fields).tolist(), strict=True):
            size = int.from_bytes(content[offset : offset + 4], "little")
            codes = np.frombuffer(content, np.uint8, size, offset + 4).astype(np.int64)
            if not decode_rap_runs(codes, pairs, levels) or levels.max() >= len(values):
                raise Damaged("its codes do not make a field of {count:,} cells", count=len(levels))
            row[:] = values[levels[cells.indices]]

    def _read_tables(self, content: bytes) -> tuple[NDArray[np.float64], NDArray[np.int64], int]:
        """Return each level's depth in mm, the (level, run) pairs, and the first field's offset."""
        method, count = struct.unpack_from("<HH", content, self._tables_offset)
        if method != 1:
            raise Damaged("its compression method is {method}, not 1", method=method)
        *table, pair_count = struct.unpack_from(f"<{count + 1}H", content, self._tables_offset + 4)
        at = self._tables_offset + 6 + 2 * count
        pairs = np.array(struct.unpack_from(f"{2 * pair_count}B", content, at), dtype=np.int64)
        values = np.where(np.equal(table, _RAP_MISSING), np.nan, np.multiply(table, self._scale))
        return values, pairs.reshape(-1, 2), at + 2 * pair_count


def _read_rap_times(fields: list[tuple[int, ...]]) -> pd.DatetimeIndex:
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
