"""HTTP requests with retries, and with error messages that hold no credentials.

fsspec's HTTP file system is not enough. It does not retry, its ``open``, ``info`` and ``exists``
report a server's error as a missing file, and its messages repeat the signature of a URL.
"""

import hashlib
import io
import os
import re
import time
import uuid
from asyncio import gather, sleep
from collections.abc import Iterable
from email.utils import mktime_tz, parsedate_tz
from functools import cache
from http.client import responses
from typing import IO, TYPE_CHECKING, NamedTuple
from urllib.parse import quote, urlsplit

import fsspec
from fsspec.asyn import get_loop, sync

from radarflood.archive import error_pages, limits
from radarflood.archive.urls import Unreachable, Url
from radarflood.core.messages import Text
from radarflood.core.paths import holds_secret
from radarflood.errors import RadarfloodError

if TYPE_CHECKING:
    import aiohttp

RETRY_DELAYS_S: tuple[float, ...] = (0.3, 1.5)
MAX_WAIT_S = 300  # For one request in all, where the server says when to try again.
TIMEOUT_S = 60.0
NOT_FOUND_STATUSES = (404, 410)
MISSING_KEY_STATUSES = (400, 401, 403, *NOT_FOUND_STATUSES)  # S3 and the like, for no such file.

_CONCURRENT_REQUESTS = 8
# These query parameters change whenever a URL is signed again, and do not say which file it is.
_SIGNATURE = re.compile(
    r"(x-amz-[^=]*|x-goog-[^=]*|sig|signature|expires|s[etpv]|policy|key-pair-id|\w+access\w*id)=",
    re.I,
)


class Response(NamedTuple):
    status: int
    content: bytes = b""
    size: int | None = None  # Of the whole file, in bytes.
    version: str = ""
    is_html: bool = False
    final_url: str = ""  # After any redirection.
    next_page: str = ""  # From the Link header of a listing.
    retry_after_s: float | None = None
    error_message: str | None = None  # Sent in place of the file, with the status of success.


def get(
    url: Url,
    span: tuple[int, int] | None = None,
    allowed: tuple[int, ...] = (),
    into: IO[bytes] | None = None,
) -> Response:
    """Fetch the bytes [start, stop) of ``span``, or the whole file, into memory or ``into``.

    A server that ignores ranges answers 200, with that many bytes from the start of the file.
    An error status raises ``Unreachable`` unless it is in ``allowed``.
    """
    return sync(get_loop(), _get_with_retries, url, span, allowed, into)


def get_versions(urls: list[Url]) -> list[tuple[int | None, str]]:
    """Fetch the size and version of each file. A missing file has the size None."""

    async def get_all() -> list[Response]:
        responses: list[Response] = []
        for at in range(0, len(urls), _CONCURRENT_REQUESTS):
            batch = urls[at : at + _CONCURRENT_REQUESTS]
            requests = (_get_with_retries(url, (0, 1), NOT_FOUND_STATUSES, None) for url in batch)
            responses += await gather(*requests)
        return responses

    return [(response.size, response.version) for response in sync(get_loop(), get_all)]


def http_error(url: Url, status: int) -> Unreachable:
    advice = Text("Try again later; finished work is kept.")
    if status in (401, 403):
        advice = Text("Check your access, and whether a signed URL has expired.")
    elif not _is_temporary(status):
        advice = Text("Check the URL.")
    answer = f"{status} {responses.get(status, '')}".strip()
    return Unreachable(
        "{url} cannot be fetched: the server answered {answer}. {advice}",
        url=url,
        answer=answer,
        advice=advice,
    )


def check_is_file(url: Url, response: Response) -> None:
    if response.is_html and not str(url).lower().endswith((".htm", ".html", ".php")):
        raise Unreachable(
            "{url} cannot be fetched: the server sent a web page in its place. Check whether it "
            "wants you to log in.",
            url=url,
        )


@cache
def _http_filesystem(uses_proxy: bool, process_id: int) -> fsspec.AbstractFileSystem:
    options = {"trust_env": uses_proxy, "requote_redirect_url": False}
    return fsspec.filesystem("http", client_kwargs=options)


async def _get_with_retries(
    url: Url, span: tuple[int, int] | None, allowed: Iterable[int], into: IO[bytes] | None
) -> Response:
    import aiohttp

    for delay in (*RETRY_DELAYS_S, None):
        # The library's own messages hold the whole URL, so none is passed on.
        try:
            response = await _get_when_ready(url, span, into)
        except RadarfloodError:
            raise
        except aiohttp.TooManyRedirects:
            raise Unreachable(
                "{url} cannot be fetched: the server redirects it in a loop. Check the address, "
                "and whether the server wants you to log in.",
                url=url,
            ) from None
        except aiohttp.ClientSSLError:
            fault = Text("the server's certificate is not trusted, or it does not speak https")
        except aiohttp.ClientPayloadError:
            fault = Text("the server broke off half-way")
        except ValueError:
            raise Unreachable("{url} is not a valid URL. Check it.", url=url) from None
        except (aiohttp.ClientError, TimeoutError):
            fault = Text("the server did not answer")
        except OSError as error:
            fault = Text(
                "no copy can be kept in the temporary folder ({cause})", cause=error.strerror
            )
        else:
            if response.error_message:
                # Where there is a secret, the server's message may repeat it.
                quoted = f" ({response.error_message[:200]})" * (not holds_secret(url.address))
                fault = Text("the server sent an error message in its place{quoted}", quoted=quoted)
            elif response.status in (200, 206, *allowed):
                return response
            elif delay is None or not _is_temporary(response.status):
                raise http_error(url, response.status)
        if delay is not None:
            await sleep(delay)
    raise Unreachable(
        "{url} cannot be fetched: {fault}. Check the address and the network, and try again; "
        "finished work is kept.",
        url=url,
        fault=fault,
    )


