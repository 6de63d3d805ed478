"""Whether made storms are as concentrated as a gauge's own."""

import numpy as np
import pandas as pd

from radarflood.frequency.moments import Floats
from radarflood.gauges.events import Events
from radarflood.storms.hyetograph import wettest_parts

_ALIKE = 0.2


def compare_concentration(rain_mm: Floats, step_h: float, events: Events) -> pd.DataFrame:
    """The median share of the total in the wettest 1, 3, 6 and 12 h, of storms and of events."""
    storms, observed = _shares(rain_mm, step_h), _shares(events.rain_mm, 1)
    table = pd.DataFrame({"storm_share": storms, "event_share": observed}).dropna()
    table["ratio"] = table["storm_share"] / table["event_share"]
    table["within_20_percent"] = (table["ratio"] - 1).abs() <= _ALIKE
    return table.rename_axis("duration_h").reset_index()


def _shares(rain_mm: Floats, step_h: float) -> pd.Series:
    totals, parts = rain_mm.sum(axis=1), wettest_parts(rain_mm, step_h)
    return pd.Series({hours: np.median(mm / totals) for hours, mm in parts.items()}, dtype=float)
