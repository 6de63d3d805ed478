"""The record that every reader returns: one gauge's values from one table, before merging."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from radarflood.core.messages import Text, short_list
from radarflood.core.times import format_utc_offset, parse_duration, parse_timezone
from radarflood.core.units import Units, parse_units
from radarflood.errors import RadarfloodError
from radarflood.options.gauge_files import GaugeReadingOptions
from radarflood.tables.sheets import MISSING_TEXTS, Sheet, normalize, to_number

QUALITIES = {  # JMA's quality codes (品質情報), which the other readers use too.
    8: Text("normal"),
    5: Text("nearly complete"),  # 準正常値
    4: Text("too few data"),  # 資料不足値
    2: Text("doubtful"),
    1: Text("missing"),
    0: Text("not observed"),
}
_SYMBOL_QUALITIES = {")": 5, "]": 4, "#": 2}
_DRY = {"--", "t", "tr", "trace"}
_MISSING = MISSING_TEXTS | {"///", "×", "x", "閉局", "$"}


class ReaderOptions(GaugeReadingOptions):
    """The options for reading gauges, with checks of the time zone, units and quality codes."""

    @classmethod
    def from_arguments(cls, arguments: Mapping[str, Any]) -> Self:
        options = super().from_arguments(arguments)
        parse_timezone(options.timezone or "UTC")
        if options.units is not None and parse_units(options.units) is None:
            raise RadarfloodError(
                f"{options.units!r} are not units of rain. Give `units` like mm or in."
            )
        if not set(options.quality) <= {8, 5, 4, 2}:
            raise RadarfloodError("`quality` lists JMA's codes to keep. Give some of 8,5,4,2.")
        return options

    @property
    def step_s(self) -> int | None:
        return None if self.step is None else max(round(3600 * parse_duration(self.step)), 1)


@dataclass(frozen=True)
class RowTimes:
    """The times of a table's rows, as written."""

    seconds: NDArray[np.int64]  # Clock time in seconds since 1970; for annual maxima, the year.
    is_annual: bool = False
    marks_end: bool = False  # Whether the table says that a time ends its interval.
    offsets_s: NDArray[np.int64] | None = None  # From UTC, where the table states them.
    zone: str | None = None  # The zone that the layout or the headings imply.

    @property
    def instants(self) -> NDArray[np.int64]:
        """Seconds since 1970: in UTC if the table states offsets, otherwise in clock time."""
        return self.seconds if self.offsets_s is None else self.seconds - self.offsets_s

    @property
    def stated_zone(self) -> str | None:
        """The smallest stated offset, which is standard time, or else the implied zone."""
        return self.zone if self.offsets_s is None else format_utc_offset(int(self.offsets_s.min()))

    def select(self, positions: NDArray) -> "RowTimes":
        offsets = None if self.offsets_s is None else self.offsets_s[positions]
        return replace(self, seconds=self.seconds[positions], offsets_s=offsets)


@dataclass
class Record:
    """One gauge's values in ``units``, each with its time and its row in ``sheet``."""

    station: str
    sheet: Sheet
    rows: NDArray[np.int64]
    times: RowTimes
    values: NDArray[np.float64]
    units: Units = field(default_factory=lambda: Units(1.0))
    duration_h: float | None = None  # Set if the values are maxima.
    rejected: Counter[int] = field(default_factory=Counter)  # Counts by quality code.
    days: NDArray[np.int64] | None = None  # For reported maxima, each period's length in days.
    by_calendar_day: bool = False  # Whether maxima of 24 h are those of fixed days.
    is_known_mm: bool = False  # Whether the layout guarantees depths in mm, as JMA's does.
    heading: str = ""  # The column's heading, in an ordinary table.
    lacks_time_base: bool = False  # Whether the heading names a rate, but not per what time.

    def select(self, positions: NDArray) -> "Record":
        times, values = self.times.select(positions), self.values[positions]
        return replace(self, rows=self.rows[positions], times=times, values=values)

    def describe_values(self, chosen: NDArray) -> str:
        """List the chosen values with their lines, for a message."""
        pairs = zip(self.values[chosen], self.rows[chosen], strict=True)
        return short_list((f"{value:g} ({self.sheet.where(row)})" for value, row in pairs), 3)


def read_values(
    sheet: Sheet,
    rows: NDArray,
    cells: NDArray,
    heading: str,
    decimal: str,
    options: ReaderOptions,
    quality: NDArray | None = None,
) -> tuple[NDArray[np.float64], Counter[int]]:
    """Parse numbers and JMA's symbols. Also count the rejected values by quality code."""
    codes, texts = pd.factorize(cells)
    numbers, by_symbol = np.empty(len(texts)), np.empty(len(texts), dtype=int)
    for index, written in enumerate(texts):
        text = normalize(written).lower().lstrip("'")
        by_symbol[index] = _SYMBOL_QUALITIES.get(text[-1:], 8)
        text = text.rstrip(" )]#").removesuffix("mm").strip()
        number = 0.0 if text in _DRY else np.nan if text in _MISSING else to_number(text, decimal)
        if number is None:
            raise RadarfloodError(
                f"{sheet.where(rows[np.argmax(codes == index)])}: {written!r} under {heading} "
                "is not a depth. Correct it, leave the cell empty if the value is missing, or "
                "choose another `column`."
            )
        numbers[index] = np.nan if number in (options.missing or ()) else number
    values = numbers[codes]
    quality = by_symbol[codes] if quality is None else np.minimum(by_symbol[codes], quality)
    quality = np.where(np.isnan(values) & (quality > 4), 1, quality)
    is_kept = np.isin(quality, options.quality)
    return np.where(is_kept, values, np.nan), Counter(quality[~is_kept].tolist())
