"""Ensembles of random storms with correlated steps (persistence), after Fujita and Hoshi."""

import math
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
from radarflood.storms.hyetograph import wettest_parts, window_totals

_FITTED_LAGS = 6
_TRIAL_MEMBERS = 4000  # The most storms used in the search for a standard deviation.
# Factors for alpha and beta, in the order tried.
_RATE_FACTORS = (1, 0.8, 1.25, 0.6, 1.6, 0.45, 2, 0.3, 3, 0.2, 0.1)
_TRIAL_TOLERANCE = 0.15  # Below _SHAPE_TOLERANCE, since the final ensemble is another sample.
_SHAPE_TOLERANCE = 0.2  # Relative error allowed in the share of rain in the wettest hours.


@dataclass(frozen=True)
class Persistence:
    """Steps that are tau apart have the correlation exp(-alpha tau) cos(beta tau).

    Args:
        alpha: The decay rate of the correlation, per step.
        beta: The frequency of its oscillation, in radians per step.
    """

    alpha: float
    beta: float = 0.0

    def __post_init__(self) -> None:
        checked = SamplingOptions.from_dict(vars(self))
        vars(self).update(alpha=checked.alpha, beta=checked.beta or 0.0)

    @classmethod
    def of_rho(cls, rho: float) -> Self:
        """Return the persistence whose correlation is rho^tau."""
        if (checked := SamplingOptions.check(rho=rho).rho) is None:
            raise RadarfloodError("`rho` is missing. Give a correlation from 0 to 1.")
        return cls(-np.log(max(checked, 1e-300)))

    @classmethod
    def fit(cls, events: Events) -> Self:
        """Fit the correlations between the events' hours, by least squares."""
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
        """Return the matrix that turns a standardised allocation X into the correlated Y."""
        target = linalg.toeplitz(self.correlation(np.arange(steps)))
        scale = np.sqrt((steps - 1) / steps)
        if published:
            values, vectors = np.linalg.eigh(target)
            vectors *= np.where(vectors[0] < 0, -1, 1)
            # X's correlation is singular, and its other eigenvectors are arbitrary: take Helmert's.
            return scale * (vectors * np.sqrt(values.clip(0)))[:, :0:-1] @ linalg.helmert(steps)
        centring = np.eye(steps) - 1 / steps  # Subtracts a storm's mean, to keep its total.
        values, vectors = np.linalg.eigh(centring @ target @ centring)
        return scale * centring @ (vectors * np.sqrt(values.clip(0))) @ vectors.T


