"""Find series that were computed from others: no gauge is a sum, a mean or a moving sum."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

_SAMPLE_ROWS = 40  # The wettest rows are compared, since dry rows agree by themselves.
_MIN_DISTINCT = 5  # With fewer distinct depths, values may agree by chance.
_MAX_WINDOW = 1500  # Steps.
_ROUNDING_MM = 0.051


class Derived(NamedTuple):
    """A column that follows from the ``sources``."""

    column: int
    sources: list[int]
    is_certain: bool  # False if the sources are multiples of each other, so any could be derived.


def find_derived(depths: NDArray[np.float64], is_summary: Sequence[bool]) -> list[Derived]:
    """Find the columns of (time, gauge) that are sums, means, maxima or moving sums of others.

    ``is_summary`` marks the columns with a name like Total or Mean. Those may be weighted or
    partial, so they only have to lie between the smallest of the others and their sum.

    >>> rain = np.array([[1.0, 4, 5], [7, 2, 9], [0, 3, 3], [6, 6, 12], [8, 0, 8]])
    >>> find_derived(rain, [False] * 3)
    [Derived(column=2, sources=[0, 1], is_certain=True)]
    """
    if depths.shape[1] < 2:
        return []
    total = sum(np.nan_to_num(series) for series in depths.T)
    sample = depths[_find_wettest(np.asarray(total))]
    gauges = [column for column, summary in enumerate(is_summary) if not summary]
    found = [
        Derived(column, list(gauges), True)
        for column in np.flatnonzero(is_summary).tolist()
        if len(gauges) > 1 and _is_within_range(sample[:, column], sample[:, gauges])
    ]
    for column in list(gauges):
        others = [each for each in gauges if each != column]
        derived = (
            _find_sum_or_mean(sample, column, others)
            or _find_maximum(sample, column, others)
            or _find_moving(depths, column, others)
        )
        if derived:
            found.append(derived)
            gauges = others if derived.is_certain else gauges
    return found


def is_moving_sum(series: NDArray[np.float64], length: int) -> bool:
    """Test whether each value of a regular series can be the sum of the last ``length`` steps.

    Two windows that follow each other cover any window between them, so they hold no less rain.

    >>> is_moving_sum(np.array([0.0, 0, 2, 7, 5, 0, 0]), 2), is_moving_sum(np.array([0.0, 9, 1]), 2)
    (True, False)
    """
    if len(series) <= length:
        return False
    covering, failures = series[:-length] + series[length:], np.zeros(len(series), dtype=bool)
    for shift in {1, length // 2, length - 1}:
        between = slice(shift, shift + len(covering))
        failures[between] |= series[between] > covering + 2 * _ROUNDING_MM
    return bool(failures.sum() <= 0.01 * (series > 0).sum())


def _find_wettest(series: NDArray[np.float64]) -> NDArray[np.int64]:
    wet = np.flatnonzero(series > 0)
    return wet[np.argsort(-series[wet], kind="stable")[:_SAMPLE_ROWS]]


def _is_within_range(values: NDArray, others: NDArray) -> bool:
    lowest, total = np.nan_to_num(others).min(axis=1), np.nansum(others, axis=1)
    is_outside = (values < lowest - 0.5) | (values > 1.01 * total + 0.5)
    return bool((values > 0).any() and is_outside.mean() <= 0.1)


def _find_sum_or_mean(sample: NDArray, column: int, others: list[int]) -> Derived | None:
    sample = sample[~np.isnan(sample[:, column])]
    values = sample[:, column, None]
    if len(np.unique(values)) < _MIN_DISTINCT:
        return None
    tolerance = min(_ROUNDING_MM, 0.01 * float(np.median(values)) + 1e-6)
    for run in _list_neighbours(column, others):
        sums = np.nancumsum(sample[:, run], axis=1)
        means = sums / np.cumsum(~np.isnan(sample[:, run]), axis=1).clip(1)
        is_sum, is_mean = ((np.abs(each - values) <= tolerance).all(0) for each in (sums, means))
        for count in np.flatnonzero(is_sum | is_mean) + 1:
            parts = np.nan_to_num(sample[:, run[:count]])
            if parts.any(axis=0).sum() < 2:
                continue  # A copy of one gauge is not a sum.
            sizes = np.linalg.svd(parts, compute_uv=False)
            are_independent = bool(sizes[1] > 0.02 * sizes[0])
            if are_independent or is_sum[count - 1]:
                return Derived(column, sorted(run[:count]), are_independent)
    return None


def _find_maximum(sample: NDArray, column: int, others: list[int]) -> Derived | None:
    sample = np.nan_to_num(sample[sample[:, column] > 0])
    values, parts = sample[:, column], sample[:, others]
    if len(others) < 2 or len(np.unique(values)) < _MIN_DISTINCT:
        return None
    is_copy = (parts == values[:, None]).all(axis=0).any()
    is_largest = (parts.max(axis=1) == values).all()
    return Derived(column, others, True) if is_largest and not is_copy else None


def _list_neighbours(column: int, others: list[int]) -> Iterator[list[int]]:
    """Yield the other columns outwards from ``column``: leftwards first, or only rightwards."""
    left, right = [n for n in others if n < column][::-1], [n for n in others if n > column]
    yield from (run for run in (left + right, right) if len(run) > 1)


def _find_moving(depths: NDArray, column: int, others: list[int]) -> Derived | None:
    series = depths[:, column]
    rows = _find_wettest(series)
    inner = rows[(rows > 0) & (rows < len(series) - 1)]
    has_peaks = (series[inner] > series[inner - 1] + series[inner + 1] + 2 * _ROUNDING_MM).any()
    if has_peaks or len(np.unique(series[rows])) < _MIN_DISTINCT:
        return None

    def sum_back(row: int, columns: list[int]) -> NDArray[np.float64]:
        """Return the sums of the last 1, 2, 3... steps, on (length, column)."""
        window = depths[max(row + 1 - _MAX_WINDOW, 0) : row + 1][::-1, columns]
        return np.pad(
            np.nancumsum(window, axis=0), ((0, _MAX_WINDOW - len(window)), (0, 0)), "edge"
        )

    matches = np.abs(sum_back(rows[0], others) - series[rows[0]]) <= _ROUNDING_MM
    for source in np.array(others)[matches[1:].any(axis=0)].tolist():
        errors = [np.abs(sum_back(row, [source])[:, 0] - series[row]) for row in rows]
        fits = np.max(errors, axis=0) <= _ROUNDING_MM
        if fits.any() and not fits[0]:
            return Derived(column, [source], True)
    return None
