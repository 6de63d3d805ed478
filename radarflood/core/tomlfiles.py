"""Settings files, checked against a model, with errors that name the key."""

import difflib
import json
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from radarflood.errors import RadarfloodError

Model = TypeVar("Model", bound=BaseModel)


def read_settings(path: Path, newest_version: int) -> dict[str, Any]:
    """The keys of a TOML or JSON file, in any encoding that Notepad saves."""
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
                f"{path} cannot be read: {error}. Put text in quotes, and a Windows path in "
                "single quotes, like 'C:\\rain'."
            ) from None
        check_version(path, settings.pop("format_version", 1), newest_version)
        return settings
    raise RadarfloodError(f"{path} is not text. Give a TOML file in UTF-8.")


def check_version(path: str | Path, version: Any, newest: int) -> None:
    if str(version) not in map(str, range(1, newest + 1)):
        raise RadarfloodError(
            f"{path} has format version {version}, and this radarflood reads up to {newest}. "
            "Upgrade radarflood."
        )


def validated(model: type[Model], settings: Mapping[str, Any], source: str | Path | None) -> Model:
    try:
        return model.model_validate(settings)
    except ValidationError as errors:
        error = errors.errors()[0]
    key = str(error["loc"][0])
    if error["type"] == "extra_forbidden":
        close = difflib.get_close_matches(key.replace("-", "_"), list(model.model_fields), 1)
        fix = f"Did you mean {close[0]}?" if close else f"Use {', '.join(model.model_fields)}."
        raise RadarfloodError(f"{source or 'This job'} has no setting {key!r}. {fix}")
    flag = "--" + key.replace("_", "-")
    if error["type"] == "missing":
        flag = "ARCHIVE" if key == "archive" else flag
        raise RadarfloodError(
            f"{source or 'The command'} names no {key}. Give it as {flag}, or in a study file."
        )
    where = f"{key} in {source}, or {flag}," if source else flag
    raise RadarfloodError(f"{where} is {error['input']!r}. {error['msg']}.")
