"""Handle the paths that users give: glob patterns, URLs, and relative paths."""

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


def redact_url(path: str) -> str:
    """Remove a URL's password and query, since either may hold an access key.

    >>> redact_url("https://me:key@example.org/rain.nc?signature=key")
    'https://example.org/rain.nc'
    """
    path = re.sub(r"(https?://[^?#]*)[?#].*", r"\1", path, flags=re.I | re.S)
    return re.sub(r"://[^/]*:[^/]*@|(?:(?<=http)|(?<=https))://[^/]*@", "://", path)


def redact_settings(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Remove the secrets from every URL in a job's settings, so that they can be published."""

    def redact(value: Any) -> Any:
        if isinstance(value, list):
            return [redact(each) for each in value]
        return redact_url(value) if isinstance(value, str) else value

    return {name: redact(value) for name, value in settings.items()}


def to_local_path(path: str) -> str:
    """Convert a ``file://`` URL, escaped or not, to a path. Return any other text unchanged."""
    if not (match := re.fullmatch(r"(?:\w+cache::)?file://(?:localhost(?=/))?(.*)", path, re.I)):
        return path
    from urllib.request import url2pathname  # Slow to import, and seldom needed.

    return match[1] if os.path.exists(match[1]) else url2pathname(match[1])


def expand_pattern(pattern: str) -> Iterator[str]:
    """Yield the paths that match a glob pattern. Brackets in an existing folder are literal."""
    path = Path(os.path.expanduser(to_local_path(pattern)))
    if os.path.exists(path):
        yield str(path)
    elif folder := next((each for each in path.parents if os.path.isdir(each)), None):
        found = glob.iglob(str(path.relative_to(folder)), root_dir=folder, recursive=True)
        yield from (str(folder / each) for each in found)


def to_absolute_path(path: str, folder: Path) -> str:
    """Make ``path`` absolute, taking it as relative to ``folder``. Return a URL unchanged."""
    if is_url(path):
        return path
    joined = folder / os.path.expanduser(path)
    # After a symbolic link, ".." means the parent of the link's target, so ask the file system.
    return os.path.realpath(joined) if ".." in joined.parts else str(joined)


def hash_file(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def find_shipped_catalogs() -> dict[str, Path]:
    """Find the catalogs by name: inside the package in a wheel, and beside it in a clone."""
    package = Path(str(files("radarflood")))
    folder = package if (package / "catalogs").is_dir() else package.parent
    return {path.stem: path for path in sorted(folder.glob("catalogs/*.toml"))}
