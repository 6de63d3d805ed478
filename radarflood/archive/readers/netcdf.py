"""The reader for NetCDF files, including rain in a group (CF section 2.7)."""

import io
import posixpath
import re
import threading
from collections import ChainMap
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import Any

import xarray as xr
from xarray.backends import NetCDF4BackendEntrypoint, ScipyBackendEntrypoint

from radarflood.archive.catalog import Catalog
from radarflood.archive.files import File, Opener
from radarflood.archive.readers.cf import CfSource
from radarflood.archive.readers.cf_time import decode_coords, text_attribute
from radarflood.archive.readers.cf_variable import choose_variable
from radarflood.archive.source import NotRain, as_damage
from radarflood.core.messages import Text, short_list
from radarflood.errors import RadarfloodError
from radarflood.reading.description import Description

_HDF5_LOCK = threading.RLock()  # HDF5 crashes if one thread opens a file while another reads.
_NO_DECODING: dict[str, Any] = {
    "decode_times": False,
    "decode_timedelta": False,
    "mask_and_scale": False,
    "cache": False,
    "create_default_indexes": False,
}
_REFERENCE_ATTRS = ("coordinates", "grid_mapping", "bounds")
_DAMAGE_CAUSE = Text("it is not a whole NetCDF file")


class NetcdfSource(CfSource):
    product = "NetCDF"
    _is_netcdf = True
    _group: str | None = None

    def __init__(
        self,
        file: File,
        head: bytes,
        content: str | bytes,
        catalog: Catalog,
        description: Description,
    ) -> None:
        self._is_classic = head.startswith((b"CDF\x01", b"CDF\x02"))
        try:
            with self._open_dataset(content) as dataset:
                super().__init__(file, decode_coords(dataset), catalog, description)
        except NotRain:
            if head.startswith(b"CDF"):
                raise
            with self._open_groups(content) as groups:
                if len(groups) == 1:
                    raise
                self._group, dataset, name = _find_rain_group(groups, catalog.variable, file.name)
                super().__init__(file, dataset, catalog, description, name)

    def fingerprint(self) -> object:
        return super().fingerprint(), self._group

    @contextmanager
    def _open_variable(self, opener: Opener) -> Iterator[xr.DataArray]:
        with self._open_dataset(opener.path_or_bytes(self.file)) as dataset:
            yield dataset[self._variable]

    @contextmanager
    def _open_dataset(self, content: str | bytes) -> Iterator[xr.Dataset]:
        # The netCDF library would read the lost end of a truncated classic file as zeros.
        # An engine given by name would make xarray import every installed backend.
        engine = ScipyBackendEntrypoint if self._is_classic else NetCDF4BackendEntrypoint
        is_stream = self._is_classic and isinstance(content, bytes)
        target: Any = io.BytesIO(content) if is_stream else content  # type: ignore[arg-type]
        with (
            _HDF5_LOCK,
            as_damage(_DAMAGE_CAUSE),
            xr.open_dataset(target, engine=engine, group=self._group, **_NO_DECODING) as opened,
        ):
            yield opened

    @contextmanager
    def _open_groups(self, content: str | bytes) -> Iterator[dict[str, xr.Dataset]]:
        with _HDF5_LOCK, as_damage(_DAMAGE_CAUSE), ExitStack() as closing:
            engine = NetCDF4BackendEntrypoint
            groups = xr.open_groups(content, engine=engine, decode_coords=False, **_NO_DECODING)
            yield {path: closing.enter_context(group) for path, group in groups.items()}


def _find_rain_group(
    groups: Mapping[str, xr.Dataset], wanted: str | None, file: str
) -> tuple[str, xr.Dataset, str]:
    """Find the rain nearest the root. Return its group's path, dataset and variable name."""
    folder, name = posixpath.split(wanted or "")
    found: list[tuple[str, xr.Dataset, str]] = []
    not_rain = []
    for path in sorted(groups, key=_depth):
        is_unwanted = folder and path.strip("/") != folder.strip("/")
        if is_unwanted or (found and _depth(path) > _depth(found[0][0])):
            continue
        dataset = decode_coords(_flatten_group(groups, path))
        try:
            place = Text("{file} (group {group})", file=file, group=path)
            rain = choose_variable(dataset, name or None, place, Description())
            found.append((path, dataset, str(rain)))
        except NotRain as error:
            not_rain.append((sum(v.ndim > 1 for v in dataset.data_vars.values()), error))
    if len(found) == 1:
        return found[0]
    if found or not not_rain:
        choices = [posixpath.join(path, name) for path, _, name in found] or list(groups)
        raise RadarfloodError(
            "{file} holds {choices}. Name the rain with `variable`, as group/name.",
            file=file,
            choices=short_list(choices, 12),
        )
    raise max(not_rain, key=lambda each: each[0])[1]


def _depth(path: str) -> int:
    return path.rstrip("/").count("/")


def _flatten_group(groups: Mapping[str, xr.Dataset], path: str) -> xr.Dataset:
    """Return a group with the variables that it refers to in other groups, as one dataset."""
    ancestors = [p for p in groups if f"{path}/".startswith(p.rstrip("/") + "/")]
    nearest_first = sorted(ancestors, key=_depth, reverse=True)
    sizes, variables = dict(groups[path].sizes), {}

    def add(group: str, name: str) -> None:
        variable = groups[group].variables.get(name) if group in groups else None
        if variable is None or name in variables:
            return
        if any(sizes.setdefault(dim, size) != size for dim, size in variable.sizes.items()):
            return
        variables[name] = variable = variable.copy(deep=False)
        for key in [key for key in _REFERENCE_ATTRS if key in variable.attrs]:
            references = text_attribute(variable, key)
            variable.attrs[key] = re.sub(r"\S*/", "", references)
            for reference in references.replace(":", " ").split():
                for start in [group] if "/" in reference else nearest_first:
                    add(*posixpath.split(posixpath.normpath(posixpath.join(start, reference))))

    for name in groups[path].variables:
        add(path, str(name))
    for group in [*nearest_first, *sorted(groups, key=_depth)]:
        for name, variable in groups[group].variables.items():
            is_axis = variable.dims == (name,) and name in groups[path].sizes
            if is_axis or (group in ancestors and variable.ndim == 0):
                add(group, str(name))
    listed = {name for v in variables.values() for name in text_attribute(v, "coordinates").split()}
    coords = {n: v for n, v in variables.items() if n in listed or v.dims == (n,)}
    fields = {name: variable for name, variable in variables.items() if name not in coords}
    attrs = ChainMap(*(groups[group].attrs for group in nearest_first))
    return xr.Dataset(fields, xr.Coordinates(coords, indexes={}), attrs)
