"""Gumbel probability paper, with return periods along the bottom."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FixedFormatter, FixedLocator
from numpy.typing import ArrayLike, NDArray

from radarflood.frequency import plotting_positions


def gumbel_paper(ax: Axes, longest_period: float) -> tuple[NDArray, NDArray]:
    """Set up the axis, and return probabilities at which to draw a fit, with their places."""
    periods = np.array([1.1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 10_000])
    periods = periods[periods <= max(longest_period, 10)]
    if ax.get_position().width * ax.figure.bbox.width < 3 * ax.figure.dpi:
        periods = periods[~np.isin(periods, (20, 50, 200, 500))]
    ax.xaxis.set_major_locator(FixedLocator(reduced(1 - 1 / periods).tolist()))
    ax.xaxis.set_major_formatter(FixedFormatter([f"{period:g}" for period in periods]))
    places = np.linspace(-1.5, reduced(1 - 1 / max(longest_period, 10)), 80)
    return np.exp(-np.exp(-places)), places


def plot_sample(ax: Axes, values: NDArray, color: str, label: str | None = None) -> None:
    ordered = np.sort(values[~np.isnan(values)])
    ax.plot(
        reduced(plotting_positions(len(ordered))), ordered, "o", color=color, ms=2.8, label=label
    )


def reduced(probability: ArrayLike) -> NDArray:
    return -np.log(-np.log(probability))
