"""Text for people: warnings that reach the report, and their Japanese.

English templates stand in the code. Each is the key of its translation in the ``ja.toml`` of the
package that uses it. A short template whose translation depends on where it stands begins with a
context, which is never shown: ``"intensity|Formula"``.
"""

import re
import tomllib
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Literal

from radarflood.errors import RadarfloodError, RadarfloodWarning, format_option_names

Language = Literal["en", "ja"]

_CONTEXT = re.compile(r"^[a-z]+\|")


class Text:
    """A sentence whose language is chosen later. Its values may be ``Text`` too.

    >>> str(Text("{years} years", years=3))
    '3 years'
    >>> str(Text("intensity|Formula"))
    'Formula'
    """

    def __init__(self, template: str, /, **values: object) -> None:
        self.template = template
        self.values = values

    def render(self, lang: str = "en") -> str:
        template = translations(lang).get(self.template) or _CONTEXT.sub("", self.template)
        if not self.values:
            return template
        return template.format_map(
            {k: v.render(lang) if isinstance(v, Text) else v for k, v in self.values.items()}
        )

    def __str__(self) -> str:
        return self.render()


class StoredText(Text):
    """A sentence from an earlier run, already in each language."""

    def __init__(self, renderings: Mapping[str, str]) -> None:
        self.renderings = renderings

    def render(self, lang: str = "en") -> str:
        return self.renderings[lang]


class Joined(Text):
    """Several pieces of text, between commas."""

    def __init__(self, pieces: Iterable[Text]) -> None:
        self.pieces = list(pieces)

    def render(self, lang: str = "en") -> str:
        return ("、" if lang == "ja" else ", ").join(piece.render(lang) for piece in self.pieces)


@cache
def translations(lang: str) -> dict[str, str]:
    if lang == "en":
        return {}
    if lang != "ja":
        raise RadarfloodError(f"There is no language {lang!r}. Give `lang` as en or ja.")
    merged: dict[str, str] = {}
    for file in sorted(Path(__file__).parents[1].rglob("ja.toml")):
        merged |= tomllib.loads(file.read_text(encoding="utf-8"))
    return merged


def translator(lang: str) -> Callable[..., str]:
    """The function to bind to ``_``: ``_("Area {km2:g}", km2=5)``."""
    translations(lang)
    return lambda template, /, **values: Text(template, **values).render(lang)


def short_list(items: Iterable[object], most: int = 5) -> str:
    """The first few items, for a message.

    >>> short_list(range(9), most=3)
    '0, 1, 2, ... (+6)'
    """
    names = [str(item) for item in items]
    rest = f", ... (+{len(names) - most})" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


_logs: ContextVar[tuple[list[Text], ...]] = ContextVar("logs", default=())


def warn(template: str, /, **values: object) -> None:
    """Warn the user now, and keep the warning for the report. Not for use inside Dask tasks."""
    warn_with(Text(template, **values))


def warn_with(text: Text) -> None:
    for log in _logs.get():
        if str(text) not in map(str, log):
            log.append(text)
    # Only here, so that a job's files are the same whoever asked for them.
    warnings.warn(format_option_names(str(text)), RadarfloodWarning, stacklevel=4)


@contextmanager
def collect_warnings() -> Iterator[list[Text]]:
    """Gather each distinct warning given inside the block."""
    log: list[Text] = []
    token = _logs.set((*_logs.get(), log))
    try:
        yield log
    finally:
        _logs.reset(token)
