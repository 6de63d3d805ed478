"""How an option is declared, and how a group of them is checked."""

import difflib
import math
import os
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from datetime import date
from functools import cache
from types import UnionType
from typing import Annotated, Any, ClassVar, Literal, Self, Union, get_args, get_origin

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError
from pydantic.fields import FieldInfo

from radarflood.core.messages import Text, short_list
from radarflood.core.paths import check_local
from radarflood.errors import RadarfloodError

REQUIRED: Any = ...  # Pydantic's mark of a field without a default.
_NOUNS = {
    "a number": Text("range|a number"),
    "a share": Text("range|a share"),
    "percentages": Text("range|percentages"),
    "years": Text("range|years"),
}


def _to_builtin(value: Any) -> Any:
    # NumPy's times would become bare numbers, and pandas' periods are known only by their name.
    if isinstance(value, os.PathLike | date) or type(value).__name__ in ("datetime64", "Period"):
        return str(value)
    return value.tolist() if hasattr(value, "tolist") else value


def _to_list(value: Any) -> Any:
    if isinstance(value := _to_builtin(value), str):
        return [item.strip() for item in re.split("[,，、]", value) if item.strip()]
    return [_to_builtin(item) for item in value] if isinstance(value, Iterable) else [value]


def rejoin_names(words: Iterable[str], names: Iterable[str]) -> list[str]:
    """Join again the words of a list that was split at a comma inside one of ``names``.

    >>> rejoin_names(["Ford", "upper", "Dam"], ["Dam", "Ford", "Ford, upper"])
    ['Ford, upper', 'Dam']
    """
    known, remaining, joined = set(names), list(words), []
    by_words = {tuple(_to_list(name)): name for name in known}
    while remaining:
        runs = (tuple(remaining[:count]) for count in range(len(remaining), 1, -1))
        # Words that are all names by themselves stay apart.
        run = next((run for run in runs if run in by_words and not known.issuperset(run)), None)
        joined.append(by_words[run] if run else remaining[0])
        del remaining[: len(run) if run else 1]
    return joined


def _to_numbers(value: Any) -> Any:  # NFKC turns full-width digits into ASCII.
    return _to_list(unicodedata.normalize("NFKC", value) if isinstance(value, str) else value)


def _to_missing_codes(value: Any) -> Any:
    """Drop NaN and infinity, which always mean missing and which JSON cannot record."""
    return [
        code for code in _to_numbers(value) if not isinstance(code, float) or math.isfinite(code)
    ]


def _to_pairs(value: Any) -> Any:
    is_table = isinstance(value, Mapping)
    return [f"{key}={name}" for key, name in value.items()] if is_table else _to_list(value)


def _to_paths(value: Any) -> Any:
    return _to_list([value] if isinstance(value, str) else value)


def _to_path_or_paths(value: Any) -> Any:
    return str(value) if isinstance(value, str | os.PathLike) else _to_list(value)


String = Annotated[str, BeforeValidator(_to_builtin)]
Words = Annotated[tuple[str, ...], BeforeValidator(_to_list)]
Names = Annotated[tuple[str, ...], BeforeValidator(_to_pairs)]  # Each is like ID=NAME.
Numbers = Annotated[tuple[float, ...], BeforeValidator(_to_numbers)]
Codes = Annotated[tuple[float, ...], BeforeValidator(_to_missing_codes)]
Paths = Annotated[tuple[str, ...], BeforeValidator(_to_paths)]
PathOrPaths = Annotated[str | tuple[str, ...], BeforeValidator(_to_path_or_paths)]
CommaList = BeforeValidator(_to_list)  # For a tuple of choices.


@dataclass(frozen=True)
class Details:
    """The properties of an option besides its type, default and help."""

    metavar: str | None = None
    label: str | None = None  # Its name in a report's settings; by default its help.
    in_report: Literal["always", "if changed", "never"] = "if changed"
    flags: tuple[str, ...] = ()  # By default, the name with dashes.
    unset: str | None = None  # What a default of None means.
    is_path: bool = False  # Relative to its study file, and recorded as an absolute path.
    holds: Literal["polygons", "shapes"] | None = (
        None  # For a GIS file, which QGIS takes as a layer.
    )
    field_of: str | None = None  # The option of the GIS file that has a field of this name.
    # Whether QGIS shows it outside the advanced parameters. By default, if it has no panel or is
    # always in the report.
    is_basic: bool | None = None
    is_argument: bool = False  # The command's input, given without a flag.
    is_recorded: bool = True  # False where no result depends on it.
    may_be_empty: bool = False
    length: int | None = None  # The exact number of items in a list.
    noun: str = "a number"  # What an error about the range asks for: a key of _NOUNS.
    above: float = -math.inf
    at_least: float = -math.inf
    at_most: float = math.inf


