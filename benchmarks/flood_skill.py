"""The errors of the storage function method on real floods, and the coverage of its interval."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import radarflood as rf
from benchmarks.harness import DATA, Result
from tests.runoff.basins import TRUTH, calibrate, plain_discharge, record, storms

AREAS_KM2 = {"sameura": 472, "ahr_altenahr": 747.3, "ahr_kreuzberg": 45.9, "cance": 381.7}
BASINS, NEW_FLOODS = 100, 50


def run(scratch: Path) -> Iterator[Result]:
    if DATA.is_dir():
        for name in AREAS_KM2:
            yield from _real_floods(name)
    else:
        print("The real floods are absent, so only the coverage is measured.", flush=True)
    for floods in (10, 5):
        yield _coverage(floods)


def _percents(errors: pd.Series) -> str:
    return ", ".join(f"{each:+.0%}" for each in errors)


def _real_floods(name: str) -> Iterator[Result]:
    path, is_sameura = DATA / f"floods/{name}.csv.gz", name == "sameura"
    given = rf.read_gauges(path, stamp="end"), rf.read_discharge(path), AREAS_KM2[name]
    found = rf.calibrate_runoff(*given)
    used = found.floods.query("used")
    yield Result(
        f"{name}: median peak error, each of {len(used)} floods left out",
        100 * used["left_out_error"].abs().median(),
        "%",
        at_most=18 if is_sameura else None,
        detail=f"{found.constants}; errors {_percents(used['left_out_error'])}",
    )
    nse = used["left_out_nse"].median()
    yield Result(f"{name}: their median NSE", nse, "", at_least=0.8 if is_sameura else None)
    yield Result(
        f"{name}: median error of the rational formula",
        100 * used["rational_error"].abs().median(),
        "%",
        detail=_percents(used["rational_error"]),
    )
    ranked = rf.calibrate_runoff(*given, floods=13).floods.query("used").reset_index(drop=True)
    if len(ranked) < 11:
        return
    largest = rf.calibrate_runoff(*given, flood_list=ranked.assign(used=ranked.index >= 3)).floods[
        :3
    ]
    first = largest.iloc[0]
    yield Result(
        f"{name}: the flood of {first['peak_time']:%Y}, from the 4th to {len(ranked)}th largest",
        100 * abs(first["computed_error"]),
        "% off",
        at_most=20 if is_sameura else 30,
        detail=f"The three largest: {_percents(largest['computed_error'])}",
    )
    late_h = abs(first["computed_late_h"])
    yield Result(f"{name}: its time", late_h, "h off", at_most=1 if is_sameura else None)


def _coverage(floods: int) -> Result:
    """Each storm falls times a lognormal factor, which the record of rain does not show."""
    held, above = [], []
    for seed in range(BASINS):
        try:
            constants = calibrate(record(floods, seed=seed, rain_error=0.2)).constants
        except rf.RadarfloodError:  # By chance, most floods have more runoff than rain.
            continue
        if constants.interval_factor is None:  # A flood was dropped, and too few are left.
            continue
        random = np.random.default_rng([seed, 1])
        rain = storms(NEW_FLOODS, random)
        felt = rain * random.lognormal(0, 0.2, (NEW_FLOODS, 1))
        peaks = plain_discharge(felt, TRUTH, np.arange(0, 30, 0.1)).max(axis=1)
        routed = rf.route_storms(rain, 1, constants).squeeze()
        above.append((peaks > routed["upper_m3s"]).mean())
        held.append((peaks >= routed["lower_m3s"]).mean() - above[-1])
    return Result(
        f"Peaks inside the 90% interval, on {len(held)} synthetic records of {floods} floods",
        100 * float(np.mean(held)),
        "%",
        detail=f"±{np.std(held) / len(held) ** 0.5:.1%}; {np.mean(above):.1%} above it",
    )
