"""From stored numbers to values. Each file has its own scale and missing codes."""

from collections.abc import Iterable
from typing import NamedTuple, Self

import numpy as np
import xarray as xr
from numpy.typing import NDArray


class Coding(NamedTuple):
    missing: tuple[float, ...] = ()
    scale: float = 1.0
    offset: float = 0.0
    is_unsigned: bool = False  # Classic NetCDF stores unsigned integers as signed ones.

    @classmethod
    def of(cls, variable: xr.DataArray, more_missing: Iterable[float]) -> Self:
        """From CF attributes that have not been applied yet."""
        attrs = variable.attrs
        stated = [
            c for key in ("_FillValue", "missing_value") for c in np.ravel(attrs.get(key, []))
        ]
        return cls(
            tuple(code for code in map(float, [*stated, *more_missing]) if not np.isnan(code)),
            np.asarray(attrs.get("scale_factor", 1), dtype=float).item(),
            np.asarray(attrs.get("add_offset", 0), dtype=float).item(),
            str(attrs.get("_Unsigned")).lower() == "true" and variable.dtype.kind == "i",
        )

    def decode(self, stored: NDArray, out: NDArray[np.float32]) -> None:
        numbers = stored.view(stored.dtype.str.replace("i", "u")) if self.is_unsigned else stored
        with np.errstate(over="ignore", invalid="ignore"):
            if self.offset:
                out[:] = numbers * self.scale + self.offset
            elif self.scale != 1:
                np.multiply(numbers, self.scale, out=out, casting="same_kind")
            else:
                out[:] = numbers
            for code in self.missing:
                # As a whole number where it is one, which spares converting every value.
                is_whole = stored.dtype.kind in "iu" and code.is_integer()
                np.copyto(out, np.nan, where=stored == (int(code) if is_whole else code))
