"""Comparing where a projection puts a grid with the file's own longitudes and latitudes."""

import warnings
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from pyproj import CRS, Geod, Transformer

from radarflood.archive.catalog import Catalog
from radarflood.core.grid import Grid
from radarflood.core.messages import Text
from radarflood.reading.description import Description, Statement

_EARTH = Geod(ellps="WGS84")
_SAME_PLACE_CELLS = 0.1
_CORNER_CELLS = 1.0  # Up to this far, the coordinates may be those of a corner of each cell.
_METRES_PER_DEGREE = 111_000
_transformer = lru_cache(maxsize=16)(partial(Transformer.from_crs, always_xy=True))


class Offset(NamedTuple):
    km: float
    cells: float


def measure_offset(grid: Grid, x: NDArray, y: NDArray, lon: NDArray, lat: NDArray) -> Offset | None:
    """Return how far points of a grid lie from their stated degrees, or None if they agree."""
    is_known = (np.abs(lon) <= 720) & (np.abs(lat) <= 90)
    if not is_known.any():
        return None
    x, y, lon, lat = (each[is_known].astype(float) for each in (x, y, lon, lat))
    width = np.abs(np.diff(grid.x_edges)).min()
    distances = []
    # The degrees may be on the grid's own datum or on WGS 84.
    for datum in (_own_datum(grid.crs), "EPSG:4326"):
        to_degrees = _transformer(grid.crs, datum).transform
        here, beside = to_degrees(x, y), to_degrees(x + width, y)
        distances.append(np.nanmedian(_EARTH.inv(*here, lon, lat)[2]))
        cell_m = np.nanmedian(_EARTH.inv(*here, *beside)[2])
    is_rounded = [np.allclose(np.round([lon, lat], n), [lon, lat], 0, 2e-5) for n in (2, 3)]
    rounding_m = _METRES_PER_DEGREE * (0.007 if is_rounded[0] else 0.0007 if is_rounded[1] else 0)
    if not (metres := min(distances)) > _SAME_PLACE_CELLS * cell_m + rounding_m:
        return None
    return Offset(metres / 1000, metres / cell_m)


def check_offset(
    offset: Offset, crs: CRS, names: str, file: str, catalog: Catalog, description: Description
) -> None:
    """Refuse a grid that lies more than a cell from its own degrees, unless `crs` is given."""
    if offset.cells > _CORNER_CELLS and catalog.crs is None:
        with warnings.catch_warnings(action="ignore"):  # That a PROJ string omits names.
            projection = crs.to_proj4().removesuffix(" +type=crs")
        degrees = Text("EPSG:4326, which puts the cells {km:,.1f} km away,", km=offset.km)
        stated: list[Statement[str | Text]] = [
            Statement(f"'{projection}'", "attribute"),
            Statement(degrees, "values", names),
        ]
        description.settle("place", file, stated)
    description.warnings.append(
        Text(
            "The grid is placed by its projection, {km:,.1f} km from where {names} put it. Give "
            "`crs=EPSG:4326` to place it by those.",
            km=offset.km,
            names=names,
        )
    )


def _own_datum(crs: CRS) -> CRS:
    plain = crs.source_crs if crs.is_bound or crs.is_derived else crs
    return (plain or crs).geodetic_crs or crs
