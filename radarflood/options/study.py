"""Merging the settings given directly with those of a study file or a ``run.json``."""

import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, get_args

from radarflood.core.messages import Language, warn
from radarflood.core.paths import is_url
from radarflood.core.tomlfiles import read_settings
from radarflood.errors import RadarfloodError
from radarflood.options.command import CommandOptions, Study
from radarflood.options.commands import COMMANDS
from radarflood.options.relocation import RELATIVE_PATHS, relocate

FORMAT_VERSION = 1  # Of study files and run.json.

Settings = TypeVar("Settings", bound=CommandOptions)


def is_study_file(path: str) -> bool:
    is_settings = path.lower().endswith((".toml", ".json")) and not path.endswith("zarr.json")
    return is_settings and not is_url(path)


def find_language(given: Mapping[str, Any], study: str | None) -> str:
    """Find the language before the settings are checked, so that their errors are in it too."""
    stored: Any = {}
    with suppress(RadarfloodError, OSError):  # ``resolve_settings`` reports these.
        stored = read_settings(Path(study), FORMAT_VERSION) if study else {}
    if isinstance(stored.get("settings"), dict):
        stored = stored["settings"]
    lang = given.get("lang") or stored.get("lang")
    return lang if lang in get_args(Language) else "en"


def resolve_settings(
    kind: type[Settings], given: Mapping[str, Any], study: str | Path | None = None
) -> Settings:
    """Check the settings of a command. Those in ``given`` override those of the study file.

    None means that a value was not given. The text "none" resets a file or a list to its default.
    """
    stored = {} if study is None else _read_study(kind, Path(study))
    given = _resolve_aliases(
        kind, {name: value for name, value in given.items() if value is not None}
    )
    values = stored | given | dict.fromkeys(_options_to_reset(kind, given))
    return kind.from_dict(values, {name: study for name in stored if name not in given})


def _options_to_reset(kind: type[CommandOptions], given: Mapping[str, Any]) -> list[str]:
    return [
        name
        for name, each in kind.options().items()
        if (each.details.is_path and each.field.default is None) or each.kind == tuple[float, ...]
        # A repeatable option is a list, even where it is given once.
        for value in _single(given.get(name))
        if value.lower() in ("", "none") and not os.path.exists(value)
    ]


def _single(value: object) -> list[str]:
    values = value if isinstance(value, list | tuple) else [value]
    return [values[0]] if len(values) == 1 and isinstance(values[0], str) else []


def _read_study(kind: type[CommandOptions], path: Path) -> dict[str, Any]:
    if not path.is_file():
        raise RadarfloodError("{path} does not exist. Give a study file or a run.json.", path=path)
    content = read_settings(path, FORMAT_VERSION)
    study = Study(path, content.get("command"), content.get("inputs", {}))
    settings = content if study.command is None else content.get("settings", {})
    if not isinstance(settings, dict) or not isinstance(study.inputs, dict):
        raise RadarfloodError(
            "{path} is not a valid run.json. Give one that radarflood wrote.", path=path
        )
    related = [each for each in COMMANDS if each.study_group == kind.study_group]
    if study.command not in (None, *(each.command for each in related)):
        raise RadarfloodError(
            "{path} holds the settings of `radarflood {command}`, which `radarflood {other}` "
            "cannot use. Give it to that command.",
            path=path,
            command=study.command,
            other=kind.command,
        )
    settings = relocate(settings, content.get(RELATIVE_PATHS), path)
    settings = _resolve_aliases(
        kind, {name.replace("-", "_"): value for name, value in settings.items()}
    )
    settings = kind.with_absolute_paths(kind.from_study(settings, study), path.parent.resolve())
    others = {name for each in related for name in _aliases(each)} - set(kind.model_fields)
    for name in sorted(others & set(settings)) if study.command is None else []:
        unset = set(kind.model_fields) - set(settings)
        for similar in {name + "s", name.removesuffix("s")} & unset:  # Like `basin` and `basins`.
            warn(
                "{file} sets {name}, which this command does not use. It reads {similar}.",
                file=path.name,
                name=name,
                similar=similar,
            )
    return {
        name: value
        for name, value in settings.items()
        if name in kind.model_fields or (name not in others and value is not None)
    }


def _resolve_aliases(kind: type[CommandOptions], settings: dict[str, Any]) -> dict[str, Any]:
    """Rename each setting that is given under one of its flags."""
    names = {alias: name for alias, name in _aliases(kind).items() if name not in settings}
    return {names.get(key, key): value for key, value in settings.items()}


def _aliases(kind: type[CommandOptions]) -> dict[str, str]:
    return {
        flag.lstrip("-").replace("-", "_"): name
        for name, each in kind.options().items()
        for flag in (name, *each.flags)
    }
