"""List the gauge files, choose the sheets of each workbook, and give each sheet to its reader."""

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from radarflood.core.messages import Text, error_text, short_list, warn
from radarflood.core.paths import expand_pattern
from radarflood.errors import RadarfloodError
from radarflood.reading.description import Description
from radarflood.tables.gauges.layouts.axes import find_axes
from radarflood.tables.gauges.layouts.header import find_tables
from radarflood.tables.gauges.layouts.jma import read_jma
from radarflood.tables.gauges.layouts.mlit import read_flagged_rows
from radarflood.tables.gauges.layouts.ordinary import read_ordinary
from radarflood.tables.gauges.layouts.results import (
    read_basin_rain,
    read_corrected,
    strip_synthetic_label,
)
from radarflood.tables.gauges.parsing.dates import is_date
from radarflood.tables.gauges.parsing.titles import Title, parse_name, parse_title
from radarflood.tables.gauges.record import NoRainError, Reading, Record, to_rough_numbers
from radarflood.tables.sheets import Sheet, normalize_name, read_sheets

_TABLE_NAME = re.compile(r"[^.~].*\.(csv|tsv|txt|dat|xlsx|xlsm)(\.gz)?", re.IGNORECASE)
_OTHER_WORKBOOKS = (".xls", ".xlsb", ".ods")
_MAX_NUMBERS_IN_NOTES = 27  # Fewer than the days of a month.
_LOCATION = re.compile(r"緯度|\blat(itude)?\b", re.I)
_NUMBERED_GAUGE = re.compile(
    r"(?<![^\W_])(station|stn?|site|gau?ge|観測所|地点|局)[ _#-]*"
    r"(?P<number>\d{4})(?![\d年]|[-_.]\d)",
    re.I,
)


def list_files(files: str | Path | Iterable[str | Path], description: Description) -> list[Path]:
    """Expand folders and patterns. A folder's other files are noted as not used."""
    found: set[Path] = set()
    names = [files] if isinstance(files, str | Path) else list(files)
    if not names:
        raise RadarfloodError("The list of files is empty. Give CSV or xlsx files.")
    for name in names:
        paths, others = [], []
        for match in map(Path, expand_pattern(str(name))):  # Windows' shells leave patterns to us.
            for path in sorted(match.rglob("*")) if match.is_dir() else [match]:
                if path == match or (path.is_file() and _TABLE_NAME.fullmatch(path.name)):
                    paths.append(path)
                elif path.is_file() and not path.name.startswith((".", "~")):
                    others.append(path.name)
        if not paths:
            raise RadarfloodError(
                "{name} does not exist, or holds no tables. Give CSV or xlsx files.", name=name
            )
        for other in others:
            description.record("unused", other, "name")
        if workbooks := [other for other in others if other.lower().endswith(_OTHER_WORKBOOKS)]:
            warn(
                "These workbooks cannot be read, and are left out: {files}. Save them as xlsx.",
                files=short_list(workbooks),
            )
        found.update(path.resolve() for path in paths)
    return sorted(found)


def read_files(paths: list[Path], reading: Reading) -> list[Record]:
    """Read the records of every file, from the sheets that are chosen or that hold rain."""
    wanted = {normalize_name(name): name for name in reading.options.sheet or ()}
    records, titles = [], []
    for path in paths:
        sheets = list(map(strip_synthetic_label, read_sheets(path, reading.options.encoding)))
        titles += [sheet.title for sheet in sheets if sheet.title is not None]
        records += _read_file(path, sheets, set(wanted), reading)
    if absent := [name for key, name in wanted.items() if key not in map(normalize_name, titles)]:
        choices = short_list(dict.fromkeys(titles), 30)
        fix = (
            Text("Give `sheet` from {choices}.", choices=choices)
            if titles
            else Text("Leave `sheet` out for text files.")
        )
        raise RadarfloodError(
            "There is no sheet {absent} with any cells. {fix}", absent=short_list(absent), fix=fix
        )
    return records


