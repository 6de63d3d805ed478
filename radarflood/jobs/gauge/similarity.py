"""``gauge similarity``."""

from radarflood.gauges.similarity import Similarity, gauge_similarity
from radarflood.gauges.storm_types import TypeRules
from radarflood.jobs.gauge.reading import gauges_of
from radarflood.options import gauges as options
from radarflood.output.folder import ResultFolder
from radarflood.output.gauges.networks import write_similarity
from radarflood.output.gauges.records import FromGauges


def compute(settings: options.GaugeSimilarityOptions) -> FromGauges[Similarity]:
    rain, types = gauges_of(settings), TypeRules(**settings.group_values(options.StormTypeOptions))
    return FromGauges(
        rain,
        gauge_similarity(rain, types=types, **settings.group_values(options.SimilarityOptions)),
    )


def write(
    folder: ResultFolder, settings: options.GaugeSimilarityOptions, result: FromGauges[Similarity]
) -> None:
    write_similarity(folder, result.rain, result.found)
