"""Settle the units of a column from its heading, its notes, a column of units and the title."""

import re

from radarflood.core.messages import StoredText, short_list, warn
from radarflood.core.times import format_duration
from radarflood.core.units import Units
from radarflood.errors import RadarfloodError
from radarflood.reading.description import Statement
from radarflood.tables.gauges.layouts.conventions import find_ghcn_units
from radarflood.tables.gauges.layouts.table import GaugeTable
from radarflood.tables.gauges.parsing.headings import Heading, is_rain, parse_heading
from radarflood.tables.gauges.parsing.vocabulary import parse_units_text, to_words
from radarflood.tables.gauges.record import Reading, to_rough_numbers
from radarflood.tables.sheets import Sheet

MM = Units(1.0)
_SMALLEST_CODE = 99  # A decimal in a code for missing, like 999.9, says nothing of the units.
_UNITS_IN_NOTE = re.compile(r"\b(0\.1 ?mm|mm|inches)\b")
_COUNTS = re.compile(r"\b(tips?|counts?|pulses?|clicks?)\b|転倒|パルス|回", re.I)
_SCALE = re.compile(r"^(x ?)?([\d./]+ ?|(tenths|hundredths) (of )?(an? )?)", re.I)
# Brackets that tell gauges apart: an office or place like (国), or a code like (47662).
_NAME_OR_CODE = re.compile(r".(?!.*[倍寸尺厘分粍糎位])[ぁ-鿿]+\d*.|.(?!10+\D)[A-Z]*\d{3,}.")
_CAPITALISED = re.compile(r".[A-Z][A-Za-z .]*\d*.")


def settle_units(table: GaugeTable, column: int, reading: Reading) -> dict[str, Units]:
    """Return a column's units for each text in the table's column of units, and for a blank."""
    heading, given = parse_heading(table.headings[column]), reading.options.parsed_units
    note = _UNITS_IN_NOTE.search(table.explanation(column))
    stated = []
    if units := heading.units or (parse_units_text(note[1]) if note else None):
        stated.append(Statement(units, "heading", heading.text))
    elif heading.doubtful_unit and not given:
        stated.append(Statement(_guess_units(table, heading), "heading", heading.text))
    by_row = _read_unit_column(table, heading, given)
    if not by_row:
        stated += _find_title_units(table, column, stated, reading)
    if not (stated or given or by_row):
        _report_unknown(table, heading)
        stated += filter(None, [find_ghcn_units(table, column)])
    for part in _list_possible_units(heading):
        reading.description.record("unused", part, "heading", heading.text)

    def settle(own: Statement[Units] | None) -> Units:
        file, statements = table.sheet.name, [own, *stated]
        return reading.description.settle("units", file, statements, given=given, default=MM) or MM

    settled = {text: settle(statement) for text, statement in by_row.items()}
    texts = set(table.cells("unit")) if "unit" in table.roles else {""}
    if len(by_row) == 1:  # Blank cells take the only units that the table states.
        return dict.fromkeys(texts, next(iter(settled.values())))
    return {text: settled.get(text) or settle(None) for text in texts}


def settle_known_units(sheet: Sheet, reading: Reading, stated: Units = MM) -> Units:
    """Return the units of a format that fixes them, unless the user gives others."""
    statements, given = [Statement(stated, "format")], reading.options.parsed_units
    return reading.description.settle("units", sheet.name, statements, given=given) or stated


def _read_unit_column(
    table: GaugeTable, heading: Heading, given: Units | None
) -> dict[str, Statement[Units]]:
    if "unit" not in table.roles:
        return {}
    texts = [text for text in dict.fromkeys(table.cells("unit")) if text]
    source = table.headings[table.roles["unit"]]
    found = {
        t: Statement(units, "heading", source) for t in texts if (units := parse_units_text(t))
    }
    # Beside a column that is headed as rain, "unit" may mean the instrument.
    is_instrument = not found and heading.quantity == "rain"
    if (others := [text for text in texts if text not in found]) and not (is_instrument or given):
        raise RadarfloodError(
            "{file} has rows in {others}, which are not units of rain. Keep only the rows of "
            "rain, or give `units` if all of them are.",
            file=table.sheet.name,
            others=short_list(others),
        )
    return found


