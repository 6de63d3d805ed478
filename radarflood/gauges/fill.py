"""Estimating hourly rain at a site that has only a storm total, from the gauges around it."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
import xarray as xr
from numpy.typing import NDArray

from radarflood.core.messages import Text, warn
from radarflood.core.times import to_local
from radarflood.errors import RadarfloodError, check_range
from radarflood.gauges import similarity
from radarflood.gauges.places import Plane
from radarflood.options.gauges import FILLING, SIMILARITY, FillingOptions

METHODS = FillingOptions.options()["method"].choices
_NEAR_KM = 10.0  # The limit of Tanaka's rule 3.
_FAR_KM = 50.0  # A site farther than this from every gauge gets a warning.
_MIN_PEAK_RATIO, _TARGET_PEAK_RATIO = 0.9, 0.97  # Estimated peak over observed peak.
_MIN_GAUGES_TO_BLEND = 10  # The median peak ratio of fewer gauges is unreliable.


@dataclass(frozen=True, eq=False)
class FilledSites:
    """The result of ``fill_gauge``. See that function for the columns."""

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
) -> FilledSites:
    """Distribute each site's total over the hours of one storm.

    Args:
        rain: One storm at several gauges with coordinates, from ``read_gauges``.
        sites: A table with ``name``, ``lon``, ``lat`` and ``total_mm``.
        method: "inverse-distance" is a weighted mean of the gauges, which flattens the peak.
            "ranked" corrects that mean to keep the peak. "nearest" copies one gauge, and "rules"
            applies Tanaka's five rules.
        power: The power of the inverse distance.
        basin: The area in which rule 4 looks for a gauge; by default anywhere.
        min_total: Gauges with fewer mm are left out.

    Returns:
        The tables ``hyetographs`` (``site``, ``end_h``, ``end_time``, ``rain_mm``), ``sites``
        (with ``peak_mm``, ``rule`` and ``nearest_km``) and ``errors``: each method's ``rms_mm_h``
        and ``peak_ratio`` when each gauge in turn is estimated from the others.
    """
    settings = FillingOptions.from_arguments(locals())
    check_range(Text("A site's total"), sites["total_mm"], above=0)
    check_range(Text("A site's longitude"), sites["lon"], at_least=-180, at_most=360)
    check_range(Text("A site's latitude"), sites["lat"], at_least=-90, at_most=90)
    method, percent = settings.method, similarity.storm_percent(rain, settings.min_total)
    network = _Network(percent, settings.power, basin)
    all_gauges, depths, rows = np.ones(len(percent), dtype=bool), [], []
    for site in sites.itertuples():
        place = network.plane.at(site.lon, site.lat)
        shape, rule = network.shape_at(place, all_gauges, method)
        if shape is None:
            raise RadarfloodError(
                "Rule 5: no gauge can represent {name}. Use storm effective with "
                "`total={total_mm:g}`, which needs no gauge, or `method=ranked`.",
                name=site.name,
                total_mm=site.total_mm,
            )
        km = float(network.distances(place).min())
        if rule == 4 or km > _FAR_KM:
            warn(
                "{site} is {km:.0f} km from the nearest gauge, so its hyetograph is unreliable.",
                site=site.name,
                km=km,
            )
        depths.append(mm := shape * site.total_mm / 100)
        rows.append((site.name, site.lon, site.lat, site.total_mm, mm.max(), method, rule, km))
    hours, zone = percent.sizes["time"], rain.attrs.get("timezone", "UTC")
    hyetographs = {
        "site": np.repeat(sites["name"].to_numpy(), hours),
        "end_h": np.tile(np.arange(1.0, hours + 1), len(sites)),
        "end_time": to_local(np.tile(percent["time"], len(sites)), zone),
        "rain_mm": np.ravel(depths),
    }
    columns = ["site", "lon", "lat", "total_mm", "peak_mm", "method", "rule", "nearest_km"]
    table = pd.DataFrame(rows, columns=columns).astype({"rule": "Int64"})
    errors = network.leave_one_out()
    peak_ratio = errors.set_index("method")["peak_ratio"][method]
    if peak_ratio < _MIN_PEAK_RATIO:
        warn(
            "At the gauges of this storm, {method} keeps a median {share:.0%} of the peak hour. "
            "Compare the other choices of `method`.",
            method=method,
            share=peak_ratio,
        )
    return FilledSites(pd.DataFrame(hyetographs), table, errors)


class _Network:
    """The gauges of one storm. ``percent`` is (gauge, hour), and a ``place`` is (x, y) in km."""

    def __init__(self, percent: xr.DataArray, power: float, basin: gpd.GeoDataFrame | None) -> None:
        self.percent, self.totals, self.power = percent.values, percent["total_mm"].values, power
        self.plane, self.smooth = Plane(percent), similarity.moving_average(percent.values)
        self.pairs = similarity.compare_pairs(self.smooth, SIMILARITY)
        self.sorted = np.sort(self.percent, axis=1)
        self.in_basin = np.ones(len(percent), dtype=bool)
        if basin is not None:
            self.in_basin = shapely.contains_xy(self.plane.outline(basin), self.plane.gauges)

    def distances(self, place: NDArray) -> NDArray:
        return np.linalg.norm(self.plane.gauges - place, axis=1)

    def shape_at(
        self, place: NDArray, known: NDArray, method: str
    ) -> tuple[NDArray | None, int | None]:
        """Estimate hourly percentages from the ``known`` gauges, with the rule used or None."""
        km = np.where(known, self.distances(place), np.inf)
        if method in ("ranked", "inverse-distance"):
            mean, ranked = self._weighted_means(km)
            return mean + (method == "ranked") * self._ranked_weight(known) * (ranked - mean), None
        if method == "nearest":
            return self.percent[km.argmin()], None
        pairs = self.pairs[known[self.pairs["station"]] & known[self.pairs["other"]]]
        groups = similarity.find_groups(pairs, self.plane.gauges)
        for members in groups:
            hull = shapely.multipoints(self.plane.gauges[members]).convex_hull
            if hull.intersects(shapely.Point(place)):
                return self.percent[members].mean(axis=0), 1
        if (between := self._between_groups(place, groups)) is not None:
            return between, 2
        if km.min() <= _NEAR_KM:
            return self.percent[km.argmin()], 3
        km[~self.in_basin] = np.inf
        return (self.percent[km.argmin()], 4) if np.isfinite(km.min()) else (None, 5)

    def _weighted_means(self, km: NDArray) -> tuple[NDArray, NDArray]:
        """Return the inverse-distance mean of the hyetographs, and the ranked mean.

        Peaks at different hours flatten the plain mean. The ranked mean averages each gauge's
        sorted hours, and then puts them in the order of the plain mean, so it keeps the peak.
        """
        weights = np.maximum(km, 1e-6) ** -self.power
        weights /= weights.sum()
        mean, ranked = weights @ self.percent, np.empty(self.percent.shape[1])
        ranked[np.argsort(mean, kind="stable")] = weights @ self.sorted
        return mean, ranked

    @cached_property
    def _peak_ratios(self) -> NDArray:
        """Return estimated over observed peak, as (gauge left out, plain or ranked mean)."""
        peaks = []
        for left_out, place in enumerate(self.plane.gauges):
            km = self.distances(place)
            km[left_out] = np.inf
            peaks.append(np.max(self._weighted_means(km), axis=1))
        return np.array(peaks) / self.sorted[:, -1:]

    def _ranked_weight(self, known: NDArray) -> float:
        """Return the ranked mean's least weight that keeps the peak. More raises the RMS error."""
        if known.sum() < _MIN_GAUGES_TO_BLEND:
            return 1.0
        mean, ranked = self._peak_ratios[known].T
        shares = np.linspace(0, 1, 21)
        kept = np.median(mean + shares[:, None] * (ranked - mean), axis=1)
        return float(shares[kept >= _TARGET_PEAK_RATIO].min(initial=1))

    def _between_groups(self, place: NDArray, groups: list[list[int]]) -> NDArray | None:
        """Apply rule 2: average the nearest two groups over 90° apart, seen from ``place``."""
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
        return (_delay(first, delay) + _delay(second, delay - lag)) / 2

    def leave_one_out(self) -> pd.DataFrame:
        rows = []
        for method in METHODS:
            errors, peaks = [], []
            for left_out, place in enumerate(self.plane.gauges):
                shape, _ = self.shape_at(place, np.arange(len(self.totals)) != left_out, method)
                if shape is not None:
                    error_mm = (shape - self.percent[left_out]) * self.totals[left_out] / 100
                    errors.append(np.sqrt(np.mean(error_mm**2)))
                    peaks.append(shape.max() / self.percent[left_out].max())
            measures = (np.mean(errors), np.median(peaks)) if errors else (np.nan, np.nan)
            rows.append((method, len(errors), *measures))
        return pd.DataFrame(rows, columns=["method", "gauges", "rms_mm_h", "peak_ratio"])


def _delay(percent: NDArray, hours: float) -> NDArray:
    """Shift a hyetograph later. Rain shifted out of the period stays in the first or last hour."""
    edges = np.arange(len(percent) + 1)
    running = np.interp(edges - hours, edges, np.r_[0, percent.cumsum()])  # Cumulative percent.
    running[[0, -1]] = 0, percent.sum()
    return np.maximum(np.diff(running), 0)
