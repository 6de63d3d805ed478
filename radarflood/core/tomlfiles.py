"""Read settings files, and check the format versions of stored files."""

import json
import tomllib
from pathlib import Path
from typing import Any

from radarflood.errors import RadarfloodError


def read_settings(path: Path, newest_version: int) -> dict[str, Any]:
    """Read a TOML or JSON file of settings, in any encoding that Notepad saves."""
    content = path.read_bytes()
    encodings = ["utf-16"] if content[:2] in (b"\xff\xfe", b"\xfe\xff") else ["utf-8-sig", "cp932"]
    parse = json.loads if path.suffix.lower() == ".json" else tomllib.loads
    for encoding in encodings:
        try:
            settings = dict(parse(content.decode(encoding)))
        except UnicodeDecodeError:
            continue
        except (ValueError, TypeError) as error:
            raise RadarfloodError(
                "{path} cannot be read: {error}. Put text in quotes, and a Windows path in single "
                "quotes, like 'C:\\rain'.",
                path=path,
                error=error,
            ) from None
        check_version(path, settings.pop("format_version", 1), newest_version)
        return settings
    raise RadarfloodError("{path} is not text. Give a TOML file in UTF-8.", path=path)


def check_version(path: str | Path, version: Any, newest: int) -> None:
    if str(version) not in map(str, range(1, newest + 1)):
        raise RadarfloodError(
            "{path} has format version {version}, and this radarflood reads up to {newest}. "
            "Upgrade radarflood.",
            path=path,
            version=version,
            newest=newest,
        )
