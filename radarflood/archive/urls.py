"""Paths to remote files and Zarr stores. ``str(url)`` leaves out credentials."""

import re
import uuid
from dataclasses import dataclass, field, replace
from typing import Self
from urllib.parse import quote, unquote, urlsplit

from radarflood.archive.limits import LimitError
from radarflood.core.paths import redact_url

_FSSPEC_CACHE_PREFIX = re.compile(r"(?:^|(?<=::))(?:simple|file|block)cache(?::(?://)?)??::")


@dataclass(frozen=True)
class Url:
    address: str  # With any password and query, so it must never appear in a message.
    wants_copy: bool = field(default=False, compare=False)  # As ``simplecache::`` asks.
    # Temporary copies are shared only within one opening of an archive, so that none is stale.
    opening_id: str = field(default="", compare=False)

    @classmethod
    def parse(cls, text: str) -> Self:
        address, cache_prefixes = _FSSPEC_CACHE_PREFIX.subn("", text)
        return cls(address, bool(cache_prefixes), uuid.uuid4().hex)

    def __repr__(self) -> str:
        name = redact_url(self.address)
        return (unquote(name) if is_http(name) else name).rstrip("/")

    def with_address(self, address: str) -> Self:
        return replace(self, address=address)

    def child(self, name: str, query: str = "") -> Self:
        """Return the URL of a file in this web folder, by default with the folder's signature."""
        parts = urlsplit(self.address)
        path = f"{parts.path.rstrip('/')}/{quote(name, errors='surrogateescape')}"
        return self.with_address(parts._replace(path=path, query=query or parts.query).geturl())


@dataclass(frozen=True)
class ZarrPath:
    """A Zarr store: the folder ``path``, or a folder inside the zip file ``path``."""

    path: str | Url
    folder_in_zip: str | None = None  # Empty at the top of the zip, and otherwise ends in a slash.

    def __str__(self) -> str:
        return f"{self.path}/{self.folder_in_zip or ''}"


class Unreachable(LimitError):
    """A fault of the network or server. It stops the job, even with ``skip_bad``."""


def is_http(address: str) -> bool:
    return address.lower().startswith(("http://", "https://"))
