"""What every reader takes and returns: the options, and a record of one gauge from one table."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from radarflood.core.messages import Text, short_text_list
from radarflood.core.times import parse_duration, parse_timezone
from radarflood.core.units import Units, parse_units
from radarflood.errors import RadarfloodError
from radarflood.options.gauge_files import GaugeReadingOptions
from radarflood.reading.description import Description, Statement
from radarflood.tables.gauges.parsing.clocks import parse_clock
from radarflood.tables.gauges.parsing.dates import DAY_S
from radarflood.tables.gauges.parsing.headings import Heading
from radarflood.tables.gauges.parsing.titles import Title
from radarflood.tables.sheets import MISSING_TEXTS, Sheet, normalize, to_number

QUALITIES = {  # JMA's quality codes (品質情報), which the other readers use too.
    8: Text("normal"),
    5: Text("nearly complete"),  # 準正常値
    4: Text("based on too few data"),  # 資料不足値
    2: Text("doubtful"),
    1: Text("missing"),
    0: Text("not observed"),
}
KEPT = -1  # In ``Record.rejected``, a value that is not rejected.
ONE_GAUGE = "rain"  # The name of a gauge that its table does not name.
_SYMBOL_QUALITIES = {")": 5, "]": 4, "#": 2}
_DRY = {"--", "t", "tr", "trace"}
_MISSING = MISSING_TEXTS | {"///", "×", "x", "閉局", "欠", "$", "・", "...", "*", "**", "***"}


class NoRainError(RadarfloodError):
    """A sheet holds another quantity. Other sheets of its workbook may still hold rain."""


class ReaderOptions(GaugeReadingOptions):
    """The options for reading gauges, with checks of the time zone, units and quality codes."""

    @classmethod
    def from_arguments(cls, arguments: Mapping[str, Any]) -> Self:
        options = super().from_arguments(arguments)
        parse_timezone(options.timezone or "UTC")
        if options.units is not None and options.parsed_units is None:
            raise RadarfloodError(
                "{units!r} are not units of rain. Give `units` like mm or in.", units=options.units
            )
        if options.day_start is not None and options.day_start_s is None:
            raise RadarfloodError(
                "{day_start!r} is not a time of day. Give `day_start` like 09:00.",
                day_start=options.day_start,
            )
        if not set(options.quality) <= {8, 5, 4, 2}:
            raise RadarfloodError("`quality` lists JMA's codes to keep. Give some of 8,5,4,2.")
        return options

    @property
    def step_s(self) -> int | None:
        return None if self.step is None else max(round(3600 * parse_duration(self.step)), 1)

    @property
    def day_start_s(self) -> int | None:
        clock = parse_clock(normalize(self.day_start)) if self.day_start else None
        return clock[0] % DAY_S if clock and 0 <= clock[0] <= DAY_S and np.isnan(clock[1]) else None

    @property
    def parsed_units(self) -> Units | None:
        return parse_units(self.units or "")


@dataclass(frozen=True)
class Reading:
    """The user's options, and the description that the readers fill."""

    options: ReaderOptions
    description: Description = field(default_factory=Description)
    file: Title = field(default_factory=Title)  # From the file's name and its sheets of notes.
    # The headings of columns that another reader takes, such as that of a record's discharge.
    other_columns: frozenset[str] = frozenset()
    may_hold_only_floods: bool = False  # Then the mean of the rain says nothing of its units.


@dataclass(frozen=True, eq=False)
class RowTimes:
    """The times of a table's rows, as written, and what the table says about them."""

    seconds: NDArray[np.int64]  # Clock time in seconds since 1970; for annual maxima, the year.
    is_annual: bool = False
    offsets_s: NDArray[np.int64] | None = None  # From UTC, where the table states them.
    # A statement whose origin is "default" is the layout's habit, which the table does not confirm.
    stamps: tuple[Statement[str], ...] = ()
    zones: tuple[Statement[str], ...] = ()
    day_starts: tuple[Statement[int], ...] = ()  # Of daily values.

    @property
    def instants(self) -> NDArray[np.int64]:
        """Seconds since 1970: in UTC if the table states offsets, otherwise in clock time."""
        return self.seconds if self.offsets_s is None else self.seconds - self.offsets_s

    @cached_property
    def spacing_s(self) -> int | None:
        """The shortest interval between two different times."""
        intervals = np.diff(np.sort(self.seconds))
        return int(intervals[intervals > 0].min()) if intervals.any() else None

    def select(self, positions: NDArray) -> "RowTimes":
        offsets = None if self.offsets_s is None else self.offsets_s[positions]
        return replace(self, seconds=self.seconds[positions], offsets_s=offsets)


