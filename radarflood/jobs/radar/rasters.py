"""The depths of the radar commands, as cloud-optimised GeoTIFF with a named band for each map."""

import warnings
from collections.abc import Mapping
from functools import cache
from pathlib import Path

import numpy as np
import rasterio
import rasterio.features
import shapely
from affine import Affine
from numpy.typing import NDArray
from pyproj import CRS
from rasterio.env import ensure_env

from radarflood.basins import BasinCells, geodesy
from radarflood.core.messages import warn
from radarflood.core.times import format_duration
from radarflood.jobs.radar.results import RadarResult
from radarflood.jobs.radar.storms import band_name
from radarflood.output.folder import ResultFolder, file_stems
from radarflood.output.gis import SYNTHETIC_NOTE
from radarflood.output.qgis.rasters import NO_DATA
from radarflood.output.results_nc import ScanResults
from radarflood.spatial.exceedance import MIXED_WINDOWS_NOTE, CellMaxima, regrid

_PIXELS_ACROSS_A_CELL = 4


@ensure_env  # Otherwise GDAL is set up again for every raster.
def write_rasters(folder: ResultFolder, result: RadarResult[ScanResults]) -> None:
    """Write each basin's rasters."""
    maps, synthetic, attrs = result.maps, result.synthetic, result.depths.maxima.attrs
    step = np.timedelta64(round(attrs["step_h"] * 3600), "s")
    for name, stem in file_stems(result.names).items():
        maxima, totals, steps = maps[name].cell_maxima, {}, {}
        write_cell_rasters(folder, stem, maxima, maps[name].cell_levels, synthetic)
        for key, storm in maps[name].storms.items():
            totals[band_name(key, attrs["timezone"])] = regrid(
                maxima.cells, storm.cells, storm.depth_mm
            )
            if storm.steps_mm is not None:
                ends = storm.end_time - step * np.arange(len(storm.steps_mm))[::-1]
                names = [band_name((attrs["step_h"], end), attrs["timezone"]) for end in ends]
                steps = dict(
                    zip(names, regrid(maxima.cells, storm.cells, storm.steps_mm), strict=True)
                )
        for kind, bands, description in (
            ("record_storms", totals, "The record windows"),
            ("storm_steps", steps, "Each step of the record storm, as observed"),
        ):
            if bands:
                path = folder.path(f"{kind}_{stem}.tif")
                _write_raster(path, maxima.cells, bands, description, synthetic=synthetic)


def level_name(hours: float, period: float) -> str:
    """Name a band of ``cell_levels_BASIN.tif``."""
    return f"{format_duration(hours)} {period:g}-year"


def write_cell_rasters(
    folder: ResultFolder,
    stem: str,
    maxima: CellMaxima,
    levels: dict[float, NDArray],
    synthetic: bool,
) -> None:
    """Write each cell's record depths, and its T-year depths if ``levels`` has any."""
    labels = [format_duration(hours) for hours in maxima.durations_h]
    bands = dict(zip(labels, maxima.record_mm, strict=True))
    path = folder.path(f"cell_maxima_{stem}.tif")
    _write_raster(path, maxima.cells, bands, str(MIXED_WINDOWS_NOTE), synthetic=synthetic)
    if not np.isnan(list(levels.values())).all():
        bands = {
            level_name(hours, period): level[index]
            for index, hours in enumerate(maxima.durations_h)
            for period, level in levels.items()
        }
        path = folder.path(f"cell_levels_{stem}.tif")
        _write_raster(
            path, maxima.cells, bands, "Each cell's own T-year depth", synthetic=synthetic
        )


def _write_raster(
    path: Path,
    cells: BasinCells,
    bands: Mapping[str, NDArray],
    description: str,
    *,
    synthetic: bool = False,
) -> None:
    """Write a named band for each array of depths in mm, on the rain's own grid if possible."""
    numbers, transform, crs = _pixel_layout(cells)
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


def _pixel_layout(cells: BasinCells) -> tuple[NDArray[np.int32], Affine, CRS]:
    """Return the index of the cell in each pixel, and the pixels' transform and CRS."""
    grid = cells.grid
    if grid.transform is None or not (grid.crs.is_projected or geodesy.is_lon_lat(grid.crs)):
        return _resampled_layout(cells)
    dx, _, west, _, dy, north = grid.transform[:6]
    west, north = west + dx * cells.columns.min(), north + dy * cells.rows.min()
    if grid.crs.is_geographic and west >= 180:
        west -= 360
    crs, metres = _in_metres(grid.crs)
    return cells.layout(), Affine(*np.multiply([dx, 0, west, 0, dy, north], metres)), crs


@cache
def _in_metres(crs: CRS) -> tuple[CRS, float]:
    """Restate an unregistered projection in metres. Also return the factor on its coordinates.

    GeoTIFF stores a unit's name, which can contradict its length: RADKLIM's kilometre is one metre.
    """
    unit = crs.axis_info[0]
    if not crs.is_projected or unit.unit_name in ("metre", "meter") or crs.to_epsg():
        return crs, 1.0
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # Of lost names.
        parameters = {name: value for name, value in crs.to_dict().items() if name != "to_meter"}
    return CRS(parameters | {"units": "m"}), unit.unit_conversion_factor


def _resampled_layout(cells: BasinCells) -> tuple[NDArray[np.int32], Affine, CRS]:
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
