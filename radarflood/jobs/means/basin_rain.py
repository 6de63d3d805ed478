"""``basin_rain.csv`` and its parts of the report, which ``series`` and ``gauge mean`` share."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from radarflood.core.messages import Text
from radarflood.core.times import describe_duration, to_local
from radarflood.errors import RadarfloodError
from radarflood.jobs.means.labels import LABELS, with_days
from radarflood.jobs.means.plots import plot_series
from radarflood.means.pairs import window_depths
from radarflood.output.console import say, say_if_synthetic, say_note, show_frame
from radarflood.output.folder import ResultFolder, file_stems, is_synthetic
from radarflood.output.report.cells import format_cell
from radarflood.output.report.page import Report
from radarflood.output.report.tables import WEAK_RECORD, Marks
from radarflood.tables.gauges.layouts.results import WEAK_PREFIX

_MAX_BASINS_DRAWN = 30
_RESERVED_NAMES = {"end_time", "synthetic"}
_DAY_H = 24
_NEXT_STEP = Text(
    "A basin mean is no design value. For the basin's T-year depths, give "
    "basin_rain.csv to radarflood gauge frequency. For design storms, give it to "
    "radarflood storm stretch."
)


def check_names(names: Iterable[str]) -> None:
    """Refuse a basin whose name is that of another column of ``basin_rain.csv``."""
    if taken := [name for name in names if name in _RESERVED_NAMES or name.startswith(WEAK_PREFIX)]:
        raise RadarfloodError(
            "A basin is named {name}, like a column of basin_rain.csv. Rename it, or give "
            "another `id_field`.",
            name=taken[0],
        )


def write_basin_rain(folder: ResultFolder, means: xr.DataArray) -> pd.DataFrame:
    """Write ``basin_rain.csv`` and ``summary.json``, and return the summary of each basin."""
    zone, synthetic = means.attrs["timezone"], is_synthetic(means)
    table = pd.DataFrame(means.values, columns=means["station"].values)
    table.insert(0, "end_time", _iso_times(means["time"].values, zone))
    labels = {"synthetic": True} if synthetic else {}  # It keeps its place after the basins.
    folder.write_table("basin_rain.csv", table.assign(**labels, **_weak_columns(means)))
    basins = _summarize_basins(means)
    summary = {"step_h": means.attrs["step_h"], "steps": len(means), "synthetic": synthetic}
    folder.write_json("summary.json", summary | {"basins": basins.to_dict("records")})
    return basins


def _weak_columns(means: xr.DataArray) -> dict[str, NDArray[np.bool_]]:
    """Return a column of flags for each basin that has weak years."""
    if "weak_record" not in means.coords:
        return {}
    pairs = zip(means["station"].values, means["weak_record"].values.T, strict=True)
    return {WEAK_PREFIX + name: flags for name, flags in pairs if flags.any()}


def _iso_times(stamps: NDArray[np.datetime64], zone: str) -> NDArray[np.str_]:
    """Format as ISO 8601. Calling ``isoformat`` for each step would take longer than the means."""
    local = to_local(stamps, zone)
    clock = local.tz_localize(None).to_numpy().astype("datetime64[s]")
    _, first, which = np.unique(clock - stamps, return_index=True, return_inverse=True)
    offsets = np.array([time.isoformat()[19:] for time in local[first]])  # Like "+09:00".
    return np.strings.add(np.datetime_as_string(clock), offsets[which])


def _summarize_basins(means: xr.DataArray) -> pd.DataFrame:
    """Tabulate each basin's gaps, total, wettest step and wettest day."""
    step_h, rows = means.attrs["step_h"], []
    length = min(max(round(_DAY_H / step_h), 1), len(means))
    for one in means.transpose("station", "time"):
        sums, counts = window_depths(one.values, length)
        end = int(sums.argmax())
        rows.append(
            {
                "basin": one["station"].item(),
                "area_km2": one["area_km2"].item(),
                "missing_steps": int(one.isnull().sum()),
                "total_mm": one.sum(min_count=1).item(),
                "peak_mm": np.fmax.reduce(one.values),
                "duration_h": round(length * step_h, 12),
                "depth_mm": sums[end] if counts.any() else np.nan,
                "end_time": to_local(one["time"].values[end], means.attrs["timezone"])[0],
            }
        )
    table = pd.DataFrame(rows)
    return table.assign(end_time=table["end_time"].where(table["depth_mm"] > 0))


