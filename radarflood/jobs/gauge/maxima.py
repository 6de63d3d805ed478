"""``gauge maxima``."""

import xarray as xr

from radarflood.jobs.gauge.reading import gauges_of, maxima_of
from radarflood.options.gauges import Maxima
from radarflood.output.folder import ResultFolder
from radarflood.output.gauges.frequency import write_maxima
from radarflood.output.gauges.records import FromGauges


def compute(settings: Maxima) -> FromGauges[xr.Dataset]:
    rain = gauges_of(settings)
    return FromGauges(rain, maxima_of(rain, settings))


def write(folder: ResultFolder, settings: Maxima, result: FromGauges[xr.Dataset]) -> None:
    write_maxima(folder, result.rain, result.found)
