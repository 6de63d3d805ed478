"""``compare``: radar against gauges."""

from radarflood.archive.cautions import describe
from radarflood.archive.opening import archive_of
from radarflood.gauges.places import lon_lat_of
from radarflood.jobs.renaming import renamed
from radarflood.means.comparison import compare_gauges
from radarflood.options.archive import Computing
from radarflood.options.means import GAUGE_NAMES, Compare
from radarflood.output.folder import ResultFolder
from radarflood.output.means.comparison import RadarAndGauges, write_comparison
from radarflood.tables.gauges import read_gauges


def compute(settings: Compare) -> RadarAndGauges:
    reading = {name: getattr(settings, called) for name, called in GAUGE_NAMES.items()}
    rain = renamed(GAUGE_NAMES, lambda: read_gauges(settings.gauges, **reading))
    lon_lat_of(rain)  # This refusal should not wait for the archive's index.
    archive = archive_of(settings)
    found = compare_gauges(
        archive,
        rain,
        settings.durations,
        exclude=settings.exclude,
        cache=settings.cache("compare"),
        **settings.part(Computing),
    )
    return RadarAndGauges(describe(archive), rain, found)


def write(folder: ResultFolder, settings: Compare, result: RadarAndGauges) -> None:
    folder.inputs["archive"] = result.archive
    write_comparison(folder, result)
