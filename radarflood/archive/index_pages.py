"""Read the links on the index pages of a folder on a web server."""

import re
from collections.abc import Iterator
from contextlib import suppress
from html.parser import HTMLParser
from urllib.parse import SplitResult, unquote, urljoin, urlsplit

from radarflood.archive import http
from radarflood.archive.limits import check_file_count
from radarflood.archive.urls import Unreachable, Url
from radarflood.core.messages import Text

_PAGE_NAME = re.compile(r"\.(s?html?|php|aspx?|jsp)$", re.I)
_PAGING_QUERY = re.compile(r"(^|[&;])(p|page|offset|start|marker|cursor|continuation-token)=", re.I)
_NEXT_LABEL = re.compile(r"\W*(next( page)?|次へ|次のページ)\W*", re.I)


def list_links(folder: Url) -> dict[str, Url]:
    """Return the URLs that a folder's pages link to, by name. Subfolders usually end in a slash.

    The result is empty only if the page is that of an empty folder. Any other page without files,
    such as a login page, raises ``Unreachable``.
    """
    found: dict[str, Url] = {}
    pages, base = [folder.child("")], None
    for url in pages:  # The list grows as further pages are found.
        page = _Page(http.get(url))
        base = base or page.address
        entries = dict(_list_entries(page, base, folder))
        _check_is_index(page, entries, folder)
        # Some servers offer a next page for ever.
        if url is pages[0] or entries.keys() - found.keys():
            further = dict.fromkeys(_page_url(link, base, folder) for link in page.further_pages)
            pages += [each for each in further if each not in pages]
        found |= entries
        check_file_count(len(found))
    return found


class _Page(HTMLParser):
    """What a web page says about a folder. Links are absolute."""

    def __init__(self, response: http.Response) -> None:
        super().__init__()
        self.address = urlsplit(response.final_url)
        self.links: list[SplitResult] = []
        self.further_pages: list[SplitResult] = []
        self.heading, self.asks_for_password = "", False
        self._tag, self._href = "", ""  # Of the element that is being read.
        self._add_link(response.next_page, is_next=True)
        self.feed(response.content.decode(errors="replace") if response.is_html else "")

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        values = {name: value or "" for name, value in attrs}
        self._tag, self._href = tag, values.get("href", "")
        is_next = "next" in values.get("rel", "").lower().split()
        if tag == "a" or (tag == "link" and is_next):
            self._add_link(self._href, is_next)
        self.asks_for_password |= tag == "input" and values.get("type", "").lower() == "password"

    def handle_endtag(self, tag: str) -> None:
        self._tag = ""

    def handle_data(self, data: str) -> None:
        if self._tag in ("title", "h1", "h2"):
            self.heading += f" {data}"
        # A subfolder may be named "next".
        elif self._tag == "a" and _NEXT_LABEL.fullmatch(data) and data not in unquote(self._href):
            self._add_link(self._href, is_next=True)

    def _add_link(self, href: str, is_next: bool) -> None:
        if not href or href.startswith(("#", "javascript:")):
            return
        with suppress(ValueError):
            link = urlsplit(urljoin(self.address.geturl(), href))
            is_paging = link.path == self.address.path and _PAGING_QUERY.search(link.query)
            (self.further_pages if is_next or is_paging else self.links).append(link)


def _list_entries(page: _Page, base: SplitResult, folder: Url) -> Iterator[tuple[str, Url]]:
    """Yield the links that lie below ``base``, the folder's address after any redirection."""
    path = unquote(base.path, errors="surrogateescape").rstrip("/") + "/"
    for link in page.links:
        target = unquote(link.path, errors="surrogateescape")
        name = target.removeprefix(path)
        is_inside = link.hostname == base.hostname and target.startswith(path)
        is_entry = is_inside and link not in page.further_pages
        if is_entry and name.strip("/") and ".." not in name.split("/"):
            yield name, folder.child(name, "" if name.endswith("/") else link.query)


def _check_is_index(page: _Page, entries: dict[str, Url], folder: Url) -> None:
    """Refuse a page that neither lists files nor, as a server's index does, names its folder."""
    name = unquote(urlsplit(folder.address).path).rstrip("/").rpartition("/")[2]
    is_named = f"/{name}" in unquote(page.heading) or name in page.heading.split()
    has_files = not all(map(_PAGE_NAME.search, entries))
    # An index may have a login form beside its files.
    if not ((is_named and has_files) if page.asks_for_password else (is_named or has_files)):
        answer = (
            Text("a login page")
            if page.asks_for_password
            else Text("a page that links to no files in it")
        )
        raise Unreachable(
            "{folder} cannot be listed: the server sent {answer}. Check whether it wants you to "
            "log in. Or give the URLs of the files, or a pattern that leaves this folder out.",
            folder=folder,
            answer=answer,
        )


def _page_url(link: SplitResult, base: SplitResult, folder: Url) -> Url:
    """Return the URL of a further page, with the folder's login and signature."""
    if (link.scheme, link.hostname, link.port) != (base.scheme, base.hostname, base.port):
        raise Unreachable(
            "The list of {folder} continues on another server, {hostname}. Give the URLs of the "
            "files.",
            folder=folder,
            hostname=link.hostname,
        )
    given = urlsplit(folder.address)
    if (given.hostname, given.port) != (link.hostname, link.port):  # The folder was redirected.
        return folder.with_address(link.geturl())
    pairs = {pair.partition("=")[0]: pair for pair in f"{given.query}&{link.query}".split("&")}
    query = "&".join(filter(None, pairs.values()))
    return folder.with_address(link._replace(netloc=given.netloc, query=query).geturl())
