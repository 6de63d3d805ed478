"""Paths as users give them: patterns, URLs, and names relative to a settings file."""

import glob
import hashlib
import os
import re
from collections.abc import Iterator, Mapping
from importlib.resources import files
from pathlib import Path
from typing import Any


def is_url(path: str) -> bool:
    return "://" in path


def without_secrets(path: str) -> str:
    """A URL without its password or query, either of which may be a key.

    >>> without_secrets("https://me:key@example.org/rain.nc?signature=key")
    'https://example.org/rain.nc'
    """
    path = re.sub(r"(https?://[^?#]*)[?#].*", r"\1", path, flags=re.I | re.S)
    return re.sub(r"://[^/]*:[^/]*@|(?:(?<=http)|(?<=https))://[^/]*@", "://", path)


def redact_settings(settings: Mapping[str, Any]) -> dict[str, Any]:
    """A job's settings for files that are passed on, with no secret in any URL."""

    def shown(value: Any) -> Any:
        if isinstance(value, list):
            return [shown(each) for each in value]
        return without_secrets(value) if isinstance(value, str) else value

    return {name: shown(value) for name, value in settings.items()}


def local_path(path: str) -> str:
    """The path of a ``file://`` URL, with or without escapes. Anything else is left as it is."""
    if not (match := re.fullmatch(r"(?:\w+cache::)?file://(?:localhost(?=/))?(.*)", path, re.I)):
        return path
    from urllib.request import url2pathname  # Slow to import, and seldom needed.

    return match[1] if os.path.exists(match[1]) else url2pathname(match[1])


def matching_paths(pattern: str) -> Iterator[str]:
    """What a pattern names. A folder that exists is taken as written, brackets and all."""
    path = Path(os.path.expanduser(local_path(pattern)))
    if os.path.exists(path):
        yield str(path)
    elif folder := next((each for each in path.parents if os.path.isdir(each)), None):
        found = glob.iglob(str(path.relative_to(folder)), root_dir=folder, recursive=True)
        yield from (str(folder / each) for each in found)


def absolute_path(path: str, folder: Path) -> str:
    """The whole path of one that is relative to a folder."""
    if is_url(path):
        return path
    whole = folder / os.path.expanduser(path)
    # After a link, ".." leads out of its target, which shortening the text would miss.
    return os.path.realpath(whole) if ".." in whole.parts else str(whole)


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def shipped_catalogs() -> dict[str, Path]:
    # A wheel holds them inside the package, and a clone beside it.
    package = Path(str(files("radarflood")))
    folder = package if (package / "catalogs").is_dir() else package.parent
    return {path.stem: path for path in sorted(folder.glob("catalogs/*.toml"))}
