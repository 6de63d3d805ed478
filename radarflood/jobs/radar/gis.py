"""The GIS files of the radar commands: vector layers, and depths as cloud-optimised GeoTIFF."""

from collections.abc import Mapping
from pathlib import Path

import geopandas as gpd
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
from radarflood.envelope.cautions import CAUTIONS
from radarflood.envelope.formulas import RECORD
from radarflood.jobs.radar.results import RadarResult
from radarflood.jobs.radar.storms import Storms, band_name
from radarflood.output.folder import ResultFolder, file_stems
from radarflood.output.gis import SYNTHETIC_NOTE, write_gis
from radarflood.output.results_nc import ScanResults
from radarflood.spatial.exceedance import MIXED_WINDOWS_NOTE, CellMaxima, regrid

_NO_DATA = -9999.0
_PIXELS_ACROSS_A_CELL = 4


@ensure_env  # Otherwise GDAL is set up again for every raster.
def write_maps(
    folder: ResultFolder, result: RadarResult[ScanResults], storms: Storms, geojson: bool
) -> None:
    """Write each basin's rasters, and the tables and layers of all basins together."""
    maps, synthetic, zone = result.maps, result.synthetic, result.depths.maxima.attrs["timezone"]
    for name, stem in file_stems(result.names).items():
        maxima = maps[name].cell_maxima
        write_cell_rasters(folder, stem, maxima, maps[name].cell_levels, synthetic)
        bands = {
            band_name(key, zone): regrid(maxima.cells, storm.cells, storm.depth_mm)
            for key, storm in maps[name].storms.items()
        }
        if bands:
            path = folder.path(f"record_storms_{stem}.tif")
            _write_raster(path, maxima.cells, bands, "The record windows", synthetic=synthetic)

    folder.write_tables(storms.tables, synthetic=synthetic)
    layers = {"basins": basin_layer(result.depths.basins, result)} | storms.layers
    write_gis(folder, layers, geojson=geojson, synthetic=synthetic)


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
            f"{label} {period:g}-year": level[index]
            for index, label in enumerate(labels)
            for period, level in levels.items()
        }
        path = folder.path(f"cell_levels_{stem}.tif")
        _write_raster(
            path, maxima.cells, bands, "Each cell's own T-year depth", synthetic=synthetic
        )


def basin_layer(basins: gpd.GeoDataFrame, result: RadarResult) -> gpd.GeoDataFrame:
    """Give each basin the discharges of its whole area, and the cautions on each adopted one."""
    whole = result.envelopes.curves.isel(area=-1, nonexceedance=0)
    layer = basins.to_crs(4326).assign(area_km2=whole["basin_km2"].values)
    suffixes = {c: c if c == RECORD else f"{c}y" for c in whole["curve"].values}
    for curve, suffix in suffixes.items():
        layer[f"adopted_m3s_{suffix}"] = whole["peak_adopted_m3s"].sel(curve=curve).values
    for curve, suffix in suffixes.items():
        layer[f"peak_m3s_{suffix}"] = whole["peak_m3s"].sel(curve=curve).values
        layer[f"q_m3s_km2_{suffix}"] = whole["q_m3s_km2"].sel(curve=curve).values
    rows = result.discharges[np.isinf(result.discharges["area"])]
    cautions = {
        (row.basin, row.curve): ", ".join(name for name in CAUTIONS if getattr(row, name))
        for row in rows.itertuples()
    }
    for curve, suffix in suffixes.items():
        layer[f"cautions_{suffix}"] = [cautions.get((name, curve), "") for name in result.names]
    return layer.assign(climate_factor=whole.attrs["climate_factor"])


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
        nodata=_NO_DATA,
        compress="DEFLATE",
        # A tile of the default size is mostly padding, which takes long to compress.
        blocksize=128,
        overview_resampling="NEAREST",
    ) as raster:
        for band, (name, depth_mm) in enumerate(bands.items(), start=1):
            # The number -1, outside the basin, picks the appended value.
            values = np.append(np.nan_to_num(depth_mm, nan=_NO_DATA), _NO_DATA)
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
    return cells.layout(), Affine(dx, 0, west, 0, dy, north), grid.crs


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
