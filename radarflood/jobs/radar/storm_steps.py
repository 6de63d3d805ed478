"""Each basin's record storm step by step, for the report's slider and for QGIS.

Both are made from ``storm_steps_BASIN.tif``, which ``envelope`` can copy from an earlier run.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio
import rasterio.features
import shapely
from affine import Affine
from numpy.typing import NDArray
from pyproj import CRS
from rasterio.transform import xy

from radarflood.basins.geodesy import LON_LAT, transformer
from radarflood.core.times import to_local
from radarflood.output.folder import ResultFolder, file_stems
from radarflood.output.report.storm_slider import StormSteps, class_limits, classify
from radarflood.output.results_nc import ScanResults

_CORNERS = ("ul", "ur", "lr", "ll")  # Upper left, and so on.


@dataclass(frozen=True, eq=False)
class StormPixels(StormSteps):
    """A storm whose cells are the pixels ``is_inside`` of a raster."""

    is_inside: NDArray[np.bool_]
    transform: Affine
    crs: CRS


def read_storm_steps(folder: ResultFolder, depths: ScanResults) -> list[StormPixels]:
    storms, attrs = [], depths.maxima.attrs
    for name, stem in file_stems(depths.names).items():
        steps, maxima = (
            folder.path(f"{kind}_{stem}.tif") for kind in ("storm_steps", "cell_maxima")
        )
        if not (steps.is_file() and maxima.is_file()):
            continue
        with rasterio.open(maxima) as raster:  # It has the cells that this storm lacks too.
            is_inside = raster.read_masks(1) > 0
        with rasterio.open(steps) as raster:
            rain_mm = raster.read(masked=True).filled(np.nan)[:, is_inside]
            last = pd.Timestamp(raster.descriptions[-1].partition(" to ")[2]).tz_convert(None)
            transform, crs = raster.transform, CRS(raster.crs.to_wkt())
        before = pd.to_timedelta(np.arange(len(rain_mm), -1, -1) * attrs["step_h"], "h").round("s")
        edges = to_local((last - before).to_numpy("M8[s]"), attrs["timezone"])
        corners = pixel_corners(is_inside, transform, crs)
        storms.append(StormPixels(name, corners, rain_mm, edges, is_inside, transform, crs))
    return storms


def pixel_corners(is_chosen: NDArray[np.bool_], transform: Affine, crs: CRS) -> NDArray:
    """Return the longitude and latitude of the chosen pixels, as (pixel, corner, 2)."""
    rows, columns = np.nonzero(is_chosen)
    x, y = np.transpose([xy(transform, rows, columns, offset=each) for each in _CORNERS], (1, 2, 0))
    return np.stack(transformer(crs, LON_LAT).transform(x, y), axis=-1)


def steps_layer(storms: list[StormPixels]) -> gpd.GeoDataFrame:
    """Outline each class of rain in each step. ``at_least_mm`` is empty where rain is missing."""
    limits = class_limits(max((np.nanmax(s.rain_mm, initial=0) for s in storms), default=0))
    rows = [row for storm in storms for row in _outline_classes(storm, limits)]
    columns = ["basin", "start_time", "end_time", "at_least_mm", "geometry"]
    return gpd.GeoDataFrame(rows, columns=columns, crs=LON_LAT)


def _outline_classes(storm: StormPixels, limits: NDArray) -> Iterator[tuple]:
    image, lower_mm = np.zeros(storm.is_inside.shape, np.uint8), [0, *limits, np.nan]
    to_degrees = transformer(storm.crs, LON_LAT).transform
    for step, classes in enumerate(classify(storm.rain_mm, limits)):
        image[storm.is_inside] = classes
        patches: dict[int, list] = {}
        for patch, number in rasterio.features.shapes(image, image > 0, transform=storm.transform):
            shell, *holes = patch["coordinates"]
            patches.setdefault(int(number), []).append((shell, holes))
        for number, each in sorted(patches.items()):
            shape = shapely.transform(shapely.MultiPolygon(each), to_degrees, interleaved=False)
            yield storm.basin, *storm.edges[step : step + 2], lower_mm[number], shape
