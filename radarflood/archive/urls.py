"""Names that carry more than they show, and the error for a URL that cannot be fetched."""

import re
import uuid
from typing import Any, Self
from urllib.parse import quote, unquote, urlsplit

from radarflood.archive.limits import LimitError
from radarflood.core.paths import without_secrets

_CACHES = re.compile(r"(?:^|(?<=::))(?:simple|file|block)cache(?::(?://)?)??::")


class Url(str):
    """As text it is the name to show: no query, no password. ``whole`` is what to fetch."""

    whole: str
    is_copied: bool  # Fetched whole and kept, as ``simplecache::`` asks.
    listing: str  # Copies are shared only within one opening of an archive, so none is stale.

    def __new__(cls, whole: str, is_copied: bool = False, listing: str = "", end: str = "") -> Self:
        whole, caches = _CACHES.subn("", whole)
        name = without_secrets(whole)
        name = unquote(name) if is_web(whole) else name
        url = super().__new__(cls, name.rstrip("/") + end)
        url.whole, url.is_copied = whole, is_copied or bool(caches)
        url.listing = listing or uuid.uuid4().hex
        return url

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.whole, self.is_copied, self.listing, "/" * self.endswith("/")

    def __eq__(self, other: object) -> bool:
        return str.__eq__(self, other) is True and self.whole == getattr(other, "whole", self.whole)

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = str.__hash__

    def __getitem__(self, key: Any) -> str:
        """Without the slash that marks a store, it is still the same place."""
        text = str.__getitem__(self, key)
        return self.at(self.whole) if f"{text}/" == self else text

    def at(self, whole: str, end: str = "") -> "Url":
        return Url(whole, self.is_copied, self.listing, end)

    def child(self, name: str, query: str = "") -> "Url":
        """On the web. A folder's signature goes with what is in it."""
        parts = urlsplit(self.whole)
        path = f"{parts.path.rstrip('/')}/{quote(name, errors='surrogateescape')}"
        return self.at(parts._replace(path=path, query=query or parts.query).geturl())


class Zipped(str):
    """The name of a Zarr store in a zip, which knows where the one ends and the other begins."""

    zip: str
    folder: str  # Empty, or with a last slash.

    def __new__(cls, zip: str, folder: str, end: str = "/") -> Self:
        name = super().__new__(cls, f"{zip}/{folder}".rstrip("/") + end)
        name.zip, name.folder = zip, folder
        return name

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.zip, self.folder, "/" * self.endswith("/")

    def __getitem__(self, key: Any) -> str:
        text = str.__getitem__(self, key)
        return Zipped(self.zip, self.folder, "") if f"{text}/" == self else text


class Unreachable(LimitError):
    """Like a limit, it ends the job at once: it is no damage, and never becomes a gap."""


def is_web(path: str) -> bool:
    return path.lower().startswith(("http://", "https://"))
