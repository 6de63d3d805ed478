"""How an option is declared, and how a group of them is checked."""

import difflib
import math
import os
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from datetime import date
from functools import cache
from types import UnionType
from typing import Annotated, Any, ClassVar, Literal, Self, Union, get_args, get_origin

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError
from pydantic.fields import FieldInfo

from radarflood.errors import RadarfloodError, check_range, describe_range

REQUIRED: Any = ...


def _plain(value: Any) -> Any:
    # NumPy's times would become bare numbers, and pandas' periods are known only by their name.
    if isinstance(value, os.PathLike | date) or type(value).__name__ in ("datetime64", "Period"):
        return str(value)
    return value.tolist() if hasattr(value, "tolist") else value


def _items(value: Any) -> Any:
    if isinstance(value := _plain(value), str):
        return [item.strip() for item in value.replace("，", ",").split(",") if item.strip()]
    return [_plain(item) for item in value] if isinstance(value, Iterable) else [value]


def _numbers(value: Any) -> Any:
    return _items(unicodedata.normalize("NFKC", value) if isinstance(value, str) else value)


def _codes(value: Any) -> Any:
    """NaN and infinity are missing anyway, and JSON could not record them."""
    return [code for code in _numbers(value) if not isinstance(code, float) or math.isfinite(code)]


def _paths(value: Any) -> Any:
    return _items([value] if isinstance(value, str) else value)


def _path_or_paths(value: Any) -> Any:
    return str(value) if isinstance(value, str | os.PathLike) else _items(value)


String = Annotated[str, BeforeValidator(_plain)]
Words = Annotated[tuple[str, ...], BeforeValidator(_items)]
Numbers = Annotated[tuple[float, ...], BeforeValidator(_numbers)]
Codes = Annotated[tuple[float, ...], BeforeValidator(_codes)]
Paths = Annotated[tuple[str, ...], BeforeValidator(_paths)]
PathOrPaths = Annotated[str | tuple[str, ...], BeforeValidator(_path_or_paths)]
CommaList = BeforeValidator(_items)  # For a tuple of choices.


@dataclass(frozen=True)
class Details:
    """What ``option`` takes besides a default and help."""

    metavar: str | None = None
    flags: tuple[str, ...] = ()  # By default, the name with dashes.
    unset: str | None = None  # What a default of None means.
    is_path: bool = False  # Relative to its study file, and recorded whole.
    is_argument: bool = False  # The command's input, given without a flag.
    is_recorded: bool = True  # False where no result depends on it.
    may_be_empty: bool = False
    length: int | None = None
    noun: str = "a number"  # What an error asks for, within the range.
    above: float = -math.inf
    at_least: float = -math.inf
    at_most: float = math.inf


def option(default: Any, help: str, metavar: str | None = None, **details: Any) -> Any:
    """A field of ``Options``. ``details`` are those of ``Details``; a range holds for each item."""
    extra = asdict(Details(metavar, **details))
    return Field(default, description=help, json_schema_extra=extra)


@dataclass(frozen=True)
class Option:
    """A field, as the command line and the manual see it."""

    name: str
    field: FieldInfo
    details: Details
    panel: str | None

    @property
    def help(self) -> str:
        return str(self.field.description)

    @property
    def flags(self) -> tuple[str, ...]:
        return self.details.flags or ("--" + self.name.replace("_", "-"),)

    @property
    def spelling(self) -> str:
        return self.metavar if self.details.is_argument else self.flags[0]

    @property
    def kind(self) -> Any:
        """The type without None and validators."""
        kind = self.field.annotation
        while get_origin(kind) in (Annotated, Union, UnionType):
            kind = get_args(kind)[0]
        return kind

    @property
    def is_list(self) -> bool:
        return get_origin(self.kind) is tuple

    @property
    def choices(self) -> tuple[str, ...]:
        item = get_args(self.kind)[0] if self.is_list else self.kind
        return get_args(item) if get_origin(item) is Literal else ()

    @property
    def metavar(self) -> str:
        usual = {int: "N", float: "NUMBER"}.get(self.kind, "NAME" if self.choices else "TEXT")
        return self.details.metavar or ("LIST" if self.is_list else usual)

    @property
    def default_text(self) -> str:
        default = self.field.default
        if self.details.unset or self.field.is_required() or default is None or default is False:
            return self.details.unset or ""
        items = default if isinstance(default, tuple) else [default]
        return ",".join(f"{item:g}" if isinstance(item, float) else str(item) for item in items)

    @property
    def allowed_text(self) -> str:
        limits = self.details.above, self.details.at_least, self.details.at_most
        return ", ".join(self.choices) or describe_range(*limits)

    def with_alias(self, flag: str) -> Any:
        """The same option, for a command that knows it by another flag."""
        details: dict[str, Any] = asdict(self.details) | {"flags": (flag, *self.flags)}
        return option(self.field.default, self.help, **details)

    def with_default(self, default: Any, help: str, unset: str | None = None) -> Any:
        """The same values, for a command in which they have another use."""
        return option(default, help, **asdict(self.details) | {"unset": unset})

    def check(self, value: Any, called: str) -> None:
        if value == () and self.field.default != () and not self.details.may_be_empty:
            raise RadarfloodError(f"{called} is empty. Give one value or more, between commas.")
        items = value if isinstance(value, tuple) else [value]
        if value is not None and self.details.length not in (None, len(items)):
            raise RadarfloodError(f"{called} needs {self.details.length} numbers, between commas.")
        check_range(
            called,
            [item for item in items if isinstance(item, int | float)],
            above=self.details.above,
            at_least=self.details.at_least,
            at_most=self.details.at_most,
            noun=self.details.noun,
        )


