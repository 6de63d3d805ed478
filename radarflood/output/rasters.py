"""Depths on a basin's cells as cloud-optimised GeoTIFF."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import rasterio
import rasterio.features
import shapely
from affine import Affine
from numpy.typing import NDArray
from pyproj import CRS

from radarflood.basins import BasinCells, geodesy
from radarflood.core.messages import warn
from radarflood.output.gis import SYNTHETIC_NOTE

NO_DATA = -9999.0
_PIXELS_ACROSS_A_CELL = 4


def write_raster(
    path: Path,
    cells: BasinCells,
    bands: Mapping[str, NDArray],
    description: str,
    *,
    synthetic: bool = False,
) -> None:
    """One named band for each array of depths in mm, on the rain's own grid where that can be."""
    numbers, transform, crs = _pixels(cells)
    height, width = numbers.shape
    with rasterio.open(
        path,
        "w",
        driver="COG",
        width=width,
        height=height,
        count=len(bands),
        dtype="float32",
        crs=crs.to_wkt(),
        transform=transform,
        nodata=NO_DATA,
        compress="DEFLATE",
        # A tile of the default size is mostly padding, which takes long to compress.
        blocksize=128,
        overview_resampling="NEAREST",
    ) as raster:
        for band, (name, depth_mm) in enumerate(bands.items(), start=1):
            # The number -1, outside the basin, picks the appended value.
            values = np.append(np.nan_to_num(depth_mm, nan=NO_DATA), NO_DATA)
            raster.write(values[numbers].astype(np.float32), band)
            raster.set_band_description(band, f"SYNTHETIC {name}" if synthetic else name)
            raster.set_band_unit(band, "mm")
        raster.update_tags(basin=cells.name, description=description, units="mm")
        if synthetic:
            raster.update_tags(synthetic=SYNTHETIC_NOTE)


def _pixels(cells: BasinCells) -> tuple[NDArray[np.int32], Affine, CRS]:
    """The number of the cell in each pixel, and where the pixels lie."""
    grid = cells.grid
    if grid.transform is None or not (grid.crs.is_projected or geodesy.is_lon_lat(grid.crs)):
        return _resampled(cells)
    a, _, west, _, e, north = grid.transform[:6]
    west, north = west + a * cells.columns.min(), north + e * cells.rows.min()
    if grid.crs.is_geographic and west >= 180:
        west -= 360
    return cells.layout(), Affine(a, 0, west, 0, e, north), grid.crs


def _resampled(cells: BasinCells) -> tuple[NDArray[np.int32], Affine, CRS]:
    warn(
        "GeoTIFF cannot hold this grid's uneven or rotated cells, so the rasters show them in "
        "smaller pixels of longitude and latitude. The polygons are exact."
    )
    lon, lat = cells.corners_lon_lat()
    dx, dy = (float(np.median(np.ptp(v, axis=1))) / _PIXELS_ACROSS_A_CELL for v in (lon, lat))
    transform = Affine(dx, 0, lon.min(), 0, -dy, lat.max())
    numbers = rasterio.features.rasterize(
        zip(shapely.polygons(np.stack([lon, lat], axis=-1)), range(len(cells)), strict=True),
        out_shape=(int(np.ceil(np.ptp(lat) / dy)), int(np.ceil(np.ptp(lon) / dx))),
        transform=transform,
        fill=-1,
        dtype="int32",
    )
    return numbers, transform, geodesy.LON_LAT
