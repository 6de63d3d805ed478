"""Options that several commands share, so that each has one name and one meaning."""

import math
import unicodedata
from collections.abc import Callable
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Option

from radarflood.errors import RadarfloodError


def option(help: str, panel: str | None = None, metavar: str | None = None) -> Any:
    return Option(help=help, rich_help_panel=panel, metavar=metavar)


def with_options(*groups: type) -> Callable[[Callable], Callable]:
    """Give a command every option that the groups annotate. It receives them in ``**options``."""

    def decorate(command: Any) -> Callable:
        own = [p for p in signature(command).parameters.values() if p.kind != p.VAR_KEYWORD]
        shared = [
            Parameter(name, Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
            for group in groups
            for name, annotation in group.__annotations__.items()
        ]
        command.__signature__ = Signature([*own, *shared])
        command.__annotations__ = {p.name: p.annotation for p in (*own, *shared)}
        return command

    return decorate


def section(options: dict[str, Any], group: type) -> dict[str, Any]:
    """Take one group's options out of a command's, keeping those that the user set."""
    return given(**{name: options.pop(name) for name in group.__annotations__})


def words(text: str | None) -> list[str] | None:
    """The items of a comma-separated option."""
    if text is None:
        return None
    return [item.strip() for item in text.replace("，", ",").split(",") if item.strip()]


def numbers(text: str | None, flag: str) -> list[float] | None:
    """The numbers of a comma-separated option."""
    if text is None:
        return None
    try:
        values = [float(unicodedata.normalize("NFKC", item)) for item in words(text) or []]
    except ValueError:
        values = []
    if not values or not all(map(math.isfinite, values)):
        raise RadarfloodError(f"{flag} is {text!r}. Give numbers between commas, like 10,50,100.")
    return values


def given(**options: Any) -> dict[str, Any]:
    """Only the options that the user set, so that defaults live in the library alone."""
    return {name: value for name, value in options.items() if value is not None}


Out = Annotated[Path | None, option("Folder for the results (default results).", metavar="DIR")]
Lang = Annotated[Literal["en", "ja"] | None, option("Language of report and figures (default en).")]
Seed = Annotated[int | None, option("Seed of anything random (default 0).")]
Durations = Annotated[str | None, option("Durations, like 1h,3h,2d.", metavar="LIST")]
ReturnPeriods = Annotated[
    str | None, option("Return periods in years (default 10,20,50,100,200).", metavar="LIST")
]
MinCoverage = Annotated[
    float | None, option("Share of a year that must be observed for it to be used (default 0.9).")
]
SlidingFactor = Annotated[
    float | None,
    option("Factor from fixed-interval to sliding maxima, for one-step depths (often 1.13)."),
]
