"""The files and stores under a web address, by the links on the server's pages."""

import re
from collections.abc import Iterator
from fnmatch import fnmatchcase
from html.parser import HTMLParser
from urllib.parse import unquote, urljoin, urlsplit

from radarflood.archive import web
from radarflood.archive.files import HEAD_BYTES, STORE_END, STORE_MARKS
from radarflood.archive.urls import Unreachable, Url

_MOST_DEPTH = 20  # A link to its own folder would never end.
_MAGIC = re.compile(r"[*\[]")


def under(url: Url) -> Iterator[Url]:
    parts = urlsplit(url.whole)
    if not (magic := _MAGIC.search(parts.path)):
        return _named(url)
    cut = parts.path.rindex("/", 0, magic.start()) + 1
    root = url.at(parts._replace(path=parts.path[:cut]).geturl())
    return _matching(root, unquote(parts.path[cut:]).strip("/").split("/"))


def entries(folder: Url) -> dict[str, Url]:
    """By name. Those of folders usually end in a slash."""
    page = web.ask(folder.child(""))
    here = urlsplit(page.place)
    path = unquote(here.path, errors="surrogateescape").rstrip("/") + "/"
    links = _Links()
    links.feed(page.content.decode(errors="replace") if page.is_page else "")
    found = {}
    for link in links.found:
        try:
            there = urlsplit(urljoin(page.place, link))
        except ValueError:
            continue
        whole = unquote(there.path, errors="surrogateescape")
        name = whole.removeprefix(path)
        is_inside = there.hostname == here.hostname and whole.startswith(path)
        if is_inside and name.strip("/") and ".." not in name.split("/"):
            found[name] = folder.child(name, "" if name.endswith("/") else there.query)
    return found


def _named(url: Url, depth: int = 0) -> Iterator[Url]:
    """Whatever is there: a file, a store or a folder."""
    answer = web.ask(url, (0, HEAD_BYTES), web.HIDDEN)
    is_found = answer.status not in web.HIDDEN
    has_slash = urlsplit(url.whole).path.endswith("/")
    if is_found and not (answer.is_page or has_slash or url.endswith(".zarr")):
        yield url
    elif any(_exists(url.child(mark)) for mark in sorted(STORE_MARKS)):
        yield url.at(url.whole, STORE_END)
    elif web.ask(url.child(""), (0, HEAD_BYTES), web.HIDDEN).is_page:
        yield from _folder(url, depth)
    elif is_found:
        yield url
    else:
        raise web.refusal(url, answer.status)


def _folder(url: Url, depth: int) -> Iterator[Url]:
    if depth > _MOST_DEPTH:
        raise Unreachable(f"{url} lies more than {_MOST_DEPTH} folders deep. Give a pattern.")
    found = entries(url)
    if STORE_MARKS.intersection(found):
        yield url.at(url.whole, STORE_END)
        return
    if not found and not depth:
        raise Unreachable(
            f"{url} is a web page that links to no files below it. Give the URLs of the files, "
            "and check whether the server wants you to log in."
        )
    for name, entry in found.items():
        yield from _entry(name, entry, depth + 1)


def _entry(name: str, url: Url, depth: int) -> Iterator[Url]:
    if name.startswith("."):
        return
    if name.rstrip("/").endswith(".zarr") or not re.search(r"[./]", name):
        yield from _named(url, depth)
    elif name.endswith("/"):
        yield from _folder(url, depth)
    else:
        yield url


def _matching(folder: Url, pattern: list[str], depth: int = 1) -> Iterator[Url]:
    first, *rest = pattern
    if first == "**" and rest:
        yield from _matching(folder, rest, depth)
    for name, entry in entries(folder).items():
        bare = name.rstrip("/")
        if bare != first and not fnmatchcase(bare, first):
            continue
        if not rest:
            yield from _entry(name, entry, depth)
        elif (name.endswith("/") or "." not in name) and depth <= _MOST_DEPTH:
            yield from _matching(entry, pattern if first == "**" else rest, depth + 1)


def _exists(url: Url) -> bool:
    answer = web.ask(url, (0, HEAD_BYTES), web.HIDDEN)
    return answer.status not in web.HIDDEN and not answer.is_page


class _Links(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.found: list[str] = []

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "a":
            self.found += [value for name, value in attrs if name == "href" and value]
