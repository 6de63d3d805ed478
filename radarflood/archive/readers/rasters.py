"""The readers for GeoTIFF and ESRI ASCII. A file holds one field, and its name gives the time."""

import re
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from functools import lru_cache
from typing import Any
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray

from radarflood.archive.catalog import Catalog, parse_crs
from radarflood.archive.damage import Damaged
from radarflood.archive.files import File, Opener
from radarflood.archive.limits import check_cells
from radarflood.archive.readers.name_times import time_in_name
from radarflood.archive.readers.packing import Packing, parse_numbers
from radarflood.archive.readers.timing import (
    StatedTimes,
    label_period,
    periods_in_attributes,
    settle_times,
    times_from_name,
)
from radarflood.archive.readers.zones import zones_in_attributes
from radarflood.archive.side_files import AUX_XML
from radarflood.archive.source import Source
from radarflood.core.grid import Grid, Selection
from radarflood.core.messages import Text
from radarflood.errors import RadarfloodError
from radarflood.reading.description import Description, Statement
from radarflood.reading.grid_axes import check_degrees
from radarflood.reading.period_labels import find_period_in_label

ReadSideFile = Callable[[str], bytes | None]  # Reads the file with this suffix, if there is one.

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
    _packing: Packing

    def _settle_times(
        self, stated: StatedTimes, catalog: Catalog, description: Description
    ) -> None:
        timing = settle_times(self.file, stated, bool(self.units.per_hours), catalog, description)
        self.stamps, self.stamp, self.period, self.bounds_s = timing
        self.timezone = stated.zone

    def fingerprint(self) -> object:
        return self.file, self._packing, self.grid.fingerprint


class TiffSource(_RasterSource):
    product = "GeoTIFF series"
    _placing_files: Mapping[str, bytes] = {}  # Kept, as rasterio warns of a raster without a place.

    def __init__(
        self,
        file: File,
        opener: Opener,
        read_side_file: ReadSideFile,
        catalog: Catalog,
        description: Description,
    ) -> None:
        time_in_name(file, catalog.time_pattern)  # Other rasters are passed over unopened.
        self.file, side_files = file, {}
        if not file.is_plain_local:  # GDAL finds these by itself only beside a local file.
            side_files[f".tif{AUX_XML}"] = aux_xml = read_side_file(AUX_XML) or b""
            side_files[".tfw"] = world_file = (file.layers and read_side_file(".tfw")) or b""
            if world_file or b"GeoTransform" in aux_xml:
                self._placing_files = side_files
        with self._open_raster(opener, side_files) as raster:
            check_cells(file.name, *raster.shape)
            dx, shear_x, x, shear_y, dy, y = raster.transform[:6]
            if raster.count != 1 or shear_x or shear_y or raster.transform.is_identity:
                raise RadarfloodError(
                    "{file} has several bands, is rotated, or does not say where it lies. Give "
                    "georeferenced GeoTIFFs of one band each, or convert them to NetCDF.",
                    file=file.name,
                )
            own_crs = parse_crs(raster.crs.to_wkt()) if raster.crs else None
            tags = raster.tags() | raster.tags(1)
            units = raster.units[0] or tags.get("units")
            label = raster.descriptions[0] or tags.get("long_name", "")
            nodata = () if raster.nodata is None else (raster.nodata,)
            packing = Packing(catalog.missing_codes + nodata, raster.scales[0], raster.offsets[0])
            rows, columns = raster.shape
        self._packing = packing.settle_codes(catalog, description)
        _warn_of_two_scales(packing, catalog, description)
        own_units = Statement(units, "attribute", "units") if units else None
        self.units = catalog.resolve_units(file.name, own_units, description)
        zones = list(zones_in_attributes(file, {}, tags, catalog))
        stated = times_from_name(file, zones, catalog, description)
        if not self.units.per_hours:
            stated.periods += periods_in_attributes(tags, description)
            stated.periods += label_period(find_period_in_label(label), "attribute", "description")
        self._settle_times(stated, catalog, description)
        self._flipped = dy > 0, dx < 0
        west, north = min(x, x + dx * columns), max(y, y + dy * rows)
        crs = catalog.resolve_crs(file.name, own_crs, ("attribute", ""), description)
        self.grid = _shared_grid(crs, west, north, abs(dx), abs(dy), (rows, columns))
        check_degrees(self.grid, file.name)

    def read(self, opener: Opener, cells: Selection, out: NDArray[np.float32]) -> None:
        window = tuple((part.start, part.stop) for part in cells.flipped_window(self._flipped))
        with self._open_raster(opener, self._placing_files) as raster:
            # GDAL's mask would hide a code that is read as dry, or that a side file has replaced.
            is_masked = raster.nodata in (None, *self._packing.missing) or np.isnan(raster.nodata)
            stored = raster.read(1, window=window, masked=is_masked)
            stored = np.ma.filled(stored.astype(np.result_type(stored, np.float32)), np.nan)
        north_first = np.flip(stored, tuple(np.flatnonzero(self._flipped)))
        self._packing.decode(north_first.ravel()[cells.indices_in_window], out[0])

    @contextmanager
    def _open_raster(self, opener: Opener, side_files: Mapping[str, bytes]) -> Iterator[Any]:
        import rasterio

        # GDAL would otherwise list the whole folder for every file in it.
        with rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="TRUE"), ExitStack() as closing:
            try:
                path = self.file.name
                if not self.file.is_plain_local:
                    folder = uuid.uuid4().hex
                    path = f"/vsimem/{folder}/rain.tif"
                    for suffix, content in {".tif": opener.read(self.file), **side_files}.items():
                        if content:
                            closing.enter_context(
                                rasterio.MemoryFile(content, folder, f"rain{suffix}")
                            )
                yield closing.enter_context(rasterio.open(path, driver="GTiff"))
            except rasterio.errors.RasterioError:
                raise Damaged("it is not a whole GeoTIFF") from None


