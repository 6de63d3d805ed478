"""The rasters of a project: each map as a GeoTIFF of one band, which holds all basins.

GDAL's virtual rasters would be smaller, but QGIS writes into them when it reads their statistics.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
import rasterio
from affine import Affine
from numpy.typing import NDArray
from pyproj import CRS

from radarflood.output.folder import ResultFolder
from radarflood.output.qgis.layers import Band, RasterLayer
from radarflood.output.qgis.styles import raster_style, style_file

NO_DATA = -9999.0


@dataclass(frozen=True, eq=False)
class RasterFile:
    names: list[str]  # Of the bands.
    depths_mm: NDArray[np.float32]  # (band, row, column), with NaN for no data.
    transform: Affine
    crs: rasterio.CRS
    tags: dict[str, str]


class RasterSource(NamedTuple):
    """What QGIS opens as one layer."""

    file: str
    crs: CRS
    range_mm: tuple[float, float]


class Rasters:
    """The GeoTIFF files that a job has put into its folder."""

    def __init__(self, folder: ResultFolder) -> None:
        self._folder = folder
        self._read = cache(self._read_file)
        self._to_pyproj = cache(CRS)

    def find(self, file: str, name: str) -> Band | None:
        """Find a band by its name, if the file exists and the band has values."""
        if (found := self._read(file)) is None or name not in found.names:
            return None
        at = found.names.index(name)
        return None if np.isnan(found.depths_mm[at]).all() else Band(file, at + 1)

    def wettest(self, file: str) -> Band | None:
        """Find the band with the largest depth, if the file exists and has values."""
        if (found := self._read(file)) is None or np.isnan(found.depths_mm).all():
            return None
        return Band(file, int(np.nanargmax(found.depths_mm)) // found.depths_mm[0].size + 1)

    def write_style(self, band: Band) -> None:
        """Write the .qml file by which QGIS shows this band when its file is dragged in."""
        self._write_style(band, self._file_of(band).depths_mm[band.number - 1])

    def write_mosaics(self, layer: RasterLayer) -> Iterator[RasterSource]:
        """Write a layer's file, or one for each coordinate system if its basins differ in that."""
        by_wkt: dict[str, list[Band]] = {}
        for band in layer.bands:
            by_wkt.setdefault(self._file_of(band).crs.wkt, []).append(band)
        for number, (wkt, bands) in enumerate(by_wkt.items(), 1):
            files = list(map(self._file_of, bands))
            images = [
                file.depths_mm[band.number - 1] for file, band in zip(files, bands, strict=True)
            ]
            depths_mm, transform = _join(
                images, [f.transform for f in files], files[0].crs.is_geographic
            )
            name = f"maps/{layer.stem}{f'_{number}' * (number > 1)}.tif"
            height, width = depths_mm.shape
            profile = {
                "width": width,
                "height": height,
                "count": 1,
                "dtype": "float32",
                "nodata": NO_DATA,
            }
            profile |= {"crs": files[0].crs, "transform": transform, "compress": "DEFLATE"}
            with rasterio.open(self._folder.path(name), "w", "GTiff", **profile) as raster:
                raster.write(np.nan_to_num(depths_mm, nan=NO_DATA), 1)
                raster.set_band_description(1, layer.title)
                raster.set_band_unit(1, "mm")
                raster.update_tags(**{k: v for k, v in files[0].tags.items() if k == "synthetic"})
            range_mm = self._write_style(Band(name, 1), depths_mm)
            yield RasterSource(name, self._to_pyproj(wkt), range_mm)

    def _write_style(self, band: Band, depths_mm: NDArray) -> tuple[float, float]:
        range_mm = float(np.nanmin(depths_mm)), float(np.nanmax(depths_mm))
        path = self._folder.path(band.file.removesuffix(".tif") + ".qml", is_editable=True)
        path.write_bytes(style_file(raster_style(band.number, *range_mm)).encode())
        return range_mm

    def _file_of(self, band: Band) -> RasterFile:
        found = self._read(band.file)
        assert found is not None
        return found

    def _read_file(self, file: str) -> RasterFile | None:
        if not (path := self._folder.path(file)).is_file():
            return None
        with rasterio.open(path) as raster:
            names = [name.removeprefix("SYNTHETIC ") for name in raster.descriptions]
            depths_mm = raster.read()
            depths_mm[depths_mm == NO_DATA] = np.nan
            return RasterFile(names, depths_mm, raster.transform, raster.crs, raster.tags())


def _join(
    images: Sequence[NDArray], transforms: Sequence[Affine], is_lon_lat: bool
) -> tuple[NDArray[np.float32], Affine]:
    """Put north-up images onto the finest of their grids, with the small ones on top."""
    widths, wests, heights, norths = np.array([(t.a, t.c, -t.e, t.f) for t in transforms]).T
    if is_lon_lat:
        wests += 360 * np.round((wests[0] - wests) / 360)
    dx, dy, west, north = widths.min(), heights.min(), wests.min(), norths.max()
    shapes = np.array([image.shape for image in images])
    rows = _nearest_pixels(north - norths, heights, shapes[:, 0], dy)
    columns = _nearest_pixels(wests - west, widths, shapes[:, 1], dx)
    size = [max(pixels.stop for pixels, _ in axis) for axis in (rows, columns)]
    joined = np.full(size, np.nan, dtype=np.float32)
    for at in np.argsort(-shapes.prod(axis=1), kind="stable"):
        (down, own_rows), (across, own_columns) = rows[at], columns[at]
        own = images[at][np.ix_(own_rows, own_columns)]
        np.copyto(joined[down, across], own, where=~np.isnan(own))
    return joined, Affine(dx, 0, west, 0, -dy, north)


def _nearest_pixels(
    starts: NDArray, sizes: NDArray, counts: NDArray, size: float
) -> list[tuple[slice, NDArray]]:
    """Along one axis, return the new pixels that each image covers, and its own pixel in each."""
    found = []
    for start, own_size, count in zip(starts, sizes, counts, strict=True):
        first, stop = round(start / size), round((start + count * own_size) / size)
        own = ((np.arange(first, stop) + 0.5) * size - start) // own_size
        found.append((slice(first, stop), own.astype(int).clip(0, count - 1)))
    return found
