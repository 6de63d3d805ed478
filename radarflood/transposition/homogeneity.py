"""Whether a domain shares the site's climate, and the factors that even it out."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter
from scipy.stats import t as student

from radarflood.frequency.moments import Floats
from radarflood.options.frequency import SEED

LEAST_SMOOTHING_KM = 5.0
_TRACE_MM = 0.1  # Stands for a dry year, which has no logarithm.
_SIGN_DRAWS = 9999


class Fairness(NamedTuple):
    """Each chance is that of so great a difference in a uniform climate."""

    site_ratio: float  # The site's mean annual maximum over the domain's.
    site_chance: float
    unevenness: float  # The spread of ln depth between placements that recurs year after year.
    pattern_chance: float


def judge(samples: Floats, own: int) -> Fairness:
    """From (placement, year) maxima. Only years are independent, so both tests count years."""
    samples = samples[:, ~np.isnan(samples).all(axis=0)]
    logs = np.log(np.maximum(samples, _TRACE_MM))
    anomalies = logs - np.nanmean(logs, axis=0)

    at_site = anomalies[own][~np.isnan(anomalies[own])]
    error = max(at_site.std(ddof=1) / np.sqrt(len(at_site)), 1e-9)
    site_chance = 2 * student.sf(abs(at_site.mean()) / error, len(at_site) - 1)
    means = np.nanmean(samples, axis=1)

    # Two years' maps agree only by chance, unless some places are wetter than others.
    known = np.nan_to_num(anomalies)
    agreement = known.T @ known / len(known)
    np.fill_diagonal(agreement, 0)
    years = len(agreement)
    signs = np.random.default_rng(SEED).choice([-1.0, 1.0], (_SIGN_DRAWS, years))
    by_chance = ((signs @ agreement) * signs).sum(axis=1)
    return Fairness(
        float(means[own] / means.mean()) if means.any() else 1.0,
        float(site_chance),
        float(np.sqrt(max(agreement.sum(), 0) / (years * (years - 1)))),
        (1 + int((by_chance >= agreement.sum()).sum())) / (1 + _SIGN_DRAWS),
    )


def smoothing_km(basin_km2: float) -> float:
    """The radius of a circle of the basin's area, which is the finest detail that it can see."""
    return max(float(np.sqrt(basin_km2 / np.pi)), LEAST_SMOOTHING_KM)


class Rescaling:
    """The site's smoothed mean over each placement's, as in an index-flood method."""

    def __init__(self, east_km: Floats, north_km: Floats, own: int, sigma_km: float) -> None:
        (rows, down_km), (columns, across_km) = lattice(north_km), lattice(east_km)
        self._at, self._own = (rows, columns), own
        self._sigma = sigma_km / down_km, sigma_km / across_km
        self._weights = self._blurred(np.ones(len(rows)))

    def __call__(self, means: Floats) -> Floats:
        smooth = np.maximum(self._blurred(means) / self._weights, _TRACE_MM)
        return smooth[self._own] / smooth

    def _blurred(self, values: Floats) -> Floats:
        field = np.zeros([each.max() + 1 for each in self._at])
        field[self._at] = values
        return gaussian_filter(field, self._sigma, mode="constant")[self._at]


def lattice(km: Floats) -> tuple[NDArray[np.int64], float]:
    """Shifts along one axis as whole steps from the lowest, and the length of a step."""
    distinct, which = np.unique(km, return_inverse=True)
    if len(distinct) == 1:
        return which, 1.0
    gaps = np.diff(distinct)
    steps = np.r_[0, np.rint(gaps / gaps.min()).cumsum()].astype(np.int64)
    return steps[which], float(np.ptp(distinct) / steps[-1])
