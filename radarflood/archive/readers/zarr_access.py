"""Opening a Zarr store in a folder, a zip or at a URL, and finding the versions of its chunks.

Zarr reads a missing chunk as missing data. So a fault must never look like a missing file.
"""

import itertools
import math
import os
import re
import threading
from collections import defaultdict
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any

import zarr
from fsspec import AbstractFileSystem
from fsspec.implementations.asyn_wrapper import AsyncFileSystemWrapper
from fsspec.implementations.zip import ZipFileSystem
from zarr.storage import FsspecStore, ZipStore

from radarflood.archive import http, remote
from radarflood.archive.files import HEAD_BYTES, ZARR_METADATA_FILES, local_version, open_zip
from radarflood.archive.index_pages import list_links
from radarflood.archive.source import NotRain
from radarflood.archive.urls import Unreachable, Url, ZarrPath, is_http

_CHUNK_KEY = re.compile(r"(c[./])?\d+([./]\d+)*")
_MAX_VERSION_REQUESTS = 20_000


def open_group(location: ZarrPath) -> zarr.Group:
    path, folder = location.path, location.folder_in_zip
    if isinstance(path, str):
        store = Path(path) if folder is None else ZipStore(path)
        return zarr.open_group(store, mode="r", path=folder)
    if folder is None and not is_http(path.address):
        return zarr.open_group(path.address, mode="r")
    if folder is not None:
        return _open_in(_RemoteZip(path), folder.rstrip("/"))
    system = _HttpFolder(path)
    system.check_metadata()
    return _open_in(system, "")


def _open_in(system: AbstractFileSystem, folder: str) -> zarr.Group:
    wrapped = AsyncFileSystemWrapper(system, asynchronous=True, skip_instance_cache=True)
    return zarr.open_group(FsspecStore(wrapped, True, folder), mode="r")


def http_url(location: ZarrPath) -> Url | None:
    """Return the URL of a store that is a folder on a web server, and otherwise None."""
    url = location.path
    is_folder = location.folder_in_zip is None
    return url if is_folder and isinstance(url, Url) and is_http(url.address) else None


def driver_errors(location: ZarrPath) -> AbstractContextManager:
    """Report the errors of an fsspec driver, such as s3fs, as ``Unreachable``."""
    if isinstance(location.path, str) or location.folder_in_zip is not None or http_url(location):
        return nullcontext()
    return remote.as_unreachable(location.path, NotRain)


def check_still_exists(location: ZarrPath) -> None:
    """Refuse a folder that has gone since it was opened, as all its chunks would be missing."""
    if location.folder_in_zip is not None or http_url(location):
        return  # A zip is held open, and _HttpFolder checks at each missing chunk.
    path = location.path
    system, root = remote.open_filesystem(path) if isinstance(path, Url) else (os.path, path)
    if not any(system.exists(f"{root}/{name}") for name in ZARR_METADATA_FILES):
        raise Unreachable(
            "{path} can no longer be found. Restore the store, and try again.", path=path
        )


def list_chunk_versions(location: ZarrPath, variable: str, axis: int | None) -> dict[int, list]:
    """Return the key and version of each chunk, grouped by its index along the time ``axis``."""
    versions = defaultdict(list)
    for key, version in sorted(_list_files(location, variable)):
        if _CHUNK_KEY.fullmatch(key):
            index = 0 if axis is None else int(re.findall(r"\d+", key)[axis])
            versions[index].append((key, version))
    return dict(versions)


def request_chunk_versions(
    url: Url, array: zarr.Array, axis: int | None, indices: list[int]
) -> list | None:
    """Ask a web server about each chunk at these time indices. Return None if they are too many."""
    sizes = zip(array.shape, array.shards or array.chunks, strict=True)
    counts = [math.ceil(size / chunk) for size, chunk in sizes]
    ranges = [indices if n == axis else range(count) for n, count in enumerate(counts)]
    if math.prod(map(len, ranges)) > _MAX_VERSION_REQUESTS:
        return None
    keys = map(array.metadata.encode_chunk_key, itertools.product(*ranges))
    return http.get_versions([url.child(f"{array.path}/{key}") for key in keys])


