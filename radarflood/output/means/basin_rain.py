"""``basin_rain.csv``, and what a report says of it, whether it came from radar or from gauges."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from radarflood.core.messages import translator
from radarflood.core.times import duration_label, to_local
from radarflood.errors import RadarfloodError
from radarflood.means.pairs import running_sums
from radarflood.output.folder import ResultFolder
from radarflood.output.means.figures import plot_series
from radarflood.output.report.page import Report

MOST_DRAWN = 30  # Basins with figures of their own.
_OWN_COLUMNS = {"end_time", "synthetic"}
_DAY_H = 24


def check_names(names: Iterable[str]) -> None:
    if taken := sorted(_OWN_COLUMNS.intersection(names)):
        raise RadarfloodError(
            f"A basin is named {taken[0]}, as is a column of basin_rain.csv. Rename it, or give "
            "another `id_field`."
        )


def write_basin_rain(folder: ResultFolder, means: xr.DataArray) -> pd.DataFrame:
    """With ``summary.json``, whose table of basins is returned."""
    zone, synthetic = means.attrs["timezone"], bool(means.attrs.get("synthetic"))
    table = pd.DataFrame(means.values, columns=means["station"].values)
    table.insert(0, "end_time", _iso_times(means["time"].values, zone))
    folder.write_table("basin_rain.csv", table, synthetic=synthetic)
    basins = describe_basins(means)
    summary = {"step_h": means.attrs["step_h"], "steps": len(means), "synthetic": synthetic}
    folder.write_json("summary.json", summary | {"basins": basins.to_dict("records")})
    return basins


def _iso_times(stamps: NDArray[np.datetime64], zone: str) -> NDArray[np.str_]:
    """As ``isoformat`` spells them. Calling it for each step would cost more than the means."""
    local = to_local(stamps, zone)
    clock = local.tz_localize(None).to_numpy().astype("datetime64[s]")
    _, first, which = np.unique(clock - stamps, return_index=True, return_inverse=True)
    offsets = np.array([time.isoformat()[19:] for time in local[first]])
    return np.strings.add(np.datetime_as_string(clock), offsets[which])


def describe_basins(means: xr.DataArray) -> pd.DataFrame:
    """Each basin's gaps, total, wettest step and wettest day."""
    step_h, rows = means.attrs["step_h"], []
    length = min(max(round(_DAY_H / step_h), 1), len(means))
    for one in means.transpose("station", "time"):
        sums, counts = running_sums(one.values, length)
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


def headed_basins(basins: pd.DataFrame, step_h: float, lang: str) -> pd.DataFrame:
    _, hours = translator(lang), basins["duration_h"].iloc[0]
    headings = {
        "missing_steps": _("Blank steps"),
        "peak_mm": _("Largest {duration} (mm)", duration=duration_label(step_h)),
        "depth_mm": _("Largest {duration} (mm)", duration=duration_label(hours)),
    }
    spare = ["duration_h", "peak_mm"] if hours == round(step_h, 12) else ["duration_h"]
    return basins.drop(columns=spare).dropna(axis=1, how="all").rename(columns=headings)


def add_answer(report: Report, means: xr.DataArray, basins: pd.DataFrame) -> None:
    _, step_h = translator(report.lang), means.attrs["step_h"]
    report.section(_("Basin means"))
    report.paragraph(
        _(
            "basin_rain.csv holds {steps:,} steps of {step}, in mm. Every gauge and storm command "
            "reads it as it is, with each basin as a gauge.",
            steps=len(means),
            step=duration_label(step_h),
        )
    )
    caption = _("Each basin's mean rain. A blank step adds nothing to a total.")
    report.table(headed_basins(basins, step_h, report.lang), caption)


def add_series_figure(
    report: Report, folder: ResultFolder, means: xr.DataArray, basins: pd.DataFrame, stem: str
) -> None:
    """For the one basin in ``basins``."""
    _, row = translator(report.lang), basins.iloc[0]
    ax = plot_series(means.sel(station=row["basin"]), row["end_time"], report.lang)
    caption = _(
        "The whole record, in which a bar may show the wettest of several steps, and the days "
        "around its wettest day. Blank steps are grey."
    )
    report.figure(ax, folder, f"basin_rain_{stem}", caption)


def say_if_undrawn(report: Report, count: int) -> None:
    _ = translator(report.lang)
    if count > MOST_DRAWN:
        report.paragraph(_("Only the first {count} basins are drawn.", count=MOST_DRAWN))