class Options(BaseModel):
    """A group of options. Groups are combined by inheritance, and each may name its ``panel``."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, coerce_numbers_to_str=True, defer_build=True
    )
    panel: ClassVar[str | None] = None

    @classmethod
    @cache
    def options(cls) -> dict[str, Option]:
        """A class's own fields first, then each group's in the order of its bases."""
        groups = [base for base in cls.__mro__ if issubclass(base, Options)]
        found = []
        for name, field in cls.model_fields.items():
            home = max(at for at, group in enumerate(groups) if name in group.model_fields)
            details = Details(**field.json_schema_extra)  # type: ignore[arg-type]
            found.append((home, Option(name, field, details, vars(groups[home]).get("panel"))))
        return {each.name: each for _, each in sorted(found, key=lambda pair: pair[0])}

    @classmethod
    def from_dict(
        cls, values: Mapping[str, Any], sources: Mapping[str, object] | None = None
    ) -> Self:
        """Checked values. None is the default; ``sources`` says which file a value came from."""
        options, sources = cls.options(), sources or {}

        def called(name: str) -> str:
            return f"{name} in {sources[name]}" if name in sources else f"`{name}`"

        if unknown := next((name for name in values if name not in options), None):
            close = difflib.get_close_matches(unknown, list(options), 1)
            fix = f"Did you mean {close[0]}?" if close else f"Use {', '.join(options)}."
            where = sources.get(unknown, "This job")
            raise RadarfloodError(f"{where} has no setting {unknown!r}. {fix}")
        try:
            checked = cls.model_validate(
                {
                    name: options[name].field.default if value is None else _plain(value)
                    for name, value in values.items()
                    if value is not None or not options[name].field.is_required()
                }
            )
        except ValidationError as errors:
            error = errors.errors()[0]
            name = str(error["loc"][0])
            if error["type"] == "missing":
                raise RadarfloodError(
                    f"The command needs `{name}`. Give it, or a study file that has {name}."
                ) from None
            raise RadarfloodError(
                f"{called(name)} is {error['input']!r}. {_advice(options[name], error['msg'])}."
            ) from None
        for name in checked.model_fields_set:
            options[name].check(getattr(checked, name), called(name))
        return checked

    @classmethod
    def check(cls, **values: Any) -> Self:
        """For a function that takes some of the group as its own arguments."""
        return cls.from_dict(values)

    @classmethod
    def from_arguments(cls, arguments: Mapping[str, Any]) -> Self:
        """From the ``locals()`` of a function, which must take the whole group."""
        return cls.from_dict({name: arguments[name] for name in cls.model_fields})

    def group_values(self, group: type["Options"]) -> dict[str, Any]:
        """One group's values, as the arguments of the function that takes it."""
        return {name: getattr(self, name) for name in group.model_fields}


def _advice(wrong: Option, fallback: str) -> str:
    if wrong.choices:
        return f"Give {'some' if wrong.is_list else 'one'} of {wrong.allowed_text}"
    if wrong.kind == tuple[float, ...]:
        return "Give numbers between commas, like 10,50,100"
    advice = {int: "Give a whole number", float: "Give a number", bool: "Give true or false"}
    return advice.get(wrong.kind, fallback)
