"""One basin's tables of record depths, T-year depths and annual maxima."""

from collections.abc import Mapping

import pandas as pd

from radarflood.core.messages import translator
from radarflood.envelope.cautions import SLSC_LIMIT
from radarflood.frequency.years import is_beyond_record
from radarflood.jobs.radar.labels import INCOMPLETE, MAX_MISSING_FRACTION, curve_label, depth_label
from radarflood.jobs.radar.peaks import MarkedTable
from radarflood.output.report.tables import (
    EXTRAPOLATED,
    POOR_FIT,
    RAISED,
    WEAK_RECORD,
    Mark,
    Marks,
    intervals,
)


def depths_by_period(rows: pd.DataFrame, is_weak: bool, attrs: Mapping, lang: str) -> MarkedTable:
    """Spread one area's rows of ``quantiles.csv`` over the return periods."""

    def spread(values: pd.Series) -> pd.DataFrame:
        wide = rows.assign(shown=values).pivot(
            index="duration_h", columns="return_period", values="shown"
        )
        return wide.rename(columns=lambda period: curve_label(f"{period:g}", lang))

    wide = spread(rows["depth_mm"])
    marks = {mark: spread(flags) for mark, flags in _flag_depths(rows, is_weak).items()}
    decimals = dict.fromkeys(wide.columns, 1)
    return MarkedTable(_with_durations(wide, attrs, lang), marks, decimals)


def depths_of_one_period(
    rows: pd.DataFrame, is_weak: bool, attrs: Mapping, lang: str
) -> MarkedTable:
    """List the depths of one area and return period, with what lies behind each."""
    table = rows.set_index("duration_h")[["depth_mm"]]
    table["depth_interval"] = intervals(rows["lower_mm"], rows["upper_mm"])
    is_scaled = (rows["depth_mm"] - rows["unscaled_mm"]).abs().max() > 0
    for name in ["unscaled_mm"] * int(is_scaled) + ["fitted_mm", "pooled_mm", "slsc"]:
        table[name] = rows[name].to_numpy()
    flags = _flag_depths(rows, is_weak)
    marks = {mark: {"depth_mm": each.to_numpy()} for mark, each in flags.items()}
    decimals = dict.fromkeys(table.columns.drop("slsc"), 1)
    frame = _with_durations(table.dropna(axis=1, how="all"), attrs, lang)
    return MarkedTable(frame, marks, decimals)


def by_duration(
    rows: pd.DataFrame, key: str, values: str, attrs: Mapping, lang: str
) -> MarkedTable:
    """Spread record depths or their ratios over the durations, and mark incomplete windows."""

    def spread(name: str) -> pd.DataFrame:
        wide = rows.pivot(index=key, columns="duration_h", values=name).loc[rows[key].unique()]
        return wide.rename(columns=lambda hours: depth_label(hours, attrs, lang))

    wide = spread(values)
    if values != "depth_mm":
        return MarkedTable(wide.reset_index(), {}, dict.fromkeys(wide.columns, 2))
    marks = {INCOMPLETE: spread("missing_fraction") > MAX_MISSING_FRACTION}
    return MarkedTable(wide.reset_index(), marks, dict.fromkeys(wide.columns, 1))


def mark_incomplete(rows: pd.DataFrame) -> Marks:
    """Mark ``depth_mm`` in a table that has a ``missing_fraction``."""
    return {INCOMPLETE: {"depth_mm": rows["missing_fraction"] > MAX_MISSING_FRACTION}}


def ranked_maxima(rows: pd.DataFrame, attrs: Mapping, lang: str) -> MarkedTable:
    """Spread one area's rows of ``annual_maxima.csv`` over the durations. Used years are ranked."""
    _, by_year = translator(lang), rows.set_index("year")
    columns = {_("Used"): by_year.groupby("year")["used"].any()}
    decimals, marks, incomplete = {}, {}, {}
    for hours, own in by_year.groupby("duration_h"):
        label = depth_label(hours, attrs, lang)
        depth = _("{duration} maximum (mm)", duration=label)
        ranks = own["depth_mm"].where(own["used"]).rank(method="first", ascending=False)
        columns[depth], decimals[depth], marks[depth] = own["depth_mm"], 1, own["wet_season_gap"]
        incomplete[depth] = own["missing_fraction"] > MAX_MISSING_FRACTION
        columns[_("{duration} maximum: date", duration=label)] = own["date"]
        columns[_("{duration} maximum: rank", duration=label)] = ranks
    return MarkedTable(
        pd.DataFrame(columns).reset_index(), {WEAK_RECORD: marks, INCOMPLETE: incomplete}, decimals
    )


def _flag_depths(rows: pd.DataFrame, is_weak: bool) -> dict[Mark, pd.Series]:
    return {
        RAISED: rows["raised"],
        POOR_FIT: rows["slsc"] > SLSC_LIMIT,
        WEAK_RECORD: pd.Series(is_weak, rows.index),
        EXTRAPOLATED: pd.Series(is_beyond_record(rows["return_period"], rows["years"]), rows.index),
    }


def _with_durations(table: pd.DataFrame, attrs: Mapping, lang: str) -> pd.DataFrame:
    """Turn the index of hours into a first column."""
    _ = translator(lang)
    named = table.rename(lambda hours: depth_label(hours, attrs, lang))
    return named.reset_index(names=_("Duration"))
