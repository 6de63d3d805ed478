"""``compare``: radar against gauges."""

from radarflood.archive.checks import describe_archive
from radarflood.archive.opening import index_archive
from radarflood.core.times import JAPAN_TIME
from radarflood.gauges.places import gauge_coordinates
from radarflood.jobs.renaming import renamed
from radarflood.means.comparison import compare_gauges
from radarflood.options.archive import ComputingOptions
from radarflood.options.means import GAUGE_NAMES, CompareOptions
from radarflood.output.folder import ResultFolder
from radarflood.output.means.comparison import RadarAndGauges, write_comparison
from radarflood.tables.gauges import read_gauges


def compute(settings: CompareOptions) -> RadarAndGauges:
    reading = {name: getattr(settings, called) for name, called in GAUGE_NAMES.items()}
    rain = renamed(GAUGE_NAMES, lambda: read_gauges(settings.gauges, **reading))
    gauge_coordinates(rain)  # This refusal should not wait for the archive's index.
    archive = index_archive(settings)
    found = compare_gauges(
        archive,
        rain.assign_attrs(settled=_settled(settings, rain.attrs["timezone"])),
        settings.durations,
        exclude=settings.exclude,
        cache=settings.cache("compare"),
        **settings.group_values(ComputingOptions),
    )
    return RadarAndGauges(describe_archive(archive), rain, found)


def _settled(settings: CompareOptions, gauge_zone: str) -> list[str]:
    """The settings that no advice on a lag should name, since they could not remove it."""
    names = [name for name in ("stamp", "gauge_stamp") if getattr(settings, name) == "start"]
    # Any zone but these two, which the reader assumes, was stated with the times themselves.
    is_stated = settings.gauge_timezone is None and gauge_zone not in ("UTC", JAPAN_TIME)
    return names + ["gauge_timezone"] * is_stated


def write(folder: ResultFolder, settings: CompareOptions, result: RadarAndGauges) -> None:
    folder.inputs["archive"] = result.archive
    write_comparison(folder, result)