def _list_files(location: ZarrPath, variable: str) -> Iterator[tuple[str, object]]:
    """Yield the key and version of a variable's files. A web server need not list them."""
    if location.folder_in_zip is not None:
        folder = f"{location.folder_in_zip}{variable}/"
        with open_zip(location.path) as zip_file:
            for info in zip_file.infolist():
                if info.filename.startswith(folder):
                    yield info.filename.removeprefix(folder), (info.file_size, info.CRC)
    elif isinstance(location.path, str):
        for file in (top := Path(location.path, variable)).rglob("[c0-9]*"):
            if file.is_file():
                status = file.stat()
                yield file.relative_to(top).as_posix(), (status.st_size, local_version(status))
    elif not http_url(location):
        system, root = remote.open_filesystem(location.path)
        folder = f"{root}/{variable}/".lstrip("/")
        for path, details in system.find(f"{root}/{variable}", detail=True).items():
            yield path.lstrip("/")[len(folder) :], (details["size"], remote.remote_version(details))


class _HttpFolder(AbstractFileSystem):
    """A store's folder on a web server.

    Unlike fsspec's HTTP file system, this adds the folder's signature to each key, retries, and
    allows for a server that ignores byte ranges.
    """

    cachable = False

    def __init__(self, url: Url) -> None:
        super().__init__()
        self._url = url
        self._sent_whole: set[str] = set()  # Keys for which the server ignored a byte range.

    def ls(self, path: str, **_: Any) -> list[str]:
        names = {name.split("/")[0] for name in list_links(self._url.child(path.strip("/")))}
        return [name for name in names if not name.startswith(".")]

    def cat_file(self, path: str, start: int | None = None, end: int | None = None) -> bytes:
        """Fetch ``content[start:end]``. A shard's index is read with a negative ``start``."""
        url = self._url.child(path)
        if path in self._sent_whole:
            return _read_from_copy(url, start, end)
        # An open-ended range needs the file's size, which a request for one byte gives.
        span = None if start is None else (start, end) if end else (0, 1)
        if (response := self._get(path, span)) is None:
            raise FileNotFoundError(path)
        if span is None:
            return response.content
        if response.status == 206 and response.size is not None:
            if end:
                return response.content
            first, stop, _ = slice(start, end).indices(response.size)
            return remote.read_range(url, response.size, first, stop)
        self._sent_whole.add(path)
        return _read_from_copy(url, start, end)

    def check_metadata(self) -> None:
        """Refuse a store whose metadata the server withholds, which Zarr would call damaged."""
        for name in sorted(ZARR_METADATA_FILES):
            response = http.get(self._url.child(name), (0, HEAD_BYTES), http.MISSING_KEY_STATUSES)
            if response.status < 400 and not response.is_html:
                return
        http.check_is_file(self._url, response)
        raise http.http_error(self._url, response.status)

    def _get(self, key: str, span: tuple[int, int] | None = None) -> http.Response | None:
        url = self._url.child(key)
        if key.rpartition("/")[2] in (".zarray", *ZARR_METADATA_FILES):
            response = http.get(url, span, http.MISSING_KEY_STATUSES)
            return None if response.status >= 400 or response.is_html else response
        # A chunk is missing only if the server says "not found", and still has the store.
        response = http.get(url, span, http.NOT_FOUND_STATUSES)
        if response.status < 400:
            http.check_is_file(url, response)
            return response
        self.check_metadata()
        return None


def _read_from_copy(url: Url, start: int | None, end: int | None) -> bytes:
    with remote.open_url(url, needs_whole_file=True) as copy:
        first, stop, _ = slice(start, end).indices(copy.seek(0, os.SEEK_END))
        copy.seek(first)
        return copy.read(stop - first)


class _RemoteZip(ZipFileSystem):
    """A zip at a URL, which ZipStore cannot open. A worker process opens the URL again."""

    def __init__(self, url: Url) -> None:
        super().__init__(remote.open_url(url))
        self._lock = threading.Lock()  # ZipFileSystem is not safe for concurrent reads.

    def cat_file(self, path: str, start: int | None = None, end: int | None = None) -> bytes:
        with self._lock:
            self.info(path)  # For a missing member, older versions of fsspec raise KeyError below.
            return super().cat_file(path, start, end)
