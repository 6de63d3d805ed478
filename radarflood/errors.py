"""The error and the warning that radarflood raises, and how their messages name options.

A message names an option in backticks, as `land_use` or `stamp=start`. The outermost caller decides
how the name is shown: the command line shows a flag, and a function shows its own argument.
"""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar

_OPTION = re.compile(r"`(\w+)(?:=([^`]+))?`")
_names: ContextVar[Mapping[str, str] | None] = ContextVar("names", default=None)


class RadarfloodError(ValueError):
    """Bad input. The message names the file or value, the cause and the fix.

    Like a warning, it is an English template and its values, so that it can be translated.
    """

    def __init__(self, template: object = "", /, **values: object) -> None:
        super().__init__(str(template).format_map(values) if values else str(template))
        self.template, self.values = template, values
        self.option_names: list[Mapping[str, str]] = []  # Those applied so far, innermost first.


class RadarfloodWarning(UserWarning):
    """Something that the reader of a result should act on."""


@contextmanager
def option_names(**names: str) -> Iterator[None]:
    """Show options under these names in messages, unless an outer caller has set the names."""
    if _names.get() is not None:
        yield
        return
    token = _names.set(names)
    try:
        yield
    except RadarfloodError as error:
        error.args = (format_option_names(str(error)),)
        error.option_names.append(names)
        raise
    finally:
        _names.reset(token)


def format_option_names(message: str, names: Mapping[str, str] | None = None) -> str:
    """Replace each option in a message by its name in ``names``, or else the current caller's.

    >>> with option_names(stamp="--stamp", basin_crs="crs"):
    ...     format_option_names("Give `stamp=start`, `basin_crs` or `units`.")
    'Give --stamp start, `crs` or `units`.'
    """
    shown = names or _names.get() or {}

    def replace(match: re.Match[str]) -> str:
        name, value = shown.get(match[1], match[1]), match[2]
        if name.startswith("-") or name.isupper():
            return f"{name} {value}" if value else name
        return f"`{name}={value}`" if value else f"`{name}`"

    return _OPTION.sub(replace, message)


def check_range(
    what: object,
    values: float | Iterable[float] | None,
    *,
    above: float = -math.inf,
    at_least: float = -math.inf,
    at_most: float = math.inf,
) -> None:
    """Refuse a value that is out of range or not finite. None passes.

    ``what`` is an option in backticks, or a ``Text``.
    """
    if values is None:
        return
    for value in values if isinstance(values, Iterable) else [values]:
        said = {"what": what, "value": value}
        if not math.isfinite(value):
            raise RadarfloodError("{what} is {value:g}. Give a finite number.", **said)
        if value <= above:
            raise RadarfloodError(
                "{what} is {value:g}. Give a number above {x:g}.", **said, x=above
            )
        if value < at_least:
            raise RadarfloodError("{what} is {value:g}. Give at least {x:g}.", **said, x=at_least)
        if value > at_most:
            raise RadarfloodError("{what} is {value:g}. Give at most {x:g}.", **said, x=at_most)
