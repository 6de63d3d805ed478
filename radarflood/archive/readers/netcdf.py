"""NetCDF files."""

import io
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import xarray as xr

from radarflood.archive.catalog import Catalog
from radarflood.archive.files import Damaged, File, Opener
from radarflood.archive.readers.cf import CfSource
from radarflood.archive.readers.cf_variable import is_geometry
from radarflood.core.messages import Text
from radarflood.errors import RadarfloodError

NETCDF_MARKS = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
_LIBRARY = threading.RLock()  # HDF5 crashes if one thread opens a file while another reads.


class NetcdfSource(CfSource):
    product = "NetCDF"

    def __init__(
        self, file: File, head: bytes, opener: Opener, catalog: Catalog, notes: list[Text]
    ) -> None:
        self.file = file
        # The netCDF library would read the lost end of a truncated classic file as zeros.
        self._engine = "scipy" if head.startswith(NETCDF_MARKS[:2]) else "netcdf4"
        with self._dataset(opener) as dataset:
            super().__init__(file, with_decoded_coords(dataset), catalog, notes)

    @contextmanager
    def _opened(self, opener: Opener) -> Iterator[xr.DataArray]:
        with self._dataset(opener) as dataset:
            yield dataset[self._variable]

    @contextmanager
    def _dataset(self, opener: Opener) -> Iterator[xr.Dataset]:
        content: str | bytes | io.BytesIO = self.file.path
        if not self.file.is_loose:
            stored = opener.read(self.file)
            content = io.BytesIO(stored) if self._engine == "scipy" else stored
        with _LIBRARY:
            try:
                dataset = xr.open_dataset(
                    content,
                    engine=self._engine,
                    decode_times=False,
                    mask_and_scale=False,
                    cache=False,
                    create_default_indexes=False,
                )
            except RadarfloodError:
                raise
            except (ValueError, IndexError, TypeError, KeyError, OSError):
                raise Damaged("it is not a whole NetCDF file") from None
            with dataset:
                yield dataset


def with_decoded_coords(dataset: xr.Dataset) -> xr.Dataset:
    """With its coordinates decoded, and dates where they can be. Rain without them is refused."""
    bounds = {variable.attrs.get("bounds") for variable in dataset.variables.values()}
    grids = {name for name, variable in dataset.data_vars.items() if variable.ndim > 1}
    fields = [name for name in grids - bounds if not is_geometry(name)]
    try:
        return dataset.assign(
            xr.decode_cf(dataset.drop_vars(fields), decode_timedelta=False).variables
        )
    except (ValueError, OverflowError):
        return dataset
