"""Fitting many series at once, against fitting them in a loop."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from lmoments3 import distr
from scipy import stats

import radarflood as rf
from benchmarks.harness import DATA, Result, best_time, say_synthetic
from radarflood.gauges.old_records import draw_records, simulate


def run(scratch: Path) -> Iterator[Result]:
    samples = stats.genextreme.rvs(-0.1, 100, 30, size=(10_000, 24), random_state=0)
    looped: list[dict] = []
    plain = best_time(lambda: looped.extend(map(distr.gev.lmom_fit, samples)), 1)
    ours = best_time(lambda: rf.fit_distribution(samples), 5)
    shapes = rf.fit_distribution(samples).parameters["k"]
    np.testing.assert_allclose(shapes, [fit["c"] for fit in looped], atol=2e-5)
    detail = f"{ours * 1e3:.1f} ms against {plain:.2f} s"
    yield Result(
        "10,000 GEV fits, against lmoments3 in a loop", plain / ours, "x faster", detail=detail
    )

    old = rf.correct_old_records(rf.read_gauges(_daily_gauges(scratch)), 1955, records=2)
    record = old.corrected["corrected_mm"].to_numpy(), old.corrected["gauges"].to_numpy(), old.k
    drawn, levels = draw_records(*record, 5000, 0)[0], []
    plain = best_time(lambda: levels.extend(stats.gumbel_r.fit(each) for each in drawn), 1)
    ours = best_time(lambda: simulate(*record, np.array([100.0]), 5000, 0), 5)
    mean = simulate(*record, np.array([100.0]), 5000, 0)[0]["likelihood"][0]
    np.testing.assert_allclose(
        mean, stats.gumbel_r.ppf(0.99, *np.transpose(levels)).mean(), rtol=1e-6
    )
    detail = f"{ours * 1e3:.0f} ms with the draws and both fits, against {plain:.2f} s for one fit"
    yield Result(
        "5,000-record Monte Carlo, against SciPy in a loop",
        plain / ours,
        "x faster",
        detail=detail,
    )


def _daily_gauges(scratch: Path) -> Path:
    if (real := DATA / "sauerland/daily.csv.gz").is_file():
        return real
    say_synthetic("gauges")
    random, days = np.random.default_rng(0), pd.date_range("1931", "2020-12-31", name="date")
    regional = random.gamma(0.3, 9, (len(days), 1))
    table = pd.DataFrame(regional * random.gamma(6, 1 / 6, (len(days), 8)), days, list("ABCDEFGH"))
    table.loc[:"1954", "C":] = np.nan
    table.round(1).to_csv(scratch / "daily.csv")
    return scratch / "daily.csv"
