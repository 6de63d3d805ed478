"""Formatting values as text for the tables of reports and of the console."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from decimal import ROUND_HALF_UP, Decimal, localcontext

import numpy as np
import pandas as pd

from radarflood.core.messages import Text

ABSENT = "–"


@dataclass(frozen=True)
class Interval:
    """Two limits, which are one cell on a page and two in a workbook."""

    lower: float
    upper: float


def format_number(value: float, digits: int = 3) -> str:
    """Format with at least ``digits`` significant digits, and every digit before the point.

    >>> format_number(12345.6), format_number(1.2345), format_number(float("nan"))
    ('12,346', '1.23', '–')
    """
    return format_fixed_point(value, _decimals(value, digits))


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
    decimals = column_decimals(values, decimals)

    def format_one(value: object) -> str:
        if isinstance(value, bool | np.bool_):
            return (Text("table|yes") if value else Text("table|no")).render(lang)
        if isinstance(value, Interval):
            return f"{format_one(float(value.lower))} – {format_one(float(value.upper))}"
        if isinstance(value, float | np.floating) and decimals is not None:
            return format_fixed_point(float(value), decimals)
        return format_cell(value, lang)

    return list(map(format_one, values))


def column_decimals(values: pd.Series, given: int | None = None) -> int | None:
    """Choose the decimals of a column of floats or intervals. Return None for other columns."""
    if values.dtype.kind == "f":
        floats = values.to_numpy(float, na_value=np.nan)
    elif not len(floats := np.array([v.lower for v in values if isinstance(v, Interval)])):
        return given if any(isinstance(value, float) for value in values) else None
    if given is not None:
        return given
    nonzero = np.abs(floats[np.isfinite(floats) & (floats != 0)])
    is_whole = (nonzero == nonzero.round()).all()
    return 0 if is_whole else _decimals(float(np.quantile(nonzero, 0.25)), 3)


def _decimals(value: float, digits: int) -> int:
    if value == 0 or not math.isfinite(value):
        return 0
    return min(max(digits - 1 - math.floor(math.log10(abs(value))), 0), 6)


def format_fixed_point(value: float, decimals: int) -> str:
    """Round a half away from zero, as Excel and hand calculations do.

    >>> format_fixed_point(1234.5, 0), format_fixed_point(0.15, 1)
    ('1,235', '0.2')
    """
    if math.isnan(value):
        return ABSENT
    with localcontext(rounding=ROUND_HALF_UP):
        return f"{Decimal(f'{value:.15g}'):z,.{decimals}f}" if math.isfinite(value) else str(value)
