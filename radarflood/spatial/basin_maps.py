"""Each basin's record storms and cell depths, as layers and tables."""

from dataclasses import dataclass
from functools import cached_property

import geopandas as gpd
import pandas as pd
import xarray as xr
from numpy.typing import NDArray
from rasterio.env import ensure_env

from radarflood.core.parallel import report_progress
from radarflood.dad.maxima import select_basin
from radarflood.dad.scan import Scan
from radarflood.envelope.formulas import RECORD
from radarflood.envelope.results import Envelopes
from radarflood.options.radar import RunOptions
from radarflood.spatial import record_storms
from radarflood.spatial.cell_maxima import CellMaxima, by_basin, cell_maxima
from radarflood.spatial.exceedance import areas_above, threshold_depths
from radarflood.spatial.ratios import spatial_check
from radarflood.spatial.separate_storms import separate_storms


@dataclass(frozen=True, eq=False)
class BasinMaps:
    storms: dict[record_storms.Key, record_storms.StormField]
    cell_maxima: CellMaxima
    cell_levels: dict[float, NDArray]  # By return period, as (duration, cell).
    tables: dict[str, pd.DataFrame]
    record: xr.Dataset
    exceedance: gpd.GeoDataFrame

    @cached_property
    def layers(self) -> dict[str, gpd.GeoDataFrame]:
        """Traced when first wanted, since the figures can be begun without them."""
        return {
            "footprints": record_storms.footprints(self.storms, self.record),
            "isohyets": record_storms.isohyets(self.storms, self.record.attrs["timezone"]),
            "exceedance": self.exceedance.query("area_km2 > 0"),
        }


@ensure_env  # Or GDAL is set up again for every outline.
def map_basins(
    scan: Scan, records: xr.Dataset, envelopes: Envelopes, settings: RunOptions
) -> dict[str, BasinMaps]:
    parts, zone, maps = by_basin(scan.parts), scan.archive.timezone, {}
    by_cell = {name: cell_maxima(each) for name, each in parts.items()}
    thresholds = threshold_depths(list(by_cell.values()), settings.depths)
    percents = envelopes.curves["nonexceedance"].values.tolist()
    all_storms = record_storms.read_record_storms(scan, records)
    for done, (name, maxima) in enumerate(by_cell.items()):
        report_progress("Mapping", done, len(by_cell))
        record, formula = (
            select_basin(records, name),
            envelopes.formula.sel(basin=name, curve=RECORD),
        )
        storms = all_storms[name]
        largest, hyetographs = separate_storms(parts[name], zone)
        exceedance = areas_above(maxima, thresholds).drop(columns="return_period")
        tables = {
            "storms": largest,
            "storm_hyetographs": hyetographs,
            "spatial_check": spatial_check(storms, record, formula, percents),
            "exceedance": pd.DataFrame(exceedance.drop(columns="geometry")),
        }
        levels = maxima.return_levels(
            settings.return_periods, settings.min_coverage, settings.distribution
        )
        maps[name] = BasinMaps(storms, maxima, levels, tables, record, exceedance)
    return maps
