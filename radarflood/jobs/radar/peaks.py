"""The tables and sentences on the adopted peaks that the report and the console share."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from radarflood.core.messages import Text, short_list
from radarflood.envelope.formulas import RECORD
from radarflood.frequency.years import climate_note
from radarflood.jobs.radar.labels import DISCHARGE_MARKS, LABELS, curve_label
from radarflood.jobs.radar.results import RadarResult
from radarflood.options.frequency import MIN_YEARS
from radarflood.output.report.cells import column_decimals, format_number
from radarflood.output.report.tables import Marks, intervals
from radarflood.output.results_nc import ScanResults

NO_DESIGN_VALUE = Text(
    "This record holds no usable year, so it gives no design value. It shows only the rain that "
    "was observed. Do not design with the discharges that the data files derive from that rain."
)
_PEAKS = ["peak_adopted_m3s", "peak_m3s", "peak_direct_m3s"]
_LONGEST_IN_HOURS = 72


class MarkedTable(NamedTuple):
    frame: pd.DataFrame
    marks: Marks
    decimals: Mapping[Any, int] | None = None


def format_peak(row: Any) -> str:
    """Format the adopted peak in a row of ``RadarResult.peaks``, with its marks."""
    signs = (mark.sign for name, mark in DISCHARGE_MARKS.items() if getattr(row, name))
    return format_number(row.peak_adopted_m3s) + "".join(signs)


def marks_of(rows: pd.DataFrame, column: str) -> Marks:
    """Mark ``column`` by the cautions in rows of ``RadarResult.discharges``."""
    return {mark: {column: rows[name].to_numpy()} for name, mark in DISCHARGE_MARKS.items()}


def peak_list(rows: pd.DataFrame, lang: str) -> MarkedTable:
    """Make a row for each peak, with the formula's and the direct value beside the adopted one."""
    frame = rows[["basin", "area_km2", "curve", *_PEAKS]].assign(
        curve=[curve_label(curve, lang) for curve in rows["curve"]],
        peak_interval=intervals(rows["peak_lower_m3s"], rows["peak_upper_m3s"]),
    )
    decimals = dict.fromkeys([*_PEAKS, "peak_interval"], _peak_decimals(rows))
    return MarkedTable(frame.dropna(axis=1, how="all"), marks_of(rows, _PEAKS[0]), decimals)


def peaks_of_one_basin(rows: pd.DataFrame, lang: str) -> MarkedTable:
    """Make a column for each curve, and a row for each quantity, the adopted peak first."""
    names = [*_PEAKS, "peak_lower_m3s", "peak_upper_m3s", "tp_adopted_min"]
    by_curve = rows.set_index("curve").loc[_curve_order(rows)]
    by_curve = by_curve.rename(lambda curve: curve_label(curve, lang))
    values = by_curve[names].T.dropna(how="all")
    is_adopted = values.index == _PEAKS[0]
    marks = {
        mark: {label: is_adopted & flag for label, flag in by_curve[name].items()}
        for name, mark in DISCHARGE_MARKS.items()
    }
    decimals = dict.fromkeys(values.columns, _peak_decimals(rows))
    quantities = [LABELS.headings[name] for name in values.index]
    values.insert(0, Text("Quantity").render(lang), quantities)
    return MarkedTable(values, marks, decimals)


def by_curve(rows: pd.DataFrame, keys: list[str], values: str, lang: str) -> MarkedTable:
    """Spread a column of ``RadarResult.discharges`` over the curves."""
    index, order = rows[keys].drop_duplicates(), _curve_order(rows)

    def spread(name: str) -> pd.DataFrame:
        wide = rows.pivot(index=keys, columns="curve", values=name)[order]
        wide = wide.rename(columns=lambda curve: curve_label(curve, lang))
        return index.join(wide, on=keys)

    marked = dict(DISCHARGE_MARKS)
    if "adopted" not in values:
        del marked["extrapolated"]  # That flag holds only where the formula is adopted.
    if values == "q_m3s_km2":
        del marked["far_durations"]  # The formula interpolates no depth.
    marks = {mark: spread(name).drop(columns=keys) for name, mark in marked.items()}
    frame, digits = spread(values), column_decimals(rows[values]) or 0
    return MarkedTable(frame, marks, dict.fromkeys(frame.columns[len(keys) :], digits))


