"""The result that every storm command returns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from numpy.typing import NDArray

from radarflood.core.messages import Text
from radarflood.jobs.storms.total import DesignTotal
from radarflood.output.report.calculation import Calculation


class Method(NamedTuple):
    title: Text
    description: Text
    references: tuple[str, ...] = ()


class StormTable(NamedTuple):
    rows: pd.DataFrame  # For the CSV file.
    caption: Text
    shown: pd.DataFrame | None = None  # For the report, if it differs.


Figures = dict[str, tuple[Callable[[], Axes], Text]]  # By file stem, with a caption.
Tables = dict[str, StormTable]
Sheet = tuple[Calculation, Text]  # With its caption.


@dataclass(frozen=True, eq=False)
class StormResult:
    """One storm or an ensemble.

    Each of ``columns`` has depths in mm by step, or by (member, step). ``kept``, ``labels`` and
    ``names`` have one entry for each member.
    """

    method: Method
    total: DesignTotal
    columns: dict[str, NDArray]
    step_h: float
    summary: dict[str, Any]
    sheets: Sequence[Sheet]
    hyetographs: Figures
    headline: Sequence[tuple[Text, float, str]] = ()  # The design values beside the total.
    figures: Figures = field(default_factory=dict)  # These and the tables are checks.
    tables: Tables = field(default_factory=dict)
    gauge: xr.DataArray | None = None
    kept: NDArray[np.bool_] | None = None
    labels: pd.DataFrame | None = None
    names: Sequence[Text] = ()
    observed_mm: NDArray | None = None  # The storms before they were stretched.
    notes: Sequence[Text] = ()
