"""What radar composites in plain HDF5 share: north-first images, read a window at a time."""

import copy
import io
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from pyproj import CRS

from radarflood.archive.files import Damaged, File, Opener
from radarflood.archive.limits import check_cells
from radarflood.archive.readers.coding import Coding, numbers_in
from radarflood.archive.readers.netcdf import content_of
from radarflood.archive.source import Source, as_damage
from radarflood.core.grid import Grid, Selection

if TYPE_CHECKING:
    import h5py

HDF5_MARK = b"\x89HDF"


class Image(NamedTuple):
    path: str
    coding: Coding


class CompositeSource(Source):
    """Subclasses find the images."""

    defines_values = True
    stamp = "end"
    _images: list[Image]

    def select(self, fields: NDArray[np.int64]) -> Self:
        part = copy.copy(self)
        part.stamps = [self.stamps[field] for field in fields]
        part._images = [self._images[field] for field in fields]
        return part

    def fingerprint(self) -> object:
        return self.file, self._images, self.grid.fingerprint

    def read(self, opener: Opener, cells: Selection, out: NDArray[np.float32]) -> None:
        with open_hdf5(content_of(self.file, opener)) as root:
            for image, row in zip(self._images, out, strict=True):
                if image_shape(root, image.path, self.file) != cells.grid_shape:
                    raise Damaged("it has changed since it was first opened")
                window = root[image.path][cells.window].ravel()
                is_whole = window.size == cells.size
                image.coding.decode(window if is_whole else window[cells.indices_in_window], row)


@contextmanager
def open_hdf5(content: str | bytes) -> Iterator["h5py.File"]:
    import h5py

    target = content if isinstance(content, str) else io.BytesIO(content)
    # Without a lock, which read-only and network disks refuse.
    with as_damage("it is not a whole HDF5 file"), h5py.File(target, locking=False) as root:
        yield root


def member(root: "h5py.Group", path: str) -> Any:
    """A group or an array, or None. Links to other files are not followed."""
    import h5py

    for name in filter(None, path.split("/")):
        if not isinstance(root, h5py.Group) or name not in root.keys():  # noqa: SIM118
            return None
        if not isinstance(root.get(name, getlink=True), h5py.HardLink):
            return None
        root = root[name]
    return root


def has_most_of(root: "h5py.File", *groups: str) -> bool:
    """All but one, so that a file which has lost one is found damaged and not passed over."""
    return sum(member(root, name) is None for name in groups) <= 1


def image_shape(root: "h5py.File", path: str, file: File) -> tuple[int, int]:
    image = member(root, path)
    if getattr(image, "ndim", 0) != 2 or image.dtype.kind not in "iuf" or 0 in image.shape:
        raise Damaged(f"its {path} is not an image")
    check_cells(file.name, *image.shape)
    check_cells(file.name, *(image.chunks or image.shape))
    if image.external or image.is_virtual:
        raise Damaged(f"the values of its {path} are in other files")
    # HDF5 reads what was never written as zeros, which would be dry.
    if image.chunks:
        chunks = math.prod(-(-a // b) for a, b in zip(image.shape, image.chunks, strict=True))
        is_written = image.id.get_num_chunks() >= chunks
    else:
        is_written = image.id.get_storage_size() > 0
    if not is_written and image.id.get_create_plist().fill_value_defined() != _FILL_IS_SET:
        raise Damaged(f"part of its {path} was never written")
    return image.shape


_FILL_IS_SET = 2  # H5D_FILL_VALUE_USER_DEFINED


class Attributes:
    """Those of several groups, of which the first that has a name wins."""

    def __init__(self, root: "h5py.File", *paths: str) -> None:
        groups = (member(root, path) for path in paths)
        self._layers: list[Mapping] = [group.attrs for group in groups if group is not None]

    def __contains__(self, name: str) -> bool:
        return any(name in layer for layer in self._layers)

    def text(self, name: str) -> str:
        """Empty if there is none."""
        value = [*np.ravel(self._get(name, "")).tolist(), ""][0]
        return (value.decode("latin-1") if isinstance(value, bytes) else str(value)).strip("\0 \n")

    def codes(self, *names: str) -> tuple[float, ...]:
        return tuple(code for name in names for code in numbers_in(self._get(name, None)))

    def number(self, name: str, default: float | None = None) -> float:
        found = numbers_in(self._get(name, default))
        if len(found) != 1 or not math.isfinite(found[0]):
            raise Damaged(f"its {name} is missing, or is not a number")
        return float(found[0])

    def _get(self, name: str, default: object) -> Any:
        return next((layer[name] for layer in self._layers if name in layer), default)


@lru_cache(maxsize=64)
def shared_grid(
    crs: CRS, west: float, north: float, dx: float, dy: float, shape: tuple[int, int]
) -> Grid:
    extent = (west, north, dx * shape[1], dy * shape[0])
    if not (min(dx, dy) > 1e-6 and all(abs(value) < 1e9 for value in extent)):
        raise Damaged("its corner or the size of its cells is absurd")
    return Grid.regular(crs, west, north, dx, dy, shape)


def whole_minute(seconds: float) -> int:
    """Radars write the seconds at which their scans began and ended."""
    return int((seconds + 30) // 60 * 60)
