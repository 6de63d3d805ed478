"""Recognise a web page, or an error message, that a server sends with the status of success."""

import re
import zlib
from contextlib import suppress

from radarflood.archive.urls import Url

SNIFFED_BYTES = 4096  # An error message is shorter than this.

_ERROR_WORDS = re.compile(
    r"error|exception|\bfault|denied|forbidden|unauthori[sz]ed|unavailable|not found|expired"
    r"|too many|rate limit|quota|maintenance|try again|\b(log|sign) ?in\b|エラー|メンテナンス"
    r'|"(message|msg|detail|reason|status|code|success|ok)"\s*:',
    re.I,
)
# Notes beside the rain, and Zarr's metadata, may hold any word.
_DOCUMENT_NAME = re.compile(
    r"(\.(txt|md|rst|log|csv|\w*json|ipynb|ya?ml|toml|xml|s?html?|php|js|py|sh|r)|/[A-Z_]+)$"
    r"|/(?i:readme|licen[cs]e)[^/]*$"
)
_ZARR_METADATA_NAME = re.compile(r"/(\.z(group|array|metadata)|zarr\.json)$")
_ERROR_KEY = re.compile(r'"(errors?|message)"\s*:')


def decompress_head(head: bytes) -> bytes:
    """Decompress the start of a response that a server has compressed although asked not to."""
    with suppress(zlib.error):
        return zlib.decompressobj(zlib.MAX_WBITS | 32).decompress(head, SNIFFED_BYTES)
    return head


def is_web_page(content_type: str, head: bytes) -> bool:
    return content_type == "text/html" and head.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<")


def find_error_message(url: Url, head: bytes) -> str | None:
    """Return the text of a response that is an error in JSON, XML or plain words.

    >>> find_error_message(Url("http://127.0.0.1/rain.nc"), b'{"error": "over quota"}')
    '{"error": "over quota"}'
    """
    try:
        text, name = " ".join(head.decode().split()), str(url)
    except UnicodeDecodeError:
        return None
    if len(head) >= SNIFFED_BYTES or not text.isprintable():
        return None
    if _ZARR_METADATA_NAME.search(name):
        is_error = "zarr_" not in text and _ERROR_WORDS.search(text)
    elif name.endswith("/.zattrs"):
        is_error = "_ARRAY_DIMENSIONS" not in text and _ERROR_KEY.search(text)
    else:
        is_error = not _DOCUMENT_NAME.search(name) and _ERROR_WORDS.search(text)
    return text if is_error else None
