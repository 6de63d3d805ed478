"""Gumbel probability paper, with return periods along the bottom."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FixedFormatter, FixedLocator
from numpy.typing import ArrayLike, NDArray

from radarflood.frequency.goodness_of_fit import plotting_positions


def gumbel_paper(ax: Axes, longest_period: float) -> tuple[NDArray, NDArray]:
    """Set up the x axis. Return probabilities at which to draw a fit, and their x values."""
    periods = np.array([1.1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 10_000])
    periods = periods[periods <= max(longest_period, 10)]
    if ax.get_position().width * ax.figure.bbox.width < 3 * ax.figure.dpi:  # Under 3 inches wide.
        periods = periods[~np.isin(periods, (20, 50, 200, 500))]
    ax.xaxis.set_major_locator(FixedLocator(_reduced_variate(1 - 1 / periods).tolist()))
    ax.xaxis.set_major_formatter(FixedFormatter([f"{period:g}" for period in periods]))
    x = np.linspace(-1.5, _reduced_variate(1 - 1 / max(longest_period, 10)), 80)
    return np.exp(-np.exp(-x)), x


def plot_sample(ax: Axes, values: NDArray, color: str, label: str | None = None) -> None:
    """Plot annual maxima at their plotting positions. NaN values are left out."""
    ordered = np.sort(values[~np.isnan(values)])
    ax.plot(
        _reduced_variate(plotting_positions(len(ordered))),
        ordered,
        "o",
        color=color,
        ms=2.8,
        label=label,
    )


def _reduced_variate(probability: ArrayLike) -> NDArray:
    return -np.log(-np.log(probability))
