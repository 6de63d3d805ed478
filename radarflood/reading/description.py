"""How the input was read: each fact, its source, and the one rule for sources that disagree.

A reader collects a ``Statement`` from every source of a fact, such as the bounds, the long name and
the file's name for the period of a value. ``Description.settle`` then chooses:

- The user's option always wins, with a warning if the file says otherwise.
- Otherwise the file's sources must agree. If they do not, the file is refused.
- A default applies only where no source says anything.
"""

import operator
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from typing import Any, Generic, Literal, NamedTuple, TypeVar, get_args

from radarflood.core.messages import Language, Text, short_list, short_text_list
from radarflood.core.times import describe_duration
from radarflood.errors import RadarfloodError

Value = TypeVar("Value", bound=Hashable)
Origin = Literal[
    "option",
    "heading",
    "title",
    "sheet",
    "attribute",
    "bounds",
    "name",
    "stamps",
    "values",
    "format",
    "default",
]
# A fact as JSON holds it. Each of "fact", "value" and "source" has its text by language.
StoredFact = dict[str, dict[str, str]]

_ORIGINS: dict[Origin, Text] = {
    "option": Text("origin|the option"),
    "heading": Text("origin|the heading"),
    "title": Text("origin|the title"),
    "sheet": Text("origin|the sheet's name"),
    "attribute": Text("origin|the attribute"),
    "bounds": Text("origin|the time bounds"),
    "name": Text("origin|the file's name"),
    "stamps": Text("origin|the time stamps"),
    "values": Text("origin|the values"),
    "format": Text("origin|the format"),
    "default": Text("origin|the default"),
}
_MAX_VALUES_SHOWN = 8


class Statement(NamedTuple, Generic[Value]):
    """What one source says. ``detail`` names the source more exactly, such as "long_name"."""

    value: Value
    origin: Origin
    detail: str = ""

    @property
    def source(self) -> Text:
        kind = _ORIGINS[self.origin]
        return Text("{kind} {detail}", kind=kind, detail=self.detail) if self.detail else kind


@dataclass(frozen=True, eq=False)
class Fact:
    """One thing that a reader must know. ``option`` is the setting by which a user states it."""

    label: Text
    option: str | None = None
    show: Callable[[Any], str | Text] = lambda value: (
        value if isinstance(value, Text) else str(value)
    )
    agree: Callable[[Any, Any], bool] = operator.eq


def are_same_period(one_s: float, other_s: float) -> bool:
    """Compare two periods in seconds, allowing for bounds a second short and for scan times."""
    return abs(one_s - other_s) <= min(60, 0.02 * max(one_s, other_s))


def _show_step(seconds: float) -> Text:
    return describe_duration(seconds / 3600, step_h=seconds / 3600)


def _show_stamp(stamp: str) -> Text:
    return (
        Text("the start of its interval") if stamp == "start" else Text("the end of its interval")
    )


# By key, in the order in which they are shown. Periods and the start of the day are in seconds.
FACTS = {
    "layout": Fact(Text("Layout")),
    "sheets": Fact(Text("Sheets read"), "sheet"),
    "variable": Fact(Text("Variable"), "variable"),
    "time columns": Fact(Text("Columns of time")),
    "year": Fact(Text("Year of the table")),
    "month": Fact(Text("Month of the table")),
    "day": Fact(Text("Day of the table")),
    "numbered columns": Fact(Text("Numbered columns"), "numbered_columns"),
    "rain columns": Fact(Text("Columns of rain"), "column"),
    "discharge column": Fact(Text("Column of discharge"), "flow_column"),
    "other columns": Fact(Text("Other columns read")),
    "unused": Fact(Text("Not used")),
    "step": Fact(Text("Time step"), "step", _show_step, are_same_period),
    "period": Fact(Text("Period of a value"), "step", _show_step, are_same_period),
    "duration": Fact(
        Text("Duration of the maxima"),
        "step",
        lambda s: describe_duration(s / 3600),
        are_same_period,
    ),
    "stamp": Fact(Text("A time stamp marks"), "stamp", _show_stamp),
    "day start": Fact(
        Text("Start of the day"), "day_start", lambda s: f"{s // 3600}:{s // 60 % 60:02}"
    ),
    "timezone": Fact(Text("Time zone"), "timezone"),
    "units": Fact(Text("Units"), "units"),
    "discharge units": Fact(
        Text("Units"), "flow_units", lambda factor: "m³/s" if factor == 1 else f"{factor:.6g} m³/s"
    ),
    "missing": Fact(Text("Codes for missing"), "missing"),
    "place": Fact(Text("Location"), "crs"),
}