def flood_table(check: pd.DataFrame, keys: list[str], lang: str) -> pd.DataFrame:
    """Put each result of the adopted curve in ``flood_check`` before that of the formula."""
    columns = ["floods", "floods_above_adopted", "floods_above", "largest_land_use_adopted"]
    columns += ["largest_land_use", "lowest_nonexceedance_adopted"]
    return check[keys + columns].assign(curve=[curve_label(each, lang) for each in check["curve"]])


def describe_record(depths: ScanResults, years: Mapping[str, int]) -> tuple[Text, Text]:
    """Return the record's length, and its period."""
    archive, fewest, most = depths.archive, min(years.values()), max(years.values())
    first, last = (pd.Timestamp(archive[name]) for name in ("first_stamp", "last_stamp"))
    first -= pd.Timedelta(hours=archive["step_h"])
    hours = archive["fields"] * archive["step_h"]  # Gaps do not count.
    if most:
        count = most if fewest == most else f"{fewest}–{most}"
        length = Text("1 usable year") if count == 1 else Text("{count} usable years", count=count)
    elif hours <= _LONGEST_IN_HOURS:
        length = Text("{hours:.3g} h observed", hours=hours)
    else:
        length = Text("{days:,.0f} days observed", days=hours / 24)
    if last - first > pd.Timedelta(hours=_LONGEST_IN_HOURS):
        ends = f"{first:%Y-%m-%d}", f"{last - pd.Timedelta(seconds=1):%Y-%m-%d}"
    else:
        ends = f"{first:%Y-%m-%d %H:%M}", f"{last:%Y-%m-%d %H:%M}"
    return length, Text("record|{first} to {last}", first=ends[0], last=ends[1])


def notes_on_record(result: RadarResult) -> list[Text]:
    """Say what the peaks lack, where the record is weak, and if a climate factor was applied."""
    factor, notes = result.envelopes.curves.attrs["climate_factor"], []
    if result.depths is None:
        scaled = Text("The intensity a is multiplied by a climate factor of {f:g}.", f=factor)
        return [] if factor == 1 else [scaled]
    if not any(result.years.values()):
        return [NO_DESIGN_VALUE]
    if unusable := [name for name, years in result.years.items() if not years]:
        notes.append(
            Text(
                "{basins}: with no usable year, there is no design value.",
                basins=short_list(unusable),
            )
        )
    if short := [name for name, years in result.years.items() if 0 < years < MIN_YEARS]:
        notes.append(
            Text(
                "{basins}: there is no T-year value, which needs {needed} usable years. The record "
                "curve only envelops the rain that was observed, and may lie far below a design "
                "flood.",
                basins=short_list(short),
                needed=MIN_YEARS,
            )
        )
    long_enough = result.design_peaks.query("basin not in @short")
    if len(unfitted := long_enough["basin"][long_enough["curve"] == RECORD]):
        notes.append(
            Text(
                "{basins}: no T-year curve could be fitted; the warnings say why. The record curve "
                "only envelops the rain that was observed, and may lie far below a design flood.",
                basins=short_list(unfitted),
            )
        )
    if len(weak := long_enough["basin"][long_enough["weak_record"]]):
        notes.append(
            Text(
                "{basins}: the record has gaps in a wet season, or suspect values. Read the "
                "warnings before using these peaks.",
                basins=short_list(weak),
            )
        )
    if (result.peaks["nonexceedance"] < 100).any():
        notes.append(
            Text(
                "`nonexceedance` lacks 100, so these peaks are the formula's. Add 100 to compare "
                "the direct value, which may be larger."
            )
        )
    if note := climate_note(factor, int(result.depths.maxima["year"].max())):
        notes.append(note)
    return notes


def _curve_order(rows: pd.DataFrame) -> list[str]:
    """List the return periods, and then the record."""
    return sorted(rows["curve"].unique(), key=lambda curve: curve == RECORD)


def _peak_decimals(rows: pd.DataFrame) -> int:
    return column_decimals(rows["peak_adopted_m3s"]) or 0
