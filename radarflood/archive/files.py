"""The bytes of a file, whether it is loose, remote, compressed, or inside a zip or tar."""

import bz2
import gzip
import io
import lzma
import os
import re
import struct
import tarfile
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from typing import IO, Any, NamedTuple, Self

from radarflood.archive import limits
from radarflood.archive.read_ahead import ReadAhead
from radarflood.archive.remote import head_of, open_url
from radarflood.archive.urls import Url
from radarflood.core.paths import is_url
from radarflood.errors import RadarfloodError

HEAD_BYTES = 2048  # Enough for the header of every format.
UNKNOWN_SIZE = -1
STORE_END = "/"  # What tells the path of a Zarr store from that of a file.
STORE_MARKS = {".zgroup", ".zmetadata", "zarr.json"}

_COMPRESSIONS: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh": bz2, b"\xfd7zXZ": lzma}
_PACKED = (*_COMPRESSIONS, b"PK\x03\x04")
_SURELY_SMALL = 2**26


class Damaged(Exception):
    """A file that should hold rain cannot be read. The message is the cause alone."""


# What libraries raise on damaged bytes; RuntimeError is HDF5's, and an encrypted zip's.
DAMAGE = (
    Damaged,
    OSError,
    EOFError,
    RuntimeError,
    struct.error,
    zlib.error,
    lzma.LZMAError,
    tarfile.TarError,
    zipfile.BadZipFile,
)


class Layer(NamedTuple):
    """One step inward: a member of a zip or tar, or the content of a compressed stream."""

    kind: str | bytes  # "zip", "tar", or a compression's first bytes.
    name: str = ""
    offset: int = 0
    size: int = 0


class File(NamedTuple):
    path: str
    size: int
    version: int | str  # Changes whenever the content might have.
    layers: tuple[Layer, ...] = ()

    @property
    def name(self) -> str:
        """For messages, and with the name of any member in it."""
        if not self.layers:
            return self.path
        return "/".join([self.path, *(layer.name for layer in self.layers if layer.name)])

    @property
    def base_name(self) -> str:
        """Without folders, or the suffix of a compression that has been undone."""
        name = self.name.split("::")[0].replace("\\", "/").rpartition("/")[2]
        is_unpacked = self.layers and not self.layers[-1].name
        return re.sub(r"\.(gz|bz2|xz)$", "", name, flags=re.I) if is_unpacked else name

    @property
    def is_loose(self) -> bool:
        return not self.layers and not is_url(self.path)


def peek(path: str, ahead: ReadAhead | None = None) -> tuple[File, bytes]:
    """A file and its first bytes, in as few system calls as can be."""
    if is_url(path):
        url, size, version, head = head_of(path, HEAD_BYTES)
        return File(url, UNKNOWN_SIZE if size is None else size, version), head
    handle = (ahead or ReadAhead()).open(path)
    try:
        status = os.fstat(handle)
        return File(path, status.st_size, local_version(status)), os.read(handle, HEAD_BYTES)
    finally:
        os.close(handle)


def local_version(status: os.stat_result) -> int:
    # A copy can keep a file's time of modification, but not that of its last change.
    return status.st_mtime_ns << 64 | status.st_ctime_ns


def stores_among(names: Iterable[str]) -> tuple[str, ...]:
    """The outermost folders that are Zarr stores, each empty or with its last slash."""
    marked = (name.rpartition("/") for name in names if name.endswith(tuple(STORE_MARKS)))
    stores = {folder + slash for folder, slash, name in marked if name in STORE_MARKS}
    return tuple(sorted(s for s in stores if not s.startswith(tuple(stores - {s}))))


def may_hold_stores(path: str) -> bool:
    return (path.split("::")[0] if is_url(path) else path).lower().endswith(".zip")


def is_packed(head: bytes) -> bool:
    return head.startswith(_PACKED) or head[257:262] == b"ustar"