@dataclass
class Record:
    """One gauge's values in ``units``, each with its time and its row in a column of ``sheet``."""

    station: str
    sheet: Sheet
    rows: NDArray[np.int64]
    column: int
    times: RowTimes
    values: NDArray[np.float64]
    rejected: NDArray[np.int8]  # The quality code of each rejected value, otherwise ``KEPT``.
    units: Units = field(default_factory=lambda: Units(1.0))
    duration_h: float | None = None  # Set if the values are maxima.
    days: NDArray[np.int64] | None = None  # For reported maxima, each period's length in days.
    by_calendar_day: bool = False  # Whether maxima of whole days are those of fixed days.
    is_known_mm: bool = False  # Whether the layout guarantees depths in mm, as JMA's does.
    heading: Heading = field(default_factory=lambda: Heading(""))  # In an ordinary table.
    period: Statement[int] | None = None  # The seconds that a value covers, if the table says.
    is_period_certain: bool = True  # False where it may be part of a name, as in 朝日雨量.
    lacks_time_base: bool = False  # Whether the heading names a rate, but not per what time.
    sliding: NDArray[np.float64] | None = None  # The largest moving sum that ends in each step.
    other_names: tuple[str, ...] = ()  # See ``names.separate_gauges``.

    def select(self, positions: NDArray) -> "Record":
        times, values = self.times.select(positions), self.values[positions]
        rows, rejected = self.rows[positions], self.rejected[positions]
        return replace(self, rows=rows, times=times, values=values, rejected=rejected)

    def where(self, position: int | np.integer) -> Text:
        return self.sheet.where(self.rows[position], self.column)

    def describe_values(self, chosen: NDArray) -> Text:
        """List the chosen values with their lines, for a message."""
        positions = np.arange(len(self.rows))[chosen]
        shown = [
            Text("{value:g} ({place})", value=self.values[at], place=self.where(at))
            for at in positions[:3]
        ]
        return short_text_list(shown, 3, count=len(positions))


class Placed(NamedTuple):
    """A record, and the place of each of its rows on an axis."""

    record: Record
    positions: NDArray[np.int64]


def describe_lines(parts: list[Placed], is_chosen: NDArray[np.bool_]) -> Text:
    """List the lines of the rows that lie at the chosen positions, for a message."""
    lines = [record.sheet.describe_lines(record.rows[is_chosen[at]]) for record, at in parts]
    return short_text_list(chain.from_iterable(lines), 3)


def read_values(
    sheet: Sheet,
    rows: NDArray,
    column: int,
    heading: str,
    decimal: str,
    options: ReaderOptions,
    quality: NDArray | None = None,
    *,
    dry: float = 0.0,
) -> tuple[NDArray[np.float64], NDArray[np.int8]]:
    """Parse numbers and JMA's symbols. Also return the codes for ``Record.rejected``.

    ``dry`` is the value of the symbols for no rain.
    """
    cells = sheet.cells[rows, column]
    codes, texts = pd.factorize(cells if quality is None else np.where(quality > 1, cells, ""))
    numbers, by_symbol = np.empty(len(texts)), np.empty(len(texts), dtype=int)
    for index, written in enumerate(texts):
        text = normalize(written).lower().lstrip("'")
        by_symbol[index] = _SYMBOL_QUALITIES.get(text[-1:], 8)
        text = text.rstrip(" )]#").removesuffix("mm").strip()
        number = dry if text in _DRY else np.nan if text in _MISSING else to_number(text, decimal)
        if number is None:
            raise RadarfloodError(
                "{place}: {written!r} under {heading} is not a number. Correct it, leave the cell "
                "empty if the value is missing, or choose another `column`.",
                place=sheet.where(rows[np.argmax(codes == index)], column),
                written=written,
                heading=heading,
            )
        numbers[index] = np.nan if number in (options.missing or ()) else number
    values = numbers[codes]
    quality = by_symbol[codes] if quality is None else np.minimum(by_symbol[codes], quality)
    quality = np.where(np.isnan(values) & (quality > 4), 1, quality)
    is_kept = np.isin(quality, options.quality)
    return np.where(is_kept, values, np.nan), np.where(is_kept, KEPT, quality).astype(np.int8)


def to_rough_numbers(cells: NDArray[np.object_]) -> NDArray[np.float64]:
    """Parse cells with either decimal mark, to judge a layout by. Other text becomes NaN."""
    codes, texts = pd.factorize(cells.ravel())
    numbers = [to_number(normalize(text).replace(",", ".")) for text in texts]
    return np.array(numbers, dtype=float)[codes].reshape(cells.shape)