def _warn_of_two_scales(packing: Packing, catalog: Catalog, description: Description) -> None:
    if packing.scale != 1 and catalog.scale not in (None, 1):
        description.warnings.append(
            Text(
                "The files state a scale of {stated:g}, and `scale` multiplies their values again. "
                "Leave it out if it was meant in place of theirs.",
                stated=packing.scale,
            )
        )


class AsciiSource(_RasterSource):
    """An ESRI ASCII grid. GDAL is not used: it guesses integer values from the first rows alone."""

    product = "ESRI ASCII series"

    def __init__(
        self,
        file: File,
        head: bytes,
        read_side_file: ReadSideFile,
        catalog: Catalog,
        description: Description,
    ) -> None:
        self.file, stated = file, times_from_name(file, [], catalog, description)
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
        nodata = (header["nodata_value"],) if "nodata_value" in header else ()
        packing, units = _parse_aux_xml(read_side_file(AUX_XML))
        packing = packing._replace(missing=catalog.missing_codes + nodata + packing.missing)
        self._packing = packing.settle_codes(catalog, description)
        _warn_of_two_scales(packing, catalog, description)
        self.units = catalog.resolve_units(file.name, units, description)
        self._settle_times(stated, catalog, description)
        prj = read_side_file(".prj") if catalog.crs is None else None
        own_crs = parse_crs(as_ascii(prj).decode("latin-1")) if prj else None
        crs = catalog.resolve_crs(file.name, own_crs, ("attribute", ".prj"), description)
        self.grid = _shared_grid(crs, west, south + rows * dy, dx, dy, (rows, columns))
        check_degrees(self.grid, file.name)

    def read(self, opener: Opener, cells: Selection, out: NDArray[np.float32]) -> None:
        count = cells.grid_shape[0] * cells.grid_shape[1]
        text = as_ascii(opener.read(self.file, 2**20 + count * _MAX_BYTES_PER_VALUE))
        words = text[self._values_offset :].rstrip(b"\x1a").replace(b",", b".").split()
        if len(words) != count:
            raise Damaged(
                "it holds {found:,} values where its header says {count:,}",
                found=len(words),
                count=count,
            )
        try:
            values = np.array([float(word) for a, b in cells.spans for word in words[a:b]])
        except ValueError:
            raise Damaged("it holds text among its numbers") from None
        self._packing.decode(values, out[0])


def _parse_aux_xml(content: bytes | None) -> tuple[Packing, Statement[str] | None]:
    """Return the packing and units that GDAL keeps beside an ASCII grid."""
    try:
        root = ElementTree.fromstring(content or b"<PAMDataset/>")
        band = {each.tag: (each.text or "").strip() for each in root.iterfind("PAMRasterBand/*")}
        codes = tuple(parse_numbers(band.get("NoDataValue")))
        packing = Packing(codes, float(band.get("Scale") or 1), float(band.get("Offset") or 0))
    except (ElementTree.ParseError, ValueError):
        raise Damaged("its .aux.xml is garbled") from None
    units = band.get("UnitType")
    return packing, Statement(units, "attribute", ".aux.xml") if units else None
