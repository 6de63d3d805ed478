"""Solving ds/dt = inflow - q with s = K q^p, for sub-basins and reaches alike.

The storage is integrated, since dq/dt is singular in an empty tank. The classical Runge-Kutta
method runs between the inflow's edges and the output times, so no result depends on the rain's
step.
"""

import math

import numpy as np
from numpy.typing import NDArray

from radarflood.core.compiled import inner_kernel, kernel

Floats = NDArray[np.float64]

_STEPS_PER_TIME_CONSTANT = 4  # This keeps the error below 1e-4 of the peak.


@kernel
def route_rain(
    rain_mm: Floats,
    step_h: float,
    times_h: Floats,
    k: float,
    p: float,
    rsa_mm: float,
    share_before: float,
) -> Floats:
    """Return the outflow of a tank that starts empty, in mm/h, as (storm, time).

    ``rain_mm`` is (storm, step). The tank takes ``share_before`` of the rain until the running
    total reaches ``rsa_mm``, and all of it from that instant on. ``times_h`` ascend.
    """
    storms, steps = rain_mm.shape
    outflow = np.zeros((storms, len(times_h)))
    edges, rates = np.zeros(steps + 2), np.zeros(steps + 1)
    for storm in range(storms):
        total, span = 0.0, 0
        for step in range(steps):
            depth = rain_mm[storm, step]
            if total < rsa_mm < total + depth:  # This step becomes two spans.
                edges[span + 1] = (step + (rsa_mm - total) / depth) * step_h
                rates[span] = share_before * depth / step_h
                span += 1
            total += depth
            edges[span + 1] = (step + 1) * step_h
            rates[span] = (1.0 if total > rsa_mm else share_before) * depth / step_h
            span += 1
        _solve(edges[: span + 1], rates[:span], rates[:span], times_h, k, p, 0.0, outflow[storm])
    return outflow


@kernel
def route_flow(inflow: Floats, edges_h: Floats, times_h: Floats, k: float, p: float) -> Floats:
    """Return the outflow of a reach that starts in steady state, as (storm, time).

    ``inflow`` is (storm, edge), and linear between its edges.
    """
    outflow = np.zeros((len(inflow), len(times_h)))
    for storm in range(len(inflow)):
        own = inflow[storm]
        _solve(edges_h, own[:-1], own[1:], times_h, k, p, own[0], outflow[storm])
    return outflow


@inner_kernel
def _solve(
    edges: Floats,
    first: Floats,
    last: Floats,
    times: Floats,
    k: float,
    p: float,
    q: float,
    outflow: Floats,
) -> None:
    """Fill ``outflow``. A span's inflow runs from ``first`` to ``last``; none follows them."""
    storage, now, span = k * q**p, edges[0], 0
    for at in range(len(times)):
        while now < times[at] and span < len(first):
            stop = min(times[at], edges[span + 1])
            if first[span] == 0 and last[span] == 0:
                q = _recede(storage, q, stop - now, k, p)
                storage = k * q**p
            elif stop > now:
                slope = (last[span] - first[span]) / (edges[span + 1] - edges[span])
                inflow = first[span] + slope * (now - edges[span])
                storage, q = _integrate(storage, q, inflow, slope, stop - now, k, p)
            now, span = stop, span + (stop == edges[span + 1])
        outflow[at] = _recede(storage, q, times[at] - now, k, p) if now < times[at] else q


@inner_kernel
def _recede(storage: float, q: float, hours: float, k: float, p: float) -> float:
    """Return q after a time without inflow, in which q^(p - 1) grows in proportion to time."""
    if q == 0:
        return 0.0
    if p > 1 - 1e-9:
        return q * math.exp(-hours / k)
    return (storage / (k * q) + (1 - p) * hours / (k * p)) ** (1 / (p - 1))


@inner_kernel
def _integrate(
    storage: float, q: float, inflow: float, slope: float, hours: float, k: float, p: float
) -> tuple[float, float]:
    time_constant = k * p * max(q, inflow, inflow + slope * hours) ** (p - 1)
    count = int(_STEPS_PER_TIME_CONSTANT * hours / time_constant) + 1
    h, exponent = hours / count, 1 / p
    for _ in range(count):
        middle, end = inflow + slope * h / 2, inflow + slope * h
        a = inflow - q
        b = middle - (max(storage + h / 2 * a, 0.0) / k) ** exponent
        c = middle - (max(storage + h / 2 * b, 0.0) / k) ** exponent
        d = end - (max(storage + h * c, 0.0) / k) ** exponent
        storage = max(storage + h / 6 * (a + 2 * b + 2 * c + d), 0.0)
        q, inflow = (storage / k) ** exponent, end
    return storage, q
