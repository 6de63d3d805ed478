"""Requests to a web server, on fsspec's session.

fsspec's own calls report any fault as a missing file, which Zarr would read as a chunk of gaps.
"""

import asyncio
import hashlib
import io
import os
import re
import uuid
from collections.abc import Iterable
from functools import cache
from http.client import responses
from typing import IO, TYPE_CHECKING, NamedTuple
from urllib.parse import quote, urlsplit

import fsspec
from fsspec.asyn import get_loop, sync

from radarflood.archive import limits
from radarflood.archive.urls import Unreachable, Url
from radarflood.errors import RadarfloodError

if TYPE_CHECKING:
    import aiohttp

PAUSES_S: tuple[float, ...] = (0.3, 1.5)  # Before each further try.
PATIENCE_S = 60.0
ABSENT = (404, 410)
HIDDEN = (400, 401, 403, *ABSENT)  # How object stores also answer for a key that they lack.

_AT_ONCE = 8
# These change whenever a URL is signed again, and do not say which file it is.
_SIGNATURE = re.compile(
    r"(x-amz-[^=]*|x-goog-[^=]*|sig|signature|expires|s[etpv]|policy|key-pair-id|\w+access\w*id)=",
    re.I,
)


class Answer(NamedTuple):
    status: int
    content: bytes = b""
    size: int | None = None  # Of the whole file.
    version: str = ""
    is_page: bool = False
    place: str = ""  # After any redirection.


def ask(
    url: Url,
    span: tuple[int, int] | None = None,
    allowed: tuple[int, ...] = (),
    into: IO[bytes] | None = None,
) -> Answer:
    """The bytes [start, stop), or all. A server without ranges gives as many from the start."""
    return sync(get_loop(), _ask, url, span, allowed, into)


def ask_versions(urls: list[Url]) -> list[tuple[int | None, str]]:
    async def ask_all() -> list[Answer]:
        answers: list[Answer] = []
        for at in range(0, len(urls), _AT_ONCE):
            some = (_ask(url, (0, 1), ABSENT, None) for url in urls[at : at + _AT_ONCE])
            answers += await asyncio.gather(*some)
        return answers

    return [(answer.size, answer.version) for answer in sync(get_loop(), ask_all)]


def refusal(url: str, status: int) -> Unreachable:
    advice = "Try again later; finished work is kept."
    if status in (401, 403):
        advice = "Check your access, and whether a signed URL has expired."
    elif status < 500 and status not in (408, 429):
        advice = "Check the URL."
    return Unreachable(
        f"{url} cannot be fetched: the server answered {status} {responses.get(status, '')}".strip()
        + f". {advice}"
    )


def check_is_file(url: Url, answer: Answer) -> None:
    if answer.is_page and os.path.splitext(url)[1].lower() not in (".htm", ".html", ".php"):
        raise Unreachable(
            f"{url} cannot be fetched: the server sent a web page in its place. Check whether it "
            "wants you to log in."
        )


@cache
def _system(uses_proxy: bool, process: int) -> fsspec.AbstractFileSystem:
    options = {"trust_env": uses_proxy, "requote_redirect_url": False}
    return fsspec.filesystem("http", client_kwargs=options)


async def _ask(
    url: Url, span: tuple[int, int] | None, allowed: Iterable[int], into: IO[bytes] | None
) -> Answer:
    import aiohttp

    for pause in (*PAUSES_S, None):
        # The library's own messages hold the whole URL, so none is passed on.
        try:
            answer = await _ask_once(url, span, into)
        except RadarfloodError:
            raise
        except aiohttp.ClientSSLError:
            fault = "the server's certificate is not trusted, or it does not speak https"
        except aiohttp.ClientPayloadError:
            fault = "the server broke off half-way"
        except ValueError:
            raise Unreachable(f"{url} is not a valid URL. Check it.") from None
        except (aiohttp.ClientError, TimeoutError):
            fault = "the server did not answer"
        except OSError as error:
            fault = f"no copy can be kept in the temporary folder ({error.strerror})"
        else:
            if answer.status in (200, 206, *allowed):
                return answer
            if pause is None or (answer.status < 500 and answer.status not in (408, 429)):
                raise refusal(url, answer.status)
        if pause is not None:
            await asyncio.sleep(pause)
    raise Unreachable(
        f"{url} cannot be fetched: {fault}. Check the address and the network, and try again; "
        "finished work is kept."
    )


async def _ask_once(url: Url, span: tuple[int, int] | None, into: IO[bytes] | None) -> Answer:
    import aiohttp
    import yarl

    headers = {"Accept-Encoding": "identity"}
    if span:
        headers["Range"] = f"bytes={span[0]}-{span[1] - 1}"
    # A signature covers the escapes as they are written.
    parts = urlsplit(url.whole)
    path, query = (quote(text, safe="%/:?&=+,;@!$'()*[]") for text in (parts.path, parts.query))
    origin = yarl.URL(f"{parts.scheme}://{parts.netloc}")
    target = yarl.URL(f"{str(origin).rstrip('/')}{path}{'?' * bool(query)}{query}", encoded=True)
    system = _system(parts.hostname not in ("localhost", "127.0.0.1", "::1"), os.getpid())
    async with (await system.set_session()).get(
        target,
        headers=headers,
        timeout=aiohttp.ClientTimeout(sock_connect=PATIENCE_S / 4, sock_read=PATIENCE_S),
        # A file is kept as stored, since its ranges count those bytes.
        auto_decompress=span is None and into is None,
    ) as reply:
        if reply.status == 416 and span and not span[0]:
            return Answer(200, b"", 0, _version(reply, query))
        if reply.status not in (200, 206):
            return Answer(reply.status)
        size = reply.content_length
        if reply.status == 206:
            total = reply.headers.get("Content-Range", "").rpartition("/")[2]
            size = int(total) if total.isdigit() else None
        sink = into or io.BytesIO()
        sink.seek(0)
        sink.truncate()
        async for piece in reply.content.iter_any():
            sink.write(piece)
            if span and sink.tell() >= span[1] - span[0]:
                break
            if into is None or size is None:
                limits.check_unpacked(url, sink.tell())
        if span and size is not None and sink.tell() < min(span[1], size) - span[0]:
            raise aiohttp.ClientPayloadError
        sink.seek(0)
        content = sink.read(span[1] - span[0] if span else 512 if into else -1)
        is_html = reply.content_type == "text/html"
        is_page = is_html and content.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<")
        return Answer(reply.status, content, size, _version(reply, query), is_page, str(reply.url))


def _version(reply: "aiohttp.ClientResponse", query: str) -> str:
    marks = [reply.headers.get(name) for name in ("ETag", "Last-Modified")]
    if not any(marks):
        return uuid.uuid4().hex  # Where the server cannot tell, nothing is reused.
    naming = [pair for pair in query.split("&") if not _SIGNATURE.match(pair)]
    return hashlib.sha256(ascii((marks, naming)).encode()).hexdigest()[:32]
