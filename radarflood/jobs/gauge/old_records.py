"""``gauge old-records``."""

from radarflood.gauges.old_records import OldRecords, correct_old_records
from radarflood.jobs.gauge.reading import gauges_of
from radarflood.jobs.inputs import basin_of
from radarflood.options import gauges as options
from radarflood.output.folder import ResultFolder
from radarflood.output.gauges.old_records import write_old_records
from radarflood.output.gauges.records import FromGauges


def compute(settings: options.GaugeOldRecordsOptions) -> FromGauges[OldRecords]:
    rain, basin = gauges_of(settings), basin_of(settings)
    found = correct_old_records(
        rain, basin=basin, **settings.group_values(options.CorrectionOptions)
    )
    return FromGauges(rain, found)


def write(
    folder: ResultFolder, settings: options.GaugeOldRecordsOptions, result: FromGauges[OldRecords]
) -> None:
    folder.inputs["basin"] = settings.basin
    write_old_records(folder, result.rain, result.found, settings.reliable_from)
