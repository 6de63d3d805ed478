"""Each distribution's equations, as lines of a worked calculation."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from radarflood.core.messages import Text
from radarflood.frequency.fit import FAMILIES, check_method
from radarflood.frequency.moments import Floats, l_moments, product_moments
from radarflood.output.report.calculation import Calculation

Parameters = Mapping[str, float]
_MIN_SHAPE = 1e-7  # Below this, k is taken as 0, since a calculator would lose (1 - exp(-k y)) / k.
_LOCATION, _SCALE = Text("Location parameter"), Text("Scale parameter")
_SHAPE = Text("Shape parameter, negative for a heavy tail")
_MEAN, _SD = Text("Mean of the annual maxima x"), Text("Standard deviation of x")

# The symbol, meaning, unit and decimals of each parameter.
_PARAMETERS: dict[str, tuple[str, Text, str, int | None]] = {
    "location": ("xi", _LOCATION, "mm", None),
    "scale": ("alpha", _SCALE, "mm", None),
    "k": ("k", _SHAPE, "", None),
    "a": ("a", Text("Parameter a of SQRT-ET, by maximum likelihood"), "", None),
    "b": ("b", Text("Parameter b of SQRT-ET, by maximum likelihood"), "1/mm", None),
    # A lognormal of small skew is a difference of large numbers, so it needs more digits.
    "lower_bound": ("xi", Text("Lower bound of x"), "mm", 4),
    "log_mean": ("mu", Text("Mean of ln(x − ξ)"), "", 8),
    "log_sd": ("sigma", Text("Standard deviation of ln(x − ξ)"), "", 8),
    "mean": ("mu", _MEAN, "mm", None),
    "sd": ("sigma", _SD, "mm", None),
    "skew": ("C_s", Text("Skew coefficient of x"), "", None),
    "log10_mean": ("mu", Text("Mean of log10 x"), "", 6),
    "log10_sd": ("sigma", Text("Standard deviation of log10 x"), "", None),
    "log10_skew": ("C_s", Text("Skew coefficient of log10 x"), "", None),
}
# The scale and the location, from the L-moments and any shape.
_BY_L_MOMENTS = {
    "gumbel": ("lam_2 / ln(2)", "lam_1 - 0.577216 * alpha"),
    "gev": (
        "k * lam_2 / ((1 - 2**-k) * gamma(1 + k))",
        "lam_1 - alpha / k * (1 - gamma(1 + k))",
    ),
    "exponential": ("2 * lam_2", "lam_1 - alpha"),
    "gpd": ("(1 + k) * (2 + k) * lam_2", "lam_1 - (2 + k) * lam_2"),
}


def add_parameters(
    sheet: Calculation,
    distribution: str,
    parameters: Parameters,
    sample: ArrayLike | None,
    method: str | None,
) -> None:
    """Derive the parameters from the moments of ``sample`` if there is a closed form.

    Otherwise list them as given.
    """
    if sample is not None:
        values = np.asarray(sample, dtype=float)
        ordered, method = np.sort(values[~np.isnan(values)]), check_method(distribution, method)
        sheet.given("N", len(ordered), Text("Number of annual maxima"))
        has_zero_shape = abs(parameters.get("k", 1)) < _MIN_SHAPE
        if method == "l-moments" and distribution in _BY_L_MOMENTS and not has_zero_shape:
            _add_by_l_moments(sheet, distribution, parameters, ordered)
            return
        if (distribution, method) == ("gumbel", "moments"):
            mean, sd, _ = product_moments(ordered)
            sheet.given("mu", float(mean), _MEAN, "mm")
            sheet.given("sigma", float(sd), Text("Standard deviation of x, with N − 1"), "mm")
            sheet.step("alpha", "sqrt(6) * sigma / 3.141593", _SCALE, "mm")
            sheet.step("xi", "mu - 0.577216 * alpha", _LOCATION, "mm")
            return
    for name in FAMILIES[distribution].parameters:
        symbol, meaning, unit, decimals = _PARAMETERS[name]
        sheet.given(symbol, parameters[name], meaning, unit, decimals=decimals)


def add_variate(
    sheet: Calculation, distribution: str, parameters: Parameters, period: float
) -> tuple[str, float]:
    """Add the standard variate of the return period T. Return the depth's expression and value."""
    family, p = FAMILIES[distribution], np.array(1 - 1 / period)
    values = [np.array(parameters[name]) for name in family.parameters]
    with np.errstate(all="ignore"):
        depth = float(family.quantile(p, *values))
        variate = float(family.variate(np.array(depth), *values))
    if distribution == "sqrt-et":
        meaning = Text("Root of a (1 + s) exp(−s) = −ln(1 − 1/T), found by iteration")
        sheet.given("s", np.sqrt(parameters["b"] * depth), meaning)
        meaning = Text("Check of s: the probability of non-exceedance, which must be 1 − 1/T")
        sheet.step("F", "exp(-a * (1 + s) * exp(-s))", meaning)
        return "s**2 / b", depth
    if distribution == "lognormal3":
        meaning = Text("Standard normal variate; in Excel, NORM.S.INV(1 − 1/T)")
        sheet.given("z", variate, meaning, decimals=6)
        return "xi + exp(mu + sigma * z)", depth
    if distribution in ("pearson3", "log-pearson3"):
        sheet.given("K", variate, _describe_frequency_factor(float(values[-1])))
        return "mu + K * sigma" if distribution == "pearson3" else "10**(mu + K * sigma)", depth
    reduced = "-ln(-ln(1 - 1 / T))" if distribution in ("gumbel", "gev") else "ln(T)"
    sheet.step("y", reduced, Text("Reduced variate"))
    if abs(parameters.get("k", 0)) < _MIN_SHAPE:
        return "xi + alpha * y", depth
    return "xi + alpha / k * (1 - exp(-k * y))", depth


