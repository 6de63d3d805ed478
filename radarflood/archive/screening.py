"""The screen of plausibility, on a sample of the cells that a pass reads."""

import numpy as np
from numpy.typing import NDArray

from radarflood.archive.model import Series
from radarflood.core.messages import warn_with
from radarflood.core.plausibility import RUNNING_TOTAL, check_units
from radarflood.core.running_totals import Evidence, evidence_of_running_total
from radarflood.core.times import HOUR
from radarflood.errors import RadarfloodError

_CELLS = 16
_MOST_STEPS = 110_000  # A year of five minutes, or twelve of hours.


def sample_of(rain_mm: NDArray[np.float32]) -> NDArray[np.float32]:
    """The same few cells in every block, spread over those that were read."""
    count = rain_mm.shape[1]
    return rain_mm[:, np.linspace(0, count - 1, min(count, _CELLS)).round().astype(int)]


class Screen:
    """Gathers the samples of a series' first steps, in whatever order they arrive."""

    def __init__(self, series: Series) -> None:
        self._series = series
        steps = 0 if series.settled >= {"totals", "units"} else min(len(series), _MOST_STEPS)
        self._depths = np.full((_CELLS, steps), np.nan, dtype=np.float32)

    def add(self, start: int, sample: NDArray[np.float32]) -> None:
        part = self._depths[: sample.shape[1], start : start + len(sample)]
        part[:] = sample[: part.shape[1]].T

    def judge(self) -> None:
        series, observed = self._series, self._depths[~np.isnan(self._depths).all(axis=1)]
        if not observed.size:
            return
        if "totals" not in series.settled and (
            evidence := evidence_of_running_total(observed, series.is_called_total)
        ):
            # A caller's own array has no option with which to overrule a refusal.
            if evidence is Evidence.STRONG and not series.is_array:
                raise RadarfloodError(str(RUNNING_TOTAL.about(series.name)))
            warn_with(RUNNING_TOTAL.about(series.name))
        elif "units" not in series.settled and (
            doubt := check_units(observed, float(series.step / HOUR))
        ):
            warn_with(doubt.about(series.name))
