"""One gauge's values from one table, before they are merged."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from radarflood.core.depths import Units, parse_units
from radarflood.core.messages import Text, short_list
from radarflood.core.times import parse_duration, parse_timezone
from radarflood.errors import RadarfloodError
from radarflood.options.gauge_files import GaugeReadingOptions
from radarflood.tables.sheets import ABSENT, Sheet, plain, to_number

QUALITIES = {
    8: Text("normal"),
    5: Text("nearly complete"),
    4: Text("too few data"),
    2: Text("doubtful"),
    1: Text("missing"),
    0: Text("not observed"),
}
_SYMBOLS = {")": 5, "]": 4, "#": 2}
_DRY = {"--", "t", "tr", "trace"}
_ABSENT = ABSENT | {"///", "×", "x", "閉局", "$"}


class ReaderOptions(GaugeReadingOptions):
    """With the checks that need the readers' own knowledge."""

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
class Times:
    """The times of a table's rows, as written."""

    seconds: NDArray[np.int64]  # On the clock since 1970; for annual maxima, the year.
    is_annual: bool = False
    ends: bool = False  # Whether the table says that a time ends its interval.
    offsets_s: NDArray[np.int64] | None = None  # From UTC, where the table states them.
    zone: str | None = None  # What the table suggests otherwise.

    @property
    def instants(self) -> NDArray[np.int64]:
        """Seconds that run evenly, even where the clock changes."""
        return self.seconds if self.offsets_s is None else self.seconds - self.offsets_s

    def at(self, positions: NDArray) -> "Times":
        offsets = None if self.offsets_s is None else self.offsets_s[positions]
        return replace(self, seconds=self.seconds[positions], offsets_s=offsets)


@dataclass
class Record:
    station: str
    sheet: Sheet
    rows: NDArray[np.int64]
    times: Times
    values: NDArray[np.float64]
    units: Units = field(default_factory=lambda: Units(1.0))
    duration_h: float | None = None  # Of maxima.
    set_aside: Counter[int] = field(default_factory=Counter)  # By quality.
    days: NDArray[np.int64] | None = None  # Where each value is the maximum of so many days.
    by_calendar_day: bool = False  # Whether maxima of 24 h are those of fixed days.
    is_known: bool = False  # Whether the layout itself vouches for depths in mm, as JMA's does.
    heading: str = ""  # Of an ordinary table's column.
    is_bare_rate: bool = False  # Whether that says rate, and nothing says per what time.

    def at(self, positions: NDArray) -> "Record":
        """Part of a series."""
        times, values = self.times.at(positions), self.values[positions]
        return replace(self, rows=self.rows[positions], times=times, values=values)

    def listed(self, chosen: NDArray) -> str:
        """Some values with their lines, for a message."""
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
    """Numbers and JMA's symbols as depths, with a count of those of too low a quality."""
    codes, texts = pd.factorize(cells)
    numbers, marks = np.empty(len(texts)), np.empty(len(texts), dtype=int)
    for index, written in enumerate(texts):
        text = plain(written).lower().lstrip("'")
        marks[index] = _SYMBOLS.get(text[-1:], 8)
        text = text.rstrip(" )]#").removesuffix("mm").strip()
        number = 0.0 if text in _DRY else np.nan if text in _ABSENT else to_number(text, decimal)
        if number is None:
            raise RadarfloodError(
                f"{sheet.where(rows[np.argmax(codes == index)])}: {written!r} under {heading} "
                "is not a depth. Correct it, leave the cell empty if the value is missing, or "
                "choose another `column`."
            )
        numbers[index] = np.nan if number in (options.missing or ()) else number
    values = numbers[codes]
    quality = marks[codes] if quality is None else np.minimum(marks[codes], quality)
    quality = np.where(np.isnan(values) & (quality > 4), 1, quality)
    is_kept = np.isin(quality, options.quality)
    return np.where(is_kept, values, np.nan), Counter(quality[~is_kept].tolist())
