"""The shares of randomly written tables and grids that are read rightly, refused or misread."""

from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from benchmarks.harness import Result
from tests.reading.random_grids import RandomGrid
from tests.reading.random_tables import RandomTable
from tests.reading.trials import REFUSED, RIGHT, RIGHT_WITH_OPTIONS, WRONG, run_trial

SEEDS = range(10_000, 15_000)  # The tests have other seeds.


def run(scratch: Path) -> Iterator[Result]:
    for name, kind in (("tables", RandomTable), ("grids", RandomGrid)):
        with ProcessPoolExecutor(2) as pool:
            trials = list(pool.map(partial(run_trial, kind), SEEDS, chunksize=50))
        counts = Counter(trial.verdict for trial in trials)
        for verdict in (RIGHT, RIGHT_WITH_OPTIONS, REFUSED):
            share = 100 * counts[verdict] / len(trials)
            yield Result(f"{len(trials):,} generated {name}: {verdict}", share, "%")
        wrong = "\n    ".join(str(trial) for trial in trials if trial.verdict == WRONG)
        yield Result(f"Generated {name} read wrongly", counts[WRONG], "", at_most=0, detail=wrong)
