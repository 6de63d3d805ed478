"""Rainfall intensity formulas. All four are cases of r = a / (t^n + b), with t in minutes."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from radarflood.core.messages import Text
from radarflood.errors import RadarfloodError, check_range
from radarflood.frequency.moments import Floats

# The constants that each formula fixes.
_FIXED: dict[str, dict[str, float]] = {
    "talbot": {"n": 1.0},
    "sherman": {"b": 0.0},
    "kuno-ishiguro": {"n": 0.5},
    "cleveland": {},
}
INTENSITY_FORMULAS = tuple(_FIXED)


@dataclass(frozen=True)
class IntensityFormula:
    """r = a / (t^n + b) in mm/h, with t in minutes. b may be negative.

    "talbot" has n = 1, "sherman" b = 0 and "kuno-ishiguro" n = 0.5; "cleveland" fixes neither.
    A constant that the formula fixes may be left out.

    Args:
        name: "talbot", "sherman", "kuno-ishiguro" or "cleveland".
        a: The numerator.
        b: The constant added in the denominator.
        n: The exponent of the duration.

    Example:
        >>> import radarflood as rf
        >>> rf.IntensityFormula("talbot", a=5000, b=40).intensity([10, 60]).tolist()
        [100.0, 50.0]
    """

    name: str
    a: float
    b: float = np.nan
    n: float = np.nan

    def __post_init__(self) -> None:
        for constant, fixed in _fixed_constants(self.name).items():
            value = getattr(self, constant)
            if not np.isnan(value) and value != fixed:
                raise RadarfloodError(
                    "The {name} formula has {constant} = {fixed:g}, not {value:g}. Leave "
                    "{constant} out, or use the cleveland formula.",
                    name=self.name,
                    constant=constant,
                    fixed=fixed,
                    value=value,
                )
            object.__setattr__(self, constant, fixed)
        if not (0 < self.a < np.inf and 0 < self.n < np.inf and np.isfinite(self.b)):
            raise RadarfloodError(
                "The {name} formula has a = {a:g}, b = {b:g} and n = {n:g}. Give a number for "
                "each, with a and n above zero.",
                name=self.name,
                a=self.a,
                b=self.b,
                n=self.n,
            )

    def intensity(self, minutes: ArrayLike) -> Floats:
        """Return the mean intensity in mm/h over each duration; NaN where t^n + b <= 0."""
        with np.errstate(all="ignore"):
            divisor = np.asarray(minutes, dtype=float) ** self.n + self.b
            return np.where(divisor > 0, self.a / divisor, np.nan)


def fit_intensity(
    minutes: ArrayLike, mm_per_h: ArrayLike, name: str, *, rising_over: ArrayLike = ()
) -> IntensityFormula:
    """Fit a formula by least squares in ln r, keeping its depth rising with duration.

    Args:
        minutes: The durations; at least as many as the formula has constants.
        mm_per_h: The mean intensity over each duration, which must fall with duration.
        name: "talbot", "sherman", "kuno-ishiguro" or "cleveland".
        rising_over: Further durations in minutes, such as a storm's step and length, over which
            the depth must rise. It always rises over the fitted durations.

    Returns:
        The formula, with its constants ``a``, ``b`` and ``n``.
    """
    t, r = np.asarray(minutes, dtype=float), np.asarray(mm_per_h, dtype=float)
    _check_points(t, r, name)
    all_minutes = np.append(t, rising_over)
    check_range(Text("A duration"), all_minutes, above=0)

    def min_rising_b(n: float) -> float:
        """Return the limit on b: the depth t / (t^n + b) rises wherever b > (n - 1) t^n."""
        return ((n - 1) * all_minutes**n).max()

    unconstrained = _fit_least_squares(t, r, name, lambda n: -(t.min() ** n), 3.0)
    if unconstrained.b >= min_rising_b(unconstrained.n):
        return unconstrained
    return _fit_least_squares(t, r, name, min_rising_b, 1.0 if name == "sherman" else 3.0)


def _fit_least_squares(
    t: Floats, r: Floats, name: str, min_b: Callable[[float], float], max_n: float
) -> IntensityFormula:
    from scipy.optimize import least_squares

    fixed = _fixed_constants(name)

    # The free variables are ln(b - min_b) and n. Given those, the best ln a is a mean.
    def constants(free: Floats) -> tuple[float, float]:
        n = fixed.get("n", free[-1])
        return fixed.get("b", np.exp(free[0]) + min_b(n)), n

    def log_a(free: Floats) -> Floats:
        b, n = constants(free)
        return np.log(r * (t**n + b))

    slope = float(np.clip(-np.polyfit(np.log(t), np.log(r), 1)[0], 0.02, max_n - 0.1))
    start = {"b": fixed.get("n", slope) * np.log(t.min()), "n": slope}
    limits = {"b": (-15.0, 40.0), "n": (0.01, max_n)}
    names = [constant for constant in start if constant not in fixed]
    best = least_squares(
        lambda free: log_a(free) - log_a(free).mean(),
        [start[constant] for constant in names],
        bounds=np.transpose([limits[constant] for constant in names]),
        jac="3-point",
        xtol=1e-13,
        ftol=1e-13,
        gtol=1e-13,
    ).x
    return IntensityFormula(name, float(np.exp(log_a(best).mean())), *map(float, constants(best)))


def _fixed_constants(name: str) -> dict[str, float]:
    if name not in _FIXED:
        raise RadarfloodError(
            "There is no intensity formula {name!r}. Give one of {choices}.",
            name=name,
            choices=", ".join(_FIXED),
        )
    return _FIXED[name]


def constant_count(name: str) -> int:
    return 3 - len(_fixed_constants(name))


def falls_with_duration(minutes: Floats, mm_per_h: Floats) -> bool:
    return bool(np.polyfit(np.log(minutes), np.log(mm_per_h), 1)[0] < -1e-9)


def _check_points(t: Floats, r: Floats, name: str) -> None:
    if t.ndim != 1 or t.shape != r.shape or not (np.isfinite(t * r) & (t > 0) & (r > 0)).all():
        raise RadarfloodError("Give one intensity for each duration, all of them above zero.")
    if len(np.unique(t)) < constant_count(name):
        raise RadarfloodError(
            "The {name} formula needs at least {count} durations. Give more `durations`.",
            name=name,
            count=constant_count(name),
        )
    if not falls_with_duration(t, r):
        raise RadarfloodError("The intensities do not fall with duration. Give mm/h, not depths.")