def _readable(basins: pd.DataFrame, step_h: float) -> tuple[pd.DataFrame, dict[Text, int]]:
    """Return the summary with its durations in the headings, and the decimals of those columns."""
    hours = basins["duration_h"].iloc[0]
    headings = {
        name: Text("Largest {duration} (mm)", duration=describe_duration(each, step_h))
        for name, each in (("peak_mm", step_h), ("depth_mm", hours))
    }
    unneeded = ["duration_h", "peak_mm"] if hours == round(step_h, 12) else ["duration_h"]
    table = with_days(basins.drop(columns=unneeded).dropna(axis=1, how="all"), step_h)
    return table.rename(columns=headings), dict.fromkeys(headings.values(), 1)


def _weak_marks(means: xr.DataArray, basins: pd.DataFrame, headings: Iterable[Text]) -> Marks:
    """Mark the largest depths that fell in a weak year."""
    if "weak_record" not in means.coords:
        return {}
    is_weak, ends = (
        means["weak_record"].values,
        to_local(means["time"].values, means.attrs["timezone"]),
    )
    steps = np.nanargmax(means.values, axis=0), ends.get_indexer(basins["end_time"])
    flags = (is_weak[at, np.arange(len(basins))] for at in steps)
    return {WEAK_RECORD: dict(zip(headings, flags, strict=False))}


def _describe_period(means: xr.DataArray) -> Text:
    step_h = means.attrs["step_h"]
    ends = to_local(means["time"].values[[0, -1]], means.attrs["timezone"])
    first, last = with_days(pd.DataFrame({"end_time": ends}), step_h).iloc[:, 0]
    return Text(
        "basin_rain.csv holds {steps:,} steps of {step}, from {first} to {last}.",
        steps=len(means),
        step=describe_duration(step_h, step_h),
        first=format_cell(first, "en"),
        last=format_cell(last, "en"),
    )


def add_summary(report: Report, means: xr.DataArray, basins: pd.DataFrame) -> None:
    report.section(Text("Basin means"))
    report.paragraph(_describe_period(means))
    table, decimals = _readable(basins, means.attrs["step_h"])
    caption = Text("Each basin's mean rain. A missing step adds nothing to a total.")
    report.table(table, caption, decimals=decimals, marks=_weak_marks(means, basins, decimals))
    report.note(_NEXT_STEP)


def basins_to_draw(report: Report, basins: pd.DataFrame) -> dict[str, str]:
    """Return the file stem of each basin that gets figures, and say if some are left out."""
    if len(basins) > _MAX_BASINS_DRAWN:
        report.paragraph(Text("Only the first {count} basins are drawn.", count=_MAX_BASINS_DRAWN))
    return file_stems(list(basins["basin"][:_MAX_BASINS_DRAWN]))


def add_series_figure(report: Report, means: xr.DataArray, basin: pd.Series, stem: str) -> None:
    """Plot one basin's mean rain. ``basin`` is its row of the summary."""
    caption = Text(
        "{basin}: mean rain. Above, the whole record, in which a bar may show the wettest of "
        "several steps. Below, the days around the wettest day. Missing steps are grey.",
        basin=basin["basin"],
    )
    ax = plot_series(means.sel(station=basin["basin"]), basin["end_time"], report.lang)
    report.figure(ax, f"basin_rain_{stem}", caption)


def print_basin_means(means: xr.DataArray, lang: str) -> None:
    say_if_synthetic(is_synthetic(means), lang)
    say(_describe_period(means).render(lang))
    basins = _summarize_basins(means)
    table, decimals = _readable(basins, means.attrs["step_h"])
    show_frame(table, lang, LABELS, decimals=decimals, marks=_weak_marks(means, basins, decimals))
    say_note(_NEXT_STEP, lang)
