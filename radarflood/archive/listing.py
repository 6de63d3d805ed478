"""Listing the files and Zarr stores under the user's paths, patterns and URLs.

A folder on a web server is listed from the links on its index page.
"""

import glob
import os
import re
from collections.abc import Iterable, Iterator
from fnmatch import fnmatchcase
from pathlib import Path
from urllib.parse import unquote, urlsplit

from radarflood.archive import files, http
from radarflood.archive.damage import DAMAGE_ERRORS
from radarflood.archive.files import HEAD_BYTES, ZARR_METADATA_FILES, find_store_folders
from radarflood.archive.index_pages import list_links
from radarflood.archive.limits import check_file_count
from radarflood.archive.remote import as_unreachable, open_filesystem
from radarflood.archive.urls import Unreachable, Url, ZarrPath, is_http
from radarflood.core.messages import Text, warn
from radarflood.core.paths import expand_pattern, is_url, redact_url, to_local_path
from radarflood.errors import RadarfloodError

Location = str | Path | Iterable[str | Path]
ListedPath = str | Url | ZarrPath

_MAX_FOLDER_DEPTH = 20  # A folder that links to itself would otherwise be listed for ever.
_WILDCARD = re.compile(r"[*\[]")


def display_names(source: Location) -> list[str]:
    """Return the paths without credentials, for messages."""
    return [redact_url(name) for name in _names(source)]


def list_paths(source: Location) -> list[ListedPath]:
    """List every file and store under each file, folder, glob or URL, once and in order."""
    paths: dict[ListedPath, None] = {}
    for name in _names(source):
        found, count = _list_remote(Url.parse(name)) if is_url(name) else _list_local(name), 0
        for count, path in enumerate(found, 1):
            paths[path] = None
            check_file_count(max(count, len(paths)))
        if not count:
            problem = Text("path|is empty") if os.path.isdir(name) else Text("path|does not exist")
            raise RadarfloodError(
                "{name} {problem}. Give a file, folder, zip, tar or Zarr store of rain, or a "
                "pattern that matches some.",
                name=redact_url(name),
                problem=Text("path|matches nothing") if is_url(name) else problem,
            )
    zips = (p for p in paths if not isinstance(p, ZarrPath) and files.is_zip_name(str(p)))
    return sorted([*paths, *(s for path in zips for s in _list_zipped_stores(path))], key=str)


def _names(source: Location) -> list[str]:
    return [to_local_path(str(n)) for n in ([source] if isinstance(source, str | Path) else source)]


def _list_zipped_stores(path: str | Url) -> list[ZarrPath]:
    try:
        with files.open_zip(path) as zip_file:
            return [ZarrPath(path, folder) for folder in find_store_folders(zip_file.namelist())]
    except (*DAMAGE_ERRORS, UnicodeDecodeError):
        return []  # Indexing reports the damage.


def _list_local(name: str) -> Iterator[ListedPath]:
    visited: set[str] = set()
    stores: tuple[str, ...] = ()
    for match in map(os.path.abspath, expand_pattern(name)):
        if match.startswith(stores):
            continue
        if not os.path.isdir(match):
            yield match
            continue
        for folder, folders, names in os.walk(match, onerror=_raise, followlinks=True):
            real = os.path.realpath(folder)
            folders[:] = sorted(name for name in folders if not _is_system_folder(name))
            if real in visited:
                folders.clear()
            elif ZARR_METADATA_FILES.intersection(names):
                folders.clear()
                stores += (f"{folder}/",)
                yield ZarrPath(folder)
            else:
                yield from map(os.path.join(folder, "").__add__, names)  # Fast os.path.join.
            visited.add(real)


def _list_remote(url: Url) -> Iterator[ListedPath]:
    try:
        yield from _list_http(url) if is_http(url.address) else _list_with_fsspec(url)
    except ValueError as error:
        if isinstance(error, RadarfloodError) or not is_http(url.address):
            raise
        raise Unreachable("{url} is not a valid URL. Check it.", url=url) from None


