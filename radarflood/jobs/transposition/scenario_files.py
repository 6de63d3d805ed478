"""Scenarios as input files of runoff models: CF NetCDF, RRI's rain file, and basin means."""

from collections.abc import Iterator
from datetime import datetime
from itertools import compress
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from radarflood import __version__
from radarflood.archive.arrays import grid_coords
from radarflood.core.grid import Grid
from radarflood.core.messages import Text, warn, warn_with
from radarflood.jobs.transposition.results import TransposeResult
from radarflood.output.folder import ResultFolder, file_stems
from radarflood.output.gis import SYNTHETIC_NOTE
from radarflood.output.runoff_models import has_whole_minutes, write_dss, write_swmm
from radarflood.transposition.scenarios import Scenario, list_cases

RRI_GRID = ("xllcorner_rain", "yllcorner_rain", "cellsize_rain_x", "cellsize_rain_y")
RRI_SETTINGS = (*RRI_GRID, "storm_length_h")  # The user must run RRI for longer than the storm.
_COARSE_STEP_H = 6  # The rain of so long a step hides the peak of most basins.
_RRI_DRY_UNTIL_S = 10**8  # Three years: beyond any run, and within RRI's 32-bit integers.
# The long name and units of each variable.
_VARIABLES = {
    "return_period": ("return period of the depth that the scenario stands for", "year"),
    "target_mm": ("T-year depth over the basin, with any climate factor", "mm"),
    "climate_factor": ("factor in the T-year depth; the rain itself is not multiplied", "1"),
    "raised": ("the T-year depth was raised to that of a shorter duration", "1"),
    "depth_mm": ("depth of the scenario over the basin", "mm"),
    "shift_east_km": ("where the storm fell, east of the basin", "km"),
    "shift_north_km": ("where the storm fell, north of the basin", "km"),
    "missing_fraction": ("share of values missing over the basin", "1"),
}
_TIME_ENCODING = {"units": "seconds since 1970-01-01", "dtype": "float64", "_FillValue": None}


def write_scenarios(
    folder: ResultFolder, result: TransposeResult, start: datetime, dss: bool
) -> None:
    if not result.scenarios:
        return
    for caution in scenario_cautions(result):
        warn_with(caution)
    step_h, stems = result.maxima.step_h, file_stems(list(result.scan.sites))
    if has_whole_minutes(step_h):
        means = {f"RAIN{n}": each.mean_mm for n, each in enumerate(result.scenarios, 1)}
        write_swmm(folder.path("swmm.dat"), means, step_h, start)
        if dss:
            write_dss(folder.path("hyetograph.dss"), means, step_h, start)
    else:
        warn("SWMM and HEC-DSS need a step of whole minutes, so their files are not written.")
    for name, rows in result.tables["scenarios"].groupby("basin", sort=False):
        scenarios = [result.scenarios[member - 1] for member in rows["member"]]
        file = "scenarios.nc" if len(stems) == 1 else f"scenarios_{stems[name]}.nc"
        dataset = _scenario_dataset(scenarios, rows, start, result.synthetic)
        folder.write_netcdf(file, dataset)
    if (settings := rri_settings(result)).empty:
        warn("RRI needs evenly spaced cells, which this grid lacks, so its files are not written.")
        return
    folder.write_table("rri/settings.csv", settings, synthetic=result.synthetic)
    for member, each in enumerate(result.scenarios, 1):
        if each.basin in settings["basin"].values:
            label = "SYNTHETIC_" * result.synthetic
            write_rri(folder.path(f"rri/{label}rain_{member}.dat"), each.rain_mm, step_h)


def scenario_cautions(result: TransposeResult) -> Iterator[Text]:
    """Yield the reasons why the scenarios may mislead a runoff model."""
    step_h, table = result.maxima.step_h, result.tables["scenarios"]
    if len(table) and (step_h >= _COARSE_STEP_H or np.isclose(result.hours, step_h)):
        yield Text(
            "The scenarios are flat within each step of {step}, so a runoff model cannot give a "
            "peak discharge from them. Use them for volumes only. For a peak, shape the T-year "
            "depth with rain in shorter steps: the command storm stretch can read this folder.",
            step=result.duration_name(step_h),
        )
    if raised := list(compress(result.scenarios, table["raised"])):
        yield Text(
            "Some scenarios stand for a {duration} depth that was raised to that of a shorter "
            "duration: {cases}. The same rain in that shorter time gives a larger flood, so try "
            "it as `scenario_duration` too.",
            duration=result.duration_name(),
            cases=list_cases(raised),
        )


