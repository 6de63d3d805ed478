"""Trials of a reader: known rain is written in a random way, read again, and compared."""

import tempfile
import warnings
from pathlib import Path
from random import Random
from typing import NamedTuple

from radarflood import RadarfloodError

RIGHT, RIGHT_WITH_OPTIONS, REFUSED, WRONG = "right", "right with options", "refused", "wrong"


class Trial(NamedTuple):
    seed: int
    verdict: str
    choices: dict
    detail: str  # The refusal, or what was wrong.


def run_trial(kind, seed):
    """Try one example of ``kind``. After a refusal, give the options that state the truth.

    ``kind(random)`` has ``choices``, ``write(folder)``, ``check(folder, **options)``, which returns
    what is wrong or None, and ``true_options``.
    """
    example, refusal = kind(Random(seed)), ""
    with tempfile.TemporaryDirectory() as name, warnings.catch_warnings(action="ignore"):
        example.write(folder := Path(name))
        for verdict in (RIGHT, RIGHT_WITH_OPTIONS):
            advised = {k: v for k, v in example.true_options.items() if f"`{k}" in refusal}
            try:
                fault = example.check(folder, **advised)
            except RadarfloodError as error:
                refusal += f"{error} "
                continue
            return Trial(
                seed, WRONG if fault else verdict, example.choices, refusal + (fault or "")
            )
    return Trial(seed, REFUSED, example.choices, refusal)
