"""The content of ``commands.json``."""

from __future__ import annotations

import json
from pathlib import Path
from typing import NamedTuple


class Option(NamedTuple):
    name: str
    kind: str
    label: str
    help: str
    flag: str | None  # None for the command's input, which has no flag.
    is_list: bool
    choices: list[str]
    field_of: str | None
    default: str | None
    is_advanced: bool


class Command(NamedTuple):
    words: list[str]
    summary: str
    help: str
    writes_project: bool
    options: list[Option]


_CONTENT = json.loads(Path(__file__).with_name("commands.json").read_text(encoding="utf-8"))
PROGRAM: list[str] = _CONTENT["program"]
WORDS: dict[str, str] = _CONTENT["words"]
COMMANDS = [
    Command(**{**each, "options": [Option(**option) for option in each["options"]]})
    for each in _CONTENT["commands"]
]
