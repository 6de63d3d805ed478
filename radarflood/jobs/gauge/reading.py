"""The gauges that a job's settings name."""

import xarray as xr

from radarflood.options.gauge_files import GaugeReading
from radarflood.options.gauges import GaugeCommand
from radarflood.tables.gauges import read_gauges


def gauges_of(settings: GaugeCommand) -> xr.DataArray:
    return read_gauges(settings.files, **settings.part(GaugeReading))
