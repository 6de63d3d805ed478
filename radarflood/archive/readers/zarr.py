"""Zarr stores, radarflood's own among them."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Self

import numpy as np
import xarray as xr
import zarr
from numpy.typing import NDArray

from radarflood.archive.catalog import Catalog
from radarflood.archive.files import Damaged, File, Opener
from radarflood.archive.readers.cf import CfSource
from radarflood.archive.readers.netcdf import with_decoded_coords
from radarflood.archive.readers.zarr_places import OnWeb, Place, place_of
from radarflood.archive.store_format import (
    READINGS_KEY,
    STORE_VERSION,
    TIME_BOUNDS,
    VERSION_KEY,
    catalog_for,
)
from radarflood.core.messages import Text
from radarflood.core.tomlfiles import check_version
from radarflood.errors import RadarfloodError


class ZarrSource(CfSource):
    product = "Zarr"

    def __init__(self, path: str, catalog: Catalog, notes: list[Text]) -> None:
        self._place = place_of(path)
        with self._place.using():
            dataset = _open(self._place)
            if VERSION_KEY in dataset.attrs:
                check_version(path, dataset.attrs[VERSION_KEY], STORE_VERSION)
            if is_ours := _is_ours(dataset):
                catalog = catalog_for(path, dataset, catalog, notes)
            super().__init__(File(path, 0, 0), with_decoded_coords(dataset), catalog, notes)
            rain = dataset[self._variable]
            self._rain = rain.drop_vars(list(rain.coords))
            self._meaning = self._digest_of(dataset)
            self._axis = rain.dims.index(self._time_dim) if self._time_dim in rain.dims else None
            chunks = rain.encoding.get("shards") or rain.encoding["chunks"]
            self._steps_a_chunk = 1 if self._axis is None else chunks[self._axis]
            self._chunks = self._place.versions(str(self._variable), self._axis)
            if is_ours:
                self._read_flags(dataset)

    def _read_flags(self, store: xr.Dataset) -> None:
        self.product = store.attrs["product"]
        self.period_s = round(store["rain"].attrs["step_h"] * 3600)
        present = np.flatnonzero(store["present"].values)
        self.stamps, self._fields = np.asarray(self.stamps)[present], present
        self._read_kept(store["kept"])

    def _digest_of(self, dataset: xr.Dataset) -> str:
        """All that gives the chunks their meaning, but for what grows with time."""
        rain = dataset[self._variable]
        attrs = {str(name): each.attrs for name, each in dataset.variables.items()}
        overall = {key: value for key, value in dataset.attrs.items() if key != READINGS_KEY}
        described = [rain.dims, rain.encoding, attrs, overall]
        digest = hashlib.sha256(json.dumps(described, default=str, sort_keys=True).encode())
        for name in sorted(dataset.variables, key=str):
            each = dataset.variables[name]
            if self._time_dim not in each.dims and each.ndim <= 2 and each.dtype.kind in "biuf":
                digest.update(each.values.tobytes())
        return digest.hexdigest()

    def select(self, fields: NDArray[np.int64]) -> Self:
        """With the files of these times only, so that a longer store reuses earlier work."""
        part = super().select(fields)
        touched = np.unique(part._fields // self._steps_a_chunk).tolist()
        part._chunks = {index: self._chunks.get(index, []) for index in touched}
        return part

    def fingerprint(self) -> object:
        chunks: object = self._chunks
        if isinstance(self._place, OnWeb):
            chunks = self._place.ask_versions(str(self._variable), self._axis, list(self._chunks))
        stamps = np.asarray(self.stamps).tobytes()
        return None if chunks is None else (super().fingerprint(), self._meaning, stamps, chunks)

    @contextmanager
    def _opened(self, opener: Opener) -> Iterator[xr.DataArray]:
        try:
            with self._place.using():
                yield self._rain
        except RadarfloodError:
            raise
        except ValueError as error:
            raise Damaged(f"a chunk cannot be decoded: {error}") from None


def _is_ours(dataset: xr.Dataset) -> bool:
    return VERSION_KEY in dataset.attrs and {"rain", "present", "kept"} <= set(dataset.variables)


def _open(place: Place) -> xr.Dataset:
    """With times left as numbers."""
    consolidated = place.has(".zmetadata")
    dropped = []
    try:
        if consolidated or place.has("zarr.json"):
            group = zarr.open_group(place.store, mode="r")
            consolidated = consolidated or (isinstance(place, OnWeb) and _is_consolidated(group))
            # Ours follow from the step, and the first release grows a store without them.
            dropped = [TIME_BOUNDS] if VERSION_KEY in group.attrs else []
        return xr.open_zarr(
            place.store,
            chunks=None,
            decode_times=False,
            mask_and_scale=False,
            consolidated=consolidated,
            drop_variables=dropped,
        )
    except RadarfloodError:
        raise
    except (ValueError, KeyError, TypeError) as error:
        raise Damaged(f"it is not a Zarr group that xarray opens: {error}") from None


def _is_consolidated(group: zarr.Group) -> bool:
    return group.metadata.consolidated_metadata is not None
