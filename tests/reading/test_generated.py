"""A file written by random choices is read rightly or refused. The benchmark tries thousands."""

from collections import Counter

import pytest

from tests.reading.random_grids import RandomGrid
from tests.reading.random_tables import RandomTable
from tests.reading.trials import RIGHT, WRONG, run_trial


@pytest.mark.parametrize(("kind", "count"), [(RandomTable, 120), (RandomGrid, 60)])
def test_no_generated_input_is_read_wrongly_and_most_are_read(kind, count):
    trials = [run_trial(kind, seed) for seed in range(count)]
    assert [trial for trial in trials if trial.verdict == WRONG] == []
    assert Counter(trial.verdict for trial in trials)[RIGHT] >= 0.75 * count
