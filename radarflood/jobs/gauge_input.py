"""The gauges that a job's settings name."""

import xarray as xr

from radarflood.options.gauge_files import GaugeReadingOptions
from radarflood.options.gauges import GaugeCommandOptions
from radarflood.tables.gauges import read_gauges


def load_gauges(settings: GaugeCommandOptions) -> xr.DataArray:
    return read_gauges(settings.files, **settings.group_values(GaugeReadingOptions))
