"""From stored numbers to values. Each file has its own scale and missing codes."""

import math
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple, Self

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from radarflood.archive.files import Damaged

_PACKING = ("scale_factor", "add_offset", "_Unsigned", "_FillValue")
_NO_LIMITS = (-math.inf, math.inf)
# What NetCDF leaves where nothing was written. Its guide says to assume none for bytes.
_DEFAULT_FILLS = {
    "i2": -32767,
    "u2": 65535,
    "i4": -2147483647,
    "u4": 4294967295,
    "i8": -9223372036854775806,
    "u8": 18446744073709551614,
    "f4": 9.969209968386869e36,
    "f8": 9.969209968386869e36,
}


class Coding(NamedTuple):
    """Codes and limits are stored numbers, before ``scale`` and ``offset``."""

    missing: tuple[float, ...] = ()
    scale: float = 1.0
    offset: float = 0.0
    is_unsigned: bool = False  # Classic NetCDF stores unsigned integers as signed ones.
    valid: tuple[float, float] = _NO_LIMITS
    dry: tuple[float, ...] = ()
    near_missing: tuple[tuple[float, float], ...] = ()  # Codes that unpacking has blurred.

    @classmethod
    def of(cls, variable: xr.DataArray, more_missing: Iterable[float], is_netcdf: bool) -> Self:
        """From CF attributes (sections 2.5.1 and 8.1), whether or not xarray has applied some."""
        applied = {k: v for k, v in variable.encoding.items() if k in _PACKING and v is not None}
        if not applied.keys() - variable.attrs.keys() or "scale_factor" in variable.attrs:
            return cls._of_stored(variable.attrs, variable.dtype, more_missing, is_netcdf)
        # xarray unpacks the values, but leaves their limits as they were stored.
        dtype = np.dtype(variable.encoding.get("dtype", variable.dtype))
        packed = cls._of_stored(applied | variable.attrs, dtype, (), is_netcdf)
        slack = abs(packed.scale) / 2 if dtype.kind in "iu" else 0
        low, high = sorted(limit * packed.scale + packed.offset for limit in packed.valid)
        codes = [code * packed.scale + packed.offset for code in packed.missing]
        is_masked = "_FillValue" in applied
        return cls(
            (*more_missing, *numbers_in(variable.attrs.get("missing_value"))),
            valid=(low - slack, high + slack),
            near_missing=() if is_masked else tuple((c - slack, c + slack) for c in codes),
        )

    @classmethod
    def _of_stored(
        cls, attrs: Mapping, dtype: np.dtype, more_missing: Iterable[float], is_netcdf: bool
    ) -> Self:
        scale, offset = _factor(attrs, "scale_factor", 1), _factor(attrs, "add_offset", 0)
        codes = [*numbers_in(attrs.get("_FillValue")), *numbers_in(attrs.get("missing_value"))]
        if is_netcdf and "_FillValue" not in attrs:
            codes += numbers_in(_DEFAULT_FILLS.get(dtype.str[1:]))
        codes += more_missing
        low, high = stated_limits(attrs)
        are_whole = not any(isinstance(v, float) and math.isfinite(v) for v in (low, high))
        # Before _Unsigned, a range beyond 127 was how a byte said so.
        is_old_unsigned = dtype == np.int8 and are_whole and low >= 0 and 127 < high < 256
        is_marked = str(attrs.get("_Unsigned")).lower() == "true"
        is_unsigned = dtype.kind == "i" and (is_marked or is_old_unsigned)
        if is_unsigned:
            turn = 2 ** (8 * dtype.itemsize)
            codes = [code + turn if -turn / 2 <= code < 0 else code for code in codes]
            if are_whole and -turn / 2 <= high < 0:
                low, high = low + turn if -turn / 2 <= low < 0 else low, high + turn
        if not low < high:
            low, high = _NO_LIMITS
        elif dtype.kind in "iu" and not are_whole and (scale, offset) != (1, 0):
            # Against CF, these may be limits of the unpacked values. Keep what either allows.
            first, last = sorted((limit - offset) / scale for limit in (low, high))
            low, high = min(low, first - 0.5), max(high, last + 0.5)
        missing = tuple(code for code in codes if not math.isnan(code))
        return cls(missing, scale, offset, is_unsigned, (low, high))

    @property
    def has_limits(self) -> bool:
        return self.valid != _NO_LIMITS

    def decode(self, stored: NDArray, out: NDArray[np.float32]) -> None:
        numbers = stored.view(stored.dtype.str.replace("i", "u")) if self.is_unsigned else stored
        with np.errstate(over="ignore", invalid="ignore"):
            if self.offset:
                out[:] = numbers * self.scale + self.offset
            elif self.scale != 1:
                np.multiply(numbers, self.scale, out=out, casting="same_kind")
            else:
                out[:] = numbers
            for value, codes in ((0, self.dry), (np.nan, self.missing)):
                for code in codes:
                    # As a whole number where it is one, which spares converting every value.
                    is_whole = stored.dtype.kind in "iu" and float(code).is_integer()
                    np.copyto(out, value, where=numbers == (int(code) if is_whole else code))
            for low, high in self.near_missing:
                np.copyto(out, np.nan, where=(numbers >= low) & (numbers <= high))
            if self.has_limits:
                np.copyto(out, np.nan, where=(numbers < self.valid[0]) | (numbers > self.valid[1]))


def stated_limits(attrs: Mapping) -> tuple[float, float]:
    both = numbers_in(attrs.get("valid_range"))
    low, high = both if len(both) == 2 else _NO_LIMITS
    lows, highs = numbers_in(attrs.get("valid_min")), numbers_in(attrs.get("valid_max"))
    return (low, high) if len(both) == 2 else ([*lows, low][0], [*highs, high][0])


def numbers_in(attribute: Any) -> list[float]:
    """Whole numbers stay whole. Text gives the numbers that it spells, if any."""
    numbers: list[float] = []
    for item in np.ravel([] if attribute is None else attribute).tolist():
        if isinstance(item, int | float):
            numbers.append(item)
        elif isinstance(item, str | bytes):
            text = item.decode("latin-1") if isinstance(item, bytes) else item
            for word in re.split(r"[\s,;\[\]()]+", text):
                with suppress(ValueError):
                    numbers.append(int(word) if word.lstrip("+-").isdigit() else float(word))
    return numbers


def _factor(attrs: Mapping, name: str, default: float) -> float:
    found = numbers_in(attrs.get(name, default))
    if len(found) != 1 or not math.isfinite(found[0]) or (default and not found[0]):
        raise Damaged(f"its {name} is {attrs[name]!r}, which cannot unpack its values")
    return float(found[0])
