"""Zarr stores, radarflood's own among them."""

import json
import os
import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Self

import fsspec
import numpy as np
import xarray as xr
from numpy.typing import NDArray

from radarflood.archive.catalog import Catalog
from radarflood.archive.files import Damaged, File, Opener, local_version, remote_version
from radarflood.archive.readers.cf import CfSource
from radarflood.archive.readers.netcdf import with_decoded_coords
from radarflood.core.messages import Text
from radarflood.core.paths import is_url
from radarflood.core.tomlfiles import check_version

STORE_VERSION = 1
VERSION_KEY = "radarflood_store_version"


class ZarrSource(CfSource):
    product = "Zarr"

    def __init__(self, path: str, catalog: Catalog, notes: list[Text]) -> None:
        dataset = open_store(path)
        super().__init__(File(path, 0, 0), with_decoded_coords(dataset), catalog, notes)
        rain = dataset[self._variable]
        self._rain = rain.drop_vars(list(rain.coords))
        self._storage = json.dumps([rain.dims, rain.encoding], default=str)
        axis = rain.dims.index(self._time_dim) if self._time_dim in rain.dims else None
        chunks = rain.encoding.get("shards") or rain.encoding["chunks"]
        self._steps_a_chunk = 1 if axis is None else chunks[axis]
        self._chunks = _chunk_versions(path, str(self._variable), axis)
        if VERSION_KEY in dataset.attrs:
            check_version(path, dataset.attrs[VERSION_KEY], STORE_VERSION)
            self.product, self.period_s = (
                dataset.attrs["product"],
                round(rain.attrs["step_h"] * 3600),
            )
            present = np.flatnonzero(dataset["present"].values)
            self.stamps, self._fields = np.asarray(self.stamps)[present], present

    def select(self, fields: NDArray[np.int64]) -> Self:
        """With the files of these times only, so that a longer store reuses earlier work."""
        part = super().select(fields)
        touched = np.unique(part._fields // self._steps_a_chunk).tolist()
        part._chunks = {index: self._chunks.get(index, []) for index in touched}
        return part

    def fingerprint(self) -> object:
        return super().fingerprint(), self._storage, self._chunks

    @contextmanager
    def _opened(self, opener: Opener) -> Iterator[xr.DataArray]:
        try:
            yield self._rain
        except ValueError as error:
            raise Damaged(f"a chunk cannot be decoded: {error}") from None


def open_store(path: str) -> xr.Dataset:
    """With times left as numbers."""
    system, root = fsspec.url_to_fs(path)
    consolidated = system.exists(f"{root}/.zmetadata")
    try:
        return xr.open_zarr(
            path, chunks=None, decode_times=False, mask_and_scale=False, consolidated=consolidated
        )
    except (ValueError, KeyError, TypeError) as error:
        raise Damaged(f"it is not a Zarr group that xarray opens: {error}") from None


def _chunk_versions(store: str, variable: str, axis: int | None) -> dict[int, list]:
    """The state of each chunk's file, by its place along the time axis."""
    system, root = fsspec.url_to_fs(store)
    folder = f"{root}/{variable}/"
    versions = defaultdict(list)
    for path, details in sorted(system.find(folder, detail=True).items()):
        key = path[len(folder) :]
        if re.fullmatch(r"(c[./])?\d+([./]\d+)*", key):
            place = 0 if axis is None else int(re.findall(r"\d+", key)[axis])
            version = remote_version(details) if is_url(store) else local_version(os.stat(path))
            versions[place].append((key, details["size"], version))
    return dict(versions)
