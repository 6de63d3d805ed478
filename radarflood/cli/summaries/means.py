"""The few numbers that ``series``, ``gauge mean`` and ``compare`` print."""

import xarray as xr

from radarflood.cli.console import say, show_frame
from radarflood.core.times import duration_label
from radarflood.means.comparison import NOT_INDEPENDENT, POINT_AND_CELL, overall_ratio
from radarflood.means.gauges import GaugeMeans
from radarflood.output.gauges.records import FromGauges
from radarflood.output.means.basin_rain import describe_basins, headed_basins
from radarflood.output.means.comparison import RadarAndGauges, headed_ratios, lag_label, medians
from radarflood.output.means.series import RadarMeans
from radarflood.output.report.cells import number
from radarflood.output.report.headings import headed

_SYNTHETIC = "SYNTHETIC DATA: this rain is made up.\n"


def series(result: RadarMeans) -> None:
    _show_basins(result.means)


def mean(result: FromGauges[GaugeMeans]) -> None:
    _show_basins(result.found.means)


def compare(result: RadarAndGauges) -> None:
    found = result.found
    if found.synthetic:
        say(_SYNTHETIC)
    show_frame(headed_ratios(found.gauges.drop(columns=["lon", "lat"]), "en"))
    say("\nThe median of the gauges")
    show_frame(headed_ratios(medians(found), "en"))
    ratio, lag = number(overall_ratio(found.gauges)), lag_label(found.lag_h)
    say(f"\nRadar over gauges: {ratio}. Lag of best agreement: {lag}.")
    say(f"{POINT_AND_CELL}\n{NOT_INDEPENDENT}")


def _show_basins(means: xr.DataArray) -> None:
    step_h = means.attrs["step_h"]
    if means.attrs.get("synthetic"):
        say(_SYNTHETIC)
    say(f"Mean rain in {len(means):,} steps of {duration_label(step_h)}, in basin_rain.csv")
    show_frame(headed(headed_basins(describe_basins(means), step_h, "en"), "en"))
