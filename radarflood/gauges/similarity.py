"""Which gauges saw one storm in the same shape, after Tanaka."""

from dataclasses import dataclass
from itertools import combinations

import networkx as nx
import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray
from scipy.spatial.distance import pdist
from scipy.special import chdtri

from radarflood.core.messages import short_list, warn
from radarflood.errors import RadarfloodError
from radarflood.gauges.calendar import checked_depths
from radarflood.gauges.events import hourly
from radarflood.gauges.places import Plane
from radarflood.gauges.storm_types import TypeRules, storm_type
from radarflood.options.gauges import SIMILARITY, SimilarityOptions

_LEAST_CLASS_PERCENT = 5
_LONGEST_STORM_H = 240


@dataclass(frozen=True, eq=False)
class Similarity:
    """A positive lag means that the second gauge or group had its rain later. Group 0 is none."""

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
    """Compare every pair of gauges in one storm of hourly rain, group them, and type each.

    Args:
        rain: One storm at several gauges, from ``read_gauges``.
        min_total: Gauges with fewer mm are left out.
        max_lag: The longest lag, in hours.
        significance: The level of the chi-square test.
        types: The thresholds of types A to D.

    Returns:
        ``percent``, each hour's share of its gauge's total; and the tables ``gauges`` (with
        ``group``, 0 for none, and ``type``), ``pairs`` (with ``similar`` and ``lag_h``) and
        ``movements`` between groups. A positive lag means that the second had its rain later.
    """
    settings = SimilarityOptions.from_arguments(locals())
    percent = storm_percent(rain, settings.min_total)
    names, smooth = percent["station"].values, smoothed(percent.values)
    places = Plane(percent).gauges if "lon" in percent.coords else None
    pairs = compare_pairs(smooth, settings.max_lag, settings.significance)
    groups = find_groups(pairs, places)
    number = np.zeros(len(names), dtype=int)
    for index, members in enumerate(groups, 1):
        number[members] = index
    gauges = percent.coords.to_dataset().drop_vars("time").to_dataframe().reset_index()
    gauges = gauges.assign(
        group=number, type=[storm_type(row, types or TypeRules()) for row in smooth]
    )
    pairs = pairs.assign(station=names[pairs["station"]], other=names[pairs["other"]])
    return Similarity(percent, gauges, pairs, _movements(groups, smooth, places, settings.max_lag))


def storm_percent(rain: xr.DataArray, min_total: float) -> xr.DataArray:
    """Each usable gauge's hours as percentages of its ``total_mm``, as (station, time)."""
    rain = hourly(rain).transpose("station", "time")
    if not 4 <= rain.sizes["time"] <= _LONGEST_STORM_H:
        raise RadarfloodError(
            f"The period has {rain.sizes['time']:,} hours. Give one storm, of 4 to "
            f"{_LONGEST_STORM_H} hours, with `start` and `end`."
        )
    names, totals = rain["station"].values, checked_depths(rain).sum(axis=1)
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
            f"Fewer than two gauges had {min_total:g} mm without gaps. Check `start` and `end`, or "
            "lower `min_total`."
        )
    kept = rain[is_kept].assign_coords(total_mm=("station", totals[is_kept]))
    return (100 * kept / kept["total_mm"]).assign_attrs(rain.attrs, units="percent")


def smoothed(percent: NDArray) -> NDArray[np.float64]:
    """A three-point mean. It runs one hour past each end, so that it keeps the total."""
    return np.array([np.convolve(row, np.ones(3) / 3) for row in percent])


def best_lag(first: NDArray, second: NDArray, max_lag: int) -> int:
    """The hours by which the second is later, by cross-correlation. The smallest wins a tie."""
    lags = np.array(sorted(range(-max_lag, max_lag + 1), key=abs))
    products = np.correlate(np.pad(second, max_lag), first, "valid")[lags + max_lag]
    return int(lags[products.round(9).argmax()])


def chi_squares(first: NDArray, second: NDArray) -> tuple[float, float, int]:
    """The statistic with each in turn as the expected one, and the degrees of freedom."""
    classes, filling = [], np.zeros(2)
    for hour in np.column_stack([first, second]):
        filling = filling + hour
        if filling.min() > _LEAST_CLASS_PERCENT + 1e-9:
            classes.append(filling)
            filling = np.zeros(2)
    classes[-1] = classes[-1] + filling
    one, other = np.transpose(classes)
    squares = (one - other) ** 2
    return float((squares / one).sum()), float((squares / other).sum()), len(classes) - 1


def compare_pairs(smooth: NDArray, max_lag: int, significance: float) -> pd.DataFrame:
    rows = []
    for i, j in combinations(range(len(smooth)), 2):
        lag = best_lag(smooth[i], smooth[j], max_lag)
        aligned = (
            np.pad(smooth[i], (max(lag, 0), max(-lag, 0))),
            np.pad(smooth[j], (max(-lag, 0), max(lag, 0))),
        )
        one, other, freedom = chi_squares(*aligned)
        # With one class nothing is tested, because the two never rained together.
        critical = chdtri(freedom, significance) if freedom else np.nan
        rows.append((i, j, lag, one, other, freedom, critical, max(one, other) <= critical))
    columns = [
        "lag_h",
        "chi_square",
        "chi_square_reverse",
        "degrees_of_freedom",
        "critical",
        "similar",
    ]
    return pd.DataFrame(rows, columns=["station", "other", *columns])


def find_groups(pairs: pd.DataFrame, places_km: NDArray | None) -> list[list[int]]:
    """The largest set whose every pair is similar without a lag, then the largest of the rest."""

    def rank(members: list[int]) -> tuple:
        return -len(members), 0 if places_km is None else pdist(places_km[members]).mean(), members

    together = pairs[pairs["similar"] & (pairs["lag_h"] == 0)]
    graph, groups = nx.Graph(together[["station", "other"]].to_numpy().tolist()), []
    while graph.number_of_edges():
        groups.append(min((sorted(c) for c in nx.find_cliques(graph) if len(c) > 1), key=rank))
        graph.remove_nodes_from(groups[-1])
    return groups


def _movements(
    groups: list[list[int]], smooth: NDArray, places: NDArray | None, max_lag: int
) -> pd.DataFrame:
    """Each pair of groups, the earlier first. ``adjacent`` pairs have no group between them."""
    rows = []
    centres = np.array(
        [np.full(2, np.nan) if places is None else places[g].mean(axis=0) for g in groups]
    )
    for i, j in combinations(range(len(groups)), 2):
        lag = best_lag(smooth[groups[i]].mean(axis=0), smooth[groups[j]].mean(axis=0), max_lag)
        km = np.linalg.norm(centres[i] - centres[j])
        is_adjacent = (
            np.linalg.norm(centres - (centres[i] + centres[j]) / 2, axis=1) > km / 2 - 1e-9
        ).all()
        rows.append((*((i + 1, j + 1) if lag >= 0 else (j + 1, i + 1)), abs(lag), km, is_adjacent))
    return pd.DataFrame(rows, columns=["group", "other", "lag_h", "distance_km", "adjacent"])
