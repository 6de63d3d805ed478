"""Values as a reader wants to see them in a table."""

import math
from collections.abc import Mapping
from datetime import datetime

import numpy as np
import pandas as pd

from radarflood.core.messages import Text

ABSENT = "–"


def number(value: float, digits: int = 3) -> str:
    """At least ``digits`` significant digits, and every digit before the point.

    >>> number(12345.6), number(1.2345), number(float("nan"))
    ('12,346', '1.23', '–')
    """
    return _fixed(value, _decimals(value, digits))


def cell(value: object, lang: str) -> str:
    """Any one value as text. A number keeps up to six digits, as a setting should."""
    if isinstance(value, Text):
        return value.render(lang)
    if isinstance(value, Mapping):
        return "; ".join(f"{cell(k, lang)}: {cell(v, lang)}" for k, v in value.items()) or ABSENT
    if isinstance(value, np.ndarray):
        return cell(value.tolist(), lang)
    if isinstance(value, list | tuple):
        return ", ".join(cell(item, lang) for item in value) or ABSENT
    if pd.isna(value):
        return ABSENT
    if isinstance(value, bool | np.bool_):
        return (Text("yes") if value else Text("no")).render(lang)
    if isinstance(value, float | np.floating):
        return f"{value:.6g}"
    return f"{value:%Y-%m-%d %H:%M}" if isinstance(value, datetime) else str(value)


def column(values: pd.Series, lang: str, decimals: int | None = None) -> list[str]:
    """A column as text. Its floats share the decimals that give a typical one three digits."""
    if values.dtype.kind != "f":
        return [cell(value, lang) for value in values]
    floats = values.to_numpy(float, na_value=np.nan)
    sizes = np.abs(floats[np.isfinite(floats) & (floats != 0)])
    if decimals is None:
        is_whole = (sizes == sizes.round()).all()
        decimals = 0 if is_whole else _decimals(float(np.quantile(sizes, 0.25)), 3)
    return [_fixed(value, decimals) for value in floats]


def _decimals(value: float, digits: int) -> int:
    if value == 0 or not math.isfinite(value):
        return 0
    return min(max(digits - 1 - math.floor(math.log10(abs(value))), 0), 6)


def _fixed(value: float, decimals: int) -> str:
    return ABSENT if math.isnan(value) else f"{value:z,.{decimals}f}"
