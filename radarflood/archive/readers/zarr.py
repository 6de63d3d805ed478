"""The reader for Zarr stores, including those that ``ingest`` writes."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Self

import numpy as np
import xarray as xr
import zarr
from numpy.typing import NDArray

from radarflood.archive.catalog import Catalog
from radarflood.archive.damage import Damaged, describe_cause
from radarflood.archive.files import File, Opener
from radarflood.archive.readers import zarr_access
from radarflood.archive.readers.cf import CfSource
from radarflood.archive.readers.cf_time import decode_coords
from radarflood.archive.store import metadata
from radarflood.archive.urls import ZarrPath
from radarflood.core.messages import Text
from radarflood.core.tomlfiles import check_version
from radarflood.errors import RadarfloodError
from radarflood.reading.description import Description


class ZarrSource(CfSource):
    product = "Zarr"

    def __init__(self, location: ZarrPath, catalog: Catalog, description: Description) -> None:
        self._location, name = location, str(location).removesuffix("/")
        with zarr_access.driver_errors(location):
            group, dataset = _open_dataset(location)
            if is_ingested := metadata.VERSION_KEY in dataset.attrs:
                check_version(name, dataset.attrs[metadata.VERSION_KEY], metadata.STORE_VERSION)
            if is_ingested := is_ingested and {"rain", "present", "kept"} <= set(dataset.variables):
                metadata.check_options(name, dataset, catalog, description.warnings)
                catalog = Catalog()
            variable = "rain" if is_ingested else None
            super().__init__(
                File(name, 0, 0), decode_coords(dataset), catalog, description, variable
            )
            rain = dataset[self._variable]
            self._rain = rain.drop_vars(list(rain.coords))
            self._array: Any = zarr_access.http_url(location) and group[str(self._variable)]
            self._metadata_hash = self._hash_metadata(dataset)
            self._axis = rain.dims.index(self._time_dim) if self._time_dim in rain.dims else None
            chunks = rain.encoding.get("shards") or rain.encoding["chunks"]
            self._steps_per_chunk = 1 if self._axis is None else chunks[self._axis] * self._leads
            self._versions = zarr_access.list_chunk_versions(location, str(rain.name), self._axis)
            if is_ingested:
                self._read_ingest_metadata(dataset)

    def _read_ingest_metadata(self, store: xr.Dataset) -> None:
        self.product = store.attrs["product"]
        present = np.flatnonzero(store["present"].values)
        self.stamps, self._fields = np.asarray(self.stamps)[present], present
        self._read_kept(store["kept"])

    def _hash_metadata(self, dataset: xr.Dataset) -> str:
        """Hash the attributes and coordinates, except those that change when time is appended."""
        rain = dataset[self._variable]
        attrs = {str(name): each.attrs for name, each in dataset.variables.items()}
        global_attrs = {k: v for k, v in dataset.attrs.items() if k != metadata.OPTIONS_KEY}
        described = [rain.dims, rain.encoding, attrs, global_attrs]
        digest = hashlib.sha256(json.dumps(described, default=str, sort_keys=True).encode())
        for name in sorted(dataset.variables, key=str):
            each = dataset.variables[name]
            if self._time_dim not in each.dims and each.ndim <= 2 and each.dtype.kind in "biuf":
                digest.update(each.values.tobytes())
        return digest.hexdigest()

    def select(self, fields: NDArray[np.int64]) -> Self:
        """Keep only these fields' chunk versions, so that a longer store reuses earlier results."""
        part = super().select(fields)
        indices = np.unique(part._fields // self._steps_per_chunk).tolist()
        part._versions = {index: self._versions.get(index, []) for index in indices}
        return part

    def fingerprint(self) -> object:
        versions: object = self._versions
        if url := zarr_access.http_url(self._location):
            indices = list(self._versions)
            versions = zarr_access.request_chunk_versions(url, self._array, self._axis, indices)
        return None if versions is None else (super().fingerprint(), self._metadata_hash, versions)

    @contextmanager
    def _open_variable(self, opener: Opener) -> Iterator[xr.DataArray]:
        with _errors_as_damage(Text("a chunk cannot be decoded"), ValueError):
            with zarr_access.driver_errors(self._location):
                yield self._rain
            zarr_access.check_still_exists(self._location)


def _open_dataset(location: ZarrPath) -> tuple[zarr.Group, xr.Dataset]:
    """Open a store, leaving its times and values as they are stored."""
    cause = Text("it is not a Zarr group that xarray opens")
    with _errors_as_damage(cause, ValueError, KeyError, TypeError):
        group = zarr_access.open_group(location)
        # Consolidation is not standard in format 3, and is used only where listing may fail.
        may_use = group.metadata.zarr_format == 2 or bool(zarr_access.http_url(location))
        return group, xr.open_zarr(
            group.store_path,
            chunks=None,
            decode_times=False,
            mask_and_scale=False,
            consolidated=may_use and group.metadata.consolidated_metadata is not None,
            # Our bounds follow from the step, and radarflood's first release does not extend them.
            drop_variables=[metadata.TIME_BOUNDS] if metadata.VERSION_KEY in group.attrs else [],
        )


@contextmanager
def _errors_as_damage(cause: Text, *errors: type[Exception]) -> Iterator[None]:
    try:
        yield
    except RadarfloodError:
        raise
    except errors as error:
        raise Damaged(
            "damage|{cause}: {detail}", cause=cause, detail=describe_cause(error)
        ) from None
