"""Remote files as seekable streams. A network fault is never reported as a damaged file."""

import io
import os
import shutil
import tempfile
import threading
import uuid
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache, partial
from typing import IO, Any

import fsspec

from radarflood.archive import http
from radarflood.archive.damage import describe_cause
from radarflood.archive.urls import Unreachable, Url, is_http
from radarflood.core.messages import Text
from radarflood.errors import RadarfloodError

_BYTES_PER_REQUEST = 2**20
_COPIES_KEPT = 16
_DRIVER_PACKAGES = {"s3": "s3fs", "s3a": "s3fs", "gs": "gcsfs", "gcs": "gcsfs", "az": "adlfs"}


def open_filesystem(url: Url) -> tuple[fsspec.AbstractFileSystem, str]:
    """Return the fsspec file system for a URL, and the path within that file system."""
    for link in url.address.split("::"):
        protocol = link.partition("://")[0]
        try:
            if "://" in link:
                fsspec.get_filesystem_class(protocol)
        except ImportError as error:
            if package := _DRIVER_PACKAGES.get(protocol):
                raise Unreachable(
                    "{url} needs {package}, which is not installed. Install it with `pip install "
                    "{package}`.",
                    url=url,
                    package=package,
                ) from None
            raise Unreachable(
                "{url} needs another package, which is not installed. {advice}.",
                url=url,
                advice=describe_cause(error),
            ) from None
        except ValueError:
            raise Unreachable(
                "{url} cannot be opened: {protocol} is not a known protocol. Check the URL.",
                url=url,
                protocol=protocol,
            ) from None
    with as_unreachable(url):
        return fsspec.url_to_fs(url.address)


@contextmanager
def as_unreachable(url: Url, *unchanged: type[Exception]) -> Iterator[None]:
    """Turn any error of a remote fsspec driver, except ``unchanged``, into ``Unreachable``."""
    try:
        yield
    except Exception as error:
        last = url.address.rpartition("::")[2]
        is_local = "://" not in last or last.startswith(("file://", "memory://"))
        if is_local or isinstance(error, (RadarfloodError, *unchanged)):
            raise
        # Where there is a secret, the driver's message may repeat it.
        cause: str | Text = type(error).__name__
        if url.address == str(url):
            cause = Text("damage|{cause}: {detail}", cause=cause, detail=describe_cause(error))
        raise Unreachable(
            "{url} cannot be fetched ({cause}). Check the address, your access and the network, "
            "and try again; finished work is kept.",
            url=url,
            cause=cause,
        ) from None


def fetch_head(url: Url, count: int, is_optional: bool) -> tuple[int | None, str, bytes]:
    """Fetch a file's size, version and first ``count`` bytes.

    If an optional file is missing, raise FileNotFoundError instead of ``Unreachable``.
    """
    if is_http(url.address):
        response = http.get(url, (0, count), http.MISSING_KEY_STATUSES if is_optional else ())
        if is_optional and (response.status in http.MISSING_KEY_STATUSES or response.is_html):
            raise FileNotFoundError(str(url))
        http.check_is_file(url, response)
        return response.size, response.version, response.content
    system, path = open_filesystem(url)
    with as_unreachable(url):
        if not is_optional or system.exists(path):
            details = system.info(path)
            with system.open(path) as stream:
                return details["size"], remote_version(details), stream.read(count)
    raise FileNotFoundError(str(url))


def remote_version(details: dict[str, Any]) -> str:
    keys = ("ETag", "etag", "md5Hash", "mtime", "LastModified", "Last-Modified", "created")
    # Without any of these the file may have changed, so no earlier result is reused.
    return repr([details[key] for key in keys if details.get(key)] or uuid.uuid4())


def open_url(url: Url, needs_whole_file: bool = False) -> IO[bytes]:
    """Open a stream that reads by byte ranges if possible, and otherwise from a temporary copy."""
    copy = _shared_copy(url)
    if not (url.wants_copy or needs_whole_file or copy.is_downloaded):
        if not is_http(url.address):
            return _open_with_fsspec(url)
        response = http.get(url, (0, 1))
        if response.status == 206 and response.size is not None:
            return _open_stream(partial(read_range, url, response.size), response.size)
    return _open_stream(copy.read, copy.download())


def read_range(url: Url, size: int, start: int, stop: int) -> bytes:
    """Fetch the bytes [start, stop) of a file that must still be ``size`` bytes long."""
    response = http.get(url, (start, stop))
    if response.size != size or (start and response.status != 206):
        raise Unreachable("{url} changed on its server while it was read. Try again.", url=url)
    return response.content


def _open_with_fsspec(url: Url) -> IO[bytes]:
    system, path = open_filesystem(url)
    with as_unreachable(url):
        size, stream = system.size(path), system.open(path)

    def read(start: int, stop: int) -> bytes:
        with as_unreachable(url):
            stream.seek(start)
            content = stream.read(stop - start)
            if len(content) < stop - start:
                raise EOFError(Text("it ended early"))
            return content

    opened = _open_stream(read, size)
    # The finalizer holds the file system, so that any zip that it has open stays open.
    weakref.finalize(opened, lambda _: stream.close(), system)
    return opened


class _TemporaryCopy:
    """A whole file, fetched once for all threads. The system deletes it when the process ends."""

    def __init__(self, url: Url) -> None:
        self._url, self._lock, self.is_downloaded = url, threading.Lock(), False

    def download(self) -> int:
        """Download the file unless that is done already, and return its size."""
        with self._lock:
            if not self.is_downloaded:
                self._file = tempfile.TemporaryFile()  # noqa: SIM115
                weakref.finalize(self, self._file.close)
                if is_http(self._url.address):
                    http.check_is_file(self._url, http.get(self._url, into=self._file))
                else:
                    with as_unreachable(self._url):
                        shutil.copyfileobj(_open_with_fsspec(self._url), self._file, 2**22)
                self.is_downloaded = True
            return self._file.seek(0, os.SEEK_END)

    def read(self, start: int, stop: int) -> bytes:
        with self._lock:
            self._file.seek(start)
            return self._file.read(stop - start)


_COPIES_LOCK = threading.Lock()


@lru_cache(maxsize=_COPIES_KEPT)
def _recent_copy(url: Url, opening_id: str, process_id: int) -> _TemporaryCopy:
    return _TemporaryCopy(url)


def _shared_copy(url: Url) -> _TemporaryCopy:
    with _COPIES_LOCK:
        return _recent_copy(url, url.opening_id, os.getpid())


class _RangeStream(io.RawIOBase):
    def __init__(self, read: Callable[[int, int], bytes], size: int) -> None:
        self._read, self._size, self._position = read, size, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        if (position := offset + (0, self._position, self._size)[whence]) < 0:
            raise OSError(Text("it is cut short"))
        self._position = position
        return position

    def readinto(self, buffer: Any) -> int:
        content = self._read_until(self._position + len(buffer))
        buffer[: len(content)] = content
        return len(content)

    def readall(self) -> bytes:
        return self._read_until(self._size)

    def _read_until(self, stop: int) -> bytes:
        stop = min(stop, self._size)
        content = self._read(self._position, stop) if self._position < stop else b""
        self._position += len(content)
        return content


def _open_stream(read: Callable[[int, int], bytes], size: int) -> IO[bytes]:
    return io.BufferedReader(_RangeStream(read, size), min(_BYTES_PER_REQUEST, size + 1))
