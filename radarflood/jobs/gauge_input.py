"""What the gauge and storm jobs share: their files, and a record of every setting."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from inspect import signature
from pathlib import Path
from typing import Any

import geopandas as gpd
import xarray as xr

from radarflood.basins import read_basins
from radarflood.core.messages import translations
from radarflood.output.folder import ResultFolder
from radarflood.output.gauges.records import describe_gauges
from radarflood.tables.gauges import read_gauges


@dataclass(frozen=True)
class GaugeJob:
    """``reading`` holds arguments of ``read_gauges``, and ``polygons`` the basin options."""

    files: list[str]
    reading: dict[str, Any] = field(default_factory=dict)
    out: Path = Path("results")
    lang: str = "en"
    polygons: dict[str, Any] = field(default_factory=dict)

    @contextmanager
    def folder(self, command: str, settings: dict[str, Any]) -> Iterator[ResultFolder]:
        translations(self.lang)
        reading = with_defaults(read_gauges, self.reading) if self.files else {}
        record = {"files": self.files, **reading, **self.polygons, **settings, "lang": self.lang}
        with ResultFolder(self.out, command, record) as folder:
            yield folder

    def read(self, folder: ResultFolder) -> xr.DataArray:
        rain = read_gauges(self.files, **self.reading)
        folder.inputs |= {
            "files": rain.attrs["files"],
            "gauges": describe_gauges(rain).to_dict("records"),
        }
        return rain

    def read_basin(self) -> gpd.GeoDataFrame | None:
        options = self.polygons
        if "basins" not in options:
            return None
        return read_basins(
            options["basins"],
            id_field=options.get("id_field"),
            select=options.get("basin"),
            crs=options.get("basin_crs"),
            layer=options.get("basin_layer"),
        )


def with_defaults(function: Callable, options: dict[str, Any]) -> dict[str, Any]:
    parameters = signature(function).parameters.values()
    return {p.name: p.default for p in parameters if p.default is not p.empty} | options
