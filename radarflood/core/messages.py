"""Messages for the user in English and Japanese, and warnings that also reach the report.

English templates are in the code. Each is the key of its translation in the ``ja.toml`` of the
package that uses it. A short template whose translation depends on its use begins with a
context, which is never shown: ``"intensity|Formula"``.
"""

import re
import sys
import tomllib
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import Context, ContextVar
from functools import cache
from pathlib import Path
from typing import Literal, TypeVar, get_args

from radarflood.errors import RadarfloodError, RadarfloodWarning, format_option_names, option_names

Language = Literal["en", "ja"]
Result = TypeVar("Result")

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

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Text) and str(self) == str(other)

    def __hash__(self) -> int:
        return hash(str(self))


class StoredText(Text):
    """A sentence that is already rendered in each language, such as one from an earlier run."""

    def __init__(self, renderings: Mapping[str, str]) -> None:
        self.renderings = renderings

    def render(self, lang: str = "en") -> str:
        return self.renderings[lang]


class Joined(Text):
    """Several pieces of text, separated by commas."""

    def __init__(self, pieces: Iterable[Text]) -> None:
        self.pieces = list(pieces)

    def render(self, lang: str = "en") -> str:
        return ("、" if lang == "ja" else ", ").join(piece.render(lang) for piece in self.pieces)


def error_text(error: BaseException) -> Text:
    """Return an error's message, for a translated sentence or the console."""
    if not isinstance(error, RadarfloodError):
        return Text("{value}", value=str(error))
    template = error.template
    text = template if isinstance(template, Text) else Text(str(template), **error.values)
    renderings = {lang: text.render(lang) for lang in get_args(Language)}
    for names in filter(None, error.option_names):
        renderings = {lang: format_option_names(each, names) for lang, each in renderings.items()}
    return StoredText(renderings)


@cache
def translations(lang: str) -> dict[str, str]:
    """Return the translation of each English template."""
    if lang == "en":
        return {}
    if lang != "ja":
        raise RadarfloodError("There is no language {lang!r}. Give `lang` as en or ja.", lang=lang)
    merged: dict[str, str] = {}
    for file in sorted(Path(__file__).parents[1].rglob("ja.toml")):
        merged |= tomllib.loads(file.read_text(encoding="utf-8"))
    return merged


def translator(lang: str) -> Callable[..., str]:
    """Return the function to bind to ``_``: ``_("Area {km2:g}", km2=5)``."""
    translations(lang)
    return lambda template, /, **values: Text(template, **values).render(lang)


def short_list(items: Iterable[object], most: int = 5) -> str:
    """List the first few items, for a message.

    >>> short_list(range(9), most=3)
    '0, 1, 2, ... (+6)'
    """
    names = [str(item) for item in items]
    rest = f", ... (+{len(names) - most})" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def short_text_list(texts: Iterable[Text], most: int = 5, count: int | None = None) -> Text:
    """Like ``short_list``, for ``Text``. ``count`` is the whole number, if only some are given.

    >>> str(short_text_list([Text("a"), Text("b")], most=1, count=9))
    'a, ... (+8)'
    """
    pieces = list(texts)
    if (rest := (count or len(pieces)) - most) > 0:
        pieces[most:] = [Text("... (+{count})", count=rest)]
    return Joined(pieces)


# The language of the warnings that are shown at once. Only the command line changes it.
console_language: ContextVar[str] = ContextVar("console_language", default="en")
_logs: ContextVar[tuple[list[Text], ...]] = ContextVar("logs", default=())


def warn(template: str, /, **values: object) -> None:
    """Warn the user now, and keep the warning for the report. Not for use inside Dask tasks."""
    warn_with(Text(template, **values))


def warn_with(text: Text) -> None:
    """Like ``warn``, for a message that is already a ``Text``."""
    for log in _logs.get():
        if text not in log:
            log.append(text)
    # Options become --flags only here, so that a job's files are the same for any caller.
    message = format_option_names(text.render(console_language.get()))
    warnings.warn(message, RadarfloodWarning, stacklevel=4)


@contextmanager
def collect_warnings() -> Iterator[list[Text]]:
    """Collect each distinct warning given inside the block."""
    log: list[Text] = []
    token = _logs.set((*_logs.get(), log))
    try:
        yield log
    finally:
        _logs.reset(token)


def with_option_names(names: Mapping[str, str], read: Callable[[], Result]) -> Result:
    """Call ``read``, with other names for some options in its errors and warnings.

    ``compare`` needs this: the gauge reader's `units` is that command's `gauge_units`.
    """
    collected: list[Text] = []

    def read_and_collect() -> Result:
        with option_names(**names), collect_warnings() as log:
            try:
                with warnings.catch_warnings(action="ignore", category=RadarfloodWarning):
                    return read()
            finally:
                collected.extend(
                    StoredText(
                        {
                            lang: format_option_names(text.render(lang))
                            for lang in get_args(Language)
                        }
                    )
                    for text in log
                )

    try:
        # A new context, since the outer caller's option names would otherwise take priority.
        return Context().run(read_and_collect)
    finally:
        for text in collected:
            warn_with(text)


def printable(text: str, encoding: str | None = None) -> str:
    """Remove control characters, and write km2 for km² if the console lacks that sign."""
    text = "".join(c if c in "\n\t" or c >= " " else " " for c in text)
    if "utf" in (encoding or sys.stdout.encoding or "utf-8").lower():
        return text
    return text.replace("²", "2").replace("³", "3")
