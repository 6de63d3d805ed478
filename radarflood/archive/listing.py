"""From what the user named to the paths of files and Zarr stores."""

import glob
import os
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path

from radarflood.archive import web, web_folders
from radarflood.archive.files import DAMAGE, STORE_END, STORE_MARKS, may_hold_stores, stores_among
from radarflood.archive.limits import check_file_count
from radarflood.archive.remote import fetching, open_url, system_of
from radarflood.archive.urls import Unreachable, Url, Zipped, is_web
from radarflood.core.paths import is_url, local_path, matching_paths, without_secrets
from radarflood.errors import RadarfloodError

Location = str | Path | Iterable[str | Path]


def named_paths(source: Location) -> list[str]:
    """For messages."""
    return [without_secrets(name) for name in _names(source)]


def list_paths(source: Location) -> list[str]:
    """Every file under each file, folder, glob or URL, once and in order."""
    paths: dict[str, None] = {}
    for name in _names(source):
        count = 0
        for count, path in enumerate(_remote(Url(name)) if is_url(name) else _local(name), 1):
            paths[path] = None
            check_file_count(max(count, len(paths)))
        if not count:
            problem = "is empty" if os.path.isdir(name) else "does not exist"
            raise RadarfloodError(
                f"{without_secrets(name)} {'matches nothing' if is_url(name) else problem}. Give "
                "a file, folder, zip, tar or Zarr store of rain, or a pattern that matches some."
            )
    stores = [store for path in filter(may_hold_stores, paths) for store in _zipped_stores(path)]
    return sorted([*paths, *stores])


def _names(source: Location) -> list[str]:
    return [local_path(str(n)) for n in ([source] if isinstance(source, str | Path) else source)]


def _zipped_stores(path: str) -> list[Zipped]:
    try:
        with zipfile.ZipFile(open_url(path) if isinstance(path, Url) else path) as packed:
            return [Zipped(path, folder) for folder in stores_among(packed.namelist())]
    except (*DAMAGE, UnicodeDecodeError):
        return []  # Indexing will say what is wrong with it.


def _local(name: str) -> Iterator[str]:
    seen: set[str] = set()
    for match in matching_paths(name):
        match = os.path.abspath(match)
        if any(map(match.startswith, (store for store in seen if store.endswith(STORE_END)))):
            continue
        if not os.path.isdir(match):
            yield match
            continue
        for folder, folders, names in os.walk(match, onerror=_raise, followlinks=True):
            real = os.path.realpath(folder)
            folders[:] = sorted(name for name in folders if not _is_system_folder(name))
            if real in seen:
                folders.clear()
            elif STORE_MARKS.intersection(names):
                folders.clear()
                seen.add(folder + STORE_END)
                yield folder + STORE_END
            else:
                yield from map(os.path.join(folder, "").__add__, names)
            seen.add(real)


def _remote(url: Url) -> Iterator[str]:
    if is_web(url):
        try:
            yield from web_folders.under(url)
        except RadarfloodError:
            raise
        except ValueError:
            raise Unreachable(f"{url} is not a valid URL. Check it.") from None
        return
    if is_web(last := url.whole.rpartition("::")[2]):
        web.ask(url.at(last), (0, 1))  # fsspec would not say what is wrong with the server.
    system, root = system_of(url)
    chain = "::" + url.whole.split("::", 1)[1] if "::" in url.whole else ""
    # A driver's own paths leave out the host and the login that it was opened with.
    start = url.whole.removesuffix(chain).rstrip("/")
    tail = root.strip("/")
    prefix = start.removesuffix(tail) if tail and start.endswith(tail) else None

    def at(name: str, end: str = "") -> Url:
        whole = prefix + name.lstrip("/") if prefix else system.unstrip_protocol(name)
        return url.at(whole + chain, end)

    with fetching(url):
        for match in system.glob(root) if glob.has_magic(root) else [root]:
            if any(system.exists(f"{match.rstrip('/')}/{mark}") for mark in STORE_MARKS):
                yield at(match, STORE_END)
                continue
            names = [match] if system.isfile(match) else system.find(match)
            stores = stores_among(names)
            yield from (at(store.rstrip("/"), STORE_END) for store in stores)
            yield from (at(name) for name in names if not name.startswith(stores))


def _is_system_folder(name: str) -> bool:
    return name.startswith((".", "$")) or name in ("__MACOSX", "System Volume Information")


def _raise(error: OSError) -> None:
    raise error
