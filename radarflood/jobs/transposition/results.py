"""The result of ``transpose``, and its tables."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from radarflood.core.times import to_local
from radarflood.output.tables import flat_table
from radarflood.transposition.scan import TranspositionScan
from radarflood.transposition.scenarios import Scenario

SHIFTS = ["shift_east_km", "shift_north_km"]
_SOURCE = ["basin", "return_period", "end_time", *SHIFTS]


@dataclass(frozen=True, eq=False)
class TransposeResult:
    basins: gpd.GeoDataFrame
    scan: TranspositionScan
    levels: xr.Dataset
    discharge: xr.Dataset
    influential_storms: pd.DataFrame
    duration: int  # The index of the duration of the scenarios and of the report's maps.
    scenarios: list[Scenario]
    fields: dict[str, NDArray[np.float32]]  # Each basin's largest storm, over its whole domain.
    archive: dict[str, Any]

    @property
    def maxima(self) -> xr.Dataset:
        return self.scan.maxima

    @property
    def hours(self) -> float:
        return float(self.maxima["duration"][self.duration])

    @property
    def synthetic(self) -> bool:
        return bool(self.maxima.attrs["synthetic"])

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables, by the stem of their file name. Some may have no rows."""
        return _make_tables(self)


def _make_tables(result: TransposeResult) -> dict[str, pd.DataFrame]:
    levels, discharge = result.levels, result.discharge
    depths = ["depth_mm", "lower_mm", "upper_mm", "at_site_mm", "placements", "years", "fitted_mm"]
    quantiles = flat_table(
        levels.reset_coords(drop=True),
        ["basin", "duration", "return_period"],
        ["basin", "duration_h", "return_period", *depths],
    )
    peaks = ["tp_min", "q_m3s_km2", "peak_m3s"]
    peaks += [str(name) for name in discharge.data_vars if name not in peaks]
    keys = ["basin", "return_period"]
    fitted = quantiles.dropna(subset="depth_mm")
    floods = flat_table(discharge, keys, [*keys, *peaks])
    return {
        "site_quantiles": fitted,
        "site_discharge": floods[floods["basin"].isin(fitted["basin"])],
        "transposed_maxima": _largest_storms_table(result.maxima),
        "site_maxima": _site_maxima_table(result.maxima),
        "leading_storms": result.influential_storms,
        "scenarios": (scenarios := _scenarios_table(result)),
        "hyetograph": _hyetograph_table(result, scenarios),
    }


def _largest_storms_table(maxima: xr.Dataset) -> pd.DataFrame:
    columns = ["depth_mm", "end_time", *SHIFTS, "missing_fraction"]
    storms = maxima[[f"storm_{name}" for name in columns]].reset_coords(drop=True)
    storms = storms.rename({f"storm_{name}": name for name in columns})
    dims = ["basin", "duration", "rank"]
    table = flat_table(storms, dims, ["basin", "duration_h", *columns, "rank"])
    return table.dropna(subset="depth_mm")


def _site_maxima_table(maxima: xr.Dataset) -> pd.DataFrame:
    columns = ["depth_mm", "end_time", "coverage", "used"]
    own = maxima[columns].isel(placement=maxima["own"].variable).reset_coords(drop=True)
    return flat_table(own, ["basin", "duration", "year"], ["basin", "duration_h", "year", *columns])


def _scenarios_table(result: TransposeResult) -> pd.DataFrame:
    rows = [
        (
            member,
            each.basin,
            each.return_period,
            to_local(each.window.end_time, result.maxima.timezone)[0],
            *(km[each.window.placement] for km in each.window.part.placements.shifts_km),
            result.hours,
            each.window.depth_mm,
            each.target_mm,
            each.missing_fraction,
        )
        for member, each in enumerate(result.scenarios, 1)
    ]
    sizes = ["duration_h", "depth_mm", "target_mm", "missing_fraction"]
    return pd.DataFrame(rows, columns=["member", *_SOURCE, *sizes])


def _hyetograph_table(result: TransposeResult, scenarios: pd.DataFrame) -> pd.DataFrame:
    """Tabulate the scenarios like an ensemble of design storms, with each member's source."""
    if not result.scenarios:
        return pd.DataFrame()
    rain = np.array([each.mean_mm for each in result.scenarios])
    members, steps = rain.shape
    table = pd.DataFrame(
        {
            "member": np.repeat(scenarios["member"].to_numpy(), steps),
            "end_h": np.tile(np.arange(1, steps + 1) * result.maxima.step_h, members),
            "rain_mm": rain.ravel(),
        }
    )
    return table.merge(
        scenarios[["member", *_SOURCE]].rename(columns={"end_time": "source_end_time"})
    )
