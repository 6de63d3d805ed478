"""The gauges that a job's settings name."""

import xarray as xr

from radarflood.gauges.maxima import gauge_maxima
from radarflood.options.gauge_files import GaugeReading
from radarflood.options.gauges import GaugeCommand, GaugeWindows
from radarflood.tables.gauges import read_gauges


def gauges_of(settings: GaugeCommand) -> xr.DataArray:
    return read_gauges(settings.files, **settings.part(GaugeReading))


def maxima_of(rain: xr.DataArray, settings: GaugeWindows) -> xr.Dataset:
    return gauge_maxima(rain, **settings.part(GaugeWindows))
