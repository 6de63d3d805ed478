"""Hourly rain at a site that has only a storm total, from the gauges around it."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
import xarray as xr
from numpy.typing import NDArray

from radarflood.core.messages import warn
from radarflood.core.times import to_local
from radarflood.errors import RadarfloodError, check_range
from radarflood.gauges import similarity
from radarflood.gauges.places import Plane
from radarflood.options.gauges import FILLING, SIMILARITY, FillingOptions

METHODS = FillingOptions.options()["method"].choices
_NEAR_KM = 10.0
_FAR_KM = 50.0
_LEAST_PEAK, _WANTED_PEAK = 0.9, 0.97
_ENOUGH_TO_BLEND = 10  # Gauges, for a median that can be trusted.


@dataclass(frozen=True, eq=False)
class Filled:
    """``errors`` has how well each method fills a gauge that is hidden from it."""

    hyetographs: pd.DataFrame
    sites: pd.DataFrame
    errors: pd.DataFrame


def fill_gauge(
    rain: xr.DataArray,
    sites: pd.DataFrame,
    *,
    method: str = FILLING.method,
    power: float = FILLING.power,
    basin: gpd.GeoDataFrame | None = None,
    min_total: float = FILLING.min_total,
) -> Filled:
    """Share each site's total among the hours of one storm.

    Args:
        rain: One storm at several gauges with places, from ``read_gauges``.
        sites: A table with ``name``, ``lon``, ``lat`` and ``total_mm``.
        method: "ranked" orders the hours as "inverse-distance" does, and sizes them
            towards the mean of the gauges' sorted hours, to keep the peak. "nearest" copies one
            gauge, and "rules" are Tanaka's five.
        power: Of the inverse distance.
        basin: Where the fourth rule looks for a gauge; by default anywhere.
        min_total: Gauges with fewer mm are left out.

    Returns:
        The tables ``hyetographs`` (``site``, ``end_h``, ``end_time``, ``rain_mm``), ``sites``
        (with ``peak_mm``, ``rule`` and ``nearest_km``) and ``errors``: each method's ``rms_mm_h``
        and ``peak_ratio`` when each gauge is hidden in turn.
    """
    settings = FillingOptions.from_arguments(locals())
    check_range("A site's total", sites["total_mm"], above=0)
    check_range("A site's longitude", sites["lon"], at_least=-180, at_most=360)
    check_range("A site's latitude", sites["lat"], at_least=-90, at_most=90)
    method, percent = settings.method, similarity.storm_percent(rain, settings.min_total)
    network = _Network(percent, settings.power, basin)
    everyone, shapes, rows = np.ones(len(percent), dtype=bool), [], []
    for site in sites.itertuples():
        place = network.plane.at(site.lon, site.lat)
        shape, rule = network.shape_at(place, everyone, method)
        if shape is None:
            raise RadarfloodError(
                f"Rule 5: no gauge can stand in for {site.name}. Use storm effective with "
                f"`total={site.total_mm:g}`, which needs only that, or `method=ranked`."
            )
        km = float(network.distances(place).min())
        if rule == 4 or km > _FAR_KM:
            warn(
                "{site} is {km:.0f} km from the nearest gauge, so its hyetograph is unreliable.",
                site=site.name,
                km=km,
            )
        shapes.append(shape * site.total_mm / 100)
        rows.append(
            (site.name, site.lon, site.lat, site.total_mm, shapes[-1].max(), method, rule, km)
        )
    hours = percent.sizes["time"]
    hyetographs = {
        "site": np.repeat(sites["name"].to_numpy(), hours),
        "end_h": np.tile(np.arange(1.0, hours + 1), len(sites)),
        "end_time": to_local(
            np.tile(percent["time"], len(sites)), rain.attrs.get("timezone", "UTC")
        ),
        "rain_mm": np.ravel(shapes),
    }
    table = pd.DataFrame(
        rows, columns=["site", "lon", "lat", "total_mm", "peak_mm", "method", "rule", "nearest_km"]
    )
    errors = network.leave_one_out()
    kept = errors.set_index("method")["peak_ratio"][method]
    if kept < _LEAST_PEAK:
        warn(
            "At the gauges of this storm, {method} keeps a median {share:.0%} of the peak hour. "
            "Compare the other choices of `method`.",
            method=method,
            share=kept,
        )
    return Filled(pd.DataFrame(hyetographs), table.astype({"rule": "Int64"}), errors)


class _Network:
    def __init__(self, percent: xr.DataArray, power: float, basin: gpd.GeoDataFrame | None) -> None:
        self.percent, self.totals, self.power = percent.values, percent["total_mm"].values, power
        self.plane, self.smooth = Plane(percent), similarity.smoothed(percent.values)
        self.pairs = similarity.compare_pairs(
            self.smooth, SIMILARITY.max_lag, SIMILARITY.significance
        )
        self.sorted = np.sort(self.percent, axis=1)
        self.in_basin = np.ones(len(percent), dtype=bool)
        if basin is not None:
            self.in_basin = shapely.contains_xy(self.plane.outline(basin), self.plane.gauges)

    def distances(self, place: NDArray) -> NDArray:
        return np.linalg.norm(self.plane.gauges - place, axis=1)

    def shape_at(
        self, place: NDArray, known: NDArray, method: str
    ) -> tuple[NDArray | None, int | None]:
        """Percentages by hour, and the number of the rule that gave them."""
        km = np.where(known, self.distances(place), np.inf)
        if method in ("ranked", "inverse-distance"):
            mean, ranked = self._means(km)
            return mean + (method == "ranked") * self._ranked_share(known) * (ranked - mean), None
        if method == "nearest":
            return self.percent[km.argmin()], None
        pairs = self.pairs[known[self.pairs["station"]] & known[self.pairs["other"]]]
        groups = similarity.find_groups(pairs, self.plane.gauges)
        for members in groups:
            if shapely.multipoints(self.plane.gauges[members]).convex_hull.intersects(
                shapely.Point(place)
            ):
                return self.percent[members].mean(axis=0), 1
        if (between := self._between_groups(place, groups)) is not None:
            return between, 2
        if km.min() <= _NEAR_KM:
            return self.percent[km.argmin()], 3
        km[~self.in_basin] = np.inf
        return (self.percent[km.argmin()], 4) if np.isfinite(km.min()) else (None, 5)

    def _means(self, km: NDArray) -> tuple[NDArray, NDArray]:
        """The mean of the hours, and the mean of the sorted hours put in that one's order.

        Peaks at different hours flatten the first, but not the second.
        """
        weights = np.maximum(km, 1e-6) ** -self.power
        weights /= weights.sum()
        mean, ranked = weights @ self.percent, np.empty(self.percent.shape[1])
        ranked[np.argsort(mean, kind="stable")] = weights @ self.sorted
        return mean, ranked

    @cached_property
    def _peak_ratios(self) -> NDArray:
        """(gauge, mean or ranked): how much of its peak each gauge gets from the others."""
        peaks = []
        for hidden, place in enumerate(self.plane.gauges):
            km = self.distances(place)
            km[hidden] = np.inf
            peaks.append(np.max(self._means(km), axis=1))
        return np.array(peaks) / self.sorted[:, -1:]

    def _ranked_share(self, known: NDArray) -> float:
        """The mean errs less, so take only as much of the ranked hours as keeps the peak."""
        if known.sum() < _ENOUGH_TO_BLEND:
            return 1.0
        mean, ranked = self._peak_ratios[known].T
        shares = np.linspace(0, 1, 21)
        kept = np.median(mean + shares[:, None] * (ranked - mean), axis=1)
        return float(shares[kept >= _WANTED_PEAK].min(initial=1))

    def _between_groups(self, place: NDArray, groups: list[list[int]]) -> NDArray | None:
        """Two groups are on opposite sides when the site sees them at more than a right angle."""
        toward = [self.plane.gauges[members].mean(axis=0) - place for members in groups]
        km = [float(np.linalg.norm(each)) for each in toward]
        opposite = [
            (i, j) for i, j in combinations(range(len(groups)), 2) if toward[i] @ toward[j] < 0
        ]
        if not opposite:
            return None
        i, j = min(opposite, key=lambda pair: km[pair[0]] + km[pair[1]])
        one, other = (self.smooth[groups[n]].mean(axis=0) for n in (i, j))
        lag = similarity.best_lag(one, other, SIMILARITY.max_lag)
        delay = lag * km[i] / (km[i] + km[j])
        first, second = (self.percent[groups[n]].mean(axis=0) for n in (i, j))
        return (_delayed(first, delay) + _delayed(second, delay - lag)) / 2

    def leave_one_out(self) -> pd.DataFrame:
        rows = []
        for method in METHODS:
            errors, peaks = [], []
            for hidden, place in enumerate(self.plane.gauges):
                shape, _ = self.shape_at(place, np.arange(len(self.totals)) != hidden, method)
                if shape is not None:
                    misses = (shape - self.percent[hidden]) * self.totals[hidden] / 100
                    errors.append(np.sqrt(np.mean(misses**2)))
                    peaks.append(shape.max() / self.percent[hidden].max())
            measures = (np.mean(errors), np.median(peaks)) if errors else (np.nan, np.nan)
            rows.append((method, len(errors), *measures))
        return pd.DataFrame(rows, columns=["method", "gauges", "rms_mm_h", "peak_ratio"])


def _delayed(percent: NDArray, hours: float) -> NDArray:
    """Later by part of an hour or more. What would leave the period stays in its end hour."""
    edges = np.arange(len(percent) + 1)
    running = np.interp(edges - hours, edges, np.r_[0, percent.cumsum()])
    running[[0, -1]] = 0, percent.sum()
    return np.maximum(np.diff(running), 0)