def option(default: Any, help: str, metavar: str | None = None, **details: Any) -> Any:
    """Declare a field of ``Options``. See ``Details``; a range applies to each item of a list."""
    extra = asdict(Details(metavar, **details))
    return Field(default, description=help, json_schema_extra=extra)


@dataclass(frozen=True)
class Option:
    """One field of an options class, with what the command line and the manual show of it."""

    name: str
    field: FieldInfo
    details: Details
    panel: str | None

    @property
    def help(self) -> str:
        return str(self.field.description)

    @property
    def label(self) -> Text:
        return Text(self.details.label or self.help.removesuffix("."))

    @property
    def flags(self) -> tuple[str, ...]:
        return self.details.flags or ("--" + self.name.replace("_", "-"),)

    @property
    def command_line_name(self) -> str:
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
        return ", ".join(self.choices) or str(_describe_range(self.details) or "")

    def redeclare(self) -> Any:
        """Declare the same option again, for use in another group."""
        return self.with_default(self.field.default, self.help, self.details.unset)

    def with_alias(self, flag: str) -> Any:
        """Declare the same option again, with one more flag."""
        details: dict[str, Any] = asdict(self.details) | {"flags": (flag, *self.flags)}
        return option(self.field.default, self.help, **details)

    def with_default(self, default: Any, help: str, unset: str | None = None) -> Any:
        """Declare the same option again, with another default and help text."""
        return option(default, help, **asdict(self.details) | {"unset": unset})

    def check(self, value: Any, setting: str | Text) -> None:
        """Check the length and range of a value. ``setting`` names the option in an error."""
        if value == () and self.field.default != () and not self.details.may_be_empty:
            raise RadarfloodError(
                "{setting} is empty. Give one or more values, separated by commas.", setting=setting
            )
        items = value if isinstance(value, tuple) else [value]
        if value is not None and self.details.length not in (None, len(items)):
            raise RadarfloodError(
                "{setting} needs {length} numbers, separated by commas.",
                setting=setting,
                length=self.details.length,
            )
        if self.details.is_path and self.name != "archive":  # Only an archive may be remote.
            for path in filter(None, items):
                check_local(path)
        limits = self.details
        for item in (item for item in items if isinstance(item, int | float)):
            is_within = item > limits.above and limits.at_least <= item <= limits.at_most
            if not (math.isfinite(item) and is_within):
                wanted = _NOUNS[limits.noun]
                if allowed := _describe_range(limits):
                    wanted = Text("range|{noun} {allowed}", noun=wanted, allowed=allowed)
                raise RadarfloodError(
                    "{setting} is {value:g}. Give {wanted}.",
                    setting=setting,
                    value=item,
                    wanted=wanted,
                )


