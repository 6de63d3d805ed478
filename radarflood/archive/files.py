"""Reading the bytes of a file that is local, remote, compressed, or inside a zip or tar."""

import bz2
import gzip
import io
import lzma
import os
import re
import tarfile
import threading
import zipfile
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, suppress
from typing import IO, Any, NamedTuple, Self

from radarflood.archive import limits
from radarflood.archive.damage import Damaged
from radarflood.archive.limits import LimitError
from radarflood.archive.remote import fetch_head, open_url
from radarflood.archive.urls import Url
from radarflood.core.paths import is_url
from radarflood.errors import RadarfloodError

HEAD_BYTES = 2048  # Enough for the header of every format.
UNKNOWN_SIZE = -1
ZARR_METADATA_FILES = {".zgroup", ".zmetadata", "zarr.json"}

_COMPRESSIONS: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh": bz2, b"\xfd7zXZ": lzma}
_CONTAINER_SIGNATURES = (*_COMPRESSIONS, b"PK\x03\x04")
_SMALL_FILE_BYTES = 2**26
_READ_BINARY = os.O_RDONLY | getattr(os, "O_BINARY", 0)
_FILES_AHEAD = 32
_MAX_OPEN_FILES = 256  # Among all threads, well within the usual limit of 1,024 open files.


class Layer(NamedTuple):
    """One level of packing: a member of a zip or tar, or the content of a compressed stream."""

    kind: str | bytes  # "zip", "tar", or a compression's first bytes.
    name: str = ""
    offset: int = 0  # In a tar, the position in bytes. In a zip, the member's index.
    size: int = 0  # In bytes, unpacked.


class File(NamedTuple):
    path: str | Url  # Of the outermost file.
    size: int  # In bytes, or UNKNOWN_SIZE.
    version: int | str  # Changes whenever the content might have.
    layers: tuple[Layer, ...] = ()  # From the outermost to the innermost.

    @property
    def name(self) -> str:
        """The name for messages: the path, followed by the names of any members."""
        if not self.layers:
            return str(self.path)
        return "/".join([str(self.path), *(layer.name for layer in self.layers if layer.name)])

    @property
    def base_name(self) -> str:
        """The name without folders, and without the suffix of a decompressed file."""
        name = self.name.split("::")[0].replace("\\", "/").rpartition("/")[2]
        is_unpacked = self.layers and not self.layers[-1].name
        return re.sub(r"\.(gz|bz2|xz)$", "", name, flags=re.I) if is_unpacked else name

    @property
    def is_plain_local(self) -> bool:
        return not self.layers and isinstance(self.path, str)


