"""A Zarr store of the rain around some basins, which grows safely.

Nothing in the store changes until all the new rain has been read and accepted. Readers go by the
``present`` flags and the consolidated metadata, which then move in after the rain.
"""

import os
import shutil
from dataclasses import dataclass
from pathlib import Path

import locket
import numcodecs
import numpy as np
import xarray as xr
from numpy.typing import NDArray

from radarflood import __version__
from radarflood.archive.arrays import grid_coords, rain_attrs, single_series
from radarflood.archive.catalog import Catalog
from radarflood.archive.drafts import Draft
from radarflood.archive.kept import kept_by_store
from radarflood.archive.model import Archive
from radarflood.archive.store_format import STORE_VERSION, TIME_BOUNDS, VERSION_KEY
from radarflood.archive.store_growth import TIMES_A_CHUNK, Growth
from radarflood.core.grid import Grid, Selection
from radarflood.core.parallel import Workers
from radarflood.core.tomlfiles import check_version
from radarflood.errors import RadarfloodError

_STEPS_A_CHUNK = 744
_CELLS_A_SIDE = 64
_VALUES_A_CHUNK = 2**25

Window = tuple[slice, slice]


@dataclass(frozen=True)
class IngestSummary:
    path: Path
    added: int
    already_held: int
    cells: int


def write_store(
    archive: Archive, catalog: Catalog, windows: list[Window], path: Path, workers: Workers
) -> IngestSummary:
    """Make or extend the store at ``path`` with the cells of ``windows``, one for each basin."""
    series = single_series(archive)
    is_kept = np.zeros(series.grid.shape, dtype=bool)
    for window in windows:
        is_kept[window] = True
    wanted = Selection.of_cells(series.grid.shape, np.flatnonzero(is_kept))
    for _, in_source in kept_by_store(series, wanted):
        is_kept.flat[wanted.indices[~in_source]] = False
    cells = Selection.of_cells(series.grid.shape, np.flatnonzero(is_kept))
    grid, is_kept = series.grid.crop(*cells.window), is_kept[cells.window]

    def extend(store: Path) -> IngestSummary:
        try:
            lock = locket.lock_file(store / "rain" / ".lock", timeout=0)
            with lock, Draft(store, store / "rain" / ".draft") as draft:
                growth = Growth(store, draft, series, cells, archive.timezone)
                return IngestSummary(path, *growth.run(catalog, workers), cells.size)
        except locket.LockError:
            raise _busy(path) from None

    if path.exists() and not (path.is_dir() and not any(path.iterdir())):
        _check_match(path, archive, grid, is_kept)
        return extend(path)
    place = path.resolve()
    new = place.with_name(f".{place.name}.{os.getpid()}.draft")
    try:
        _create(new, archive, grid, is_kept)
        ingested = extend(new)
        if (place / ".zmetadata").exists():
            raise _busy(path)
        if place.is_dir():
            place.rmdir()
        new.rename(place)
    finally:
        shutil.rmtree(new, ignore_errors=True)
    return ingested


def _create(path: Path, archive: Archive, grid: Grid, is_kept: NDArray[np.bool_]) -> None:
    time_attrs = {"units": "seconds since 1970-01-01", "calendar": "proleptic_gregorian"}
    rain = np.empty((0, *grid.shape), dtype=np.float32)
    empty = xr.Dataset(
        {"rain": (("time", "y", "x"), rain, rain_attrs(archive) | {"grid_mapping": "spatial_ref"})},
        grid_coords(grid)
        | {
            "time": ("time", np.empty(0, dtype=np.int64), time_attrs),
            "present": (
                "time",
                np.empty(0, dtype=np.int8),
                {"long_name": "whether a file held it"},
            ),
            "kept": (("y", "x"), is_kept.astype(np.int8), {"long_name": "whether it was cut out"}),
        },
        {
            "Conventions": "CF-1.10",
            "title": "Rain around some basins",
            "history": f"Made by radarflood {__version__} ingest",
            VERSION_KEY: STORE_VERSION,
            "product": archive.product,
        },
    )
    empty["spatial_ref"].attrs["long_name"] = "coordinate system"
    if not grid.is_curvilinear:
        for axis, edges in (("x", grid.x_edges), ("y", grid.y_edges)):
            empty.coords[f"{axis}_bounds"] = (
                (axis, "ends"),
                np.column_stack([edges[:-1], edges[1:]]),
            )
            empty[axis].attrs["bounds"] = f"{axis}_bounds"
    steps = int(np.clip(_VALUES_A_CHUNK // is_kept.sum(), 1, _STEPS_A_CHUNK))
    chunks = (steps, *(min(size, _CELLS_A_SIDE) for size in grid.shape))
    encoding: dict = {name: {"chunks": (TIMES_A_CHUNK,)} for name in ("time", "present")}
    encoding["rain"] = {"chunks": chunks, "compressors": [numcodecs.Zstd(level=3)]}
    # CF allows no missing values in coordinates.
    places = {"x", "y", "lon", "lat", "x_bounds", "y_bounds"}.intersection(empty.variables)
    encoding |= {name: {"_FillValue": None} for name in places}
    empty.to_zarr(path, mode="w", zarr_format=2, consolidated=True, encoding=encoding)


def _check_match(path: Path, archive: Archive, grid: Grid, is_kept: NDArray) -> None:
    if not (path / ".zmetadata").is_file():
        raise _foreign(path)
    held = xr.open_zarr(path, chunks=None, decode_times=False, drop_variables=[TIME_BOUNDS])
    if VERSION_KEY not in held.attrs:
        raise _foreign(path)
    check_version(path, held.attrs[VERSION_KEY], STORE_VERSION)
    x, y = ("lon", "lat") if "lon" in held.variables else ("x", "y")
    near = 0.01 * np.ptp(grid.x_edges) / grid.shape[1]
    agreements = {
        "basins or grid": np.array_equal(held["kept"], is_kept)
        and (held[x].shape, held[y].shape) == (grid.x.shape, grid.y.shape)
        and max(np.abs(held[x].values - grid.x).max(), np.abs(held[y].values - grid.y).max()) < near
        and grid.crs.equals(held["spatial_ref"].attrs["crs_wkt"], ignore_axis_order=True),
        "step or time zone": all(
            held["rain"].attrs[key] == rain_attrs(archive)[key]
            for key in ("step_h", "year_timezone", "synthetic")
        ),
    }
    for what, agrees in agreements.items():
        if not agrees:
            raise RadarfloodError(
                f"{path} was made with other {what}, so this rain cannot join it. Give another "
                "`out`."
            )


def _busy(path: Path) -> RadarfloodError:
    return RadarfloodError(f"Another ingest is writing {path}. Wait for it to end.")


def _foreign(path: Path) -> RadarfloodError:
    return RadarfloodError(
        f"{path} exists, and is not a store that ingest made. Give another `out`."
    )