def _read_file(path: Path, sheets: list[Sheet], wanted: set[str], reading: Reading) -> list[Record]:
    is_chosen = bool(wanted) and sheets[0].title is not None
    notes = [sheet for sheet in sheets if len(sheets) > 1 and _holds_notes(sheet)]
    if is_chosen:
        tables = [sheet for sheet in sheets if normalize_name(sheet.title or "") in wanted]
    else:
        tables = [sheet for sheet in sheets if sheet not in notes] or sheets[:1]
    reading = replace(reading, file=_describe_file(path, sheets, notes))
    records, read, errors = [], [], []
    for sheet in tables:
        own = replace(reading, description=Description())
        try:
            records += _read_sheet(sheet, own)
        except RadarfloodError as error:
            if len(sheets) == 1 or is_chosen:
                raise
            if not isinstance(error, NoRainError) and _count_numbers(sheet):
                raise RadarfloodError(
                    "{error} `sheet` chooses the sheets to read.", error=error_text(error)
                ) from None
            errors.append(error)
        else:
            reading.description.update(own.description)
            _warn_of_number_as_year(path, sheet, own.description)
            read.append(sheet)
    if errors and not read:
        raise errors[0]
    read += _list_applied_notes(notes, records, reading)
    source = ("option", "`sheet`") if is_chosen else ("values",)
    for sheet in sheets if sheets[0].title is not None else ():
        key = "sheets" if sheet in read else "unused"
        reading.description.record(
            key, sheet.title if sheet in read else f"[{sheet.title}]", *source
        )
    if not is_chosen and (unread := [sheet.name for sheet in sheets if sheet not in read]):
        warn("Passed over: {files}.", files=short_list(unread))
    return records


def _list_applied_notes(notes: list[Sheet], records: list[Record], reading: Reading) -> list[Sheet]:
    """List the sheets of notes that gave the records their units or the start of their days."""
    statements = [statement for _, statement in reading.description.statements]
    statements += [statement for record in records for statement in record.times.day_starts]
    sources = " ".join(each.detail for each in statements if each.origin == "title")
    return [sheet for sheet in notes if f"[{sheet.title}]" in sources]


def _warn_of_number_as_year(path: Path, sheet: Sheet, description: Description) -> None:
    """Warn if the table's year comes from a name like station_1985."""
    names = {"name": path.stem, "sheet": sheet.title or ""}
    for key, statement in description.statements:
        numbered = key == "year" and _NUMBERED_GAUGE.search(names.get(statement.origin, ""))
        if numbered and numbered["number"] == statement.value:
            warn(
                "{file}: {year} is taken as the year, but may be the gauge's number. Write the "
                "year above the table.",
                file=sheet.name,
                year=statement.value,
            )


def _read_sheet(sheet: Sheet, reading: Reading) -> list[Record]:
    return (
        read_basin_rain(sheet, reading)
        or read_corrected(sheet, reading)
        or read_jma(sheet, reading)
        or read_flagged_rows(sheet, reading)
        or read_ordinary(sheet, reading)
    )


def _count_numbers(sheet: Sheet) -> int:
    return int(np.count_nonzero(~np.isnan(to_rough_numbers(sheet.cells))))


def _holds_notes(sheet: Sheet) -> bool:
    """Test whether a sheet holds only remarks, or a list of the gauges' locations."""
    cells = sheet.cells
    if min(cells.shape) == 1:
        return True
    has_locations = any(map(_LOCATION.search, cells[:10].ravel()))
    if _count_numbers(sheet) > _MAX_NUMBERS_IN_NOTES and not has_locations:
        return False
    has_times = sum(map(is_date, cells[:100].ravel())) > 2 or any(
        len(axis.columns) > 3 for row in cells[:20] for axis in find_axes(row, None)
    )
    return not has_times and not find_tables(sheet)


def _describe_file(path: Path, sheets: list[Sheet], notes: list[Sheet]) -> Title:
    """Join what the file's name says of the period with what its notes say of the values."""
    named = parse_name(Path(path.name.removesuffix(".gz")).stem)
    has_period = named.year or named.month
    name = named.name if has_period and not named.name.isdecimal() else path.stem
    noted = parse_title(row for sheet in notes for row in sheet.cells[:100].tolist())
    year = named.year
    months = [int(month) for sheet in sheets if (month := parse_name(sheet.title or "").month)]
    if year.isdecimal() and any(later < earlier for earlier, later in pairwise(months)):
        # Sheets from 4月 to 3月 are a fiscal year.
        year = f"{year}年度" if months[0] >= 4 > months[-1] else year
    titles = {sheet.title: parse_title(sheet.cells[:100].tolist()) for sheet in notes}
    stating = [f"[{key}]" for key, own in titles.items() if own.unit or own.day_start_s is not None]
    return replace(
        named,
        year=year,
        name=name,
        unit=noted.unit,
        doubtful_unit=noted.doubtful_unit,
        day_start_s=noted.day_start_s,
        doubtful_day_start=noted.doubtful_day_start,
        notes_sheet=", ".join(stating),
    )
