"""NetCDF files."""

import io
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import xarray as xr

from radarflood.archive.catalog import Catalog
from radarflood.archive.files import Damaged, File, Opener
from radarflood.archive.readers.cf import CfSource
from radarflood.errors import RadarfloodError
from radarflood.messages import Text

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
            super().__init__(file, decoded_times(dataset), catalog, notes)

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
                    cache=False,
                    create_default_indexes=False,
                )
            except RadarfloodError:
                raise
            except (ValueError, IndexError, TypeError, KeyError, OSError):
                raise Damaged("it is not a whole NetCDF file") from None
            with dataset:
                yield dataset


def decoded_times(dataset: xr.Dataset) -> xr.Dataset:
    """With dates where they can be decoded; a rain variable without them is refused later."""
    try:
        return xr.decode_cf(dataset, mask_and_scale=False, decode_timedelta=False)
    except (ValueError, OverflowError):
        return dataset
