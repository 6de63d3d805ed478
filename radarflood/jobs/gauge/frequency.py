"""``gauge frequency``."""

from radarflood.gauges.frequency import gauge_frequency, intensity_formulas
from radarflood.gauges.maxima import gauge_maxima
from radarflood.jobs.gauge.reading import gauges_of
from radarflood.options.gauges import FittingOptions, GaugeFrequencyOptions, GaugeWindowOptions
from radarflood.output.folder import ResultFolder
from radarflood.output.gauges.frequency import Fitted, write_frequency
from radarflood.output.gauges.records import FromGauges


def compute(settings: GaugeFrequencyOptions) -> FromGauges[Fitted]:
    rain = gauges_of(settings)
    maxima = gauge_maxima(rain, **settings.group_values(GaugeWindowOptions))
    fits = gauge_frequency(maxima, **settings.group_values(FittingOptions))
    return FromGauges(rain, Fitted(maxima, fits, intensity_formulas(fits)))


def write(
    folder: ResultFolder, settings: GaugeFrequencyOptions, result: FromGauges[Fitted]
) -> None:
    write_frequency(folder, result.rain, result.found)
