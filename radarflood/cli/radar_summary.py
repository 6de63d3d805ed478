"""The few numbers that a radar command prints."""

import pandas as pd

from radarflood.cli.console import say, show_frame, show_table
from radarflood.core.times import duration_label
from radarflood.envelope.curves import WHAT_T_MEANS
from radarflood.output.radar.tables import tables_of
from radarflood.output.report.cells import number
from radarflood.output.report.headings import curve_label
from radarflood.results import Results


def show_results(results: Results) -> None:
    if results.synthetic:
        say("SYNTHETIC DATA: this rain is made up.\n")
    if (record := results.record) is not None:
        say("Record depth over the whole basin (mm)")
        depths = record["depth_mm"].isel(area=-1).to_pandas().rename(columns=duration_label)
        _show_by_basin(depths, record["basin_km2"].values)
    if results.curves is not None and results.curves["peak_m3s"].notnull().any():
        say(
            "\nPeak discharge of the whole basin (m³/s), with C = "
            f"{results.curves.attrs['land_use']:g}"
        )
        peaks = results.curves["peak_m3s"].isel(area=-1, nonexceedance=0).to_pandas()
        _show_by_basin(
            peaks.rename(columns=lambda c: curve_label(c, "en")), results.curves["basin_km2"].values
        )
    _say_meaning(results)


def show_curves(results: Results) -> None:
    table = tables_of(results).get("envelope")
    if table is None:
        return show_results(results)
    say(
        "SYNTHETIC DATA. " * results.synthetic
        + "Specific discharge (m³/s/km²), by spatial non-exceedance"
    )
    for (basin, curve), rows in table.groupby(["basin", "curve"], sort=False):
        if results.maxima is not None:
            say(f"\n{basin}, {curve_label(curve, 'en')}")
        wide = rows.pivot(index="area_km2", columns="nonexceedance", values="q_m3s_km2").iloc[
            :, ::-1
        ]
        lines = [
            [f"{km2:,.6g}", *(number(q, 4) for q in values)] for km2, *values in wide.itertuples()
        ]
        show_table(["km²", *(f"{percent:g}%" for percent in wide.columns)], lines)
    if results.flood_check is not None:
        say()
        show_frame(results.flood_check)
    return _say_meaning(results)


def _show_by_basin(values: pd.DataFrame, km2: object) -> None:
    values.insert(0, "km²", km2)
    show_table(
        ["Basin", *values.columns],
        ([name, *map(number, row)] for name, *row in values.itertuples()),
    )


def _say_meaning(results: Results) -> None:
    if results.levels is not None:
        say(f"\n{WHAT_T_MEANS}")
