"""One basin's tables of T-year depths and annual maxima in the report."""

import pandas as pd

from radarflood.core.messages import translator
from radarflood.envelope.cautions import SLSC_LIMIT
from radarflood.frequency.years import is_beyond_record
from radarflood.jobs.radar.labels import curve_label, duration_label
from radarflood.jobs.radar.peaks import MarkedTable
from radarflood.output.report.tables import (
    EXTRAPOLATED,
    POOR_FIT,
    RAISED,
    WEAK_RECORD,
    Mark,
    intervals,
)


def depths_by_period(rows: pd.DataFrame, is_weak: bool, step_h: float, lang: str) -> MarkedTable:
    """Spread one area's rows of ``quantiles.csv`` over the return periods."""

    def spread(values: pd.Series) -> pd.DataFrame:
        wide = rows.assign(shown=values).pivot(
            index="duration_h", columns="return_period", values="shown"
        )
        return wide.rename(columns=lambda period: curve_label(f"{period:g}", lang))

    wide = spread(rows["depth_mm"])
    marks = {mark: spread(flags) for mark, flags in _flag_depths(rows, is_weak).items()}
    decimals = dict.fromkeys(wide.columns, 1)
    return MarkedTable(_with_durations(wide, step_h, lang), marks, decimals)


def depths_of_one_period(
    rows: pd.DataFrame, is_weak: bool, step_h: float, lang: str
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
    frame = _with_durations(table.dropna(axis=1, how="all"), step_h, lang)
    return MarkedTable(frame, marks, decimals)


def ranked_maxima(rows: pd.DataFrame, step_h: float, lang: str) -> MarkedTable:
    """Spread one area's rows of ``annual_maxima.csv`` over the durations. Used years are ranked."""
    _, by_year = translator(lang), rows.set_index("year")
    columns = {_("Used"): by_year.groupby("year")["used"].any()}
    decimals, marks = {}, {}
    for hours, own in by_year.groupby("duration_h"):
        label = duration_label(hours, step_h, lang)
        depth = _("{duration} maximum (mm)", duration=label)
        ranks = own["depth_mm"].where(own["used"]).rank(method="first", ascending=False)
        columns[depth], decimals[depth], marks[depth] = own["depth_mm"], 1, own["wet_season_gap"]
        columns[_("{duration} maximum: date", duration=label)] = own["date"]
        columns[_("{duration} maximum: rank", duration=label)] = ranks
    return MarkedTable(pd.DataFrame(columns).reset_index(), {WEAK_RECORD: marks}, decimals)


def _flag_depths(rows: pd.DataFrame, is_weak: bool) -> dict[Mark, pd.Series]:
    return {
        RAISED: rows["raised"],
        POOR_FIT: rows["slsc"] > SLSC_LIMIT,
        WEAK_RECORD: pd.Series(is_weak, rows.index),
        EXTRAPOLATED: pd.Series(is_beyond_record(rows["return_period"], rows["years"]), rows.index),
    }


def _with_durations(table: pd.DataFrame, step_h: float, lang: str) -> pd.DataFrame:
    """Turn the index of hours into a first column."""
    _ = translator(lang)
    named = table.rename(lambda hours: duration_label(hours, step_h, lang))
    return named.reset_index(names=_("Duration"))
