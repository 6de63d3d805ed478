"""``exceed``: where rain reached each depth."""

from radarflood.archive.checks import describe_archive
from radarflood.archive.opening import index_archive
from radarflood.core.parallel import Workers
from radarflood.jobs.inputs import basins_of
from radarflood.options.radar import ExceedOptions
from radarflood.output.folder import ResultFolder
from radarflood.output.radar.exceedance import write_exceedance
from radarflood.output.radar.results import Exceeded
from radarflood.spatial.exceedance import find_exceedance


def compute(settings: ExceedOptions) -> Exceeded:
    basins, archive, record = basins_of(settings), index_archive(settings, settings.durations), None
    if settings.return_periods and (settings.start or settings.end):
        # One storm is judged against the whole record.
        record = index_archive(settings.replace(start=None, end=None))
    workers = Workers(settings.workers, settings.scheduler)
    found = find_exceedance(
        archive, basins, record, settings, workers, settings.cache("exceed"), settings.exclude
    )
    return Exceeded(basins, found, describe_archive(archive))


def write(folder: ResultFolder, settings: ExceedOptions, result: Exceeded) -> None:
    folder.inputs["archive"] = result.archive
    write_exceedance(folder, result, settings)
