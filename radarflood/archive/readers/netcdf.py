"""NetCDF files."""

import io
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import xarray as xr

from radarflood.archive.catalog import Catalog
from radarflood.archive.files import File, Opener
from radarflood.archive.readers.cf import CfSource
from radarflood.archive.readers.cf_time import with_decoded_coords
from radarflood.archive.readers.netcdf_groups import rain_group
from radarflood.archive.source import NotRain, as_damage
from radarflood.core.messages import Text

NETCDF_MARKS = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
_LIBRARY = threading.RLock()  # HDF5 crashes if one thread opens a file while another reads.
_AS_STORED: dict[str, Any] = {
    "decode_times": False,
    "decode_timedelta": False,
    "mask_and_scale": False,
    "cache": False,
    "create_default_indexes": False,
}
_NOT_WHOLE = "it is not a whole NetCDF file"


class NetcdfSource(CfSource):
    product = "NetCDF"
    _is_netcdf = True
    _group: str | None = None

    def __init__(
        self, file: File, head: bytes, content: str | bytes, catalog: Catalog, notes: list[Text]
    ) -> None:
        # The netCDF library would read the lost end of a truncated classic file as zeros.
        self._engine = "scipy" if head.startswith(NETCDF_MARKS[:2]) else "netcdf4"
        try:
            with self._dataset(content) as dataset:
                super().__init__(file, with_decoded_coords(dataset), catalog, notes)
        except NotRain:
            if not head.startswith(NETCDF_MARKS[-1]):
                raise
            with self._groups(content) as groups:
                if len(groups) == 1:
                    raise
                self._group, dataset, name = rain_group(groups, catalog.variable, file.name)
                named = catalog.model_copy(update={"variable": name})
                super().__init__(file, dataset, named, notes)

    def fingerprint(self) -> object:
        return super().fingerprint(), self._group

    @contextmanager
    def _opened(self, opener: Opener) -> Iterator[xr.DataArray]:
        with self._dataset(content_of(self.file, opener)) as dataset:
            yield dataset[self._variable]

    @contextmanager
    def _dataset(self, content: str | bytes) -> Iterator[xr.Dataset]:
        is_stream = self._engine == "scipy" and isinstance(content, bytes)
        target: Any = io.BytesIO(content) if is_stream else content  # type: ignore[arg-type]
        with (
            _LIBRARY,
            as_damage(_NOT_WHOLE),
            xr.open_dataset(target, engine=self._engine, group=self._group, **_AS_STORED) as opened,
        ):
            yield opened

    @contextmanager
    def _groups(self, content: str | bytes) -> Iterator[dict[str, xr.Dataset]]:
        with _LIBRARY, as_damage(_NOT_WHOLE), ExitStack() as closing:
            groups = xr.open_groups(content, engine="netcdf4", decode_coords=False, **_AS_STORED)
            yield {path: closing.enter_context(group) for path, group in groups.items()}


def content_of(file: File, opener: Opener) -> str | bytes:
    """The path where a library can open it, and otherwise the bytes."""
    return file.path if file.is_loose else opener.read(file)
