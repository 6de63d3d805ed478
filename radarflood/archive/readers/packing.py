"""Converting stored numbers to values, with each file's scale, offset and missing-value codes.

``xarray.decode_cf`` is not enough: it ignores ``valid_range`` and NetCDF's default fill value.

Codes and limits are compared with the stored numbers, which are unsigned if ``_Unsigned`` says so.
Bytes have no default fill. Two departures from CF keep rain that a common mistake would lose: float
limits of packed integers may be packed or unpacked, and values beyond ``_FillValue`` are kept.
"""

import math
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from radarflood.archive.catalog import Catalog
from radarflood.archive.damage import Damaged
from radarflood.core.messages import Text
from radarflood.reading.description import Description, Statement

if TYPE_CHECKING:
    from xarray import DataArray

_PACKING_ATTRS = ("scale_factor", "add_offset", "_Unsigned", "_FillValue")
_NO_LIMITS = (-math.inf, math.inf)
# NetCDF's fill value where nothing was written. Its guide says to assume none for bytes.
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


class Packing(NamedTuple):
    """The missing-value codes and the valid range apply before ``scale`` and ``offset``."""

    missing: tuple[float, ...] = ()
    scale: float = 1.0
    offset: float = 0.0
    is_unsigned: bool = False  # Classic NetCDF stores unsigned integers as signed ones.
    valid: tuple[float, float] = _NO_LIMITS
    dry: tuple[float, ...] = ()  # Codes that mean no rain.
    near_missing: tuple[tuple[float, float], ...] = ()  # Ranges around unpacked missing codes.

    @classmethod
    def from_variable(
        cls, variable: "DataArray", extra_codes: Iterable[float], is_netcdf: bool
    ) -> Self:
        """Read the CF attributes (sections 2.5.1 and 8.1), whether or not xarray applied some."""
        encoding = variable.encoding
        applied = {key: encoding[key] for key in _PACKING_ATTRS if encoding.get(key) is not None}
        if not applied.keys() - variable.attrs.keys() or "scale_factor" in variable.attrs:
            return cls._from_attrs(variable.attrs, variable.dtype, extra_codes, is_netcdf)
        # xarray unpacks the values, but leaves their limits as they were stored.
        dtype = np.dtype(encoding.get("dtype", variable.dtype))
        packed = cls._from_attrs(applied | variable.attrs, dtype, (), is_netcdf)
        tolerance = abs(packed.scale) / 2 if dtype.kind in "iu" else 0
        low, high = sorted(limit * packed.scale + packed.offset for limit in packed.valid)
        codes = [code * packed.scale + packed.offset for code in packed.missing]
        is_masked = "_FillValue" in applied
        return cls(
            (*extra_codes, *parse_numbers(variable.attrs.get("missing_value"))),
            valid=(low - tolerance, high + tolerance),
            near_missing=() if is_masked else tuple((c - tolerance, c + tolerance) for c in codes),
        )

    @classmethod
    def _from_attrs(
        cls, attrs: Mapping, dtype: np.dtype, extra_codes: Iterable[float], is_netcdf: bool
    ) -> Self:
        scale = _packing_factor(attrs, "scale_factor", 1)
        offset = _packing_factor(attrs, "add_offset", 0)
        codes = parse_numbers(attrs.get("_FillValue")) + parse_numbers(attrs.get("missing_value"))
        if is_netcdf and "_FillValue" not in attrs:
            codes += parse_numbers(_DEFAULT_FILLS.get(dtype.str[1:]))
        codes += extra_codes
        low, high = _valid_range(attrs)
        has_int_limits = not any(isinstance(v, float) and math.isfinite(v) for v in (low, high))
        # Files older than _Unsigned mark an unsigned byte by a valid range beyond 127.
        is_old_unsigned = dtype == np.int8 and has_int_limits and low >= 0 and 127 < high < 256
        is_marked = str(attrs.get("_Unsigned")).lower() == "true"
        is_unsigned = dtype.kind == "i" and (is_marked or is_old_unsigned)
        if is_unsigned:
            modulus = 2 ** (8 * dtype.itemsize)
            codes = [code + modulus if -modulus / 2 <= code < 0 else code for code in codes]
            if has_int_limits and -modulus / 2 <= high < 0:
                low, high = low + modulus if -modulus / 2 <= low < 0 else low, high + modulus
        if not low < high:
            low, high = _NO_LIMITS
        elif dtype.kind in "iu" and not has_int_limits and (scale, offset) != (1, 0):
            # Contrary to CF, the limits may be unpacked values. Accept either meaning.
            first, last = sorted((limit - offset) / scale for limit in (low, high))
            low, high = min(low, first - 0.5), max(high, last + 0.5)
        missing = tuple(code for code in codes if not math.isnan(code))
        return cls(missing, scale, offset, is_unsigned, (low, high))

    @property
    def has_limits(self) -> bool:
        return self.valid != _NO_LIMITS

    def settle_codes(self, catalog: Catalog, description: Description) -> Self:
        """Describe the codes for missing, and read a file's own code of 0 mm as dry.

        GIS programs often declare 0 as the code, so that dry cells are transparent on a map.
        """
        packing, given = self, catalog.missing_codes
        if 0 in self.missing and not self.offset and 0 not in given:
            packing = self._replace(missing=tuple(code for code in self.missing if code))
            description.warnings.append(
                Text(
                    "The files declare 0 as their code for missing, but 0 mm is read as dry. "
                    "Give `missing=0` if it does mean missing."
                )
            )
        for code in packing.missing:
            own = Statement(f"{code:.10g}", "attribute")
            description.record(
                "missing", *(catalog.state("missing", own.value) if code in given else own)
            )
        return packing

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
                    # Comparing with an integer avoids converting every value to float.
                    is_whole = stored.dtype.kind in "iu" and float(code).is_integer()
                    np.copyto(out, value, where=numbers == (int(code) if is_whole else code))
            for low, high in self.near_missing:
                np.copyto(out, np.nan, where=(numbers >= low) & (numbers <= high))
            if self.has_limits:
                np.copyto(out, np.nan, where=(numbers < self.valid[0]) | (numbers > self.valid[1]))


def _valid_range(attrs: Mapping) -> tuple[float, float]:
    both = parse_numbers(attrs.get("valid_range"))
    low, high = both if len(both) == 2 else _NO_LIMITS
    lows, highs = parse_numbers(attrs.get("valid_min")), parse_numbers(attrs.get("valid_max"))
    return (low, high) if len(both) == 2 else ([*lows, low][0], [*highs, high][0])


def parse_numbers(attribute: Any) -> list[float]:
    """Return the numbers in an attribute, which may be text. Integers stay integers."""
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


def _packing_factor(attrs: Mapping, name: str, default: float) -> float:
    found = parse_numbers(attrs.get(name, default))
    if len(found) != 1 or not math.isfinite(found[0]) or (default and not found[0]):
        raise Damaged(
            "its {name} is {value!r}, which cannot unpack its values", name=name, value=attrs[name]
        )
    return float(found[0])
