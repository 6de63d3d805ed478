"""Options for reading gauge tables."""

from typing import Literal

from radarflood.options.base import (
    Names,
    Numbers,
    String,
    Words,
    option,
)
from radarflood.options.inputs import PeriodOptions, ValueOptions

NumberedColumns = Literal["gauges", "hours", "days", "months", "minutes"]


class GaugeReadingOptions(ValueOptions, PeriodOptions):
    panel = "Reading the gauges"

    stations: String | None = option(
        None,
        "Table or GIS file of the gauges' positions.",
        "FILE",
        is_path=True,
        label="Locations of the gauges",
        is_basic=True,
    )
    select: Words | None = option(None, "Keep only these gauges.", "ID,ID", label="Gauges used")
    gauge_names: Names | None = option(
        None, "Names for the gauges, in reports.", "ID=NAME,...", label="Names of the gauges"
    )
    column: Words | None = option(
        None,
        "Headings of the columns of rain.",
        "NAME,NAME",
        unset="recognised by heading",
        label="Columns of rain",
    )
    sheet: Words | None = option(
        None,
        "The sheets of a workbook to read.",
        "NAME,NAME",
        unset="all that hold rain",
        label="Sheets read",
    )
    numbered_columns: NumberedColumns | None = option(
        None,
        "What columns headed by numbers are. In annual maxima, the unit of their durations.",
        unset="as the table shows",
        label="Meaning of numbered columns",
    )
    day_start: String | None = option(
        None,
        "The time at which a row's day starts, like 09:00.",
        "TIME",
        unset="as the table shows",
        label="Start of the day",
    )
    totals: Literal["step", "running"] | None = option(
        None,
        "Whether a value is the rain of its step, or a running total.",
        unset="step",
        label="Meaning of a value",
    )
    unlisted: Literal["missing", "dry"] | None = option(
        None,
        "How to treat the times that have no row.",
        unset="missing",
        label="Times without a row",
    )
    date_order: Literal["dmy", "mdy", "ymd"] | None = option(
        None, "How to read dates like 03/04/2018.", label="Order within a date"
    )
    encoding: str | None = option(
        None, "Encoding, if not UTF-8, UTF-16 or cp932.", label="Encoding"
    )
    quality: Numbers = option(
        (8, 5), "JMA's quality codes to keep.", label="JMA's quality codes kept"
    )


GAUGE_READING = GaugeReadingOptions.model_construct()
