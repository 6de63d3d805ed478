"""Synthetic files in JMA's two formats, written from the specifications, not our readers."""

import struct
from datetime import datetime, timedelta
from itertools import groupby

import numpy as np

NATIONAL = {"north": 48.0, "west": 118.0}  # The corner of JMA's national grid.


def run_length(levels, top):
    """Encode GRIB2 template 5.200: each level, then its run length minus 1, lowest digit first.

    ``top`` is the highest level. The codes above it are the digits.
    """
    flat, base = np.ravel(levels), 255 - top
    starts = np.flatnonzero(np.r_[True, flat[1:] != flat[:-1]])
    extra = np.diff(starts, append=len(flat)) - 1
    columns = [flat[starts].astype(int)]
    while extra.any():
        columns.append(np.where(extra > 0, extra % base + top + 1, -1))
        extra = extra // base
    codes = np.column_stack(columns).ravel()
    return codes[codes >= 0].astype(np.uint8).tobytes()


def grib(mm, time, north=35.0, west=133.0, product=(50008, 1, 200), status=0, minutes=60):
    """Encode (row, column) mm, NaN where missing. ``north`` and ``west`` are its outer corner."""
    mm, time = np.asarray(mm, dtype=float), datetime.fromisoformat(str(time))
    tenths = np.where(np.isnan(mm), -1, np.rint(mm * 10)).astype(int)
    table = np.flatnonzero(np.bincount(np.r_[0, tenths.ravel().clip(0)]))
    levels = np.where(tenths < 0, 0, np.searchsorted(table, tenths) + 1)
    rows, columns = mm.shape
    first = round(1e6 * (north - 0.5 / 120)), round(1e6 * (west + 0.5 / 80))
    last = round(1e6 * (north - (rows - 0.5) / 120)), round(1e6 * (west + (columns - 0.5) / 80))
    clock, (template, category, parameter) = _pack_time(time), product
    bodies = {
        1: struct.pack(">HHBBB", 34, 0, 2, 1, 0) + clock + bytes([status, 0]),
        3: struct.pack(">BIBBH", 0, mm.size, 0, 0, 0)
        + b"\x04"
        + b"\xff" * 15
        + struct.pack(
            ">IIIIIIBIIIIB", columns, rows, 0, 2**32 - 1, *first, 48, *last, 12500, 8333, 0
        ),
        4: struct.pack(">HHBB", 0, template, category, parameter)
        + bytes(23)
        + clock
        + struct.pack(">BIBBBI", 1, 0, 1, 2, 0, minutes)
        + bytes(29),
        5: struct.pack(">IHBHHB", mm.size, 200, 8, len(table), len(table), 1)
        + table.astype(">u2").tobytes(),
        6: b"\xff",
        7: run_length(levels, len(table)),
    }
    body = b"".join(struct.pack(">IB", 5 + len(b), n) + b for n, b in bodies.items()) + b"7777"
    return b"GRIB\xff\xff\x00\x02" + struct.pack(">Q", 16 + len(body)) + body


def restamped(content, time):
    """Replace the time in sections 1 and 4 of a GRIB file's bytes."""
    return content[:28] + _pack_time(time) + content[35:143] + _pack_time(time) + content[150:]


def grib_name(time, rapid=False):
    edition = "_Aper10min" if rapid else ""
    time = datetime.fromisoformat(str(time))
    return f"Z__C_RJTD_{time:%Y%m%d%H%M}00_SRF_GPV_Ggis1km_Prr60lv{edition}_ANAL_grib2.bin"


def write_gribs(folder, fields, first="2020-07-01 01:00", minutes=60, **options):
    """Write one file for each field that is not None. Times are UTC."""
    folder.mkdir(parents=True, exist_ok=True)
    for index, mm in enumerate(fields):
        time = datetime.fromisoformat(first) + timedelta(minutes=minutes * index)
        if mm is not None:
            (folder / grib_name(time)).write_bytes(grib(mm, time, **options))
    return folder


def rap(fields, day, north=35.0, west=133.0, dx=0.0625, dy=0.05, padding=b""):
    """Encode one day of 24 or 48 fields in mm, with time stamps in Japan time."""
    tenths = np.where(np.isnan(fields), 65535, np.rint(np.multiply(fields, 10))).astype(int)
    table = sorted({0, *tenths.ravel().tolist()})
    pairs = [(0, 0), (0, 3)]
    _, rows, columns = tenths.shape
    corner = [round(1e6 * value) for value in (north - dy / 2, west + dx / 2, dx, dy)]
    grid_and_tables = struct.pack("<2xH4I2H16x", 1, *corner, columns, rows)
    grid_and_tables += struct.pack(f"<{len(table) + 3}H", 1, len(table), *table, len(pairs))
    grid_and_tables += bytes(value for pair in pairs for value in pair)
    index, body = b"", b""
    for number, field in enumerate(tenths, 1):
        time = datetime.fromisoformat(day) + timedelta(days=number / len(tenths))
        body += padding
        offset = 84 + 20 * len(tenths) + len(grid_and_tables) + len(body)
        index += struct.pack("<H4BH8xI", *time.timetuple()[:5], 203, offset)
        codes = _rap_codes(np.searchsorted(table, field.ravel()).tolist(), pairs)
        body += struct.pack("<I", len(codes)) + codes + bytes(12)
    return (
        b"JMARAP1.000".ljust(77)
        + b"\r\n\0"
        + struct.pack("<I", len(tenths))
        + index
        + grid_and_tables
        + body
        + padding
    )


def _rap_codes(levels, pairs):
    codes = []
    for level, run in groupby(levels):
        remaining = len(list(run))
        while remaining:
            count = min(remaining, 257) if level < 32 else 1
            if (level, count - 2) in pairs:
                codes += [pairs.index((level, count - 2))]
            elif count > 1:
                codes += [0xC0 | level, count - 2]
            else:
                codes += [0x80 | level] if level < 64 else [0xFE, level]
            remaining -= count
    return bytes(codes)


def _pack_time(time):
    return struct.pack(">H5B", *time.timetuple()[:6])
