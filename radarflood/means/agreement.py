"""Measures of how well paired radar and gauge depths agree, at gauges or over basins."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from radarflood.core.times import to_local
from radarflood.means.pairs import Pairing, window_depths

_MAXIMA_COUNT = 5
_MIN_PAIRS = 5  # The fewest windows for a correlation.
_MIN_OBSERVED = 0.9  # The share of a window's steps that both records must have.
_STORM_H = 24


def depth_ratio(radar_mm: float, gauge_mm: float) -> float:
    return float(radar_mm / gauge_mm) if gauge_mm > 0 else np.nan


def tabulate_totals(pairing: Pairing) -> pd.DataFrame:
    """Sum both records at each place, over the steps that both observed."""
    totals = (np.nansum(pairing.shared_depths(at), axis=1) for at in range(len(pairing.places)))
    rows = [(*total, depth_ratio(*total)) for total in totals]
    table = pd.DataFrame(rows, columns=["radar_mm", "gauge_mm", "total_ratio"])
    table.insert(0, "station", pairing.places.values)
    return table


def tabulate_ratios(pairing: Pairing, lengths: Sequence[int], zone: str) -> pd.DataFrame:
    """Compare both records at each place, for windows of each length in steps."""
    # Number the steps from local midnight, so that windows are clock hours and calendar days.
    offset = to_local(np.datetime64(int(pairing.ends[0]), "s"), zone)[0].utcoffset()
    numbers = (pairing.ends + int(offset.total_seconds()) - 1) // pairing.step_s
    rows = []
    for at, name in enumerate(pairing.places.values):
        radar, gauge = pairing.shared_depths(at)
        total_ratio = depth_ratio(np.nansum(radar), np.nansum(gauge))
        for length in lengths:
            pairs, correlation = _correlate(radar, gauge, numbers // length, length)
            hours = round(length * pairing.step_s / 3600, 12)
            maxima_ratio = _maxima_ratio(radar, gauge, length)
            rows.append((name, hours, pairs, total_ratio, correlation, maxima_ratio))
    columns = ["station", "duration_h", "pairs", "total_ratio", "correlation", "maxima_ratio"]
    return pd.DataFrame(rows, columns=columns)


def mean_series(pairing: Pairing, places: Sequence[int], zone: str) -> xr.Dataset:
    """Average both records over those of ``places`` that have both, at each shared step."""
    sums, counts = np.zeros((2, len(pairing.ends))), np.zeros(len(pairing.ends))
    for at in places:
        depths = pairing.shared_depths(at)
        sums += np.nan_to_num(depths)
        counts += ~np.isnan(depths[0])
    radar, gauge = sums / np.where(counts, counts, np.nan)
    series = xr.Dataset(
        {"radar_mm": ("time", radar), "gauge_mm": ("time", gauge)},
        {"time": pairing.ends.astype("datetime64[s]")},
        {"step_h": pairing.step_s / 3600, "timezone": zone},
    )
    shared = np.flatnonzero(counts)
    return series.isel(time=slice(shared[0], shared[-1] + 1) if len(shared) else slice(0))


def largest_storms(series: xr.Dataset) -> pd.DataFrame:
    """Tabulate the five wettest separate days of ``mean_series``, the wettest first.

    They are ranked by the mean of both records, since ranking by one would favour that one.
    """
    step_h = series.attrs["step_h"]
    rows: list[tuple] = []
    if length := min(max(round(_STORM_H / step_h), 1), series.sizes["time"]):
        radar, gauge = (
            window_depths(series[name].values, length)[0] for name in ("radar_mm", "gauge_mm")
        )
        for end in _separate_maxima(radar + gauge, length):
            if radar[end] + gauge[end] > 0:
                time = to_local(series["time"].values[end], series.attrs["timezone"])[0]
                depths = radar[end], gauge[end]
                hours = round(length * step_h, 12)
                rows.append((len(rows) + 1, time, hours, *depths, depth_ratio(*depths)))
    columns = ["rank", "end_time", "duration_h", "radar_mm", "gauge_mm", "total_ratio"]
    return pd.DataFrame(rows, columns=columns)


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
    return depth_ratio(*(sum(each[:count]) for each in largest))


def _largest_totals(depths: NDArray, length: int) -> list[float]:
    sums, counts = window_depths(depths, length)
    sums[counts < _MIN_OBSERVED * length] = -1
    return [float(sums[end]) for end in _separate_maxima(sums, length)]


def _separate_maxima(sums: NDArray, length: int) -> Iterator[int]:
    """Yield the last steps of the largest windows that do not overlap. Skip negative ``sums``."""
    sums = sums.copy()
    for _ in range(_MAXIMA_COUNT):
        if sums[end := int(sums.argmax())] < 0:
            return
        yield end
        sums[max(end - length + 1, 0) : end + length] = -1