def _list_with_fsspec(url: Url) -> Iterator[ListedPath]:
    if is_http(last := url.address.rpartition("::")[2]):
        http.get(url.with_address(last), (0, 1))  # fsspec would not name the server's error.
    system, root = open_filesystem(url)
    start, separator, chain = url.address.partition("::")
    # An fsspec driver's paths leave out the host and the login that it was opened with.
    start, tail = start.rstrip("/"), root.strip("/")
    prefix = start.removesuffix(tail) if tail and start.endswith(tail) else None

    def to_url(name: str) -> Url:
        address = prefix + name.lstrip("/") if prefix else system.unstrip_protocol(name)
        return url.with_address(address + separator + chain)

    with as_unreachable(url):
        for match in system.glob(root) if glob.has_magic(root) else [root]:
            if any(system.exists(f"{match.rstrip('/')}/{name}") for name in ZARR_METADATA_FILES):
                yield ZarrPath(to_url(match))
                continue
            names = [match] if system.isfile(match) else system.find(match)
            stores = find_store_folders(names)
            yield from (ZarrPath(to_url(store.rstrip("/"))) for store in stores)
            yield from (to_url(name) for name in names if not name.startswith(stores))


def _is_system_folder(name: str) -> bool:
    return name.startswith((".", "$")) or name in ("__MACOSX", "System Volume Information")


def _raise(error: OSError) -> None:
    raise error


def _list_http(url: Url) -> Iterator[ListedPath]:
    parts = urlsplit(url.address)
    if not (wildcard := _WILDCARD.search(parts.path)):
        return _list_address(url)
    folder_end = parts.path.rindex("/", 0, wildcard.start()) + 1
    root = url.with_address(parts._replace(path=parts.path[:folder_end]).geturl())
    return _list_matches(root, unquote(parts.path[folder_end:]).strip("/").split("/"))


def _list_address(url: Url, depth: int = 0) -> Iterator[ListedPath]:
    """List an address that may be a file, a Zarr store or a folder."""
    response = http.get(url, (0, HEAD_BYTES), http.MISSING_KEY_STATUSES)
    is_found = response.status not in http.MISSING_KEY_STATUSES
    has_slash = urlsplit(url.address).path.endswith("/")
    if is_found and not (response.is_html or has_slash or str(url).endswith(".zarr")):
        yield url
    elif any(_exists(url.child(name)) for name in sorted(ZARR_METADATA_FILES)):
        yield ZarrPath(url)
    elif http.get(url.child(""), (0, HEAD_BYTES), http.MISSING_KEY_STATUSES).is_html:
        yield from _list_folder(url, depth)
    elif is_found:
        yield url
    else:
        raise http.http_error(url, response.status)


def _list_folder(url: Url, depth: int) -> Iterator[ListedPath]:
    if depth > _MAX_FOLDER_DEPTH:
        raise Unreachable(
            "{url} lies more than {max_folder_depth} folders deep. Give a pattern.",
            url=url,
            max_folder_depth=_MAX_FOLDER_DEPTH,
        )
    found = _list_entries(url, is_subfolder=depth > 0)
    if ZARR_METADATA_FILES.intersection(found):
        yield ZarrPath(url)
        return
    for name, entry in found.items():
        yield from _list_link(name, entry, depth + 1)


def _list_entries(folder: Url, is_subfolder: bool) -> dict[str, Url]:
    if not (found := list_links(folder)) and is_subfolder:
        warn(
            "The server lists no files in {folder}. Check that this folder is meant to be empty.",
            folder=str(folder),
        )
    return found


def _list_link(name: str, url: Url, depth: int) -> Iterator[ListedPath]:
    if name.startswith("."):
        return
    if name.rstrip("/").endswith(".zarr") or not re.search(r"[./]", name):
        yield from _list_address(url, depth)
    elif name.endswith("/"):
        yield from _list_folder(url, depth)
    else:
        yield url


def _list_matches(folder: Url, pattern: list[str], depth: int = 1) -> Iterator[ListedPath]:
    first, *rest = pattern
    if first == "**" and rest:
        yield from _list_matches(folder, rest, depth)
    for name, entry in _list_entries(folder, is_subfolder=depth > 1).items():
        bare = name.rstrip("/")
        if bare != first and not fnmatchcase(bare, first):
            continue
        if not rest:
            yield from _list_link(name, entry, depth)
        elif depth <= _MAX_FOLDER_DEPTH and _is_folder(name, entry):
            yield from _list_matches(entry, pattern if first == "**" else rest, depth + 1)


def _is_folder(name: str, url: Url) -> bool:
    """Tell whether a link is a folder. A name without a suffix may be a file, such as README."""
    return name.endswith("/") or ("." not in name and not _exists(url))


def _exists(url: Url) -> bool:
    response = http.get(url, (0, HEAD_BYTES), http.MISSING_KEY_STATUSES)
    return response.status not in http.MISSING_KEY_STATUSES and not response.is_html