def _is_temporary(status: int) -> bool:
    return status >= 500 or status in (408, 429)


async def _get_when_ready(
    url: Url, span: tuple[int, int] | None, into: IO[bytes] | None
) -> Response:
    """Repeat a request whenever a busy server says when to, up to ``MAX_WAIT_S``."""
    waited_s = 0.0
    while True:
        response = await _get_once(url, span, into)
        if response.retry_after_s is None or not _is_temporary(response.status):
            return response
        wait_s = max(response.retry_after_s, 1)
        if (waited_s := waited_s + wait_s) > MAX_WAIT_S:
            raise Unreachable(
                "{url} cannot be fetched: the server answered {status}, and asks for a wait of "
                "{waited_s:,.0f} s in all, beyond the limit of {max_wait_s} s. Try again later, "
                "with fewer `workers`; finished work is kept.",
                url=url,
                status=response.status,
                waited_s=waited_s,
                max_wait_s=MAX_WAIT_S,
            )
        await sleep(wait_s)


async def _get_once(url: Url, span: tuple[int, int] | None, into: IO[bytes] | None) -> Response:
    import aiohttp
    import yarl

    headers = {"Accept-Encoding": "identity"}
    if span:
        headers["Range"] = f"bytes={span[0]}-{span[1] - 1}"
    # A signature is valid only for the percent-escapes exactly as they are written.
    parts = urlsplit(url.address)
    path, query = (quote(text, safe="%/:?&=+,;@!$'()*[]") for text in (parts.path, parts.query))
    origin = yarl.URL(f"{parts.scheme}://{parts.netloc}")
    target = yarl.URL(f"{str(origin).rstrip('/')}{path}{'?' * bool(query)}{query}", encoded=True)
    system = _http_filesystem(parts.hostname not in ("localhost", "127.0.0.1", "::1"), os.getpid())
    async with (await system.set_session()).get(
        target,
        headers=headers,
        timeout=aiohttp.ClientTimeout(sock_connect=TIMEOUT_S / 4, sock_read=TIMEOUT_S),
        # Byte ranges count the stored bytes, so a file must not be decompressed.
        auto_decompress=span is None and into is None,
    ) as reply:
        version = _file_version(reply, query)
        if reply.status == 416 and span and not span[0]:  # The file is empty.
            return Response(200, b"", 0, version)
        if reply.status not in (200, 206):
            return Response(reply.status, retry_after_s=_retry_after_s(reply))
        size = reply.content_length
        if reply.status == 206:
            total = reply.headers.get("Content-Range", "").rpartition("/")[2]
            size = int(total) if total.isdigit() else None
        output = into or io.BytesIO()
        output.seek(0)
        output.truncate()
        async for piece in reply.content.iter_any():
            output.write(piece)
            if span and output.tell() >= span[1] - span[0]:
                break
            if into is None or size is None:
                limits.check_unpacked(str(url), output.tell())
        if span and size is not None and output.tell() < min(span[1], size) - span[0]:
            raise aiohttp.ClientPayloadError
        output.seek(0)
        content = b"" if into else output.read(span[1] - span[0] if span else -1)
        links = reply.links.get("next") or {}
        response = Response(reply.status, content, size, version, final_url=str(reply.url))
        return _inspect(url, reply, output, response._replace(next_page=str(links.get("url", ""))))


def _inspect(
    url: Url, reply: "aiohttp.ClientResponse", body: IO[bytes], response: Response
) -> Response:
    """Note whether a response's first bytes are those of a web page or an error message."""
    if reply.status == 206 and not reply.headers.get("Content-Range", "").startswith("bytes 0-"):
        return response
    body.seek(0)
    head = body.read(error_pages.SNIFFED_BYTES)
    if "Content-Encoding" in reply.headers:
        head = error_pages.decompress_head(head)
    if error_pages.is_web_page(reply.content_type, head):
        return response._replace(is_html=True)
    is_short = (response.size or 0) < error_pages.SNIFFED_BYTES
    message = error_pages.find_error_message(url, head) if is_short else None
    return response._replace(error_message=message)


def _retry_after_s(reply: "aiohttp.ClientResponse") -> float | None:
    """Read the header Retry-After, which is a number of seconds or a date."""
    text = reply.headers.get("Retry-After", "")
    if re.fullmatch(r"\d+(\.\d*)?", text):
        return float(text)
    when, now = parsedate_tz(text), parsedate_tz(reply.headers.get("Date", ""))
    # The server's clock may differ from ours.
    return mktime_tz(when) - (mktime_tz(now) if now else time.time()) if when else None


def _file_version(reply: "aiohttp.ClientResponse", query: str) -> str:
    validators = [reply.headers.get(name) for name in ("ETag", "Last-Modified")]
    if not any(validators):
        return uuid.uuid4().hex  # The file may have changed, so no earlier result is reused.
    identifying = [pair for pair in query.split("&") if not _SIGNATURE.match(pair)]
    return hashlib.sha256(ascii((validators, identifying)).encode()).hexdigest()[:32]
