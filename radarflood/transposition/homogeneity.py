"""Tests of whether the domain has the site's rainfall climate, and index-flood rescaling."""

from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter
from scipy.stats import t as student

from radarflood.core.messages import Text
from radarflood.core.times import describe_duration
from radarflood.frequency.moments import Floats
from radarflood.options.frequency import SEED

_MIN_SMOOTHING_KM = 5.0
_TRACE_MM = 0.1  # Replaces the 0 of a dry year, which has no logarithm.
_SIGN_DRAWS = 9999  # Each draw flips the signs of random years, for the test of unevenness.
_SIGNIFICANCE_LEVEL = 0.04  # Of each test, over all of a basin's durations.
_NOTABLE_DIFFERENCE = 0.05  # A long record can prove a difference that is too small to matter.


class HomogeneityTests(NamedTuple):
    """The fields are variables of ``transposed_levels``, so their names are fixed."""

    site_ratio: float  # The site's mean annual maximum divided by the domain's.
    site_chance: float  # The p-value of the site's difference from the domain.
    unevenness: float  # The persistent standard deviation of ln depth between placements.
    pattern_chance: float  # The p-value of that spread.


def check_homogeneity(samples: Floats, own: int) -> HomogeneityTests:
    """Test (placement, year) maxima; row ``own`` is the site. Only years count as independent."""
    samples = samples[:, ~np.isnan(samples).all(axis=0)]
    logs = np.log(np.maximum(samples, _TRACE_MM))
    anomalies = logs - np.nanmean(logs, axis=0)

    at_site = anomalies[own][~np.isnan(anomalies[own])]
    error = max(at_site.std(ddof=1) / np.sqrt(len(at_site)), 1e-9)
    site_p_value = 2 * student.sf(abs(at_site.mean()) / error, len(at_site) - 1)
    means = np.nanmean(samples, axis=1)

    # The maps of two years are uncorrelated, unless some places are always wetter than others.
    filled = np.nan_to_num(anomalies)
    covariance = filled.T @ filled / len(filled)
    np.fill_diagonal(covariance, 0)
    years = len(covariance)
    signs = np.random.default_rng(SEED).choice([-1.0, 1.0], (_SIGN_DRAWS, years))
    null_distribution = ((signs @ covariance) * signs).sum(axis=1)
    return HomogeneityTests(
        float(means[own] / means.mean()) if means.any() else 1.0,
        float(site_p_value),
        float(np.sqrt(max(covariance.sum(), 0) / (years * (years - 1)))),
        (1 + int((null_distribution >= covariance.sum()).sum())) / (1 + _SIGN_DRAWS),
    )


def heterogeneity_warning(site: xr.Dataset) -> Text | None:
    """Return a warning if one basin's levels fail a homogeneity test, and otherwise None."""
    name, limit = site["basin"].item(), _SIGNIFICANCE_LEVEL / site.sizes["duration"]
    is_rescaled = bool(site.attrs["rescale"])
    advice = Text("Check the homogeneity map, and give a domain more like the site, or `rescale`.")
    if is_rescaled:
        advice = Text("Rescaling did not remove that. Give a domain more like the site.")
    labels = [describe_duration(hours, site.attrs["step_h"]) for hours in site["duration"].values]
    ratio, spread = site["site_ratio"].values, site["unevenness"].values
    is_different = (site["site_chance"].values < limit) & (np.abs(ratio - 1) > _NOTABLE_DIFFERENCE)
    if is_different.any():
        worst = np.where(is_different, np.abs(ratio - 1), 0).argmax()
        return Text(
            "{basin}: the domain may not be homogeneous. The site's mean annual {duration} maximum "
            "is {ratio:.2f} times the domain's, which is statistically significant, so the depths "
            "may be {side}. {advice}",
            basin=name,
            duration=labels[worst],
            ratio=ratio[worst],
            side=Text("too low") if ratio[worst] > 1 else Text("too high"),
            advice=advice,
        )
    is_uneven = (site["pattern_chance"].values < limit) & (spread > _NOTABLE_DIFFERENCE)
    # The rescaling factors are fitted to the same years, so this test would then mean nothing.
    if is_uneven.any() and not is_rescaled:
        worst = np.where(is_uneven, spread, 0).argmax()
        return Text(
            "{basin}: the domain may not be homogeneous. Some parts of it are wetter than others "
            "year after year, typically by {spread:.0%} in the {duration} maximum. {advice}",
            basin=name,
            spread=spread[worst],
            duration=labels[worst],
            advice=advice,
        )
    return None


def smoothing_km(basin_km2: float) -> float:
    """Return the radius of a circle of the basin's area, which is the finest useful detail."""
    return max(float(np.sqrt(basin_km2 / np.pi)), _MIN_SMOOTHING_KM)


class Rescaling:
    """Gives each placement's factor: the site's smoothed mean divided by the placement's."""

    def __init__(self, east_km: Floats, north_km: Floats, own: int, sigma_km: float) -> None:
        (rows, down_km), (columns, across_km) = to_lattice(north_km), to_lattice(east_km)
        self._at, self._own = (rows, columns), own
        self._sigma = sigma_km / down_km, sigma_km / across_km
        self._weights = self._smooth(np.ones(len(rows)))

    def __call__(self, means: Floats) -> Floats:
        smooth = np.maximum(self._smooth(means) / self._weights, _TRACE_MM)
        return smooth[self._own] / smooth

    def _smooth(self, values: Floats) -> Floats:
        field = np.zeros([each.max() + 1 for each in self._at])
        field[self._at] = values
        return gaussian_filter(field, self._sigma, mode="constant")[self._at]


def to_lattice(km: Floats) -> tuple[NDArray[np.int64], float]:
    """Return shifts along one axis as whole steps from the lowest, and the step's length in km."""
    distinct, which = np.unique(km, return_inverse=True)
    if len(distinct) == 1:
        return which, 1.0
    gaps = np.diff(distinct)
    steps = np.r_[0, np.rint(gaps / gaps.min()).cumsum()].astype(np.int64)
    return steps[which], float(np.ptp(distinct) / steps[-1])
