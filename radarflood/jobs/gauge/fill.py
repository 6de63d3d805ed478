"""``gauge fill``."""

from pathlib import Path

import pandas as pd

from radarflood.errors import RadarfloodError
from radarflood.gauges.fill import Filled, fill_gauge
from radarflood.jobs.gauge.reading import gauges_of
from radarflood.jobs.inputs import basin_of
from radarflood.options.gauges import FillingOptions, GaugeFillOptions
from radarflood.output.folder import ResultFolder
from radarflood.output.gauges.networks import write_filled
from radarflood.output.gauges.records import FromGauges
from radarflood.tables.stations import read_places


def compute(settings: GaugeFillOptions) -> FromGauges[Filled]:
    sites, rain, basin = _sites(settings), gauges_of(settings), basin_of(settings)
    return FromGauges(
        rain, fill_gauge(rain, sites, basin=basin, **settings.group_values(FillingOptions))
    )


def write(folder: ResultFolder, settings: GaugeFillOptions, result: FromGauges[Filled]) -> None:
    folder.inputs["basin"] = settings.basin
    write_filled(folder, result.rain, result.found)


def _sites(settings: GaugeFillOptions) -> pd.DataFrame:
    site, total, path = settings.site, settings.total, settings.sites
    if path is None and site is not None and total is not None:
        return pd.DataFrame([("site", *site, total)], columns=["name", "lon", "lat", "total_mm"])
    if path is None or site is not None or total is not None:
        raise RadarfloodError("Give either `site=LON,LAT` with `total=MM`, or a table as `sites`.")
    table = read_places(Path(path), total_mm="total|総雨量|合計")
    table["name"] = table.get("name", table.get("station", list(table.index)))
    if table["name"].duplicated().any() or table.empty:
        raise RadarfloodError(f"{path} needs a row for each site, each with a name of its own.")
    return table
