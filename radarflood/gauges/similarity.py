"""Comparing the hyetographs of one storm between gauges, and classifying them, after Tanaka."""

from dataclasses import dataclass
from itertools import combinations

import networkx as nx
import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray
from scipy.signal import find_peaks
from scipy.spatial.distance import pdist
from scipy.special import chdtri  # The chi-square value that has a given p-value.

from radarflood.core.messages import short_list, warn
from radarflood.errors import RadarfloodError
from radarflood.gauges.calendar import check_depths
from radarflood.gauges.events import sum_to_hours
from radarflood.gauges.labels import station_names
from radarflood.gauges.places import Plane
from radarflood.options.gauges import SIMILARITY, STORM_TYPES, SimilarityOptions, StormTypeOptions

_MIN_CLASS_PERCENT = 5  # For the chi-square test, hours are merged until they hold more than this.
_LONGEST_STORM_H = 240
_CORE_H = 6  # A storm's core is its wettest window of this many hours.


@dataclass(frozen=True)
class TypeRules:
    """Thresholds, from 0 to 1, for Tanaka's four types of hyetograph. The paper gives none.

    The core is the wettest six hours. The rules apply in the order below, and a storm that meets
    none is of type A, concentrated.

    Args:
        second_peak: C, two similar peaks: a second peak reaches this share of the highest, and
            the rain between them falls to half of the second.
        core_share: D, prolonged: the core holds less than this share of the total.
        earlier_share: B, one peak after earlier rain: at least this share falls before the core.
    """

    second_peak: float = STORM_TYPES.second_peak
    core_share: float = STORM_TYPES.core_share
    earlier_share: float = STORM_TYPES.earlier_share

    def __post_init__(self) -> None:
        vars(self).update(StormTypeOptions.from_dict(vars(self)))


def storm_type(percent: NDArray, rules: TypeRules) -> str:
    padded = np.pad(percent, 1)
    peaks, found = find_peaks(padded, height=rules.second_peak * percent.max(), prominence=0)
    if (found["prominences"] >= padded[peaks] / 2).sum() > 1:
        return "C"
    cores = np.convolve(percent, np.ones(_CORE_H))  # Window totals, by their last hour.
    if cores.max() < 100 * rules.core_share:
        return "D"
    earlier = percent[: max(int(cores.argmax()) + 1 - _CORE_H, 0)].sum()
    return "B" if earlier >= 100 * rules.earlier_share else "A"


@dataclass(frozen=True, eq=False)
class Similarity:
    """The result of ``gauge_similarity``, which describes the tables."""

    percent: xr.DataArray
    gauges: pd.DataFrame
    pairs: pd.DataFrame
    movements: pd.DataFrame


def gauge_similarity(
    rain: xr.DataArray,
    *,
    min_total: float = SIMILARITY.min_total,
    max_lag: int = SIMILARITY.max_lag,
    significance: float = SIMILARITY.significance,
    types: TypeRules | None = None,
) -> Similarity:
    """Compare every pair of gauges in one storm, group similar gauges, and classify each gauge.

    Args:
        rain: One storm at several gauges, from ``read_gauges``.
        min_total: Gauges with fewer mm are left out.
        max_lag: The longest lag, in hours.
        significance: The level of the chi-square test.
        types: The thresholds of types A to D.

    Returns:
        ``percent``, each hour's share of its gauge's total; and the tables ``gauges`` (with
        ``group``, 0 for none, and ``type``), ``pairs`` (with ``similar`` and ``lag_h``) and
        ``movements`` between groups. A positive lag means that the rain came later at ``other``.
    """
    settings = SimilarityOptions.from_arguments(locals())
    percent = storm_percent(rain, settings.min_total)
    names, smooth = percent["station"].values, moving_average(percent.values)
    places = Plane(percent).gauges if "lon" in percent.coords else None
    pairs = compare_pairs(smooth, settings)
    groups = find_groups(pairs, places)
    number = np.zeros(len(names), dtype=int)
    for index, members in enumerate(groups, 1):
        number[members] = index
    gauges = percent.coords.to_dataset().drop_vars("time").to_dataframe().reset_index()
    gauges["group"] = number
    gauges["type"] = [storm_type(row, types or TypeRules()) for row in smooth]
    pairs = pairs.assign(station=names[pairs["station"]], other=names[pairs["other"]])
    return Similarity(
        percent, gauges, pairs, _find_movements(groups, smooth, places, settings.max_lag)
    )