@dataclass(frozen=True, eq=False)
class Ensemble:
    """Storms as (member, step). ``clipped_share`` is negative rain set to zero, over the total."""

    rain_mm: Floats
    sd_mm: float
    clipped_share: float
    total_sd_mm: float  # Of the totals before they were rescaled.

    @property
    def peak_share(self) -> float:
        return median_peak_share(self.rain_mm)

    def statistics(self) -> pd.DataFrame:
        """Summarise the 1- and 3-step maxima of all members, and by low or high variance."""
        length = min(3, self.rain_mm.shape[1])
        order = np.argsort(self.rain_mm.var(axis=1), kind="stable")
        three_step_totals, peaks = window_totals(self.rain_mm, length), self.rain_mm.max(axis=1)
        largest = three_step_totals.max(axis=1)
        holds_peak = window_totals(self.rain_mm >= peaks[:, None] - 1e-9, length) > 0
        contains = (holds_peak & (three_step_totals >= largest[:, None] - 1e-9)).any(axis=1)
        low, high = np.split(order, [len(order) // 2])
        rows = []
        for name, at in {"all": order, "high variance": high, "low variance": low}.items():
            for steps, mm in ((1, peaks[at]), (length, largest[at])) if len(at) else ():
                quantiles = np.quantile(mm, [0.05, 0.5, 0.95])
                rows.append((name, steps, mm.mean(), mm.std(), *quantiles, contains[at].mean()))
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
    """Draw random storms that each sum to ``total_mm``.

    Args:
        total_mm: Every storm's total.
        allocation: The units and steps that are shared at random.
        members: The number of storms, or None for one storm for every possible allocation.
        persistence: The correlation to impose; by default none.
        published: Take the paper's transform. It does not keep the total, so storms are rescaled.
        sd_mm: The standard deviation between steps, before negative rain is set to zero.
        peak_share: In place of ``sd_mm``, the median share of the total in the wettest step.
            With neither, the standard deviation is that of the allocation.
        seed: The seed of the draws.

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
    unit_sd = np.sqrt(allocation.variance)
    shapes = (units - allocation.mean) / (unit_sd or 1)  # (member, step), with mean 0 and sd 1.
    del units
    if persistence is not None:
        shapes = shapes @ persistence.transform(allocation.steps, published=published).T
    if sd_mm is None and peak_share is not None:
        sd_mm = _match_sd(shapes[:: math.ceil(len(shapes) / _TRIAL_MEMBERS)], total_mm, peak_share)
        if sd_mm == total_mm:
            warn(
                "No standard deviation gives the gauge's peak share of {share:.0%}, so these "
                "storms are flatter than the observed ones.",
                share=peak_share,
            )
    sd_mm = unit_sd * total_mm / allocation.units if sd_mm is None else sd_mm
    return _scale_to_rain(shapes, total_mm, sd_mm)


def fit_persistence_to_shape(events: Events, allocation: Allocation) -> Persistence:
    """Fit the events' persistence, and scale alpha and beta until trial storms match their shape.

    Setting negative rain to zero weakens the correlation, which spreads a storm too widely.
    """
    fitted, peak_share = Persistence.fit(events), median_peak_share(events.rain_mm)
    units = allocation.sample(SAMPLING.members, SAMPLING.seed)
    standard = (units - allocation.mean) / (np.sqrt(allocation.variance) or 1)
    errors = {}
    for scale in _RATE_FACTORS:
        trial = Persistence(fitted.alpha * scale, min(fitted.beta * scale, np.pi))
        shapes = standard @ trial.transform(allocation.steps).T
        storms = _scale_to_rain(shapes, 1, _match_sd(shapes, 1, peak_share)).rain_mm
        errors[trial] = (compare_concentration(storms, 1, events)["ratio"] - 1).abs().max()
        if errors[trial] <= _TRIAL_TOLERANCE:
            break
    return min(errors, key=errors.__getitem__)


def lag_correlation(rain_mm: Floats, lag: int = 1) -> float:
    earlier, later = rain_mm[:, :-lag] - rain_mm.mean(), rain_mm[:, lag:] - rain_mm.mean()
    spread = np.sqrt(np.vdot(earlier, earlier) * np.vdot(later, later))
    return float(np.vdot(earlier, later) / spread) if spread > 1e-12 else np.nan


def median_peak_share(rain_mm: Floats) -> float:
    return float(np.median(rain_mm.max(axis=1) / rain_mm.sum(axis=1)))


def _scale_to_rain(shapes: Floats, total_mm: float, sd_mm: float) -> Ensemble:
    rain = sd_mm * shapes
    rain += total_mm / shapes.shape[1]
    before = rain.sum(axis=1)
    np.maximum(rain, 0, out=rain)
    clipped = (rain.sum() - before.sum()) / (total_mm * len(rain))
    rain[~rain.any(axis=1)] = 1  # The published transform can leave a storm with no rain at all.
    rain *= total_mm / rain.sum(axis=1, keepdims=True)
    return Ensemble(rain, float(sd_mm), max(float(clipped), 0.0), float(before.std()))


def _match_sd(shapes: Floats, total_mm: float, peak_share: float) -> float:
    """Find the standard deviation that gives ``peak_share``, or ``total_mm`` if none does."""

    def excess(sd_mm: float) -> float:
        return _scale_to_rain(shapes, total_mm, sd_mm).peak_share - peak_share

    if excess(total_mm) < 0:
        return total_mm
    return 0.0 if excess(0) >= 0 else optimize.brentq(excess, 0, total_mm, rtol=1e-6)


def compare_concentration(rain_mm: Floats, step_h: float, events: Events) -> pd.DataFrame:
    """Compare storms with events by the median share of the total in the wettest 1 to 12 h."""
    storms, observed = _median_shares(rain_mm, step_h), _median_shares(events.rain_mm, 1)
    table = pd.DataFrame({"storm_share": storms, "event_share": observed}).dropna()
    table["ratio"] = table["storm_share"] / table["event_share"]
    table["within_20_percent"] = (table["ratio"] - 1).abs() <= _SHAPE_TOLERANCE
    return table.rename_axis("duration_h").reset_index()


def _median_shares(rain_mm: Floats, step_h: float) -> pd.Series:
    totals, parts = rain_mm.sum(axis=1), wettest_parts(rain_mm, step_h)
    return pd.Series({hours: np.median(mm / totals) for hours, mm in parts.items()}, dtype=float)
