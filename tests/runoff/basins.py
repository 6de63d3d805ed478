"""Synthetic basins with known constants, whose floods come from a plain solver of their own."""

import numpy as np
import pandas as pd
import xarray as xr

import radarflood as rf

TRUTH = rf.RunoffConstants(180, k=14, p=0.6, lag_h=1.6, f1=0.45, rsa_mm=90, base_flow_m3s=4)
HOURS = 360  # From one storm to the next, so that the flow has all but receded.


def plain_discharge(rain_mm, constants, times_h, pieces=30):
    """Route hourly (storm, step) rain by the midpoint rule, in short steps."""
    c, rain = constants, np.atleast_2d(rain_mm)
    grid = np.arange(np.ceil(max(times_h)) * pieces + 1) / pieces
    totals = np.array([np.interp(grid, range(len(r) + 1), np.r_[0, r.cumsum()]) for r in rain])
    excess = (totals - c.rsa_mm).clip(0)
    if c.form == "one-tank":
        shares, fed = [1], [c.f1 * (totals - excess) + excess]
    else:
        shares, fed = [c.f1, 1 - c.f1], [totals, excess]
    inflows = np.diff(fed)
    storage = np.zeros((len(grid), *inflows.shape[:2]))
    for at in range(len(grid) - 1):
        half = storage[at] + (inflows[..., at] - (storage[at] / c.k) ** (1 / c.p) / pieces) / 2
        storage[at + 1] = storage[at] + inflows[..., at] - (half / c.k) ** (1 / c.p) / pieces
    runoff = np.einsum("tks,k->st", (storage / c.k) ** (1 / c.p), shares)
    late = [np.interp(np.subtract(times_h, c.lag_h), grid, q) for q in runoff]
    return np.array(late) * c.area_km2 / 3.6 + c.base_flow_m3s


def storms(count, random):
    """Return storms of 24 h, with 60 to 400 mm each, as (storm, hour)."""
    hours, centres = np.arange(24), random.uniform(6, 18, (count, 1))
    shapes = np.exp(-((hours - centres) ** 2) / 30) * random.gamma(2, 1, (count, 24))
    totals = random.uniform(60, 400, (count, 1))
    return (totals * shapes / shapes.sum(axis=1, keepdims=True)).round(1)


def record(count=12, constants=TRUTH, seed=0, rain_error=0.0):
    """Return a table by time. The basin gets each storm times a lognormal factor of this spread."""
    random = np.random.default_rng(seed)
    rain = np.zeros((count, HOURS))
    rain[:, 72:96] = storms(count, random)
    felt = rain[:, 72:96] * random.lognormal(0, rain_error, (count, 1))
    flow = np.full((count, HOURS), float(constants.base_flow_m3s))
    flow[:, 72:] = plain_discharge(felt, constants, np.arange(1, HOURS - 71))
    times = pd.date_range("2020-05-01 01:00", periods=rain.size, freq="h", name="time")
    return pd.DataFrame({"rain_mm": rain.ravel(), "discharge_m3s": flow.ravel().round(3)}, times)


def calibrate(table, area=TRUTH.area_km2, **options):
    rain, flow = (xr.DataArray(table[name]) for name in ("rain_mm", "discharge_m3s"))
    return rf.calibrate_runoff(rain, flow, area, **options)
