"""Formatting values as text for the tables of reports and of the console."""

import math
from collections.abc import Mapping
from datetime import datetime

import numpy as np
import pandas as pd

from radarflood.core.messages import Text

ABSENT = "–"


def format_number(value: float, digits: int = 3) -> str:
    """Format with at least ``digits`` significant digits, and every digit before the point.

    >>> format_number(12345.6), format_number(1.2345), format_number(float("nan"))
    ('12,346', '1.23', '–')
    """
    return _format_fixed_point(value, _decimals(value, digits))


def format_cell(value: object, lang: str) -> str:
    """Format any value. A number keeps up to six digits, so that a setting shows as given."""
    if isinstance(value, Text):
        return value.render(lang)
    if isinstance(value, Mapping):
        return (
            "; ".join(f"{format_cell(k, lang)}: {format_cell(v, lang)}" for k, v in value.items())
            or ABSENT
        )
    if isinstance(value, np.ndarray):
        return format_cell(value.tolist(), lang)
    if isinstance(value, list | tuple):
        return ", ".join(format_cell(item, lang) for item in value) or ABSENT
    if pd.isna(value):
        return ABSENT
    if isinstance(value, bool | np.bool_):
        return (Text("yes") if value else Text("no")).render(lang)
    if isinstance(value, float | np.floating):
        return f"{value:.6g}"
    return f"{value:%Y-%m-%d %H:%M}" if isinstance(value, datetime) else str(value)


def format_column(values: pd.Series, lang: str, decimals: int | None = None) -> list[str]:
    """Format a column. By default its floats all get the decimals that a typical value needs."""
    if values.dtype.kind != "f":
        return [format_cell(value, lang) for value in values]
    floats = values.to_numpy(float, na_value=np.nan)
    nonzero = np.abs(floats[np.isfinite(floats) & (floats != 0)])
    if decimals is None:
        is_whole = (nonzero == nonzero.round()).all()
        decimals = 0 if is_whole else _decimals(float(np.quantile(nonzero, 0.25)), 3)
    return [_format_fixed_point(value, decimals) for value in floats]


def _decimals(value: float, digits: int) -> int:
    if value == 0 or not math.isfinite(value):
        return 0
    return min(max(digits - 1 - math.floor(math.log10(abs(value))), 0), 6)


def _format_fixed_point(value: float, decimals: int) -> str:
    return ABSENT if math.isnan(value) else f"{value:z,.{decimals}f}"
