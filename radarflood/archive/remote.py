"""A file at a URL as a stream that can seek, whose faults are never taken for damage."""

import io
import os
import shutil
import tempfile
import threading
import uuid
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import IO, Any

import fsspec

from radarflood.archive import web
from radarflood.archive.urls import Unreachable, Url, is_web
from radarflood.errors import RadarfloodError

_BYTES_A_REQUEST = 2**20
_COPIES_KEPT = 16
_PACKAGES = {"s3": "s3fs", "s3a": "s3fs", "gs": "gcsfs", "gcs": "gcsfs", "az": "adlfs"}


def system_of(url: Url) -> tuple[fsspec.AbstractFileSystem, str]:
    for link in url.whole.split("::"):
        protocol = link.partition("://")[0]
        try:
            if "://" in link:
                fsspec.get_filesystem_class(protocol)
        except ImportError as error:
            package = _PACKAGES.get(protocol)
            advice = f"Install it with `pip install {package}`" if package else str(error)
            raise Unreachable(
                f"{url} needs {package or 'another package'}, which is not installed. "
                f"{advice.rstrip('.')}."
            ) from None
        except ValueError:
            raise Unreachable(
                f"{url} cannot be opened: {protocol} is not a known protocol. Check the URL."
            ) from None
    with fetching(url):
        return fsspec.url_to_fs(url.whole)


@contextmanager
def fetching(url: Url, *passing: type[Exception]) -> Iterator[None]:
    """Around any use of fsspec, whose drivers each raise their own errors."""
    try:
        yield
    except Exception as error:
        last = url.whole.rpartition("::")[2]
        is_here = "://" not in last or last.startswith(("file://", "memory://"))
        if is_here or isinstance(error, (RadarfloodError, *passing)):
            raise
        # Where there is a secret, the driver's message may repeat it.
        cause = type(error).__name__ + (f": {error}" if url.whole == str(url) else "")
        raise Unreachable(
            f"{url} cannot be fetched ({cause}). Check the address, your access and the network, "
            "and try again; finished work is kept."
        ) from None


def head_of(path: str, count: int) -> tuple[Url, int | None, str, bytes]:
    """A file's size, version and first bytes. Plain text names a companion, which may be absent."""
    url = path if isinstance(path, Url) else Url(path)
    if is_web(url):
        answer = web.ask(url, (0, count), () if url is path else web.HIDDEN)
        if url is not path and (answer.status in web.HIDDEN or answer.is_page):
            raise FileNotFoundError(path)
        web.check_is_file(url, answer)
        return url, answer.size, answer.version, answer.content
    system, inner = system_of(url)
    with fetching(url):
        if url is path or system.exists(inner):
            details = system.info(inner)
            with system.open(inner) as stream:
                return url, details["size"], remote_version(details), stream.read(count)
    raise FileNotFoundError(path)


def remote_version(details: dict[str, Any]) -> str:
    marks = ("ETag", "etag", "md5Hash", "mtime", "LastModified", "Last-Modified", "created")
    # Where the server cannot tell, nothing is reused.
    return repr([details[mark] for mark in marks if details.get(mark)] or uuid.uuid4())


def open_url(url: Url, is_wanted_whole: bool = False) -> IO[bytes]:
    if not (url.is_copied or is_wanted_whole or _copy_of(url).is_made):
        if not is_web(url):
            return _driver_stream(url)
        answer = web.ask(url, (0, 1))
        if answer.status == 206 and answer.size is not None:
            return _buffered(_ranges(url, answer.size), answer.size)
    copy = _copy_of(url)
    return _buffered(copy.read, copy.made())


def _ranges(url: Url, size: int) -> Callable[[int, int], bytes]:
    def read(start: int, stop: int) -> bytes:
        answer = web.ask(url, (start, stop))
        if answer.size != size or (start and answer.status != 206):
            raise Unreachable(f"{url} changed on its server while it was read. Try again.")
        return answer.content

    return read


def _driver_stream(url: Url) -> IO[bytes]:
    system, inner = system_of(url)
    with fetching(url):
        size, stream = system.size(inner), system.open(inner)

    def read(start: int, stop: int) -> bytes:
        with fetching(url):
            stream.seek(start)
            content = stream.read(stop - start)
            if len(content) < stop - start:
                raise EOFError("it ended early")
            return content

    opened = _buffered(read, size)
    # Naming the driver keeps it alive, and with it any zip that it has open.
    weakref.finalize(opened, lambda _: stream.close(), system)
    return opened


class _Copy:
    """A whole file, fetched once for all threads. It has no name, so it cannot be left behind."""

    def __init__(self, url: Url) -> None:
        self._url, self._lock, self.is_made = url, threading.Lock(), False

    def made(self) -> int:
        """Its size."""
        with self._lock:
            if not self.is_made:
                self._file = tempfile.TemporaryFile()  # noqa: SIM115
                weakref.finalize(self, self._file.close)
                if is_web(self._url):
                    web.check_is_file(self._url, web.ask(self._url, into=self._file))
                else:
                    with fetching(self._url):
                        shutil.copyfileobj(_driver_stream(self._url), self._file, 2**22)
                self.is_made = True
            return self._file.seek(0, os.SEEK_END)

    def read(self, start: int, stop: int) -> bytes:
        with self._lock:
            self._file.seek(start)
            return self._file.read(stop - start)


_CHOOSING = threading.Lock()


@lru_cache(maxsize=_COPIES_KEPT)
def _recent_copy(url: Url, listing: str, process: int) -> _Copy:
    return _Copy(url)


def _copy_of(url: Url) -> _Copy:
    with _CHOOSING:
        return _recent_copy(url, url.listing, os.getpid())


class _Stream(io.RawIOBase):
    def __init__(self, read: Callable[[int, int], bytes], size: int) -> None:
        self._read, self._size, self._at = read, size, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        if (at := offset + (0, self._at, self._size)[whence]) < 0:
            raise OSError("it is cut short")
        self._at = at
        return at

    def readinto(self, buffer: Any) -> int:
        content = self._take(self._at + len(buffer))
        buffer[: len(content)] = content
        return len(content)

    def readall(self) -> bytes:
        return self._take(self._size)

    def _take(self, stop: int) -> bytes:
        stop = min(stop, self._size)
        content = self._read(self._at, stop) if self._at < stop else b""
        self._at += len(content)
        return content


def _buffered(read: Callable[[int, int], bytes], size: int) -> IO[bytes]:
    return io.BufferedReader(_Stream(read, size), min(_BYTES_A_REQUEST, size + 1))
