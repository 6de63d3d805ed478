"""Inputs for a nationwide study: 109 basins, and hourly JMA files in which no two hours are equal.

The rain is a run of weather systems of 12 to 72 hours. Each takes one of the four source fields,
turns it by 0 or 180 degrees (which keeps it along the islands), and moves it north-east at 10 to
50 km/h. Its depths are scaled by a factor whose logarithm follows an AR(1) process from hour to
hour, and rounded to JMA's levels. The area that the radars observe stays where it is.
"""

import struct
from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import islice
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely
from scipy.optimize import brentq

import radarflood as rf
from benchmarks.harness import DATA, cache_inputs, say_synthetic
from benchmarks.textures import make_synthetic_fields
from tests.jma_files import NATIONAL, grib, grib_name, restamped, run_length

BASINS, TOTAL_KM2 = 109, 240_000  # As for Japan's class A river systems.
FIRST_HOUR, HOURS = datetime(2018, 12, 31, 16), 8760  # UTC; the first hour of 2019 in Japan.
_LEVELS_MM = np.r_[0, 0.4, 1:78, 80:131:5, 140:201:10, 255]
_CORRELATION, _SPREAD = 0.9, 0.4  # Of the logarithm of the scale.
_ISLANDS = [  # The middle lines of the main islands, in degrees.
    [(130.7, 31.7), (130.9, 33.2)],
    [(132.3, 34.6), (135.6, 34.8), (139.2, 36.3), (140.5, 38.2), (140.9, 40.4)],
    [(141.9, 43.2), (142.6, 44.2), (143.7, 43.4)],
]


def load_source_fields() -> list[np.ndarray]:
    """Return four national fields in mm, with NaN outside the radars' range."""
    if (folder := DATA / "jma-radar/analysis").is_dir():
        return [rf.open_rainfall(path).values[0] for path in sorted(folder.iterdir())]
    say_synthetic("national fields")
    # JMA's levels are whole millimetres, and its radars see about a quarter of its grid.
    seen = np.ceil(make_synthetic_fields((80, 420, 320), 0.3)[::20].repeat(3, 1).repeat(4, 2))
    return list(np.pad(seen, ((0, 0), (1100, 1000), (640, 640)), constant_values=np.nan))


def make_basins() -> gpd.GeoDataFrame:
    """Cut a band along the islands into adjoining basins of very different sizes."""
    equal_area = "+proj=laea +lat_0=37 +lon_0=137 +ellps=GRS80"
    middle = gpd.GeoSeries([shapely.MultiLineString(_ISLANDS)], crs=4326).to_crs(equal_area)[0]
    land = middle.buffer(brentq(lambda m: middle.buffer(m).area - TOTAL_KM2 * 1e6, 1e3, 2e5))
    random = np.random.default_rng(0)
    points = shapely.points(random.uniform(*np.reshape(land.bounds, (2, 2)), (100_000, 2)))
    points = points[shapely.contains(land, points)]
    # The density of the seeds varies along the islands, which gives large and small basins.
    density = np.exp(2 * np.sin(shapely.line_locate_point(middle, points) / 60e3))
    seeds = random.choice(points, BASINS, replace=False, p=density / density.sum())
    cells = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(seeds), extend_to=land))
    names = [str(number) for number in range(BASINS)]
    basins = gpd.GeoDataFrame(geometry=shapely.intersection(cells, land), index=names)
    return basins.set_crs(equal_area).rename_axis("name")


def prepare_files() -> Path:
    """Return a folder with a year of national GRIB2 files."""
    return cache_inputs("varied-national-files", _write_files)


def _write_files(folder: Path) -> None:
    fields = load_source_fields()
    every_level = np.zeros(fields[0].shape)
    every_level[0, : len(_LEVELS_MM)] = _LEVELS_MM
    template = grib(every_level, FIRST_HOUR, **NATIONAL)
    start = 16  # Walk to section 7, which holds the runs.
    while template[start + 4] != 7:
        start += int.from_bytes(template[start : start + 4])
    for hour, levels in enumerate(islice(_generate_levels(fields), HOURS)):
        runs = run_length(levels, len(_LEVELS_MM))
        body = template[16:start] + struct.pack(">IB", 5 + len(runs), 7) + runs + b"7777"
        time = FIRST_HOUR + timedelta(hours=hour)
        content = template[:8] + struct.pack(">Q", 16 + len(body)) + body
        (folder / grib_name(time)).write_bytes(restamped(content, time))


def _generate_levels(fields: list[np.ndarray]) -> Iterator[np.ndarray]:
    """Yield each hour's field as GRIB levels: 0 is missing, and 1 is dry."""
    random, (rows, columns) = np.random.default_rng(0), fields[0].shape
    is_observed = np.isfinite(fields).any(axis=0)
    observed = np.flatnonzero(is_observed)
    middle = np.argwhere(is_observed).mean(axis=0)
    wet_cells = [(np.argwhere(field > 0), field[field > 0]) for field in fields]
    bounds_mm = (_LEVELS_MM[1:] + _LEVELS_MM[:-1]) / 2
    ln_scale = 0.0
    while True:
        places, depth_mm = wet_cells[random.integers(len(fields))]
        places = places if random.random() < 0.5 else np.rint(2 * middle - places).astype(int)
        hours, offset = random.integers(12, 73), random.normal(0, 100, 2)
        direction, speed = random.uniform(0.3, 1.2), random.uniform(10, 50)  # A cell is about 1 km.
        velocity = speed * np.array([-np.sin(direction), np.cos(direction)])
        for hour in range(hours):
            noise = random.normal(0, _SPREAD * np.sqrt(1 - _CORRELATION**2))
            ln_scale = _CORRELATION * ln_scale + noise
            moved = places + np.rint(offset + velocity * (hour - hours / 2)).astype(int)
            rain = np.zeros((rows, columns), np.uint8)
            rain[moved[:, 0] % rows, moved[:, 1] % columns] = np.searchsorted(
                bounds_mm, depth_mm * np.exp(ln_scale)
            )
            levels = np.zeros(rows * columns, np.uint8)
            levels[observed] = rain.ravel()[observed] + 1
            yield levels
