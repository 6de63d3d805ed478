"""``exceed``: where rain reached each depth."""

from radarflood.archive.cautions import describe
from radarflood.archive.opening import archive_of
from radarflood.core.parallel import Workers
from radarflood.jobs.inputs import basins_of
from radarflood.options.radar import Exceed
from radarflood.output.folder import ResultFolder
from radarflood.output.painters import hire
from radarflood.output.radar.exceedance import write_exceedance
from radarflood.output.radar.results import Exceeded
from radarflood.spatial.exceedance import find_exceedance


def compute(settings: Exceed) -> Exceeded:
    basins, archive, record = basins_of(settings), archive_of(settings, settings.durations), None
    if settings.return_periods and (settings.start or settings.end):
        # One storm is judged against the whole record.
        record = archive_of(settings.replace(start=None, end=None))
    workers = Workers(settings.workers, settings.scheduler)
    found = find_exceedance(
        archive, basins, record, settings, workers, settings.cache("exceed"), settings.exclude
    )
    return Exceeded(basins, found, describe(archive))


def write(folder: ResultFolder, settings: Exceed, result: Exceeded) -> None:
    figures = sum(1 + len(each.durations_h) for each in result.exceedance.maxima)
    hire(write_exceedance, figures, settings.workers)
    folder.inputs["archive"] = result.archive
    write_exceedance(folder, result, settings.geojson)
