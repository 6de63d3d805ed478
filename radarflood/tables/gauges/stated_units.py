"""The units that a table states: in a heading, in a note on it, or in a column of their own."""

import re

from radarflood.core.depths import Units, parse_units
from radarflood.core.messages import short_list, warn
from radarflood.errors import RadarfloodError
from radarflood.tables.gauges.header import Table
from radarflood.tables.gauges.headings import apart, is_rain, words
from radarflood.tables.sheets import plain

_UNITS = re.compile(
    r"[(\[]([^)\]]+)[)\]]$|[ _]((?:0\.1 ?|tenths[ _](?:of[ _])?)?"
    r"(?:mm|cm|in|inch|inches|millimet(?:re|er)s)"
    r"(?:(?:[/_ ]|[ _]per[ _]|(?<=mm)p?)(?:hr?|hour|day|min)(?:-1)?)?|"
    r"met(?:re|er)s|(?<=rain_)m|(?<=rainfall_)m|(?<=precip_)m|(?<=precipitation_)m)$"
)
_UNITS_IN_NOTE = re.compile(r"\b(0\.1 ?mm|mm|inches)\b")
_PER = re.compile(r"(mm|cm|in|inch|inches)(?:[/_ ]|[ _]per[ _]|p?)(hr?|hour|day|min)(?:-1)?")
_ALSO_A_WORD = re.compile(r"in|inch|inches|met(re|er)s")


def units_in(heading: str, given: str | None = None, legend: str = "") -> Units:
    """Millimetres, unless something says otherwise.

    >>> print(units_in("precip_mmh"), units_in("Rain (1/10 mm)"), units_in("Ford"))
    mm/h 0.1 mm mm
    """
    match = _UNITS.search(apart(plain(heading)).lower()) or _UNITS_IN_NOTE.search(legend)
    stated = _parsed(match[match.lastindex or 0]) if match else None
    return parse_units(given or "") or stated or Units(1.0)


def units_of_column(table: Table, column: int) -> Units:
    heading = plain(table.headings[column])
    match = _UNITS.search(apart(heading).lower())
    if match and match[2] and _ALSO_A_WORD.fullmatch(match[2]):
        return _guessed(table, heading, match[2])
    return units_in(heading, legend=table.legend(column))


def units_of_rows(table: Table, column: int) -> dict[str, Units]:
    """What each text in a column of units means."""
    texts = [text for text in dict.fromkeys(table.cells("unit")) if text]
    found = {text: units for text in texts if (units := _parsed(plain(text).lower()))}
    # Beside a column that says rain, a unit may be the instrument.
    is_instrument = not found and is_rain(table.headings[column])
    if (others := [text for text in texts if text not in found]) and not is_instrument:
        raise RadarfloodError(
            f"{table.sheet.name} has rows in {short_list(others)}, which are not units of rain. "
            "Keep only the rows of rain, or give `units` if all of them are."
        )
    return found


def _parsed(text: str) -> Units | None:
    text = re.sub(r"tenths[ _](of[ _])?(an?[ _])?|1/10 ?(?=[a-z])", "0.1 ", text)
    text = re.sub(r"hundredths (of )?(an? )?|1/100 ?(?=[a-z])", "0.01 ", text.removeprefix("in 0"))
    return parse_units(_PER.sub(r"\1/\2", text).replace("_per_", "/").replace("_", "/"))


def _guessed(table: Table, heading: str, word: str) -> Units:
    """A last word that may be units, or part of a name such as Dam In."""
    stem = heading[: -len(word)]
    says_rain = is_rain(stem)
    has_twin = word == "in" and f"{words(stem)} out" in map(words, table.headings)
    is_name = not says_rain and word != "inches" and heading[-len(word) :].istitle()
    if word != "in" and says_rain:
        return _parsed(word) or Units(1.0)
    taken, other = ("in" if word.startswith("in") else "m"), "mm"
    if has_twin or is_name:
        taken, other = other, taken
    warn(
        "{file}: the last word of {heading} may or may not be its units, and they are taken as "
        "{taken}. Give `units={taken}` to confirm that, or `units={other}` if not.",
        file=table.sheet.name,
        heading=heading,
        taken=taken,
        other=other,
    )
    return _parsed(taken) or Units(1.0)
