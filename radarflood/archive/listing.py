"""From what the user named to the paths of files and Zarr stores."""

import glob
import os
from collections.abc import Iterable, Iterator
from pathlib import Path

import fsspec

from radarflood.archive.limits import check_file_count
from radarflood.core.paths import is_url, matching
from radarflood.errors import RadarfloodError

Location = str | Path | Iterable[str | Path]

STORE_END = "/"  # What tells the path of a Zarr store from that of a file.
_STORE_MARKS = {".zgroup", ".zmetadata", "zarr.json"}


def named_paths(source: Location) -> list[str]:
    return [str(path) for path in ([source] if isinstance(source, str | Path) else source)]


def list_paths(source: Location) -> list[str]:
    """Every file under each file, folder, glob or URL, once and in order."""
    paths: set[str] = set()
    for name in named_paths(source):
        count = 0
        for count, path in enumerate(_remote(name) if is_url(name) else _local(name), 1):
            paths.add(path)
            check_file_count(max(count, len(paths)))
        if not count:
            problem = "is empty" if os.path.isdir(name) else "does not exist"
            raise RadarfloodError(
                f"{name} {problem}. Give a file, folder, zip, tar or Zarr store of rain, or a "
                "pattern that matches some."
            )
    return sorted(paths)


def _local(name: str) -> Iterator[str]:
    seen: set[str] = set()
    for match in matching(name):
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
            elif _STORE_MARKS.intersection(names):
                folders.clear()
                seen.add(folder + STORE_END)
                yield folder + STORE_END
            else:
                yield from map(os.path.join(folder, "").__add__, names)
            seen.add(real)


def _remote(url: str) -> Iterator[str]:
    try:
        system, root = fsspec.url_to_fs(url)
    except (ImportError, ValueError) as error:
        raise RadarfloodError(f"{url} cannot be opened: {str(error).rstrip('.')}.") from None
    chain = "::" + url.split("::", 1)[1] if "::" in url else ""
    for match in system.glob(root) if glob.has_magic(root) else [root]:
        if any(system.exists(f"{match.rstrip('/')}/{mark}") for mark in _STORE_MARKS):
            yield system.unstrip_protocol(match) + chain + STORE_END
            continue
        names = [match] if system.isfile(match) else system.find(match)
        parts = [name.rpartition("/") for name in names]
        stores = tuple(folder + "/" for folder, _, name in parts if name in _STORE_MARKS)
        for store in set(stores):
            if not any(store.startswith(other) and store != other for other in stores):
                yield system.unstrip_protocol(store[:-1]) + chain + STORE_END
        yield from (system.unstrip_protocol(n) + chain for n in names if not n.startswith(stores))


def _is_system_folder(name: str) -> bool:
    return name.startswith((".", "$")) or name in ("__MACOSX", "System Volume Information")


def _raise(error: OSError) -> None:
    raise error
