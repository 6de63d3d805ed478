"""The result of ``transpose``, and its tables."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from radarflood.core.messages import Text
from radarflood.core.times import describe_duration, last_days, to_local
from radarflood.frequency.years import ADEQUATE_YEARS, is_beyond_record
from radarflood.output.tables import flat_table
from radarflood.storms.design_depth import describe_depth_duration
from radarflood.tables.overlays import Overlay
from radarflood.transposition.homogeneity import heterogeneity_warning
from radarflood.transposition.scan import TranspositionScan
from radarflood.transposition.scenarios import Scenario

SHIFTS = ["shift_east_km", "shift_north_km"]
_SOURCE = ["basin", "return_period", "end_time", *SHIFTS]
_HEADLINE_PERIOD = 100
_FLAGS = ["raised", "weak_record", "extrapolated"]
# Scripts find columns by their position, so these follow the column "synthetic" in a file.
LAST_COLUMNS = ["unscaled_mm", "climate_factor", *_FLAGS, "at_site_raised", "date"]
LAST_COLUMNS += ["far_durations"]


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
    overlays: list[Overlay]

    @property
    def maxima(self) -> xr.Dataset:
        return self.scan.maxima

    @property
    def hours(self) -> float:
        return float(self.maxima["duration"][self.duration])

    @property
    def period(self) -> float:
        """The return period of the design value: 100 years, or else the longest."""
        periods = self.levels["return_period"].values
        return float(_HEADLINE_PERIOD if _HEADLINE_PERIOD in periods else periods.max())

    @property
    def climate_factor(self) -> float:
        return float(self.levels.attrs["climate_factor"])

    @property
    def is_daily(self) -> bool:
        return bool(self.maxima.step_h == 24)

    def duration_name(self, hours: float | None = None) -> Text:
        """Name a duration, by default that of the scenarios."""
        return describe_duration(hours or self.hours, self.maxima.step_h)

    def depth_duration(self, hours: float | None = None) -> Text:
        """Name the duration of a T-year depth, which a sliding factor turns from 1d into 24h."""
        return describe_depth_duration(hours or self.hours, self.levels.attrs)

    def last_days(self, storms: pd.DataFrame) -> NDArray:
        """Return the date of each storm's last day, for daily rain."""
        return last_days(storms["end_time"].to_numpy("M8[s]"), self.maxima.timezone)

    @cached_property
    def is_heterogeneous(self) -> NDArray[np.bool_]:
        """Whether each basin's domain fails a test of homogeneity."""
        sites = (self.levels.sel(basin=name) for name in self.scan.sites)
        return np.array([heterogeneity_warning(site) is not None for site in sites])

    @property
    def synthetic(self) -> bool:
        return bool(self.maxima.attrs["synthetic"])

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables, by the stem of their file name. Some may have no rows."""
        return _make_tables(self)


def basin_rows(table: pd.DataFrame, name: str) -> pd.DataFrame:
    return table[table["basin"] == name].drop(columns="basin")


def _make_tables(result: TransposeResult) -> dict[str, pd.DataFrame]:
    levels = _with_flags(result, result.levels).reset_coords(drop=True)
    discharge = _with_flags(result, result.discharge)
    depths = ["depth_mm", "lower_mm", "upper_mm", "at_site_mm", "placements", "years", "fitted_mm"]
    depths += [name for name in LAST_COLUMNS if name in levels]
    quantiles = flat_table(
        levels,
        ["basin", "duration", "return_period"],
        ["basin", "duration_h", "return_period", *depths],
    )
    peaks = ["tp_min", "q_m3s_km2", "peak_m3s"]
    peaks += [str(name) for name in discharge.data_vars if name not in peaks + LAST_COLUMNS]
    peaks += [name for name in LAST_COLUMNS if name in discharge]
    keys = ["basin", "return_period"]
    fitted = quantiles.dropna(subset="depth_mm")
    floods = flat_table(discharge, keys, [*keys, *peaks])
    maxima = {
        "transposed_maxima": _largest_storms_table(result.maxima),
        "site_maxima": _site_maxima_table(result.maxima),
    }
    if result.is_daily:
        maxima = {n: each.assign(date=result.last_days(each)) for n, each in maxima.items()}
    return {
        "site_quantiles": fitted,
        "site_discharge": floods[floods["basin"].isin(fitted["basin"])],
        **maxima,
        "leading_storms": result.influential_storms,
        "scenarios": (scenarios := _scenarios_table(result, levels)),
        "hyetograph": _hyetograph_table(result, scenarios),
    }


def _with_flags(result: TransposeResult, values: xr.Dataset) -> xr.Dataset:
    """Add to depths or peaks what a reader must know before using them."""
    levels = result.levels
    years, periods = levels["years"].values, levels["return_period"].values
    return values.assign(
        climate_factor=result.climate_factor,
        weak_record=("basin", (years < ADEQUATE_YEARS) | result.is_heterogeneous),
        extrapolated=(("basin", "return_period"), is_beyond_record(periods, years[:, None])),
    )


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


def _scenarios_table(result: TransposeResult, levels: xr.Dataset) -> pd.DataFrame:
    """List the scenarios. Each has the flags of the T-year depth that it stands for."""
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
    table = pd.DataFrame(rows, columns=["member", *_SOURCE, *sizes])
    keys = ["basin", "return_period"]
    targets = flat_table(levels.isel(duration=result.duration), keys, [*keys, *_FLAGS])
    flags = table[keys].merge(targets, how="left")[_FLAGS].eq(True)
    factor = np.where(table["return_period"].isna(), np.nan, result.climate_factor)
    return table.assign(climate_factor=factor).join(flags)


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
