"""``compare``: radar against gauges."""

from radarflood.archive.cautions import describe
from radarflood.archive.opening import archive_of
from radarflood.core.times import JAPAN_TIME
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
        rain.assign_attrs(settled=_settled(settings, rain.attrs["timezone"])),
        settings.durations,
        exclude=settings.exclude,
        cache=settings.cache("compare"),
        **settings.part(Computing),
    )
    return RadarAndGauges(describe(archive), rain, found)


def _settled(settings: Compare, gauge_zone: str) -> list[str]:
    """The settings that no advice on a lag should name, since they could not remove it."""
    names = [name for name in ("stamp", "gauge_stamp") if getattr(settings, name) == "start"]
    # Any zone but these two, which the reader assumes, was stated with the times themselves.
    is_stated = settings.gauge_timezone is None and gauge_zone not in ("UTC", JAPAN_TIME)
    return names + ["gauge_timezone"] * is_stated


def write(folder: ResultFolder, settings: Compare, result: RadarAndGauges) -> None:
    folder.inputs["archive"] = result.archive
    write_comparison(folder, result)
