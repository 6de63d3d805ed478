"""The speed of routing and of calibration."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.integrate import solve_ivp

import radarflood as rf
from benchmarks.harness import DATA, Result, best_time, measure_command, paired_times, say_synthetic
from tests.runoff.basins import TRUTH, record, storms

STORMS, LOOPED = 10_000, 40
ACCURACY = 1e-4  # Of each storm's peak.


def solve_one(rain_mm: NDArray, times_h: NDArray, tolerance: float) -> NDArray:
    """Return the discharge above the base flow, by one call of SciPy for both tanks."""
    c, totals, rates = TRUTH, np.r_[0, rain_mm.cumsum()], rain_mm.tolist()
    saturated_h = np.interp(c.rsa_mm, totals, range(len(totals)), right=np.inf)

    def change(t: float, storage: NDArray) -> list[float]:
        rate = rates[int(t)] if t < len(rates) else 0.0
        first, second = (max(each / c.k, 0.0) ** (1 / c.p) for each in storage.tolist())
        return [rate - first, rate * (t >= saturated_h) - second]

    # Without a first step, SciPy could step over a storm that starts dry.
    options = {"rtol": tolerance, "atol": tolerance, "first_step": 0.1}
    hours = times_h[times_h > c.lag_h] - c.lag_h
    storage = solve_ivp(change, (0, hours[-1]), [0, 0], t_eval=hours, **options).y
    runoff = [c.f1, 1 - c.f1] @ (storage.clip(0) / c.k) ** (1 / c.p)
    return np.pad(runoff, (len(times_h) - len(hours), 0)) * c.m3s_per_mm_h


def run(scratch: Path) -> Iterator[Result]:
    rain = storms(STORMS, np.random.default_rng(0))
    flows = rf.route_storms(rain, 1, TRUTH)["discharge_m3s"][:LOOPED, 0] - TRUTH.base_flow_m3s

    def loop(tolerance: float) -> NDArray:
        return np.array([solve_one(mm, flows["time_h"].values, tolerance) for mm in rain[:LOOPED]])

    exact = loop(1e-11)

    def error(found: NDArray) -> float:
        return float((abs(found - exact).max(axis=1) / exact.max(axis=1)).max())

    assert error(flows.values) < ACCURACY
    tolerance = next(t for t in 10.0 ** -np.arange(3, 11, 0.5) if error(loop(t)) < ACCURACY)
    ours = best_time(lambda: rf.route_storms(rain, 1, TRUTH))
    plain = best_time(partial(loop, tolerance)) * STORMS / LOOPED
    yield Result(
        f"Routing {STORMS:,} storms, against solve_ivp in a loop",
        plain / ours,
        "x faster",
        at_least=100,
        detail=f"{ours:.2f} s with an error of {error(flows.values):.0e}, against {plain:.0f} s "
        f"at a tolerance of {tolerance:.0e}, extrapolated from {LOOPED} storms",
    )

    path, area = _long_record(scratch)
    frequency, calibrate = paired_times(
        partial(measure_command, ["gauge", "frequency", path, "--out", "a"], scratch),
        partial(
            measure_command, ["flood", "calibrate", path, "--area", area, "--out", "b"], scratch
        ),
    )
    yield Result(
        "flood calibrate on 22 years of hours, against gauge frequency",
        calibrate / frequency,
        "x the time",
        at_most=3,
        detail=f"{calibrate:.1f} s against {frequency:.1f} s",
    )


def _long_record(scratch: Path) -> tuple[str, str]:
    if (real := DATA / "floods/ahr_altenahr.csv.gz").is_file():
        return str(real), "747.3"
    say_synthetic("floods")
    table = record(536, rain_error=0.2)
    table.set_axis(pd.date_range("2001", periods=len(table), freq="h", name="time")).to_csv(
        scratch / "record.csv"
    )
    return "record.csv", str(TRUTH.area_km2)