@dataclass
class Description:
    """The facts of one or many files, and the warnings that they gave.

    Equal facts are kept once, so a million files need no more memory than one. It can be pickled,
    and does not warn by itself, so a worker can fill it. The caller gives the ``warnings``.
    """

    statements: dict[tuple[str, Statement], None] = field(default_factory=dict)  # An ordered set.
    warnings: list[Text] = field(default_factory=list)

    def record(self, key: str, value: Hashable, origin: Origin, detail: str = "") -> None:
        """Note a fact that has only one source."""
        self.statements[key, Statement(value, origin, detail)] = None

    def settle(
        self,
        key: str,
        file: str,
        stated: Iterable[Statement[Value] | None],
        *,
        given: Value | None = None,
        default: Value | None = None,
    ) -> Value | None:
        """Choose and note one fact of a file. Return None if nothing states it.

        Args:
            key: The fact's key in ``FACTS``.
            file: The file's name, for messages.
            stated: What each source in the file says, the most exact first. None is skipped.
            given: The value of the user's option, if any.
            default: The value to assume where nothing states one.
        """
        fact, statements = FACTS[key], [each for each in stated if each is not None]
        if given is not None:
            chosen = Statement(given, "option", f"`{fact.option}`")
            # An option that confirms one of two disagreeing sources is what a refusal advised.
            if statements and not any(fact.agree(each.value, given) for each in statements):
                self._warn_of_override(fact, statements[0], given)
        elif statements:
            chosen = statements[0]
            for other in statements[1:]:
                if not fact.agree(chosen.value, other.value):
                    raise _disagreement_error(fact, file, chosen, other)
        elif default is not None:
            chosen = Statement(default, "default")
        else:
            return None
        self.statements[key, chosen] = None
        return chosen.value

    def update(self, other: "Description") -> None:
        self.statements |= other.statements
        self.warnings += other.warnings

    def to_json(self) -> list[StoredFact]:
        """List each fact once for each of its sources, with the text in every language."""
        rows = []
        for key, fact in FACTS.items():
            by_origin: dict[Origin, list[Statement]] = {}
            for own_key, statement in self.statements:
                if own_key == key:
                    by_origin.setdefault(statement.origin, []).append(statement)
            for origin, group in by_origin.items():
                details = short_list(dict.fromkeys(each.detail for each in group if each.detail), 3)
                texts = {
                    "fact": fact.label,
                    "value": _join_values([fact.show(each.value) for each in group]),
                    "source": Statement(None, origin, details).source,
                }
                rows.append({name: _in_each_language(text) for name, text in texts.items()})
        return rows

    def _warn_of_override(self, fact: Fact, stated: Statement, given: Hashable) -> None:
        # It names no file, so that a whole archive gives one warning.
        warning = Text(
            "{fact}: {given} is used, as `{option}` asks, and not {stated} from {source}.",
            fact=fact.label,
            source=stated.source,
            stated=fact.show(stated.value),
            given=fact.show(given),
            option=fact.option,
        )
        if warning not in self.warnings:
            self.warnings.append(warning)


def _disagreement_error(fact: Fact, file: str, one: Statement, other: Statement) -> RadarfloodError:
    first, second = (
        Text("{value} according to {source}", value=fact.show(each.value), source=each.source)
        for each in (one, other)
    )
    fix = (
        Text("Give `{option}` to say which is right.", option=fact.option)
        if fact.option
        else Text("Correct the file.")
    )
    return RadarfloodError(
        "{file} contradicts itself. {label}: {first}, but {second}. {fix}",
        file=file,
        label=fact.label,
        first=first,
        second=second,
        fix=fix,
    )


def _join_values(values: list[str | Text]) -> Text:
    distinct = (Text("{value}", value=value) for value in dict.fromkeys(values))
    return short_text_list(distinct, _MAX_VALUES_SHOWN)


def _in_each_language(text: Text) -> dict[str, str]:
    return {lang: text.render(lang) for lang in get_args(Language)}
