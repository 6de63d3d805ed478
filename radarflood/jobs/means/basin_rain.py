"""``basin_rain.csv`` and its parts of the report, which ``series`` and ``gauge mean`` share."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from radarflood.core.messages import Text, translator
from radarflood.core.times import format_duration, to_local
from radarflood.errors import RadarfloodError
from radarflood.jobs.means.plots import plot_series
from radarflood.means.pairs import window_depths
from radarflood.output.console import say, say_if_synthetic, show_frame
from radarflood.output.folder import ResultFolder, file_stems, is_synthetic
from radarflood.output.report.labels import SHARED_LABELS
from radarflood.output.report.page import Report

_MAX_BASINS_DRAWN = 30
_RESERVED_NAMES = {"end_time", "synthetic"}
_DAY_H = 24


def check_names(names: Iterable[str]) -> None:
    """Refuse a basin whose name is that of another column of ``basin_rain.csv``."""
    if taken := sorted(_RESERVED_NAMES.intersection(names)):
        raise RadarfloodError(
            f"A basin is named {taken[0]}, like a column of basin_rain.csv. Rename it, or give "
            "another `id_field`."
        )


def write_basin_rain(folder: ResultFolder, means: xr.DataArray) -> pd.DataFrame:
    """Write ``basin_rain.csv`` and ``summary.json``, and return the summary of each basin."""
    zone, synthetic = means.attrs["timezone"], is_synthetic(means)
    table = pd.DataFrame(means.values, columns=means["station"].values)
    table.insert(0, "end_time", _iso_times(means["time"].values, zone))
    folder.write_table("basin_rain.csv", table, synthetic=synthetic)
    basins = _summarize_basins(means)
    summary = {"step_h": means.attrs["step_h"], "steps": len(means), "synthetic": synthetic}
    folder.write_json("summary.json", summary | {"basins": basins.to_dict("records")})
    return basins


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


def _with_headings(basins: pd.DataFrame, step_h: float, lang: str) -> pd.DataFrame:
    _, hours = translator(lang), basins["duration_h"].iloc[0]
    headings = {
        "missing_steps": _("Missing steps"),
        "peak_mm": _("Largest {duration} (mm)", duration=format_duration(step_h)),
        "depth_mm": _("Largest {duration} (mm)", duration=format_duration(hours)),
    }
    unneeded = ["duration_h", "peak_mm"] if hours == round(step_h, 12) else ["duration_h"]
    return basins.drop(columns=unneeded).dropna(axis=1, how="all").rename(columns=headings)


def add_summary(report: Report, means: xr.DataArray, basins: pd.DataFrame) -> None:
    _, step_h = translator(report.lang), means.attrs["step_h"]
    report.section(_("Basin means"))
    report.paragraph(
        _(
            "basin_rain.csv holds {steps:,} steps of {step}, in mm. Every gauge and storm command "
            "reads it as it is, with each basin as a gauge.",
            steps=len(means),
            step=format_duration(step_h),
        )
    )
    caption = _("Each basin's mean rain. A missing step adds nothing to a total.")
    report.table(_with_headings(basins, step_h, report.lang), caption)


def basins_to_draw(report: Report, basins: pd.DataFrame) -> dict[str, str]:
    """Return the file stem of each basin that gets figures, and say if some are left out."""
    if len(basins) > _MAX_BASINS_DRAWN:
        report.paragraph(Text("Only the first {count} basins are drawn.", count=_MAX_BASINS_DRAWN))
    return file_stems(list(basins["basin"][:_MAX_BASINS_DRAWN]))


def add_series_figure(report: Report, means: xr.DataArray, basin: pd.Series, stem: str) -> None:
    """Plot one basin's mean rain. ``basin`` is its row of the summary."""
    caption = Text(
        "Above, the whole record, in which a bar may show the wettest of several steps. Below, "
        "the days around the wettest day. Missing steps are grey."
    )
    ax = plot_series(means.sel(station=basin["basin"]), basin["end_time"], report.lang)
    report.figure(ax, f"basin_rain_{stem}", caption)


def print_basin_means(means: xr.DataArray) -> None:
    step_h = means.attrs["step_h"]
    say_if_synthetic(is_synthetic(means))
    say(f"Mean rain in {len(means):,} steps of {format_duration(step_h)}, in basin_rain.csv")
    table = _with_headings(_summarize_basins(means), step_h, "en")
    show_frame(SHARED_LABELS.translate(table, "en"))
