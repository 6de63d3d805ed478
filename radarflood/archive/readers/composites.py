"""What the readers of ODIM and KNMI composites share: north-first images in an HDF5 file."""

import io
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray
from pyproj import CRS

from radarflood.archive.damage import Damaged
from radarflood.archive.files import File, Opener
from radarflood.archive.limits import check_cells
from radarflood.archive.readers.packing import Packing, parse_numbers
from radarflood.archive.source import MultiFieldSource, as_damage
from radarflood.core.grid import Grid, Selection
from radarflood.core.messages import Text

NO_RAIN_COMPOSITE = Text("radar files without a composite of rain")


class CompositeSource(MultiFieldSource):
    """A radar composite. Subclasses find its images."""

    has_standard_units = True
    _images: list[tuple[str, Packing]]  # The path in the file and the packing of each field.

    def fingerprint(self) -> object:
        return self.file, [self._images[field] for field in self._fields], self.grid.fingerprint

    def read(self, opener: Opener, cells: Selection, out: NDArray[np.float32]) -> None:
        with open_hdf5(opener.path_or_bytes(self.file)) as root:
            for field, row in zip(self._fields, out, strict=True):
                path, packing = self._images[field]
                if check_image(root, path, self.file) != cells.grid_shape:
                    raise Damaged("it has changed since it was first opened")
                window = root[path][cells.window].ravel()
                is_whole = window.size == cells.size
                packing.decode(window if is_whole else window[cells.indices_in_window], row)


@contextmanager
def open_hdf5(content: str | bytes) -> Iterator[h5py.File]:
    target = content if isinstance(content, str) else io.BytesIO(content)
    # Without a lock, which read-only and network disks refuse.
    with as_damage(Text("it is not a whole HDF5 file")), h5py.File(target, locking=False) as root:
        yield root


def find_member(root: h5py.Group, path: str) -> Any:
    """Return the group or array at ``path``, or None. Links to other files are not followed."""
    for name in filter(None, path.split("/")):
        if not isinstance(root, h5py.Group) or name not in root.keys():  # noqa: SIM118
            return None
        if not isinstance(root.get(name, getlink=True), h5py.HardLink):
            return None
        root = root[name]
    return root


def has_groups(root: h5py.File, *groups: str) -> bool:
    """Tell whether at most one group is absent, so that a file that lost one counts as damaged."""
    return sum(find_member(root, name) is None for name in groups) <= 1


def check_image(root: h5py.File, path: str, file: File) -> tuple[int, int]:
    """Check that ``path`` is a complete 2-D array in this file, and return its shape."""
    image = find_member(root, path)
    if getattr(image, "ndim", 0) != 2 or image.dtype.kind not in "iuf" or 0 in image.shape:
        raise Damaged("its {path} is not an image", path=path)
    check_cells(file.name, *image.shape)
    check_cells(file.name, *(image.chunks or image.shape))
    if image.external or image.is_virtual:
        raise Damaged("the values of its {path} are in other files", path=path)
    # Without a fill value, HDF5 reads unwritten parts as zeros, which would look dry.
    has_fill = image.id.get_create_plist().fill_value_defined() == h5py.h5d.FILL_VALUE_USER_DEFINED
    if image.chunks:
        chunks = math.prod(-(-a // b) for a, b in zip(image.shape, image.chunks, strict=True))
        is_written = image.id.get_num_chunks() >= chunks
    else:
        is_written = image.id.get_storage_size() > 0
    if not (is_written or has_fill):
        raise Damaged("part of its {path} was never written", path=path)
    return image.shape


class Attributes:
    """The attributes of several groups. For a name in several, the first group's value is used."""

    def __init__(self, root: h5py.File, *paths: str) -> None:
        groups = (find_member(root, path) for path in paths)
        self._layers: list[Mapping] = [group.attrs for group in groups if group is not None]

    def __contains__(self, name: str) -> bool:
        return any(name in layer for layer in self._layers)

    def text(self, name: str) -> str:
        """Return an attribute as text, or "" if it is absent."""
        value = [*np.ravel(self._get(name, "")).tolist(), ""][0]
        return (value.decode("latin-1") if isinstance(value, bytes) else str(value)).strip("\0 \n")

    def codes(self, *names: str) -> tuple[float, ...]:
        return tuple(code for name in names for code in parse_numbers(self._get(name, None)))

    def number(self, name: str, default: float | None = None) -> float:
        found = parse_numbers(self._get(name, default))
        if len(found) != 1 or not math.isfinite(found[0]):
            raise Damaged("its {name} is missing, or is not a number", name=name)
        return float(found[0])

    def _get(self, name: str, default: object) -> Any:
        return next((layer[name] for layer in self._layers if name in layer), default)


@lru_cache(maxsize=64)
def shared_grid(
    crs: CRS, west: float, north: float, dx: float, dy: float, shape: tuple[int, int]
) -> Grid:
    extent = (west, north, dx * shape[1], dy * shape[0])
    if not (min(dx, dy) > 1e-6 and all(abs(value) < 1e9 for value in extent)):
        raise Damaged("its corner or the size of its cells is out of range")
    return Grid.regular(crs, west, north, dx, dy, shape)
