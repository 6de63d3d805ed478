"""What the radar jobs find, and the writers take."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas as gpd
import xarray as xr

from radarflood.core.messages import Text
from radarflood.envelope.results import Envelopes
from radarflood.spatial.basin_maps import BasinMaps
from radarflood.spatial.exceedance import Exceedance


@dataclass(frozen=True, eq=False)
class Depths:
    """The outcome of the scan, which is all that later steps need of the archive."""

    basins: gpd.GeoDataFrame
    maxima: xr.Dataset
    record: xr.Dataset
    archive: dict[str, Any]  # What was read.
    scan_warnings: list[Text]

    @property
    def synthetic(self) -> bool:
        return bool(self.maxima.attrs["synthetic"])

    @property
    def names(self) -> list[str]:
        return self.maxima["basin"].values.tolist()

    @property
    def inputs(self) -> dict[str, Any]:
        return {"archive": self.archive, "basins": self.maxima["basin_km2"].to_series().to_dict()}


@dataclass(frozen=True, eq=False)
class Results(Depths, Envelopes):
    """Those of ``run``."""

    maps: dict[str, BasinMaps]
    settings: dict[str, Any]
    out: Path


@dataclass(frozen=True, eq=False)
class Exceeded:
    basins: gpd.GeoDataFrame
    exceedance: Exceedance
    archive: dict[str, Any]
