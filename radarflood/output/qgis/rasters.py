"""The rasters of a project: their bands, and mosaics that show all basins as one layer."""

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
from radarflood.output.qgis.layers import Band
from radarflood.output.qgis.rendering import render
from radarflood.output.qgis.styles import raster_style, style_file


@dataclass(frozen=True, eq=False)
class RasterFile:
    names: list[str]  # Of the bands.
    ranges_mm: NDArray  # (band, 2): the least and the largest depth; NaN in an empty band.
    transform: Affine
    width: int
    height: int
    wkt: str
    no_data: float


class RasterSource(NamedTuple):
    """What QGIS opens as one layer."""

    file: str
    band: int
    crs: CRS
    range_mm: tuple[float, float]


class Rasters:
    """The GeoTIFF files that a job has put into its folder."""

    def __init__(self, folder: ResultFolder) -> None:
        self._folder, self._mosaic_count = folder, 0
        self.describe = cache(self._describe)

    def find(self, file: str, name: str) -> Band | None:
        """Find a band by its name, if the file exists and the band has values."""
        if not self._folder.path(file).is_file() or name not in self.describe(file).names:
            return None
        at = self.describe(file).names.index(name)
        return None if np.isnan(self.describe(file).ranges_mm[at, 0]) else Band(file, at + 1)

    def wettest(self, file: str) -> Band | None:
        """Find the band with the largest depth, if the file exists and has values."""
        if not self._folder.path(file).is_file():
            return None
        largest_mm = self.describe(file).ranges_mm[:, 1]
        return None if np.isnan(largest_mm).all() else Band(file, int(np.nanargmax(largest_mm)) + 1)

    def write_style(self, band: Band) -> None:
        """Write the .qml file by which QGIS shows this band when the file is dragged in."""
        style = style_file(raster_style(band.number, *self._range_mm([band])))
        path = self._folder.path(band.file.removesuffix(".tif") + ".qml", is_editable=True)
        path.write_bytes(style.encode())

    def combine(self, bands: Sequence[Band]) -> Iterator[RasterSource]:
        """Yield one source for each coordinate system. A mosaic is written where it has several."""
        for wkt in dict.fromkeys(self.describe(band.file).wkt for band in bands):
            own = [band for band in bands if self.describe(band.file).wkt == wkt]
            file, number = own[0] if len(own) == 1 else (self._write_mosaic(own), 1)
            yield RasterSource(file, number, CRS(wkt), self._range_mm(bands))

    def _describe(self, file: str) -> RasterFile:
        with rasterio.open(self._folder.path(file)) as raster:
            depths = raster.read(masked=True).reshape(raster.count, -1).astype(float)
            return RasterFile(
                [name.removeprefix("SYNTHETIC ") for name in raster.descriptions],
                np.ma.column_stack([depths.min(axis=1), depths.max(axis=1)]).filled(np.nan),
                raster.transform,
                raster.width,
                raster.height,
                raster.crs.to_wkt(),
                raster.nodata,
            )

    def _range_mm(self, bands: Sequence[Band]) -> tuple[float, float]:
        ranges = np.array([self.describe(file).ranges_mm[number - 1] for file, number in bands])
        return float(ranges.min()), float(ranges.max())

    def _write_mosaic(self, bands: Sequence[Band]) -> str:
        """Write a GDAL virtual raster. A small basin lies on top of a large one that holds it."""
        files = {band: self.describe(band.file) for band in bands}
        transforms = [each.transform for each in files.values()]
        west, north = min(each.c for each in transforms), max(each.f for each in transforms)
        dx, dy = min(each.a for each in transforms), min(-each.e for each in transforms)
        sources = []
        for band, each in sorted(files.items(), key=lambda pair: -pair[1].width * pair[1].height):
            own = each.transform  # The box is its left, top, width and height, in the new pixels.
            box = [own.c - west, north - own.f, own.a * each.width, -own.e * each.height]
            sources.append((band, each, np.divide(box, [dx, dy, dx, dy]).round(5)))
        size = np.ceil(np.max([box[:2] + box[2:] for *_, box in sources], axis=0) - 1e-3)
        self._mosaic_count += 1
        name = f"mosaics/{self._mosaic_count}.vrt"
        text = render(
            "mosaic.vrt",
            size=size.astype(int),
            transform=(west, dx, 0, north, 0, -dy),
            first=sources[0][1],
            sources=sources,
        )
        self._folder.path(name).write_bytes(text.encode())
        return name