def _find_title_units(
    table: GaugeTable, column: int, stated: list[Statement[Units]], reading: Reading
) -> list[Statement[Units]]:
    """Return the units that the title, or else a sheet of notes, states for this column."""
    title = table.title if table.title.unit else reading.file
    text, is_only_source = title.unit, not (stated or reading.options.units)
    if not text or " or " in text:
        doubtful = table.title.doubtful_unit or reading.file.doubtful_unit
        if text and is_only_source:
            raise RadarfloodError(
                "The text above {file} states {units}. Give `units` to say which are those of "
                "the rain.",
                file=table.sheet.name,
                units=StoredText({"en": text, "ja": text.replace(" or ", "、")}),
            )
        if doubtful and is_only_source and _parse_for_values(doubtful, table, column) != MM:
            _warn_of_unknown(table, [doubtful])
        return []
    units = _parse_for_values(text, table, column)
    if units is None or (stated and stated[0].value.mm == units.mm):
        return []  # A title speaks of all columns, so the heading knows better if it is a rate.
    heading = parse_heading(table.headings[column])
    if heading.duration_h and not heading.is_rate and "year" not in table.roles:
        units = Units(units.mm)
    if is_only_source and units.mm != 1:
        option = f"{units.mm:g}mm" + (
            f"/{format_duration(units.per_hours)}" if units.per_hours else ""
        )
        warn(
            "{file}: the units are taken as {units}, which only a title or note states. Give "
            "`units={units}` to confirm that, or `units=mm` if not.",
            file=table.sheet.name,
            units=option,
        )
    return [Statement(units, "title", title.notes_sheet)]


def _parse_for_values(text: str, table: GaugeTable, column: int) -> Units | None:
    """Parse a title's units. Over values with decimals, 0.1mm is only their resolution."""
    if unscaled := _SCALE.match(text) and parse_units_text(_SCALE.sub("", text)):
        numbers = to_rough_numbers(table.sheet.cells[table.rows, column])
        depths = numbers[(numbers > 0) & (numbers < _SMALLEST_CODE)]
        if (abs(depths - depths.round()) > 1e-6).any():
            return unscaled
    return parse_units_text(text)


def _list_possible_units(heading: Heading) -> list[str]:
    """List the unknown parts of a heading, without the brackets that belong to a gauge's name."""
    return [
        part
        for part in heading.unknown
        if _COUNTS.search(part)
        or not (_NAME_OR_CODE.fullmatch(part) or (heading.name and _CAPITALISED.fullmatch(part)))
    ]


def _report_unknown(table: GaugeTable, heading: Heading) -> None:
    if any(map(_COUNTS.search, heading.unknown)):
        raise RadarfloodError(
            "In {file}, {heading} counts the tips of a bucket, and does not say how much rain one "
            "is. Give that as `units`, like 0.5mm.",
            file=table.sheet.name,
            heading=heading.text,
        )
    if _list_possible_units(heading):
        # One warning serves all columns, since each may have a bracket.
        values = (text for n, text in enumerate(table.headings) if n not in table.roles.values())
        parsed = (each for each in map(parse_heading, values) if each.quantity == heading.quantity)
        _warn_of_unknown(
            table,
            [part for each in parsed if not each.units for part in _list_possible_units(each)],
        )


def _warn_of_unknown(table: GaugeTable, parts: list[str]) -> None:
    warn(
        "{file}: {parts} above the values is not understood, and they are taken as mm. Give "
        "`units=mm` to confirm that, or their real `units`.",
        file=table.sheet.name,
        parts=short_list(dict.fromkeys(parts)),
    )


def _guess_units(table: GaugeTable, heading: Heading) -> Units:
    """Guess, and warn, whether a heading's last word is units or part of a name like Dam In."""
    word = heading.doubtful_unit.lower()
    stem = " ".join(heading.text.rsplit(heading.doubtful_unit, 1))
    says_rain = is_rain(stem) or not stem.strip()
    has_out_column = word == "in" and f"{to_words(stem)} out" in map(to_words, table.headings)
    is_name = not says_rain and word != "inches" and heading.doubtful_unit.istitle()
    if word != "in" and says_rain:
        return parse_units_text(word) or MM
    taken, other = ("in" if word.startswith("in") else "m"), "mm"
    if has_out_column or is_name:
        taken, other = other, taken
    warn(
        "{file}: the last word of {heading} may or may not be its units, and they are taken as "
        "{taken}. Give `units={taken}` to confirm that, or `units={other}` if not.",
        file=table.sheet.name,
        heading=heading.text,
        taken=taken,
        other=other,
    )
    return parse_units_text(taken) or MM
