"""The settings that matter to a job's result, in words."""

import os
from collections.abc import Mapping
from pathlib import Path, PureWindowsPath
from typing import Any

import pandas as pd

from radarflood.core.messages import Joined, Text
from radarflood.core.paths import redact_settings
from radarflood.options.base import Option
from radarflood.options.commands import known_options
from radarflood.options.relocation import input_paths
from radarflood.output.report.labels import Labels

_MAX_FILES = 6


def describe_settings(command: str, settings: Mapping[str, Any], labels: Labels) -> pd.DataFrame:
    """List the conditions of the method, and every other setting that is not at its default."""
    options, rows = known_options(command), []
    for name, value in redact_settings(settings).items():
        if (option := options.get(name)) and _is_shown(option, value):
            flag = None if option.details.is_argument else option.command_line_name
            rows.append((option.label, _describe(option, value, labels), flag))
    return pd.DataFrame(rows, columns=[Text("Setting"), Text("Value"), Text("Option")])


def input_folders(command: str, settings: Mapping[str, Any]) -> list[str]:
    """List the folders that hold a job's inputs, with a final separator, the deepest first."""
    folders: set[Path] = set()
    for path in map(Path, input_paths(command, settings)):
        parents = (each for each in path.parents if each.is_dir())  # Not a pattern.
        folder = next(parents, path.parent)
        folders |= {folder, folder.resolve(), path.resolve().parent}
    return sorted((f"{each}{os.sep}" for each in folders if each.name), key=len, reverse=True)


def _is_shown(option: Option, value: Any) -> bool:
    if value is None or value == [] or option.details.in_report == "never":
        return False
    is_default = (tuple(value) if isinstance(value, list) else value) == option.field.default
    return option.details.in_report == "always" or not is_default


def _describe(option: Option, value: Any, labels: Labels) -> object:
    items = value if isinstance(value, list) else [value]
    if option.details.is_path:  # The folders on the user's disk are not for the client to see.
        names = [PureWindowsPath(each).name or each for each in items]  # It splits at \\ and /.
        more = [f"... (+{len(names) - _MAX_FILES})"] * (len(names) > _MAX_FILES)
        return ", ".join(names[:_MAX_FILES] + more)
    if option.choices:
        return Joined(labels.terms.get(each) or Text("{value}", value=each) for each in items)
    return Text("yes") if value is True else [value]  # As a list it is text, like its neighbours.
