"""Where a Zarr store lies: in a folder, in a zip, on a web server or behind an fsspec driver."""

import asyncio
import itertools
import math
import os
import re
import threading
import zipfile
from collections import defaultdict
from collections.abc import AsyncIterator, Iterable
from contextlib import AbstractContextManager, nullcontext
from functools import cached_property
from pathlib import Path
from typing import Any

import zarr
from zarr.abc.store import Store

from radarflood.archive import limits, web, web_folders
from radarflood.archive.files import STORE_MARKS, local_version
from radarflood.archive.remote import fetching, open_url, remote_version, system_of
from radarflood.archive.source import NotRain
from radarflood.archive.urls import Url, Zipped, is_web

_CHUNK = re.compile(r"(c[./])?\d+([./]\d+)*")
_MOST_ASKED = 20_000

Versions = dict[int, Any]


class Place:
    """A folder, here or behind a driver."""

    def __init__(self, path: str) -> None:
        self.path = path

    @property
    def store(self) -> Any:
        """What xarray opens."""
        return self.path.whole if isinstance(self.path, Url) else Path(self.path)

    def using(self) -> AbstractContextManager:
        return fetching(self.path, NotRain) if isinstance(self.path, Url) else nullcontext()

    def has(self, key: str) -> bool:
        if not isinstance(self.path, Url):
            return os.path.exists(os.path.join(self.path, key))
        system, root = system_of(self.path)
        return system.exists(f"{root}/{key}")

    def versions(self, variable: str, axis: int | None) -> Versions:
        """The state of each chunk's file, by its place along the time axis."""
        versions = defaultdict(list)
        for key, version in sorted(self._files(variable)):
            if _CHUNK.fullmatch(key):
                place = 0 if axis is None else int(re.findall(r"\d+", key)[axis])
                versions[place].append((key, version))
        return dict(versions)

    def _files(self, variable: str) -> Iterable[tuple[str, object]]:
        if isinstance(self.path, Url):
            system, root = system_of(self.path)
            folder = f"{root}/{variable}/".lstrip("/")
            for path, details in system.find(f"{root}/{variable}", detail=True).items():
                yield path.lstrip("/")[len(folder) :], (details["size"], remote_version(details))
            return
        for file in (top := Path(self.path, variable)).rglob("[c0-9]*"):
            if _CHUNK.fullmatch(key := file.relative_to(top).as_posix()) and file.is_file():
                yield key, ((status := file.stat()).st_size, local_version(status))


class _Keyed(Place):
    """A place that we read key by key."""

    @property
    def store(self) -> Store:
        return _ReadOnly(self)

    def using(self) -> AbstractContextManager:
        return nullcontext()

    def has(self, key: str) -> bool:
        return self.get(key) is not None

    def get(self, key: str) -> bytes | None:
        raise NotImplementedError

    def names(self, folder: str) -> Iterable[str]:
        raise NotImplementedError


class OnWeb(_Keyed):
    path: Url

    def get(self, key: str) -> bytes | None:
        # An absent chunk is read as gaps, so the server must say just that, and have the store.
        is_optional = key.rpartition("/")[2] in (".zarray", *STORE_MARKS)
        url = self.path.child(key)
        answer = web.ask(url, allowed=web.HIDDEN if is_optional else web.ABSENT)
        if answer.status != 200 and not is_optional and not any(map(self.has, STORE_MARKS)):
            raise web.refusal(self.path, answer.status)
        if answer.status != 200 or (is_optional and answer.is_page):
            return None
        web.check_is_file(url, answer)
        return answer.content

    def names(self, folder: str) -> Iterable[str]:
        return {name.split("/")[0] for name in web_folders.entries(self.path.child(folder))}

    def versions(self, variable: str, axis: int | None) -> Versions:
        """None are known, since a server need not list them. See ``ask_versions``."""
        return {}

    def ask_versions(self, variable: str, axis: int | None, places: list[int]) -> list | None:
        array = zarr.open_array(self.store, path=variable, mode="r")
        sizes = zip(array.shape, array.shards or array.chunks, strict=True)
        ranges = [places if n == axis else range(-(-a // b)) for n, (a, b) in enumerate(sizes)]
        if math.prod(map(len, ranges)) > _MOST_ASKED:
            return None
        keys = map(array.metadata.encode_chunk_key, itertools.product(*ranges))
        return web.ask_versions([self.path.child(f"{variable}/{key}") for key in keys])


class InZip(_Keyed):
    _OPENING = threading.Lock()

    def __init__(self, path: str, folder: str) -> None:
        self.path, self._folder = path, folder

    def __reduce__(self) -> tuple:
        return InZip, (self.path, self._folder)

    @cached_property
    def _zip(self) -> zipfile.ZipFile:
        # Given a path, zipfile closes the file itself.
        return zipfile.ZipFile(open_url(self.path) if isinstance(self.path, Url) else self.path)

    def get(self, key: str) -> bytes | None:
        with self._OPENING:
            packed = self._zip
        try:
            info = packed.getinfo(self._folder + key)
        except KeyError:
            return None
        limits.check_unpacked(f"{self.path}/{info.filename}", info.file_size)
        return packed.read(info)

    def names(self, folder: str) -> Iterable[str]:
        return {key.split("/")[0] for key, _ in self._files(folder)} - {""}

    def _files(self, variable: str) -> Iterable[tuple[str, object]]:
        start = self._folder + (variable and f"{variable.rstrip('/')}/")
        for info in self._zip.infolist():
            if info.filename.startswith(start):
                yield info.filename[len(start) :], (info.file_size, info.CRC)


def place_of(path: str) -> Place:
    if isinstance(path, Zipped):
        return InZip(path.zip, path.folder)
    return OnWeb(path) if is_web(path) else Place(path)


class _ReadOnly(Store):
    supports_writes = supports_deletes = False
    supports_listing = True

    def __init__(self, place: _Keyed) -> None:
        super().__init__(read_only=True)
        self._place = place

    def __eq__(self, other: object) -> bool:
        return self is other

    async def get(self, key: str, prototype: Any, byte_range: Any = None) -> Any:
        if (content := await asyncio.to_thread(self._place.get, key)) is None:
            return None
        if hasattr(byte_range, "suffix"):
            content = content[-byte_range.suffix :]
        elif byte_range is not None:
            start = getattr(byte_range, "start", getattr(byte_range, "offset", 0))
            content = content[start : getattr(byte_range, "end", None)]
        return prototype.buffer.from_bytes(content)

    async def get_partial_values(self, prototype: Any, key_ranges: Any) -> Any:
        return [await self.get(key, prototype, part) for key, part in key_ranges]

    async def exists(self, key: str) -> bool:
        return await asyncio.to_thread(self._place.has, key)

    async def list_dir(self, prefix: str) -> AsyncIterator[str]:
        for name in await asyncio.to_thread(self._place.names, prefix):
            if not name.startswith("."):
                yield name

    def _unsupported(self, *_: Any) -> Any:
        raise NotImplementedError

    set = delete = list = list_prefix = _unsupported  # type: ignore[assignment]