def storm_percent(rain: xr.DataArray, min_total: float) -> xr.DataArray:
    """Convert each usable gauge's hourly rain to percent of its total, as (station, time)."""
    rain = sum_to_hours(rain).transpose("station", "time")
    if not 4 <= rain.sizes["time"] <= _LONGEST_STORM_H:
        raise RadarfloodError(
            "The period has {hours:,} hours. Give one storm, of 4 to {most} hours, with "
            "`start` and `end`.",
            hours=rain.sizes["time"],
            most=_LONGEST_STORM_H,
        )
    names, totals = station_names(rain), check_depths(rain).sum(axis=1)
    if np.isnan(totals).any():
        warn(
            "These gauges have gaps in the storm, and are left out: {names}.",
            names=short_list(names[np.isnan(totals)], 50),
        )
    if (totals < min_total).any():
        warn(
            "These gauges had under {least:g} mm, and are left out: {names}.",
            least=min_total,
            names=short_list(names[totals < min_total], 50),
        )
    if (is_kept := totals >= min_total).sum() < 2:
        raise RadarfloodError(
            "Fewer than two gauges had {min_total:g} mm without gaps. Check `start` and `end`, or "
            "lower `min_total`.",
            min_total=min_total,
        )
    kept = rain[is_kept].assign_coords(total_mm=("station", totals[is_kept]))
    return (100 * kept / kept["total_mm"]).assign_attrs(rain.attrs, units="percent")


def moving_average(percent: NDArray) -> NDArray[np.float64]:
    """Smooth (gauge, hour) over three hours. Rows gain an hour at each end, to keep the total."""
    return np.array([np.convolve(row, np.ones(3) / 3) for row in percent])


def best_lag(first: NDArray, second: NDArray, max_lag: int) -> int:
    """Return the hours by which ``second`` is later, by cross-correlation; the least in a tie."""
    lags = np.array(sorted(range(-max_lag, max_lag + 1), key=abs))
    products = np.correlate(np.pad(second, max_lag), first, "valid")[lags + max_lag]
    return int(lags[products.round(9).argmax()])


def chi_squares(first: NDArray, second: NDArray) -> tuple[float, float, int]:
    """Return chi-square with each hyetograph as the expected one, and the degrees of freedom."""
    classes, open_class = [], np.zeros(2)
    for hour in np.column_stack([first, second]):
        open_class = open_class + hour
        if open_class.min() > _MIN_CLASS_PERCENT + 1e-9:
            classes.append(open_class)
            open_class = np.zeros(2)
    classes[-1] = classes[-1] + open_class  # The remaining hours join the last class.
    one, other = np.transpose(classes)
    squares = (one - other) ** 2
    return float((squares / one).sum()), float((squares / other).sum()), len(classes) - 1


def compare_pairs(smooth: NDArray, settings: SimilarityOptions) -> pd.DataFrame:
    """Align each pair of (gauge, hour) hyetographs by its best lag, and test it by chi-square."""
    rows = []
    for i, j in combinations(range(len(smooth)), 2):
        lag = best_lag(smooth[i], smooth[j], settings.max_lag)
        padding = max(lag, 0), max(-lag, 0)
        aligned = np.pad(smooth[i], padding), np.pad(smooth[j], padding[::-1])
        one, other, freedom = chi_squares(*aligned)
        # With one class nothing is tested, because it never rained at both gauges together.
        critical = chdtri(freedom, settings.significance) if freedom else np.nan
        rows.append((i, j, lag, one, other, freedom, critical, max(one, other) <= critical))
    test = ["chi_square", "chi_square_reverse", "degrees_of_freedom", "critical", "similar"]
    return pd.DataFrame(rows, columns=["station", "other", "lag_h", *test])


def find_groups(pairs: pd.DataFrame, places_km: NDArray | None) -> list[list[int]]:
    """List groups whose every pair is similar without a lag: largest, then most compact, first."""

    def sort_key(members: list[int]) -> tuple:
        return -len(members), 0 if places_km is None else pdist(places_km[members]).mean(), members

    together = pairs[pairs["similar"] & (pairs["lag_h"] == 0)]
    graph, groups = nx.Graph(together[["station", "other"]].to_numpy().tolist()), []
    while graph.number_of_edges():
        groups.append(min((sorted(c) for c in nx.find_cliques(graph) if len(c) > 1), key=sort_key))
        graph.remove_nodes_from(groups[-1])
    return groups


def _find_movements(
    groups: list[list[int]], smooth: NDArray, places: NDArray | None, max_lag: int
) -> pd.DataFrame:
    """List each pair of groups, earlier first. ``adjacent`` pairs have no group between them."""
    rows = []
    centres = np.array(
        [np.full(2, np.nan) if places is None else places[g].mean(axis=0) for g in groups]
    )
    for i, j in combinations(range(len(groups)), 2):
        lag = best_lag(smooth[groups[i]].mean(axis=0), smooth[groups[j]].mean(axis=0), max_lag)
        km = np.linalg.norm(centres[i] - centres[j])
        from_middle = np.linalg.norm(centres - (centres[i] + centres[j]) / 2, axis=1)
        is_adjacent = (from_middle > km / 2 - 1e-9).all()
        rows.append((*((i + 1, j + 1) if lag >= 0 else (j + 1, i + 1)), abs(lag), km, is_adjacent))
    return pd.DataFrame(rows, columns=["group", "other", "lag_h", "distance_km", "adjacent"])
