"""Comparing radar with gauges: the ratios of their totals and maxima, and their correlation."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from radarflood.archive.arrays import as_archive
from radarflood.archive.exclusions import apply_exclusions
from radarflood.archive.model import Archive
from radarflood.core.messages import Text, warn
from radarflood.core.parallel import Workers
from radarflood.core.times import durations_to_steps, parse_duration, to_local
from radarflood.errors import option_names
from radarflood.means.pairs import pair_with_cells, window_depths
from radarflood.means.time_lag import TimeSettings, find_lags, warn_of_lags
from radarflood.options.means import RadarGaugeOptions

POINT_AND_CELL = Text(
    "A cell's mean is naturally somewhat below a point's peak, so maxima ratios a little under 1 "
    "are not an error of the radar."
)
NOT_INDEPENDENT = Text(
    "JMA's analysed rainfall already uses the AMeDAS gauges, so they are no independent check of "
    "it. The same holds for any product that was adjusted to these gauges."
)

_MAXIMA_COUNT = 5
_MIN_PAIRS = 5  # The fewest windows for a correlation.
_MIN_OBSERVED = 0.9  # The share of a window's steps that both records must have.
_MAX_BIAS = 2  # Totals that differ by more than this factor give a warning.


@dataclass(frozen=True, eq=False)
class Comparison:
    """The result of ``compare_gauges``, which describes the attributes."""

    ratios: pd.DataFrame
    gauges: pd.DataFrame
    lags: pd.DataFrame
    lag_h: float
    step_h: float
    synthetic: bool


@option_names(
    gauge_stamp="read_gauges.stamp",
    gauge_timezone="read_gauges.timezone",
    gauge_units="read_gauges.units",
)
def compare_gauges(
    rain: xr.DataArray | Archive,
    gauges: xr.DataArray,
    durations: Iterable[str | float] | None = None,
    *,
    exclude: str | Path | pd.DataFrame | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    cache: str | Path | None = None,
) -> Comparison:
    """Compare each gauge with its radar cell, over the steps that both observed.

    The record with the shorter step is summed to the other's. A time lag between the records
    gives a warning, and is never corrected.

    Args:
        rain: From ``open_rainfall`` or ``open_archive``, whose grid may change over time.
        gauges: From ``read_gauges``, with ``stations``.
        durations: Hours, or text such as "2d"; by default the shared step and the usual ones.
        exclude: Radar values to treat as missing, as for ``annual_maxima``.
        workers: Threads or processes; by default one a core.
        scheduler: "threads", "processes" or a Dask address.
        cache: A folder from which an interrupted run resumes.

    Returns:
        The table ``ratios``, with ``station``, ``duration_h``, ``pairs``, ``total_ratio`` (radar
        over gauge), ``correlation`` and ``maxima_ratio``; ``gauges``, with each one's ``lon``,
        ``lat``, ``radar_mm``, ``gauge_mm``, ``total_ratio`` and own ``lag_h``; and ``lags``, with
        the mean ``correlation`` at each ``lag_h``. ``lag_h`` is how much later the gauges show the
        rain, or NaN if there is too little to tell. ``step_h`` is the shared step, and
        ``synthetic`` whether either record is synthetic.

    Example:
        >>> import radarflood as rf
        >>> from radarflood.archive import synthetic
        >>> radar = synthetic.daily_rain(years=1)
        >>> middle = synthetic.basin().geometry[0].centroid
        >>> spot = synthetic.basin().set_geometry([middle.buffer(1e-4)], crs=4326)
        >>> gauge = 1.25 * rf.basin_series(radar, spot)
        >>> gauge = gauge.assign_coords(lon=("station", [middle.x]), lat=("station", [middle.y]))
        >>> found = rf.compare_gauges(radar, gauge)
        >>> found.gauges.total_ratio.round(2).tolist(), found.lag_h
        ([0.8], 0.0)
    """
    durations = RadarGaugeOptions.from_arguments(locals()).durations
    for duration in durations or ():
        parse_duration(duration)  # Refuse a wrong duration before reading the archive.
    archive = apply_exclusions(as_archive(rain), exclude)[0]
    pairing = pair_with_cells(archive, gauges, Workers(workers, scheduler), cache)
    step_h, places = pairing.step_s / 3600, pairing.places
    lengths = durations_to_steps(durations, step_h, len(pairing.ends))
    lengths = lengths if durations else sorted({1, *lengths})
    # Number the steps from local midnight, so that windows are clock hours and calendar days.
    offset = to_local(np.datetime64(int(pairing.ends[0]), "s"), archive.timezone)[0].utcoffset()
    numbers = (pairing.ends + int(offset.total_seconds()) - 1) // pairing.step_s

    rows, totals = [], []
    for at, name in enumerate(places.values):
        radar, gauge = pairing.shared_depths(at)
        total = np.nansum(radar), np.nansum(gauge)
        totals.append((*total, _ratio(*total)))
        for length in lengths:
            pairs, correlation = _correlate(radar, gauge, numbers // length, length)
            hours, maxima = round(length * step_h, 12), _maxima_ratio(radar, gauge, length)
            rows.append((name, hours, pairs, _ratio(*total), correlation, maxima))
    columns = ["station", "duration_h", "pairs", "total_ratio", "correlation", "maxima_ratio"]

    lags = find_lags(pairing)
    table = pd.DataFrame({"station": places.values, "lon": places["lon"], "lat": places["lat"]})
    table[["radar_mm", "gauge_mm", "total_ratio"]] = totals
    table["lag_h"] = [lags.best_s(row) / 3600 for row in lags.correlation]
    zone, settled = gauges.attrs.get("timezone", "UTC"), gauges.attrs.get("settled", ())
    warn_of_lags(lags, pairing, TimeSettings(archive.timezone, zone, settled))
    _warn_of_bias(table)
    return Comparison(
        ratios=pd.DataFrame(rows, columns=columns),
        gauges=table,
        lags=pd.DataFrame({"lag_h": lags.lag_s / 3600, "correlation": lags.mean}),
        lag_h=lags.best_s(lags.mean) / 3600,
        step_h=step_h,
        synthetic=archive.synthetic or bool(gauges.attrs.get("synthetic")),
    )


def overall_ratio(gauges: pd.DataFrame) -> float:
    return _ratio(gauges["radar_mm"].sum(), gauges["gauge_mm"].sum())


def _ratio(radar_mm: float, gauge_mm: float) -> float:
    return float(radar_mm / gauge_mm) if gauge_mm > 0 else np.nan


def _correlate(radar: NDArray, gauge: NDArray, windows: NDArray, length: int) -> tuple[int, float]:
    """Count and correlate the windows that both observed. ``windows`` gives each step's window."""
    windows = windows - windows[0]
    is_shared = np.bincount(windows, ~np.isnan(gauge)) >= _MIN_OBSERVED * length
    x, y = (np.bincount(windows, np.nan_to_num(each))[is_shared] for each in (radar, gauge))
    is_enough = len(x) >= _MIN_PAIRS and min(np.ptp(x), np.ptp(y)) > 1e-9
    return len(x), float(np.corrcoef(x, y)[0, 1]) if is_enough else np.nan


def _maxima_ratio(radar: NDArray, gauge: NDArray, length: int) -> float:
    """Compare the five largest totals that do not overlap, or fewer in a short record."""
    largest = [_largest_totals(each, length) for each in (radar, gauge)]
    count = min(map(len, largest))
    return _ratio(*(sum(each[:count]) for each in largest))


def _largest_totals(depths: NDArray, length: int) -> list[float]:
    sums, counts = window_depths(depths, length)
    sums[counts < _MIN_OBSERVED * length] = -1
    found: list[float] = []
    while len(found) < _MAXIMA_COUNT and sums[end := int(sums.argmax())] >= 0:
        found.append(float(sums[end]))
        sums[max(end - length + 1, 0) : end + length] = -1
    return found


def _warn_of_bias(gauges: pd.DataFrame) -> None:
    ratio = overall_ratio(gauges)
    if ratio > _MAX_BIAS or ratio < 1 / _MAX_BIAS:
        warn(
            "The radar holds {ratio:.3g} times the gauges' rain. Check `units`, `scale` and "
            "`gauge_units` before you trust either.",
            ratio=ratio,
        )
