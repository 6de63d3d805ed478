"""What a radar job has found. Each step fills in its part, and the output writes what is there."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd
import xarray as xr

from radarflood.core.messages import Text
from radarflood.dad.maxima import record_maxima


@dataclass
class Results:
    """A part that was not computed is None."""

    out: Path | None = None
    basins: gpd.GeoDataFrame | None = None
    maxima: xr.Dataset | None = None
    levels: xr.Dataset | None = None
    formula: xr.Dataset | None = None
    curves: xr.Dataset | None = None
    comparisons: pd.DataFrame | None = None
    floods: pd.DataFrame | None = None
    flood_check: pd.DataFrame | None = None
    settings: dict[str, Any] = field(default_factory=dict)
    archive: dict[str, Any] = field(default_factory=dict)  # What was read.
    scan_warnings: list[Text] = field(default_factory=list)

    @cached_property
    def record(self) -> xr.Dataset | None:
        return None if self.maxima is None else record_maxima(self.maxima)

    @property
    def synthetic(self) -> bool:
        return self.maxima is not None and bool(self.maxima.attrs["synthetic"])

    @property
    def names(self) -> list[str]:
        table = self.formula if self.maxima is None else self.maxima
        return [] if table is None else table["basin"].values.tolist()


def one_basin(table: xr.Dataset, basin: str | None = None) -> xr.Dataset:
    """A basin's part of a table, without the areas that only larger basins have."""
    if "basin" in table.dims:
        table = table.isel(basin=0) if basin is None else table.sel(basin=basin)
    return table.isel(area=(table["area_km2"] > 0).values)
