"""The few numbers that a radar command prints."""

from typing import Any

import pandas as pd
import xarray as xr

from radarflood.archive.store import IngestSummary
from radarflood.cli.console import say, show_frame, show_table
from radarflood.cli.summaries.means import compare as compare
from radarflood.cli.summaries.means import series as series
from radarflood.cli.summaries.transpose import transpose as transpose
from radarflood.core.times import duration_label
from radarflood.envelope.curves import WHAT_T_MEANS
from radarflood.envelope.results import Envelopes
from radarflood.jobs.envelope import Redrawn
from radarflood.output.radar.results import Depths, Exceeded, Results
from radarflood.output.radar.tables import curve_tables
from radarflood.output.report.cells import number
from radarflood.output.report.headings import curve_label
from radarflood.spatial.exceedance import MIXED_WINDOWS


def dad(depths: Depths) -> None:
    if depths.synthetic:
        say("SYNTHETIC DATA: this rain is made up.\n")
    say("Record depth over the whole basin (mm)")
    whole = depths.record["depth_mm"].isel(area=-1).to_pandas().rename(columns=duration_label)
    _show_by_basin(whole, depths.record["basin_km2"].values)


def run(results: Results) -> None:
    dad(results)
    curves = results.curves
    if curves["peak_m3s"].notnull().any():
        say(f"\nPeak discharge of the whole basin (m³/s), with C = {curves.attrs['land_use']:g}")
        peaks = curves["peak_m3s"].isel(area=-1, nonexceedance=0).to_pandas()
        _show_by_basin(
            peaks.rename(columns=lambda c: curve_label(c, "en")), curves["basin_km2"].values
        )
        _say_longest(curves.isel(area=-1, nonexceedance=0, curve=-1))
    _say_meaning(results)


def demo(results: Results) -> None:
    run(results)
    say(f"\nWritten to {results.out}.")


def envelope(redrawn: Redrawn) -> None:
    depths, envelopes = redrawn.depths, redrawn.envelopes
    table = curve_tables(envelopes).get("envelope")
    if table is None and depths is not None:
        dad(depths)
    elif table is not None:
        label = "SYNTHETIC DATA. " if depths and depths.synthetic else ""
        say(f"{label}Specific discharge (m³/s/km²), by spatial non-exceedance")
        for (basin, curve), rows in table.groupby(["basin", "curve"], sort=False):
            if depths is not None:
                say(f"\n{basin}, {curve_label(curve, 'en')}")
            wide = rows.pivot(index="area_km2", columns="nonexceedance", values="q_m3s_km2")
            wide = wide.iloc[:, ::-1]
            wide.columns = [f"{percent:g}%" for percent in wide.columns]
            top = rows[rows["nonexceedance"] == rows["nonexceedance"].max()].set_index("area_km2")
            wide = wide.join(top[["q_direct", "q_lower", "q_upper"]].dropna(axis=1, how="all"))
            lines = [[f"{a:,.6g}", *(number(q, 4) for q in row)] for a, *row in wide.itertuples()]
            show_table(["km²", *wide.columns], lines)
        if envelopes.flood_check is not None:
            say()
            show_frame(envelopes.flood_check)
    _say_meaning(envelopes)


def exceed(found: Exceeded) -> None:
    rows = [
        (
            row.basin,
            duration_label(row.duration_h),
            f"{row.depth_mm:g} mm" if row.depth_mm > 0 else f"{row.return_period:g}-year",
            f"{row.area_km2:,.1f}",
            f"{row.share:.1%}",
        )
        for row in found.exceedance.areas.itertuples()
    ]
    show_table(["Basin", "Duration", "At least", "km²", "Share"], rows)
    say(f"\n{MIXED_WINDOWS}")


def info(found: dict[str, Any]) -> None:
    grids = [
        "{rows} rows x {columns} columns, {crs}; x {bounds[0]:.10g} to {bounds[2]:.10g}, "
        "y {bounds[1]:.10g} to {bounds[3]:.10g}".format_map(grid)
        + (f"; from {grid['from']}" if len(found["grids"]) > 1 else "")
        for grid in found["grids"]
    ]
    gaps = [f"{start} to {end}" for start, end in found["gaps"]]
    facts = {
        "Product": [found["product"] + " (SYNTHETIC)" * found["synthetic"]],
        "Files": [f"{found['files']:,}, giving {found['fields']:,} fields"],
        "Period": [f"stamps from {found['first_stamp']} to {found['last_stamp']}"],
        "Step": [duration_label(found["step_h"])],
        "Units": [found["stored_units"]],
        "Grid": grids,
        "Gaps": [f"{found['missing_steps']:,} missing steps, the first:", *gaps] if gaps else [],
        "Passed over": [f"{kind} ({count:,})" for kind, count in found["passed_over"].items()],
    }
    for name, lines in facts.items():
        say(f"{name:<13}" + ("\n" + " " * 13).join(lines or ["none"]))


def ingest(done: IngestSummary) -> None:
    say(
        f"Added {done.added:,} fields of {done.cells:,} cells to {done.path}, which held "
        f"{done.already_held:,}."
    )


def _show_by_basin(values: pd.DataFrame, km2: object) -> None:
    values.insert(0, "km²", km2)
    show_table(
        ["Basin", *values.columns],
        ([name, *map(number, row)] for name, *row in values.itertuples()),
    )


def _say_longest(whole: xr.Dataset) -> None:
    say(f"\n{curve_label(whole['curve'].item(), 'en')} peak (m³/s), with its 90% band")
    names = {"q_m3s_km2": "Formula", "q_direct": "Direct", "q_lower": "From", "q_upper": "To"}
    peaks = pd.DataFrame(
        {label: (whole[n] * whole["basin_km2"]).to_series() for n, label in names.items()}
    )
    _show_by_basin(peaks, whole["basin_km2"].values)


def _say_meaning(envelopes: Envelopes) -> None:
    if envelopes.levels is not None:
        say(f"\n{WHAT_T_MEANS}")
