"""A labelled array of rain that follows the CF conventions, or nearly."""

import copy
import re
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Self

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from radarflood.archive.catalog import Catalog
from radarflood.archive.files import File, Opener
from radarflood.archive.readers.cf_grid import find_layout
from radarflood.archive.readers.cf_variable import choose_variable, time_first, time_of
from radarflood.archive.readers.coding import Coding
from radarflood.archive.source import Source
from radarflood.core.grid import Selection
from radarflood.core.messages import Text
from radarflood.core.times import utc_seconds
from radarflood.errors import RadarfloodError

_STATED_ZONE = re.compile(r"\d:\d\d(?::[\d.]+)? ?(Z|UTC|[+-]\d\d?(?::?\d\d)?)$")
_VALUES_A_READ = 2**24


class CfSource(Source):
    """Subclasses say where the variable comes from."""

    def __init__(
        self, file: File, dataset: xr.Dataset, catalog: Catalog, notes: list[Text]
    ) -> None:
        self.file = file
        self._variable = choose_variable(dataset, catalog.variable, file.name)
        rain = dataset[self._variable]
        time = time_of(rain, file.name)
        self._time_dim = time.dims[0] if time.dims else "time"
        rain = time_first(rain, self._time_dim, file.name)
        self._layout = find_layout(dataset, rain, file.name, catalog, notes)
        self.grid = self._layout.grid
        attrs = dataset.attrs | rain.attrs
        self.units = catalog.units_of(
            file.name, rain.attrs.get("units") or rain.attrs.get("unit"), notes
        )
        self._coding = Coding.of(rain, catalog.codes)
        self.synthetic = str(attrs.get("synthetic")).lower() in ("1", "true")
        self._read_times(dataset, time, attrs, catalog)
        self._fields = np.arange(len(self.stamps))

    def _read_times(
        self, dataset: xr.Dataset, time: xr.DataArray, attrs: dict, catalog: Catalog
    ) -> None:
        zone = _STATED_ZONE.search(str(time.encoding.get("units", "")).strip())
        if "year_timezone" in attrs:  # Rain that radarflood has read before: UTC and ends.
            self.timezone, self.stamp = str(attrs["year_timezone"]), "end"
            self.period_s = round(float(attrs["step_h"]) * 3600)
        elif zone:
            self.timezone = zone[1]
        local_zone = None if self.timezone else catalog.timezone
        bounds = dataset.variables.get(time.attrs.get("bounds") or time.encoding.get("bounds"))
        if bounds is not None and bounds.dtype.kind == "M" and bounds.size == 2 * time.size:
            pairs = np.sort(bounds.transpose(..., *set(bounds.dims) - set(time.dims)).values)
            start, end = (_seconds(v, local_zone, self.file.name) for v in pairs.reshape(-1, 2).T)
            if len(periods := np.unique(end - start)) > 1:
                raise RadarfloodError(
                    f"The fields of {self.file.name} cover unequal times. Sum them to one step."
                )
            if periods.any():
                self.stamps, self.stamp, self.period_s = end, "end", int(periods[0])
                return
        self.stamps = _seconds(time.values, local_zone, self.file.name)
        # Summing to a longer step keeps the attributes, which then no longer describe the times.
        intervals = np.abs(np.diff(self.stamps))
        if self.period_s and len(intervals) > 1 and intervals.min() > self.period_s:
            raise RadarfloodError(
                f"{self.file.name} has the attribute step_h = {attrs['step_h']:g}, but its stamps "
                "are further apart. If it was summed to a longer step, stamp each sum at its end "
                "and set step_h to match."
            )

    def select(self, fields: NDArray[np.int64]) -> Self:
        part = copy.copy(self)
        part.stamps, part._fields = np.asarray(self.stamps)[fields], self._fields[fields]
        return part

    def fingerprint(self) -> object:
        return self.file, self._variable, self._fields.tobytes(), self._coding

    def read(self, opener: Opener, cells: Selection, out: NDArray[np.float32]) -> None:
        dims, flipped = self._layout.dims, self._layout.flipped
        window = {
            dim: slice(size - part.stop, size - part.start) if is_flipped else part
            for dim, part, size, is_flipped in zip(
                dims, cells.window, cells.grid_shape, flipped, strict=True
            )
        }
        size = int(np.prod([part.stop - part.start for part in cells.window]))
        count = max(_VALUES_A_READ // size, 1)
        for first in range(0, len(self._fields), count):
            fields = self._fields[first : first + count]
            steps = slice(fields[0], fields[-1] + 1) if (np.diff(fields) == 1).all() else fields
            with self._opened(opener) as stored:
                rain = time_first(stored, self._time_dim, self.file.name).variable
                piece = rain.isel(window | {self._time_dim: steps}).compute(scheduler="synchronous")
            values = piece.transpose(self._time_dim, *dims).values
            values = np.flip(values, tuple(1 + np.flatnonzero(flipped))).reshape(len(fields), -1)
            if cells.size < size:
                values = values.take(cells.indices_in_window, axis=1)
            self._coding.decode(values, out[first : first + count])

    def _opened(self, opener: Opener) -> AbstractContextManager[xr.DataArray]:
        """The variable as stored, neither masked nor scaled."""
        raise NotImplementedError


class ArraySource(CfSource):
    """A caller's own DataArray."""

    product = "xarray.DataArray"

    def __init__(self, rain: xr.DataArray, catalog: Catalog, notes: list[Text]) -> None:
        named = catalog.model_copy(update={"variable": "rain"})
        super().__init__(File("The rain array", 0, 0), rain.to_dataset(name="rain"), named, notes)
        self._rain = time_first(rain, self._time_dim, self.file.name)

    def select(self, fields: NDArray[np.int64]) -> Self:
        """With its own steps only, since it may be sent to another process."""
        part = super().select(fields)
        first, last = part._fields.min(), part._fields.max()
        part._rain, part._fields = self._rain[first : last + 1], part._fields - first
        return part

    def fingerprint(self) -> object:
        return None

    @contextmanager
    def _opened(self, opener: Opener) -> Iterator[xr.DataArray]:
        yield self._rain


def _seconds(times: NDArray, zone: str | None, file: str) -> NDArray[np.int64]:
    exact = pd.DatetimeIndex(np.ravel(times))
    minutes = exact.round("min")
    # Times stored as fractions of a day miss the minute by a little.
    is_blurred = (abs(exact - minutes) <= pd.Timedelta(seconds=5)).all()
    return utc_seconds(minutes if is_blurred else exact.round("s"), zone, file)
