"""Ensembles of random storms that persist from step to step, after Fujita and Hoshi."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import linalg, optimize

from radarflood.core.messages import warn
from radarflood.errors import RadarfloodError, check_range, option_names
from radarflood.frequency.moments import Floats
from radarflood.gauges.events import Events
from radarflood.options.storms import SAMPLING, SamplingOptions
from radarflood.storms.allocation import Allocation
from radarflood.storms.hyetograph import window_totals
from radarflood.storms.shape import compare_concentration

_FITTED_LAGS = 6
_TRIAL_MEMBERS = 4000
_SPEEDS = (1, 0.8, 1.25, 0.6, 1.6, 0.45, 2, 0.3, 3, 0.2, 0.1)
_CLOSE = 0.15  # Inside the 20% that is asked, since the ensemble is another draw.


@dataclass(frozen=True)
class Persistence:
    """Steps that are tau apart have the correlation exp(-alpha tau) cos(beta tau).

    Args:
        alpha: How fast the correlation decays, for each step.
        beta: How fast it turns, in radians for each step.
    """

    alpha: float
    beta: float = 0.0

    def __post_init__(self) -> None:
        checked = SamplingOptions.from_dict(vars(self))
        vars(self).update(alpha=checked.alpha, beta=checked.beta or 0.0)

    @classmethod
    def of_rho(cls, rho: float) -> Self:
        """The correlation rho^tau."""
        return cls(-np.log(max(SamplingOptions.check(rho=rho).rho or 0, 1e-300)))

    @classmethod
    def fit(cls, events: Events) -> Self:
        """By least squares, to the correlations of hours within the events."""
        lags = np.arange(1, min(_FITTED_LAGS + 1, events.rain_mm.shape[1]))
        measured = np.array([lag_correlation(events.rain_mm, lag) for lag in lags.tolist()])
        if np.isnan(measured).any():
            raise RadarfloodError(
                "The events' hours do not vary, so they show no persistence. Give `rho`."
            )
        found = optimize.least_squares(
            lambda p: cls(*p).correlation(lags) - measured,
            [0.5, 0.2],
            bounds=([1e-3, 0], [20, np.pi]),
        )
        return cls(*map(float, found.x))

    def correlation(self, lags: NDArray) -> Floats:
        return np.exp(-self.alpha * lags) * np.cos(self.beta * lags)

    def transform(self, steps: int, *, published: bool = False) -> Floats:
        """The matrix that takes a standardised allocation X to the persistent Y."""
        wanted, unit = (
            linalg.toeplitz(self.correlation(np.arange(steps))),
            np.sqrt((steps - 1) / steps),
        )
        if published:
            values, vectors = np.linalg.eigh(wanted)
            vectors *= np.where(vectors[0] < 0, -1, 1)
            # X's correlation is singular, and its other eigenvectors are arbitrary: take Helmert's.
            return unit * (vectors * np.sqrt(values.clip(0)))[:, :0:-1] @ linalg.helmert(steps)
        centring = np.eye(steps) - 1 / steps
        values, vectors = np.linalg.eigh(centring @ wanted @ centring)
        return unit * centring @ (vectors * np.sqrt(values.clip(0))) @ vectors.T


@dataclass(frozen=True, eq=False)
class Ensemble:
    """``rain_mm`` is (member, step). ``clipped_share`` of the total was clipped as negative."""

    rain_mm: Floats
    sd_mm: float
    clipped_share: float
    total_sd_mm: float  # Of the totals before they were rescaled.

    @property
    def peak_share(self) -> float:
        return median_peak_share(self.rain_mm)

    def statistics(self) -> pd.DataFrame:
        """The 1- and 3-step maxima, of all members and of the more and less variable halves."""
        length, order = (
            min(3, self.rain_mm.shape[1]),
            np.argsort(self.rain_mm.var(axis=1), kind="stable"),
        )
        threes, peaks = window_totals(self.rain_mm, length), self.rain_mm.max(axis=1)
        largest = threes.max(axis=1)
        holds_peak = window_totals(self.rain_mm >= peaks[:, None] - 1e-9, length) > 0
        contains = (holds_peak & (threes >= largest[:, None] - 1e-9)).any(axis=1)
        halves = {
            "all": order,
            "high variance": order[len(order) // 2 :],
            "low variance": order[: len(order) // 2],
        }
        rows = [
            (
                name,
                steps,
                maxima[at].mean(),
                maxima[at].std(),
                *np.quantile(maxima[at], [0.05, 0.5, 0.95]),
                contains[at].mean(),
            )
            for name, at in halves.items()
            for steps, maxima in ((1, peaks), (length, largest))
            if len(at)
        ]
        columns = ["mean_mm", "sd_mm", "p05_mm", "median_mm", "p95_mm", "contains_peak"]
        return pd.DataFrame(rows, columns=["members", "steps", *columns])


@option_names(sd="sd_mm", every="members=None")
def random_storms(
    total_mm: float,
    allocation: Allocation,
    members: int | None = SAMPLING.members,
    *,
    persistence: Persistence | None = None,
    published: bool = False,
    sd_mm: float | None = None,
    peak_share: float | None = None,
    seed: int = SAMPLING.seed,
) -> Ensemble:
    """Storms that each sum to ``total_mm``. With ``members=None``, one for every allocation.

    Args:
        total_mm: Every storm's total.
        allocation: The units and steps that are shared at random.
        members: How many storms.
        persistence: The correlation to impose; by default none.
        published: Take the paper's transform. It does not keep the total, so storms are rescaled.
        sd_mm: The spread between steps, before negative rain is set to zero.
        peak_share: Or the median share of the total in the wettest step. With neither, the
            spread is the allocation's own.
        seed: Of the draws.

    Returns:
        ``rain_mm`` as (member, step), the ``sd_mm`` used, the ``clipped_share`` of the total, the
        ``peak_share`` reached, and ``statistics()`` of the wettest steps.

    Example:
        >>> import radarflood as rf
        >>> storms = rf.random_storms(120, rf.Allocation(120, 12), 3, sd_mm=8)
        >>> storms.rain_mm.sum(axis=1).round(6).tolist()
        [120.0, 120.0, 120.0]
    """
    check_range("`total_mm`", total_mm, above=0)
    checked = SamplingOptions.check(members=members, sd=sd_mm, seed=seed)
    sd_mm, seed = checked.sd, checked.seed
    units = allocation.enumerate() if members is None else allocation.sample(checked.members, seed)
    own_sd = np.sqrt(allocation.variance)
    shapes = (units - allocation.mean) / (own_sd or 1)
    del units
    if persistence is not None:
        shapes = shapes @ persistence.transform(allocation.steps, published=published).T
    if sd_mm is None and peak_share is not None:
        sd_mm = _matching_sd(shapes[:: -(-len(shapes) // _TRIAL_MEMBERS)], total_mm, peak_share)
        if sd_mm == total_mm:
            warn(
                "No spread reaches the gauge's peak share of {share:.0%}; these storms are more "
                "even.",
                share=peak_share,
            )
    return _as_rain(
        shapes, total_mm, own_sd * total_mm / allocation.units if sd_mm is None else sd_mm
    )


def persistence_like(events: Events, allocation: Allocation) -> Persistence:
    """That fitted to the events, on another time scale if only then the storms get their shape.

    Setting negative rain to zero weakens the correlation, which spreads a storm too widely.
    """
    fitted, peak_share = Persistence.fit(events), median_peak_share(events.rain_mm)
    units = allocation.sample(SAMPLING.members, SAMPLING.seed)
    standard = (units - allocation.mean) / (np.sqrt(allocation.variance) or 1)
    misses = {}
    for speed in _SPEEDS:
        trial = Persistence(fitted.alpha * speed, min(fitted.beta * speed, np.pi))
        shapes = standard @ trial.transform(allocation.steps).T
        storms = _as_rain(shapes, 1, _matching_sd(shapes, 1, peak_share)).rain_mm
        misses[trial] = (compare_concentration(storms, 1, events)["ratio"] - 1).abs().max()
        if misses[trial] <= _CLOSE:
            break
    return min(misses, key=misses.__getitem__)


def lag_correlation(rain_mm: Floats, lag: int = 1) -> float:
    earlier, later = rain_mm[:, :-lag] - rain_mm.mean(), rain_mm[:, lag:] - rain_mm.mean()
    spread = np.sqrt(np.vdot(earlier, earlier) * np.vdot(later, later))
    return float(np.vdot(earlier, later) / spread) if spread > 1e-12 else np.nan


def median_peak_share(rain_mm: Floats) -> float:
    return float(np.median(rain_mm.max(axis=1) / rain_mm.sum(axis=1)))


def _as_rain(shapes: Floats, total_mm: float, sd_mm: float) -> Ensemble:
    rain = sd_mm * shapes
    rain += total_mm / shapes.shape[1]
    before = rain.sum(axis=1)
    np.maximum(rain, 0, out=rain)
    clipped = (rain.sum() - before.sum()) / (total_mm * len(rain))
    rain[~rain.any(axis=1)] = 1  # The published transform can leave a storm with no rain at all.
    rain *= total_mm / rain.sum(axis=1, keepdims=True)
    return Ensemble(rain, float(sd_mm), max(float(clipped), 0.0), float(before.std()))


def _matching_sd(shapes: Floats, total_mm: float, peak_share: float) -> float:
    def excess(sd_mm: float) -> float:
        return _as_rain(shapes, total_mm, sd_mm).peak_share - peak_share

    if excess(total_mm) < 0:
        return total_mm
    return 0.0 if excess(0) >= 0 else optimize.brentq(excess, 0, total_mm, rtol=1e-6)