def rri_settings(result: TransposeResult) -> pd.DataFrame:
    """Tabulate each basin's rain grid, in the grid's own coordinates, and its storms' length."""
    rows = []
    for name, scenario in {each.basin: each for each in result.scenarios}.items():
        grid, length_h = _basin_grid(scenario), len(scenario.rain_mm) * result.maxima.step_h
        if (transform := grid.transform) is not None:
            west, south = grid.bounds[:2]
            west -= 360 * (grid.crs.is_geographic and west >= 180)
            crs = grid.crs.name if grid.crs.name != "unknown" else grid.crs.srs
            rows.append((name, west, south, transform.a, -transform.e, crs, length_h))
    return pd.DataFrame(rows, columns=["basin", *RRI_GRID, "crs", "storm_length_h"])


def write_rri(path: Path, rain_mm: NDArray[np.float32], step_h: float) -> None:
    """Write (step, y, x) depths as mm/h, between two dry blocks.

    A block's time ends its step, so the block at time 0 is never used. After the last time, RRI
    goes on using the last block.
    """
    steps, rows, columns = rain_mm.shape
    rates = np.pad(np.nan_to_num(rain_mm).astype(float) / step_h, ((1, 1), (0, 0), (0, 0)))
    ends_s = [round(3600 * step_h * step) for step in range(steps + 1)] + [_RRI_DRY_UNTIL_S]
    with path.open("w", encoding="ascii", newline="\n") as file:
        for end_s, field in zip(ends_s, rates, strict=True):
            file.write(f"{end_s} {columns} {rows}\n")
            np.savetxt(file, field, "%.4f")


def _basin_grid(scenario: Scenario) -> Grid:
    placements = scenario.window.part.placements
    return placements.cells.grid.crop(*placements.box(placements.own))


def _scenario_dataset(
    scenarios: list[Scenario], rows: pd.DataFrame, start: datetime, synthetic: bool
) -> xr.Dataset:
    first = scenarios[0].window
    edges = np.datetime64(start, "s") + first.part.series.step * np.arange(first.steps + 1)
    rain = {
        "standard_name": "lwe_thickness_of_precipitation_amount",
        "long_name": "rain in the step that ends at each time, moved onto the basin",
        "units": "mm",
        "cell_methods": "time: sum",
    }
    weights = first.part.weights / first.part.weights.sum()
    ends = np.array([each.window.end_time for each in scenarios])
    dataset = xr.Dataset(
        {
            "rain": (("scenario", "time", "y", "x"), [each.rain_mm for each in scenarios], rain),
            "weight": (("y", "x"), weights, {"long_name": "share of the basin", "units": "1"}),
            "time_bounds": (("time", "ends"), np.column_stack([edges[:-1], edges[1:]])),
            "source_end_time": ("scenario", ends, {"long_name": "end time of the real storm"}),
        }
        | {
            name: ("scenario", rows[name].to_numpy(), {"long_name": meaning, "units": units})
            for name, (meaning, units) in _VARIABLES.items()
        },
        {
            "scenario": ("scenario", rows["member"].to_numpy("i4"), {"long_name": "member"}),
            "time": ("time", edges[1:], {"standard_name": "time", "bounds": "time_bounds"}),
            **grid_coords(_basin_grid(scenarios[0])),
        },
        {
            "Conventions": "CF-1.10",
            "title": SYNTHETIC_NOTE if synthetic else "Real storms, moved and not stretched",
            "source": f"radarflood {__version__}",
            "basin": scenarios[0].basin,
            "synthetic": int(synthetic),
        },
    )
    for name in ("rain", "weight"):
        dataset[name].encoding = {"zlib": True, "grid_mapping": "spatial_ref"}
    for name in ("time", "time_bounds", "source_end_time"):
        dataset[name].encoding = dict(_TIME_ENCODING)
    for name in {"x", "y"} & set(map(str, dataset.coords)):
        dataset[name].encoding = {"_FillValue": None}
    return dataset
