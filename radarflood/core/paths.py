"""Handle the paths that users give: glob patterns, URLs, and relative paths."""

import glob
import hashlib
import os
import re
from collections.abc import Iterator, Mapping
from importlib.resources import files
from pathlib import Path
from typing import Any

from radarflood.errors import RadarfloodError

# A Path keeps only one slash of a URL's two. One letter is a Windows drive.
_URL_START = re.compile(r"^((?:\w+::|/vsi\w+/)*[a-z][a-z\d+.-]+):[/\\]+", re.I)
_HARMLESS_QUERY = re.compile(r"\?((download|dl|raw|format|version)(=[\w.]*)?(&|$))*$", re.I)


def is_url(path: str) -> bool:
    return "://" in path


def redact_url(path: str) -> str:
    """Remove a URL's password and query, since either may hold an access key.

    >>> redact_url("https://me:key@example.org/rain.nc?signature=key")
    'https://example.org/rain.nc'
    """
    path = re.sub(r"(https?://[^?#]*)[?#].*", r"\1", path, flags=re.I | re.S)
    return re.sub(r"://[^/]*:[^/]*@|(?:(?<=http)|(?<=https))://[^/]*@", "://", path)


def holds_secret(path: str) -> bool:
    """Tell whether a URL has a login, or a query that may be an access key.

    >>> [holds_secret(f"https://example.org/rain.nc{query}") for query in ("", "?dl=1", "?t=5f")]
    [False, False, True]
    """
    return redact_url(path) != _HARMLESS_QUERY.sub("", path) and is_url(path)


def check_local(path: str | Path) -> None:
    """Refuse a URL where only a local file will do, without repeating any key in the URL."""
    if _URL_START.match(name := to_local_path(str(path))) and not os.path.exists(name):
        url = redact_url(_URL_START.sub(r"\1://", name.replace("\\", "/"))).partition("?")[0]
        raise RadarfloodError(
            "{url} is a URL, and only an archive of rain grids can be remote. Give a local path, "
            "after you download any input.",
            url=url,
        )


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
    check_local(pattern)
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
