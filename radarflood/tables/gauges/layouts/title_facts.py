"""Apply what a title states of the rain's times, and name what it leaves in doubt."""

import re
from dataclasses import replace

from radarflood.core.messages import warn
from radarflood.reading.description import Statement
from radarflood.tables.gauges.layouts.table import GaugeTable
from radarflood.tables.gauges.merging.moving_sums import has_moving_sums
from radarflood.tables.gauges.parsing.dates import DAY_S
from radarflood.tables.gauges.parsing.headings import is_rain, parse_heading
from radarflood.tables.gauges.record import Reading, Record, RowTimes

_COUNTED_DURATION = re.compile(r"[\d二三] ?-?([ヶケヵカか]?日|時間|分|h|min|d)", re.I)


def apply_title_period(record: Record, table: GaugeTable, reading: Reading) -> Record:
    """Take the period of a value from a title like 3時間雨量, if the values are such sums.

    A title may also name the length of a storm or of a report, so it never decides alone.
    """
    text, spacing_s = table.title.period, record.times.spacing_s
    period_s = round(3600 * (parse_heading(text).duration_h or 0))
    if record.period or record.duration_h or not (period_s and spacing_s) or period_s == spacing_s:
        return record
    period, heading = Statement(period_s, "title", text), replace(record.heading, text=text)
    if has_moving_sums(titled := replace(record, period=period, heading=heading)):
        return titled
    if _COUNTED_DURATION.search(text) and not reading.options.step and record.values.any():
        reading.description.record("unused", text, "title")
        warn(
            "{file}: the title says {title}, but each value is taken as the rain since the row "
            "before. Give `step` to confirm that.",
            file=table.sheet.name,
            title=text,
        )
    return record


def warn_of_doubtful_title(
    table: GaugeTable, columns: list[int], times: RowTimes, reading: Reading
) -> None:
    """Name any text that might change the quantity or the times, unless something settles it."""
    title, options, file = table.title, reading.options, table.sheet.name
    is_chosen = options.column or "element" in table.roles
    if title.other_quantity and not (is_chosen or any(map(is_rain, table.headings[columns]))):
        warn(
            "{file}: the title names {quantity}, but the values are read as rain. Choose the "
            "columns with `column` to confirm that.",
            file=file,
            quantity=title.other_quantity,
        )
    if times.is_annual:
        return
    day_start = title.doubtful_day_start or reading.file.doubtful_day_start
    is_by_day = table.across == "hours" or (times.spacing_s or DAY_S) >= DAY_S
    if day_start and is_by_day and not (options.day_start or times.day_starts):
        warn(
            "{file}: this text is not applied, since it may not hold for all days: {text}. Give "
            "`day_start`, like 00:00 or 09:00.",
            file=file,
            text=day_start,
        )
    has_zone = times.offsets_s is not None or any(z.origin != "default" for z in times.zones)
    if title.doubtful_zone and not (options.timezone or has_zone):
        warn(
            "{file}: this text is not applied, since it may not give the zone of the rows: {text}. "
            "Give `timezone`.",
            file=file,
            text=title.doubtful_zone,
        )
