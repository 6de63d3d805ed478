"""``series``: each basin's mean rain at every step."""

from radarflood.archive.cautions import describe
from radarflood.archive.opening import archive_of
from radarflood.jobs.inputs import basins_of
from radarflood.means.radar import basin_series
from radarflood.options.archive import Computing
from radarflood.options.means import ObservedArea, Series
from radarflood.output.folder import ResultFolder
from radarflood.output.means.basin_rain import check_names
from radarflood.output.means.series import RadarMeans, write_series


def compute(settings: Series) -> RadarMeans:
    basins = basins_of(settings)
    check_names(basins.index)
    archive = archive_of(settings)
    means = basin_series(
        archive,
        basins,
        exclude=settings.exclude,
        cache=settings.cache("series"),
        **settings.part(ObservedArea),
        **settings.part(Computing),
    )
    return RadarMeans(basins, means, describe(archive))


def write(folder: ResultFolder, settings: Series, result: RadarMeans) -> None:
    folder.inputs["archive"] = result.archive
    write_series(folder, result, settings.min_observed)