class Opener:
    """Keeps the containers around the last file open, since the next is usually beside it."""

    def __init__(self, coming: Iterable[str] = ()) -> None:
        """``coming`` are loose files that will be read whole, in that order."""
        self._ahead = ReadAhead(coming)
        self._levels: list[tuple[Layer | str, IO[bytes], ExitStack]] = []
        self._containers: dict[int, Any] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._ahead.close()
        self._close_from(0)

    def head(self, file: File) -> bytes:
        return self._stream(file).read(HEAD_BYTES)

    def read(self, file: File, limit: int | None = None) -> bytes:
        limit = limit or limits.MOST_UNPACKED_BYTES
        limits.check_unpacked(file.name, file.size, limit)
        if file.is_loose:
            handle = self._ahead.open(file.path)
            try:
                return os.read(handle, file.size + 1)
            finally:
                os.close(handle)
        if isinstance(file.path, Url) and not file.layers:
            with open_url(file.path, is_wanted_whole=True) as whole:
                limits.check_unpacked(file.name, whole.seek(0, os.SEEK_END), limit)
                whole.seek(0)
                return whole.read()
        stream = self._stream(file)
        content = stream.read(min(_SURELY_SMALL, limit) + 1)
        if len(content) <= min(_SURELY_SMALL, limit):
            return content
        # Measure first, keeping nothing, so that an endless stream never fills the memory.
        size = len(content)
        while size <= limit and (piece := stream.read(2**22)):
            size += len(piece)
        limits.check_unpacked(file.name, size, limit)
        return self._stream(file).read()

    def members(self, file: File, head: bytes) -> list[File]:
        """The files directly inside a zip, tar or compressed file."""
        if len(file.layers) >= limits.MOST_NESTING:
            raise limits.LimitError(
                f"{file.name} is packed deeper than the limit of {limits.MOST_NESTING} levels. "
                "Unpack it, or remove it."
            )
        for magic in _COMPRESSIONS:
            if head.startswith(magic):
                return [File(file.path, UNKNOWN_SIZE, file.version, (*file.layers, Layer(magic)))]
        self._stream(file)
        found: list[File] = []
        for layer, version in self._zipped() if head.startswith(b"PK") else self._tarred():
            member = File(file.path, layer.size, version or file.version, (*file.layers, layer))
            limits.check_unpacked(member.name, member.size)
            found.append(member)
            limits.check_file_count(len(found))
        if not (stores := stores_among(member.layers[-1].name for member in found)):
            return found
        if file.layers or not may_hold_stores(file.path):
            raise RadarfloodError(
                f"{file.name} holds a Zarr store, which is read only from a folder or a .zip "
                "file. Unpack it."
            )
        # Those are listed by themselves.
        return [member for member in found if not member.layers[-1].name.startswith(stores)]

    def _zipped(self) -> Iterator[tuple[Layer, str]]:
        for index, info in enumerate(self._container("zip").infolist()):
            if not info.is_dir():
                yield Layer("zip", info.filename, index, info.file_size), f"crc {info.CRC}"

    def _tarred(self) -> Iterator[tuple[Layer, None]]:
        tar = self._container("tar")
        for info in tar:
            if info.isreg():
                yield Layer("tar", info.name, info.offset_data, info.size), None
        # tarfile takes a cut or garbled header for the end, and never reaches gzip's checksum.
        tar.fileobj.seek(tar.offset)
        if tar.fileobj.read(2**20)[: tarfile.BLOCKSIZE] != bytes(tarfile.BLOCKSIZE):
            raise Damaged("the tar is cut short")

    def _stream(self, file: File) -> IO[bytes]:
        keys: list[Layer | str] = [file.path, *file.layers]
        kept = 0
        while kept < min(len(keys), len(self._levels)) and self._levels[kept][0] == keys[kept]:
            kept += 1
        self._close_from(kept)
        for key in keys[kept:]:
            closing = ExitStack()
            self._levels.append((key, closing.enter_context(self._enter(key)), closing))
        self._levels[-1][1].seek(0)
        return self._levels[-1][1]

    def _enter(self, key: Layer | str) -> Any:
        if isinstance(key, str):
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
                # A zip is read out of order, which a compressed stream cannot bear.
                stream = io.BytesIO(stream.read(limits.MOST_UNPACKED_BYTES))
            opened = zipfile.ZipFile(stream) if kind == "zip" else tarfile.TarFile(fileobj=stream)
            self._containers[depth] = closing.enter_context(opened)
        return self._containers[depth]

    def _close_from(self, depth: int) -> None:
        while len(self._levels) > depth:
            self._containers.pop(len(self._levels) - 1, None)
            self._levels.pop()[2].close()
