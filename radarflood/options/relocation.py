"""Finding a job's inputs again after its project folder was moved, renamed or copied.

``run.json`` holds the absolute path of each input, and also its path from the result folder.
"""

import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from radarflood.core.messages import warn
from radarflood.core.paths import expand_pattern
from radarflood.options.commands import known_options

RELATIVE_PATHS = "relative_paths"  # The key in run.json.


def input_paths(command: str, settings: Mapping[str, Any]) -> Iterator[str]:
    """Yield the absolute paths in a job's recorded settings. URLs are left out."""
    options = known_options(command)
    for name, value in settings.items():
        if name in options and options[name].details.is_path:
            paths = value if isinstance(value, list) else [value]
            yield from (path for path in paths if isinstance(path, str) and os.path.isabs(path))


def find_relative_paths(command: str, settings: Mapping[str, Any], out: Path) -> dict[str, str]:
    """Map each absolute path in ``settings`` to the path from the result folder ``out``."""
    relative = {}
    for path in input_paths(command, settings):
        # A folder that is a link must be followed, or ".." would lead elsewhere.
        real = os.path.join(os.path.realpath(os.path.dirname(path)), os.path.basename(path))
        with suppress(ValueError):  # On Windows, the path is on another drive.
            relative[path] = Path(os.path.relpath(real, out.resolve())).as_posix()
    return relative


def relocate(settings: Mapping[str, Any], relative: object, record: Path) -> dict[str, Any]:
    """Replace each path by the one at the same place beside ``record``, where that exists."""

    def find(value: Any) -> Any:
        if isinstance(value, list):
            return [find(each) for each in value]
        if not (isinstance(relative, dict) and isinstance(value, str) and value in relative):
            return value
        moved = os.path.normpath(record.resolve().parent / str(relative[value]))
        if os.path.realpath(moved) == os.path.realpath(value) or not any(expand_pattern(moved)):
            return value
        if any(expand_pattern(value)):
            warn(
                "{file} was written in another folder. {path} is read, which has the same place "
                "beside it, and not {original}.",
                file=record.name,
                path=moved,
                original=value,
            )
        return moved

    return {name: find(value) for name, value in settings.items()}
