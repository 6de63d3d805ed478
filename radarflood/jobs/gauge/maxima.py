"""``gauge maxima``."""

import xarray as xr

from radarflood.gauges.maxima import gauge_maxima
from radarflood.jobs.gauge.reading import gauges_of
from radarflood.options.gauges import GaugeMaximaOptions, GaugeWindowOptions
from radarflood.output.folder import ResultFolder
from radarflood.output.gauges.frequency import write_maxima
from radarflood.output.gauges.records import FromGauges


def compute(settings: GaugeMaximaOptions) -> FromGauges[xr.Dataset]:
    rain = gauges_of(settings)
    return FromGauges(rain, gauge_maxima(rain, **settings.group_values(GaugeWindowOptions)))


def write(
    folder: ResultFolder, settings: GaugeMaximaOptions, result: FromGauges[xr.Dataset]
) -> None:
    write_maxima(folder, result.rain, result.found)