class Options(BaseModel):
    """A group of options. Groups are combined by inheritance, and each may name its ``panel``."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        coerce_numbers_to_str=True,
        defer_build=True,
        protected_namespaces=(),  # Before 2.10, pydantic warns of the name `model_start`.
    )
    panel: ClassVar[str | None] = None  # The heading under which --help lists the group.

    @classmethod
    @cache
    def options(cls) -> dict[str, Option]:
        """List the class's own fields first, and then those of each base class in order."""
        groups = [base for base in cls.__mro__ if issubclass(base, Options)]  # This class first.
        found = []  # `origin` is the last of `groups` with the field: the first to declare it.
        for name, field in cls.model_fields.items():
            origin = max(at for at, group in enumerate(groups) if name in group.model_fields)
            details = Details(**field.json_schema_extra)  # type: ignore[arg-type]
            found.append((origin, Option(name, field, details, vars(groups[origin]).get("panel"))))
        return {each.name: each for _, each in sorted(found, key=lambda pair: pair[0])}

    @classmethod
    def from_dict(
        cls, values: Mapping[str, Any], sources: Mapping[str, object] | None = None
    ) -> Self:
        """Check the values. None means the default. ``sources`` names the file of each value."""
        options, sources = cls.options(), sources or {}

        def setting(name: str) -> str | Text:
            if name in sources:
                return Text("setting|{name} in {file}", name=name, file=sources[name])
            return f"`{name}`"

        if unknown := next((name for name in values if name not in options), None):
            close = difflib.get_close_matches(unknown, list(options), 1)
            fix = Text("setting|Use {names}.", names=", ".join(options))
            if close:
                fix = Text("setting|Did you mean {name}?", name=close[0])
            where = sources.get(unknown, Text("This job"))
            raise RadarfloodError(
                "{where} has no setting {unknown!r}. {fix}", where=where, unknown=unknown, fix=fix
            )
        try:
            checked = cls.model_validate(
                {
                    name: options[name].field.default if value is None else _to_builtin(value)
                    for name, value in values.items()
                    if value is not None or not options[name].field.is_required()
                }
            )
        except ValidationError as errors:
            error = errors.errors()[0]
            name = str(error["loc"][0])
            if error["type"] == "missing":
                raise RadarfloodError(
                    "The command needs `{name}`. Give it, or a study file that has {name}.",
                    name=name,
                ) from None
            raise RadarfloodError(
                "{setting} is {value!r}. {advice}",
                setting=setting(name),
                value=error["input"],
                advice=_advice(options[name], error["msg"]),
            ) from None
        for name in checked.model_fields_set:
            options[name].check(getattr(checked, name), setting(name))
        return checked

    @classmethod
    def check(cls, **values: Any) -> Self:
        """Check the arguments of a function that takes only some options of the group."""
        return cls.from_dict(values)

    @classmethod
    def from_arguments(cls, arguments: Mapping[str, Any]) -> Self:
        """Check the ``locals()`` of a function that takes every option of the group."""
        return cls.from_dict({name: arguments[name] for name in cls.model_fields})

    def group_values(self, group: type["Options"]) -> dict[str, Any]:
        """Return one group's values, as keyword arguments for the function that takes them."""
        return {name: getattr(self, name) for name in group.model_fields}


def assign_names(
    pairs: Iterable[str], known: Sequence[str], option: str, is_selection: bool = False
) -> list[str]:
    """Return the name of each of ``known``: its own, or that of a pair like ``89109=Oyodo``.

    If ``known`` is a selection, a pair may be for one that was not selected.

    >>> assign_names(["2=Oyodo"], ["1", "2"], "basin_names")
    ['1', 'Oyodo']
    """
    names = dict(zip(known, known, strict=True))
    for pair in pairs:
        key, _, name = (part.strip() for part in pair.replace("＝", "=").partition("="))
        if name and key not in names and is_selection:
            continue
        if key not in names or not name:
            raise RadarfloodError(
                "`{option}` has {pair!r}. Write each as ID=NAME, with an ID from {known}.",
                option=option,
                pair=pair,
                known=short_list(known, 30),
            )
        names[key] = name
    if repeated := [name for name, count in Counter(names.values()).items() if count > 1]:
        raise RadarfloodError(
            "`{option}` leaves two with the name {name}. Give each its own name.",
            option=option,
            name=repeated[0],
        )
    return list(names.values())


def _describe_range(details: Details) -> Text | None:
    """Describe the finite limits in words, such as "above 0 and at most 1"."""
    lower = Text("range|at least {x:,.10g}", x=details.at_least)
    if details.above >= details.at_least:
        lower = Text("range|above {x:,.10g}", x=details.above)
    upper = Text("range|at most {x:,.10g}", x=details.at_most)
    has_lower = math.isfinite(max(details.above, details.at_least))
    if not math.isfinite(details.at_most):
        return lower if has_lower else None
    return Text("range|{lower} and {upper}", lower=lower, upper=upper) if has_lower else upper


def _advice(invalid: Option, reason: str) -> Text:
    """Say what to give in place of a value of the wrong type. ``reason`` is pydantic's."""
    if invalid.choices and invalid.is_list:
        return Text("setting|Give some of {choices}.", choices=invalid.allowed_text)
    if invalid.choices:
        return Text("setting|Give one of {choices}.", choices=invalid.allowed_text)
    advice = {
        tuple[float, ...]: Text("Give numbers separated by commas, like 10,50,100."),
        int: Text("Give a whole number."),
        float: Text("Give a number."),
        bool: Text("Give true or false."),
        str: Text("Give text, in quotes in a study file."),
    }
    return advice.get(invalid.kind, Text("setting|{reason}.", reason=reason))
