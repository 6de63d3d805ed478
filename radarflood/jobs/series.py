"""``series``: each basin's mean rain at every step."""

from radarflood.archive.checks import describe_archive
from radarflood.archive.opening import index_archive
from radarflood.jobs.inputs import basins_of
from radarflood.means.radar import basin_series
from radarflood.options.archive import ComputingOptions
from radarflood.options.means import ObservedAreaOptions, SeriesOptions
from radarflood.output.folder import ResultFolder
from radarflood.output.means.basin_rain import check_names
from radarflood.output.means.series import RadarMeans, write_series


def compute(settings: SeriesOptions) -> RadarMeans:
    basins = basins_of(settings)
    check_names(basins.index)
    archive = index_archive(settings)
    means = basin_series(
        archive,
        basins,
        exclude=settings.exclude,
        cache=settings.cache("series"),
        **settings.group_values(ObservedAreaOptions),
        **settings.group_values(ComputingOptions),
    )
    return RadarMeans(basins, means, describe_archive(archive))


def write(folder: ResultFolder, settings: SeriesOptions, result: RadarMeans) -> None:
    folder.inputs["archive"] = result.archive
    write_series(folder, result, settings.min_observed)