class ReadAhead:
    """Opens local files a little before they are needed, so that the disk prefetches them."""

    def __init__(self, paths: Iterable[str] = (), length: int = 0) -> None:
        """Expect ``paths`` in this order, and prefetch ``length`` bytes of each; 0 means all."""
        self._upcoming = deque(paths if hasattr(os, "posix_fadvise") else ())
        self._length, self._handles = length, dict[str, int]()

    def open(self, path: str) -> int:
        """Return a file descriptor, which the caller must close, even for an unlisted path."""
        if self._upcoming and len(self._handles) <= _FILES_AHEAD // 2:
            self._prefetch()
        return self._handles.pop(path) if path in self._handles else os.open(path, _READ_BINARY)

    def close(self) -> None:
        while self._handles:
            os.close(self._handles.popitem()[1])

    def _prefetch(self) -> None:
        limit = min(_FILES_AHEAD, _MAX_OPEN_FILES // threading.active_count())
        # A file that cannot be opened raises its error later, when it is needed.
        with suppress(OSError):
            while self._upcoming and len(self._handles) < limit:
                if (path := self._upcoming.popleft()) not in self._handles:
                    handle = self._handles[path] = os.open(path, _READ_BINARY)
                    os.posix_fadvise(handle, 0, self._length, os.POSIX_FADV_WILLNEED)


def read_head(path: str | Url, ahead: ReadAhead, is_optional: bool = False) -> tuple[File, bytes]:
    """Return a file's description and its first bytes, in as few system calls as possible."""
    if isinstance(path, Url):
        size, version, head = fetch_head(path, HEAD_BYTES, is_optional)
        return File(path, UNKNOWN_SIZE if size is None else size, version), head
    handle = ahead.open(path)
    try:
        status = os.fstat(handle)
        return File(path, status.st_size, local_version(status)), os.read(handle, HEAD_BYTES)
    finally:
        os.close(handle)


def open_zip(path: str | Url) -> zipfile.ZipFile:
    return zipfile.ZipFile(open_url(path) if isinstance(path, Url) else path)


def local_version(status: os.stat_result) -> int:
    # Both times in one number: a copy can keep a file's mtime, but not its ctime.
    return status.st_mtime_ns << 64 | status.st_ctime_ns


def find_store_folders(names: Iterable[str]) -> tuple[str, ...]:
    """Return the outermost folders that are Zarr stores. Each ends in a slash, or is empty."""
    metadata = (name.rpartition("/") for name in names if name.endswith(tuple(ZARR_METADATA_FILES)))
    stores = {folder + slash for folder, slash, name in metadata if name in ZARR_METADATA_FILES}
    return tuple(sorted(s for s in stores if not s.startswith(tuple(stores - {s}))))


def is_zip_name(path: str) -> bool:
    return (path.split("::")[0] if is_url(path) else path).lower().endswith(".zip")


def is_container(head: bytes) -> bool:
    return head.startswith(_CONTAINER_SIGNATURES) or head[257:262] == b"ustar"  # A tar's signature.


class Opener:
    """Reads files. The last file's zip or tar stays open, as the next file is usually in it too."""

    def __init__(self, upcoming: Iterable[str] = ()) -> None:
        """``upcoming`` lists the plain local files that will be read whole, in that order."""
        self._ahead = ReadAhead(upcoming)
        self._levels: list[tuple[Layer | str | Url, IO[bytes], ExitStack]] = []  # Outermost first.
        self._containers: dict[int, Any] = {}  # The open zip or tar, by index in _levels.

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._ahead.close()
        self._close_from(0)

    def head(self, file: File) -> bytes:
        return self._open_stream(file).read(HEAD_BYTES)

    def read(self, file: File, limit: int | None = None) -> bytes:
        limit = limit or limits.MAX_UNPACKED_BYTES
        limits.check_unpacked(file.name, file.size, limit)
        if isinstance(file.path, str) and not file.layers:
            handle = self._ahead.open(file.path)
            try:
                return os.read(handle, file.size + 1)
            finally:
                os.close(handle)
        if isinstance(file.path, Url) and not file.layers:
            with open_url(file.path, needs_whole_file=True) as whole:
                limits.check_unpacked(file.name, whole.seek(0, os.SEEK_END), limit)
                whole.seek(0)
                return whole.read()
        stream = self._open_stream(file)
        content = stream.read(min(_SMALL_FILE_BYTES, limit) + 1)
        if len(content) <= min(_SMALL_FILE_BYTES, limit):
            return content
        # Measure the size first, so that an endless stream never fills the memory.
        size = len(content)
        while size <= limit and (piece := stream.read(2**22)):
            size += len(piece)
        limits.check_unpacked(file.name, size, limit)
        return self._open_stream(file).read()

    def path_or_bytes(self, file: File) -> str | bytes:
        """Return the path if a format's library can open it, and otherwise the file's bytes."""
        return file.name if file.is_plain_local else self.read(file)

    def members(self, file: File, head: bytes) -> list[File]:
        """List the files directly inside a zip, tar or compressed file."""
        if len(file.layers) >= limits.MAX_NESTING:
            raise LimitError(
                "{file} is packed deeper than the limit of {levels} levels. Unpack it, or remove "
                "it.",
                file=file.name,
                levels=limits.MAX_NESTING,
            )
        for magic in _COMPRESSIONS:
            if head.startswith(magic):
                return [File(file.path, UNKNOWN_SIZE, file.version, (*file.layers, Layer(magic)))]
        self._open_stream(file)
        found: list[File] = []
        for layer, version in self._list_zip() if head.startswith(b"PK") else self._list_tar():
            member = File(file.path, layer.size, version or file.version, (*file.layers, layer))
            limits.check_unpacked(member.name, member.size)
            found.append(member)
            limits.check_file_count(len(found))
        if not (stores := find_store_folders(member.layers[-1].name for member in found)):
            return found
        if file.layers or not is_zip_name(file.name):
            raise RadarfloodError(
                "{file} holds a Zarr store, which is read only from a folder or a .zip file. "
                "Unpack it.",
                file=file.name,
            )
        # ``listing`` has already listed the stores.
        return [member for member in found if not member.layers[-1].name.startswith(stores)]

    def _list_zip(self) -> Iterator[tuple[Layer, str]]:
        for index, info in enumerate(self._container("zip").infolist()):
            if not info.is_dir():
                yield Layer("zip", info.filename, index, info.file_size), f"crc {info.CRC}"

    def _list_tar(self) -> Iterator[tuple[Layer, None]]:
        tar = self._container("tar")
        for info in tar:
            if info.isreg():
                yield Layer("tar", info.name, info.offset_data, info.size), None
        # tarfile takes a damaged header for the end, and so never reaches gzip's checksum.
        tar.fileobj.seek(tar.offset)
        if tar.fileobj.read(2**20)[: tarfile.BLOCKSIZE] != bytes(tarfile.BLOCKSIZE):
            raise Damaged("the tar is cut short")

    def _open_stream(self, file: File) -> IO[bytes]:
        keys: list[Layer | str | Url] = [file.path, *file.layers]
        shared, depth = 0, min(len(keys), len(self._levels))
        while shared < depth and self._levels[shared][0] == keys[shared]:
            shared += 1
        self._close_from(shared)
        for key in keys[shared:]:
            closing = ExitStack()
            self._levels.append((key, closing.enter_context(self._open_level(key)), closing))
        self._levels[-1][1].seek(0)
        return self._levels[-1][1]

    def _open_level(self, key: Layer | str | Url) -> Any:
        if not isinstance(key, Layer):
            return open_url(key) if isinstance(key, Url) else open(key, "rb")
        if isinstance(key.kind, bytes):
            self._levels[-1][1].seek(0)
            return _COMPRESSIONS[key.kind].open(self._levels[-1][1])
        container = self._container(key.kind)
        if key.kind == "zip":
            return container.open(container.infolist()[key.offset])
        info = tarfile.TarInfo(key.name)
        info.offset_data, info.size = key.offset, key.size
        return container.extractfile(info)

    def _container(self, kind: str) -> Any:
        depth = len(self._levels) - 1
        if depth not in self._containers:
            _, stream, closing = self._levels[depth]
            stream.seek(0)
            if kind == "zip" and depth:
                # A zip is read out of order, which is very slow in a compressed stream.
                stream = io.BytesIO(stream.read(limits.MAX_UNPACKED_BYTES))
            opened = zipfile.ZipFile(stream) if kind == "zip" else tarfile.TarFile(fileobj=stream)
            self._containers[depth] = closing.enter_context(opened)
        return self._containers[depth]

    def _close_from(self, depth: int) -> None:
        while len(self._levels) > depth:
            self._containers.pop(len(self._levels) - 1, None)
            self._levels.pop()[2].close()