def _add_by_l_moments(
    sheet: Calculation, distribution: str, parameters: Parameters, ordered: Floats
) -> None:
    l1, l2, t3 = map(float, l_moments(ordered))
    b1 = (l1 + l2) / 2
    sheet.given("lam_1", l1, Text("First L-moment: the mean of the maxima x"), "mm", decimals=5)
    meaning = Text("Mean of x (j − 1) / (N − 1), where j is the rank from the smallest")
    sheet.given("b_1", b1, meaning, "mm", decimals=5)
    sheet.step("lam_2", "2 * b_1 - lam_1", Text("Second L-moment"), "mm")
    if "k" in parameters:
        meaning = Text("Mean of x (j − 1) (j − 2) / ((N − 1) (N − 2))")
        sheet.given("b_2", (t3 * l2 + 6 * b1 - l1) / 6, meaning, "mm", decimals=5)
        sheet.step("tau_3", "(6 * b_2 - 6 * b_1 + lam_1) / lam_2", Text("L-skewness"))
    if distribution == "gpd":
        sheet.step("k", "(1 - 3 * tau_3) / (1 + tau_3)", _SHAPE)
    if distribution == "gev":
        meaning = Text("Shape parameter, found by iteration; negative for a heavy tail")
        sheet.given("k", parameters["k"], meaning)
        meaning = Text("Check of k: the GEV's L-skewness, which must equal the sample's")
        sheet.step("tau_GEV", "2 * (1 - 3**-k) / (1 - 2**-k) - 3", meaning, decimals=4)
    scale, location = _BY_L_MOMENTS[distribution]
    is_gev = distribution == "gev"
    meaning = Text("Scale parameter; Γ is the gamma function, GAMMA in Excel") if is_gev else _SCALE
    sheet.step("alpha", scale, meaning, "mm")
    sheet.step("xi", location, _LOCATION, "mm")


def _describe_frequency_factor(skew: float) -> Text:
    probability = "1 − 1/T" if skew > 0 else "1/T"
    return Text(
        "Frequency factor of Pearson III, from its table; in Excel, {formula}",
        formula=f"GAMMA.INV({probability}, 4/Cs^2, 1) × Cs/2 − 2/Cs",
    )
