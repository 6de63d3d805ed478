"""``gauge mean``."""

from radarflood.jobs.gauge.reading import gauges_of
from radarflood.jobs.inputs import basins_of
from radarflood.jobs.renaming import renamed
from radarflood.means.gauges import GaugeMeans, average_gauges
from radarflood.options.inputs import BasinOptions, PolygonFileOptions
from radarflood.options.means import GaugeMeanOptions
from radarflood.output.folder import ResultFolder
from radarflood.output.gauges.records import FromGauges
from radarflood.output.means.basin_rain import check_names
from radarflood.output.means.gauges import write_gauge_means


def compute(settings: GaugeMeanOptions) -> FromGauges[GaugeMeans]:
    basins = None
    if settings.basins is not None:
        file = settings.group_values(PolygonFileOptions)
        chosen = BasinOptions(**file, select=settings.basin, dissolve=settings.dissolve)
        basins = renamed({"select": "basin"}, lambda: basins_of(chosen))
        check_names(basins.index)
    rain = gauges_of(settings)
    return FromGauges(rain, average_gauges(rain, basins, settings.method))


def write(folder: ResultFolder, settings: GaugeMeanOptions, result: FromGauges[GaugeMeans]) -> None:
    folder.inputs["basin"] = settings.basin
    write_gauge_means(folder, result.rain, result.found)
