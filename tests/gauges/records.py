"""Synthetic gauge records, and a simple reference version of the Thiessen kernel."""

import numpy as np
import pandas as pd
import shapely
import xarray as xr

from radarflood.gauges.thiessen import thiessen_polygons


def record(depths, first_end="2001-01-02", step="24h", timezone="UTC", stations=None):
    """rain(time, station) whose first step ends at ``first_end``, in UTC."""
    depths = np.asarray(depths, dtype=float).reshape(len(depths), -1)
    times = pd.date_range(first_end, periods=len(depths), freq=step)
    names = stations or [f"g{index}" for index in range(depths.shape[1])]
    return xr.DataArray(
        depths, {"time": times, "station": names}, ("time", "station"), attrs={"timezone": timezone}
    )


def showers(years, gauges=1, seed=0):
    """Daily rain from 2001 on, which the gauges share but for local noise."""
    rng = np.random.default_rng(seed)
    days = len(pd.date_range("2001-01-01", f"{2000 + years}-12-31"))
    storms = rng.exponential(15, (days, 1)) * (rng.random((days, 1)) < 0.3)
    return record((storms * rng.gamma(12, 1 / 12, (days, gauges))).round(1))


def annual_table(depths, durations=(24.0,), first_year=1951, stations=None):
    """Annual maxima (year, station, duration), as the reader gives them."""
    depths = np.asarray(depths, dtype=float).reshape(len(depths), -1, len(durations))
    coords = {
        "year": first_year + np.arange(len(depths)),
        "station": stations or [f"g{index}" for index in range(depths.shape[1])],
        "duration": list(durations),
    }
    return xr.DataArray(depths, coords, tuple(coords))


def plain_thiessen_weights(places_km, basin_km):
    """Measure the drawn polygons. Gauges at one place divide theirs equally."""
    _, which, counts = np.unique(places_km, axis=0, return_inverse=True, return_counts=True)
    areas = shapely.area(thiessen_polygons(places_km, basin_km)) / counts[which]
    return areas / areas.sum()
