"""Converting an archive to a lazy ``rain(time, y, x)`` DataArray, and a DataArray to an archive."""

import uuid
import weakref
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from xarray.core import indexing

from radarflood.archive.catalog import load_catalog
from radarflood.archive.checks import warn_of_bad_data
from radarflood.archive.index import Index
from radarflood.archive.listing import Location
from radarflood.archive.model import Archive, Series
from radarflood.archive.opening import build_archive, open_archive
from radarflood.archive.readers.cf import ArraySource
from radarflood.core.grid import Grid, Selection
from radarflood.core.messages import error_text, short_list
from radarflood.core.times import format_time
from radarflood.errors import RadarfloodError

_VALUES_PER_CHUNK = 2**25
_CHUNK_SIDE_CELLS = 1024

# Keyed by Dask name, so that ``as_archive`` can read an unchanged array straight from its files.
_opened_arrays: "weakref.WeakValueDictionary[str, RainBackendArray]" = weakref.WeakValueDictionary()


class RainBackendArray(xr.backends.BackendArray):
    """An archive's single series for xarray's lazy indexing. It decodes only the indexed window."""

    def __init__(self, archive: Archive) -> None:
        self.archive, self.series = archive, single_series(archive)
        self.shape, self.dtype = (len(self.series), *self.series.grid.shape), np.dtype(np.float32)

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        return indexing.explicit_indexing_adapter(
            key, self.shape, indexing.IndexingSupport.BASIC, self._read
        )

    def _read(self, key: tuple[int | slice, ...]) -> NDArray[np.float32]:
        indices = [np.arange(size)[part] for size, part in zip(self.shape, key, strict=True)]
        if not all(each.size for each in indices):
            return np.empty([each.size for each in indices if each.ndim], dtype=np.float32)
        steps, rows, columns = (slice(int(each.min()), int(each.max()) + 1) for each in indices)
        cells = Selection.from_window(self.series.grid.shape, rows, columns)
        reading = self.series.block(steps.start, steps.stop).read(cells)
        warn_of_bad_data(reading.rejected, reading.skipped)
        window = reading.rain_mm.reshape(steps.stop - steps.start, rows.stop - rows.start, -1)
        return window[tuple(slice(None, None, k.step) if isinstance(k, slice) else 0 for k in key)]


def open_rainfall(source: Location, **options: Any) -> xr.DataArray:
    """Open an archive as one lazy, Dask-backed ``rain(time, y, x)`` in mm.

    Args:
        source: A file, folder, glob, zip or tar, Zarr store or fsspec URL, or a list of those.
        **options: Those of ``open_archive``.

    Returns:
        ``rain``, with the coordinates ``time``, ``y``, ``x`` (or ``lon`` and ``lat`` of every
        cell) and ``spatial_ref``, and the attributes ``step_h`` and ``year_timezone``. Time stamps
        are UTC and end their intervals, the time axis is regular, gaps are NaN, and the first row
        is the north.

    Example:
        >>> import pathlib, tempfile
        >>> import radarflood as rf
        >>> grid = "ncols 2\\nnrows 1\\nxllcorner 133\\nyllcorner 34\\ncellsize 0.01\\n15 40"
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     _ = pathlib.Path(folder, "rain_202007010100.asc").write_text(grid)
        ...     rain = rf.open_rainfall(folder, units="0.1 mm", crs="EPSG:6668", step="1h")
        ...     rain.values.tolist()
        [[[1.5, 4.0]]]
    """
    backend = RainBackendArray(open_archive(source, **options))
    rows, columns = (min(size, _CHUNK_SIDE_CELLS) for size in backend.shape[1:])
    chunks = {"time": max(_VALUES_PER_CHUNK // (rows * columns), 1), "y": rows, "x": columns}
    rain = lazy_rain(backend).to_dataset().chunk(chunks, token=uuid.uuid4().hex)["rain"]
    _opened_arrays[rain.data.name] = backend
    return rain


def as_archive(rain: xr.DataArray | Archive) -> Archive:
    if isinstance(rain, Archive):
        return rain
    if not isinstance(rain, xr.DataArray):
        raise RadarfloodError(
            "The rain is a {name}. Give what open_rainfall or open_archive returns, or a "
            "DataArray with time, coordinates and a units attribute.",
            name=type(rain).__name__,
        )
    if rain.chunks and (backend := _opened_arrays.get(rain.data.name)) is not None:
        original = lazy_rain(backend)
        if rain.attrs == original.attrs and rain.coords.identical(original.coords):
            return backend.archive
    # The attribute is the way to give `step` for an array.
    step = None if "year_timezone" in rain.attrs else rain.attrs.get("step_h")
    index, catalog = Index(), load_catalog(None, step=step)
    index.description.record("layout", ArraySource.product, "format")
    try:
        index.sources.append(ArraySource(rain, catalog, index.description))
        return build_archive("The rain array", index, catalog)
    except RadarfloodError as error:
        if "`step" not in str(error):
            raise
        raise RadarfloodError(
            "{error} For an array, give the step in hours as its attribute step_h.",
            error=error_text(error),
        ) from None


def single_series(archive: Archive) -> Series:
    if len(archive.series) > 1:
        starts = short_list(format_time(each.first, archive.timezone) for each in archive.series)
        raise RadarfloodError(
            "{source} holds several grids or series, starting at {starts}, and one array cannot. "
            "Take one at a time with `start` and `end`; open_archive, dad and run take all.",
            source=archive.source,
            starts=starts,
        )
    return archive.series[0]


def lazy_rain(backend: RainBackendArray) -> xr.DataArray:
    series = backend.series
    coords = {"time": series.stamps.astype("datetime64[ns]")} | grid_coords(series.grid)
    if masks := [each.is_kept for each in series.store_coverage if each.grid.matches(series.grid)]:
        # So that a slice of the array still knows which cells a store left out.
        coords["kept"] = ("y", "x"), np.all(masks, axis=0).astype(np.int8)
    data = indexing.LazilyIndexedArray(backend)
    variable = xr.Variable(("time", "y", "x"), data, rain_attrs(backend.archive))
    rain = xr.Dataset({"rain": variable}, coords)["rain"]
    rain.encoding["grid_mapping"] = "spatial_ref"
    return rain


def rain_attrs(archive: Archive) -> dict[str, Any]:
    return {
        "units": "mm",
        "standard_name": "lwe_thickness_of_precipitation_amount",
        "long_name": "rain in the step that ends at each UTC stamp",
        "cell_methods": "time: sum",
        "step_h": archive.step_h,
        "year_timezone": archive.timezone,
        "synthetic": int(archive.synthetic),
    }


def grid_coords(grid: Grid) -> dict[str, Any]:
    mapping = grid.crs.to_cf()
    if grid.transform is not None:
        mapping["GeoTransform"] = " ".join(repr(float(v)) for v in grid.transform.to_gdal())
    coords: dict[str, Any] = {"spatial_ref": ((), 0, mapping)}
    if grid.is_curvilinear:
        return coords | {
            "lon": (("y", "x"), grid.x, {"units": "degrees_east", "standard_name": "longitude"}),
            "lat": (("y", "x"), grid.y, {"units": "degrees_north", "standard_name": "latitude"}),
        }
    axes = {axis.get("axis"): axis for axis in grid.crs.cs_to_cf()}
    return coords | {"y": ("y", grid.y, axes.get("Y")), "x": ("x", grid.x, axes.get("X"))}
