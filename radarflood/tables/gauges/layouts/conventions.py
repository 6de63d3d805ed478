"""Apply the conventions of NOAA, KNMI, Australia's BoM and the UK's MIDAS to an ordinary table."""

import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from radarflood.core.messages import Text, warn
from radarflood.core.units import Units
from radarflood.reading.description import Statement
from radarflood.tables.gauges.layouts.table import GaugeTable
from radarflood.tables.gauges.parsing.dates import DAY_S, parse_cells
from radarflood.tables.gauges.parsing.vocabulary import to_words
from radarflood.tables.gauges.record import ReaderOptions, Record
from radarflood.tables.sheets import to_number

_GHCN_STATION = re.compile(r"(GHCND:)?[A-Z]{2}[0-9A-Z]{9}")
_GHCN_ELEMENTS = {"TMAX", "TMIN", "SNWD", "PRCP_ATTRIBUTES"}
_TRACE = re.compile(r"-1 (for|voor) ?<")
_MAX_STEPS = 1.1  # A count up to this is one step: a day has 25 hours when summer time ends.


def apply_conventions(record: Record, table: GaugeTable, options: ReaderOptions) -> Record:
    """Apply trace codes, totals of several steps and GHCN-Daily's checks to a record."""
    if _TRACE.search(table.explanation(record.column)):
        record = replace(record, values=np.where(record.values == -1, 0, record.values))
    if "period" in table.roles and not record.times.is_annual:
        record = _apply_counts(record, table, options)
    if table.headings[record.column].upper() == "PRCP" and 2 not in options.quality:
        record = _reject_failed_ghcn(record, table)
    return record


def find_ghcn_units(table: GaugeTable, column: int) -> Statement[Units] | None:
    """Return 0.1 mm for GHCN-Daily's whole numbers. Warn if the table only may be GHCN-Daily's."""
    if table.headings[column].upper() != "PRCP":
        return None
    if any(re.search("[.,]", text) for text in set(table.sheet.cells[table.rows, column])):
        return None
    first_row = table.sheet.cells[table.rows[0]]
    if any(_GHCN_STATION.fullmatch(cell) and cell[-5:].isdigit() for cell in first_row):
        warn(
            "{file} has GHCN-Daily's whole numbers, so its units are taken as 0.1 mm. Give "
            "`units=0.1mm` to confirm that, or `units=mm` if not.",
            file=table.sheet.name,
        )
        return Statement(Units(0.1), "format", "GHCN-Daily")
    if _GHCN_ELEMENTS & set(table.headings):
        warn(
            "{file} has GHCN-Daily's headings, under which whole numbers are 0.1 mm. Give "
            "`units=0.1mm` if so, or `units=mm` if not.",
            file=table.sheet.name,
        )
    return None


def _apply_counts(record: Record, table: GaugeTable, options: ReaderOptions) -> Record:
    """Apply a column that counts the days or hours that each value covers."""
    column, seconds = table.roles["period"], record.times.seconds
    heading, cells = table.headings[column], record.sheet.cells[record.rows, column]
    words = to_words(heading)
    unit_s = 3600 if re.search(r"\bh|時間", words) else 60 if "min" in words else DAY_S
    counts = parse_cells(
        record.sheet, record.rows, cells, lambda t: to_number(t or "0"), Text("expected|a count")
    )
    periods_s = unit_s * counts
    if not len(counted_s := periods_s[periods_s > 0]):
        return record
    usual_s = _find_commonest(counted_s)
    is_regular = (counted_s == usual_s).mean() >= 0.8
    spacings_s = np.diff(np.unique(seconds))
    spacing_s = _find_commonest(spacings_s) if len(spacings_s) else usual_s
    step_s = min(options.step_s or (usual_s if is_regular else DAY_S), spacing_s, DAY_S)
    is_long = periods_s > _MAX_STEPS * step_s
    if is_long.sum() > len(counted_s) / 2 and _overlap(seconds[is_long], periods_s[is_long]):
        if is_regular:  # Moving sums.
            return replace(record, period=Statement(usual_s, "heading", heading))
        warn(
            "{file}: {heading} is not used, since its periods would overlap. Check that each "
            "value is the rain of one step.",
            file=record.sheet.name,
            heading=heading,
        )
        return record
    masked = _mask_long_totals(record, periods_s, step_s)
    return replace(masked, period=Statement(step_s, "heading", heading))


def _find_commonest(seconds: NDArray) -> int:
    distinct, counts = np.unique(seconds, return_counts=True)
    return int(distinct[counts.argmax()])


def _overlap(ends_s: NDArray, periods_s: NDArray) -> bool:
    """Test whether most periods start before the one before them has ended."""
    ends_s, first = np.unique(ends_s, return_index=True)
    return bool((periods_s[first][1:] > np.diff(ends_s)).sum() > len(ends_s) / 2)


def _mask_long_totals(record: Record, periods_s: NDArray, step_s: int) -> Record:
    """Mask the totals that cover several steps, and those of the steps that have no own value."""
    seconds, values = record.times.seconds, record.values.copy()
    is_long = periods_s > _MAX_STEPS * step_s
    is_single = (periods_s > 0) & ~is_long & ~np.isnan(values)
    values[is_long & np.isin(seconds, seconds[is_single])] = np.nan
    lost = []
    for at in np.flatnonzero(is_long & (record.values > 0)):
        is_covered = (seconds <= seconds[at]) & (seconds > seconds[at] - periods_s[at])
        values[is_covered & ~is_single] = np.nan
        if (is_covered & is_single).sum() * step_s < periods_s[at]:
            lost.append(at)
    if lost:
        warn(
            "{station}: these totals cover several steps, and those steps are treated as missing. "
            "Check whether they held a year's largest rain: {values}.",
            station=record.station,
            values=record.describe_values(
                np.array(sorted(lost, key=lambda at: -record.values[at]))
            ),
        )
    return replace(record, values=values)


def _reject_failed_ghcn(record: Record, table: GaugeTable) -> Record:
    names = [to_words(heading) for heading in table.headings]
    if "q flag" in names:
        failed = table.sheet.cells[record.rows, names.index("q flag")] != ""
    elif "prcp attributes" in names:
        marks = table.sheet.cells[record.rows, names.index("prcp attributes")]
        failed = np.array([bool(re.match("[A-Z]?,[A-Z],", mark)) for mark in marks])
    else:
        return record
    rejected = np.where(failed & ~np.isnan(record.values), 2, record.rejected)  # 2 is doubtful.
    return replace(record, values=np.where(failed, np.nan, record.values), rejected=rejected)
