"""The readers for GeoTIFF and ESRI ASCII. A file holds one field, and its name gives the time."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pyproj import CRS

from radarflood.archive.catalog import Catalog, parse_crs
from radarflood.archive.files import Damaged, File, Opener
from radarflood.archive.limits import check_cells
from radarflood.archive.readers.name_times import time_in_name
from radarflood.archive.readers.packing import Packing
from radarflood.archive.source import Source
from radarflood.core.grid import Grid, Selection
from radarflood.core.messages import Text
from radarflood.core.times import to_utc_seconds
from radarflood.errors import RadarfloodError

_ASCII_START = re.compile(rb"\s*n(cols|rows)\s", re.IGNORECASE)
_ASCII_LINE = re.compile(rb"\s*(?!nan\s)([a-z_]+)[ \t]+(\S+)[ \t]*[\r\n]", re.I)
_MAX_BYTES_PER_VALUE = 40
_shared_grid = lru_cache(maxsize=64)(Grid.regular)


def is_ascii_grid(head: bytes) -> bool:
    return bool(_ASCII_START.match(as_ascii(head)))


def as_ascii(text: bytes) -> bytes:
    """Remove a byte order mark, and convert the UTF-16 that Notepad or PowerShell may write."""
    if text.startswith((b"\xff\xfe", b"\xfe\xff")):
        return text.decode("utf-16", "replace").encode()
    return text.removeprefix(b"\xef\xbb\xbf")


class _RasterSource(Source):
    def __init__(self, file: File, catalog: Catalog) -> None:
        time = pd.DatetimeIndex([time_in_name(file, catalog.time_pattern)])
        self.file, self._packing = file, Packing(catalog.missing_codes)
        self.stamps = to_utc_seconds(time, catalog.timezone, file.name)

    def fingerprint(self) -> object:
        return self.file, self._packing, self.grid.fingerprint


class TiffSource(_RasterSource):
    product = "GeoTIFF series"

    def __init__(self, file: File, opener: Opener, catalog: Catalog, notes: list[Text]) -> None:
        super().__init__(file, catalog)
        with self._open_raster(opener) as raster:
            check_cells(file.name, *raster.shape)
            dx, shear_x, x, shear_y, dy, y = raster.transform[:6]
            if raster.count != 1 or shear_x or shear_y or raster.transform.is_identity:
                raise RadarfloodError(
                    f"{file.name} has several bands, is rotated, or does not say where it lies. "
                    "Give georeferenced GeoTIFFs of one band each, or convert them to NetCDF."
                )
            stated = parse_crs(raster.crs.to_wkt()) if raster.crs else None
            units = raster.units[0] or raster.tags(1).get("units") or raster.tags().get("units")
            nodata = () if raster.nodata is None else (raster.nodata,)
            codes = catalog.missing_codes + nodata
            self._packing = Packing(codes, raster.scales[0], raster.offsets[0])
            rows, columns = raster.shape
        self.units = catalog.resolve_units(file.name, units, notes)
        self._flipped = dy > 0, dx < 0
        west, north = min(x, x + dx * columns), max(y, y + dy * rows)
        crs = catalog.resolve_crs(file.name, stated, notes)
        self.grid = _shared_grid(crs, west, north, abs(dx), abs(dy), (rows, columns))

    def read(self, opener: Opener, cells: Selection, out: NDArray[np.float32]) -> None:
        window = tuple((part.start, part.stop) for part in cells.flipped_window(self._flipped))
        with self._open_raster(opener) as raster:
            stored = raster.read(1, window=window, masked=True)
            stored = stored.astype(np.result_type(stored, np.float32)).filled(np.nan)
        north_first = np.flip(stored, tuple(np.flatnonzero(self._flipped)))
        self._packing.decode(north_first.ravel()[cells.indices_in_window], out[0])

    @contextmanager
    def _open_raster(self, opener: Opener) -> Iterator[Any]:
        import rasterio

        # GDAL would otherwise list the whole folder for every file in it.
        with rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="TRUE"):
            try:
                if self.file.is_plain_local:
                    with rasterio.open(self.file.name, driver="GTiff") as raster:
                        yield raster
                else:
                    content = rasterio.MemoryFile(opener.read(self.file))
                    with content, content.open(driver="GTiff") as raster:
                        yield raster
            except rasterio.errors.RasterioError:
                raise Damaged("it is not a whole GeoTIFF") from None


class AsciiSource(_RasterSource):
    """An ESRI ASCII grid. GDAL is not used: it guesses integer values from the first rows alone."""

    product = "ESRI ASCII series"

    def __init__(
        self, file: File, head: bytes, prj: str | None, catalog: Catalog, notes: list[Text]
    ) -> None:
        super().__init__(file, catalog)
        head, header, self._values_offset = as_ascii(head), {}, 0
        try:
            while line := _ASCII_LINE.match(head, self._values_offset):
                header[line[1].decode().lower()] = float(line[2].replace(b",", b"."))
                self._values_offset = line.end()
            rows, columns = int(header["nrows"]), int(header["ncols"])
            dx, dy = (header.get(name) or header["cellsize"] for name in ("dx", "dy"))
            west = header["xllcenter"] - dx / 2 if "xllcenter" in header else header["xllcorner"]
            south = header["yllcenter"] - dy / 2 if "yllcenter" in header else header["yllcorner"]
        except (KeyError, ValueError, OverflowError):
            raise Damaged("its header is incomplete") from None
        if not (min(rows, columns, dx, dy) > 0 and np.isfinite([west, south, dx, dy]).all()):
            raise Damaged("its header gives no cells")
        check_cells(file.name, rows, columns)
        if "nodata_value" in header:
            self._packing = Packing((*catalog.missing_codes, header["nodata_value"]))
        self.units = catalog.resolve_units(file.name, None, notes)
        stated: CRS | None = parse_crs(prj) if prj and catalog.crs is None else None
        crs = catalog.resolve_crs(file.name, stated, notes)
        self.grid = _shared_grid(crs, west, south + rows * dy, dx, dy, (rows, columns))

    def read(self, opener: Opener, cells: Selection, out: NDArray[np.float32]) -> None:
        count = cells.grid_shape[0] * cells.grid_shape[1]
        text = as_ascii(opener.read(self.file, 2**20 + count * _MAX_BYTES_PER_VALUE))
        words = text[self._values_offset :].rstrip(b"\x1a").replace(b",", b".").split()
        if len(words) != count:
            raise Damaged(f"it holds {len(words):,} values where its header says {count:,}")
        try:
            values = np.array([float(word) for a, b in cells.spans for word in words[a:b]])
        except ValueError:
            raise Damaged("it holds text among its numbers") from None
        self._packing.decode(values, out[0])
