"""A labelled array of rain that follows the CF conventions, or nearly."""

import copy
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Self

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from radarflood.archive.catalog import Catalog
from radarflood.archive.files import Damaged, File, Opener
from radarflood.archive.readers.cf_grid import find_layout
from radarflood.archive.readers.cf_time import (
    linked,
    no_dates,
    time_first,
    times_beside,
    times_of_coordinate,
    times_without_coordinate,
    with_decoded_coords,
)
from radarflood.archive.readers.cf_variable import (
    bound_to_step,
    choose_variable,
    is_labelled_as_total,
    method_over_time,
    other_quantity,
)
from radarflood.archive.readers.coding import Coding
from radarflood.archive.source import NotRain, Source, as_damage
from radarflood.core.grid import Selection
from radarflood.core.messages import Text
from radarflood.errors import RadarfloodError

_VALUES_A_READ = 2**24


class CfSource(Source):
    """Subclasses say where the variable comes from."""

    _is_netcdf = False  # Only there does an unwritten value have a default code.

    def __init__(
        self, file: File, dataset: xr.Dataset, catalog: Catalog, notes: list[Text]
    ) -> None:
        self.file = file
        own_notes: list[Text] = []  # They count only if the file proves to be rain.
        self._variable = choose_variable(dataset, catalog.variable, file.name, own_notes)
        rain = dataset[self._variable]
        time = next(iter(times_beside(rain)), None)
        self._time_dim = time.dims[0] if time is not None and time.dims else "time"
        self._coding = Coding.of(rain, catalog.codes, self._is_netcdf)
        attrs = dataset.attrs | rain.attrs
        self._read_times(dataset, rain, time, attrs, catalog, own_notes)
        notes += own_notes
        method = method_over_time(rain, time, file.name)
        self._layout = find_layout(
            dataset, time_first(rain, self._time_dim, file.name), file.name, catalog, notes
        )
        self.grid = self._layout.grid
        stated_units = linked(rain, "units") or linked(rain, "unit") or linked(rain, "Units")
        self.units = catalog.units_of(file.name, stated_units, notes)
        self.bound_to_step = None if catalog.units else bound_to_step(method, self.units)
        self.is_rate = method.startswith("time: mean") or bool(
            self.units.per_hours and not catalog.units
        )
        self.is_called_total = self.period_s is None and is_labelled_as_total(rain)
        self.synthetic = str(attrs.get("synthetic")).lower() in ("1", "true")
        self._fields = np.arange(len(self.stamps))

    def _read_times(
        self,
        dataset: xr.Dataset,
        rain: xr.DataArray,
        time: xr.DataArray | None,
        attrs: dict,
        catalog: Catalog,
        notes: list[Text],
    ) -> None:
        is_ours = "year_timezone" in attrs and "step_h" in attrs  # Read before: UTC and ends.
        if time is not None:
            zone = None if is_ours else catalog.timezone
            times = times_of_coordinate(dataset, time, zone, self.file.name, notes)
        elif sum(size > 1 for size in rain.shape) > 2 or rain.sizes.get("time", 1) > 1:
            raise NotRain(Text("grids with no dates"), str(no_dates(self.file.name)))
        else:
            times = times_without_coordinate(self.file, attrs, catalog)
        self.stamps, self.stamp, self.period_s, self.timezone = times
        if is_ours:
            self.timezone = str(attrs["year_timezone"])
        if is_ours and times.period_s is None:
            self.stamp, self.period_s = "end", round(float(attrs["step_h"]) * 3600)
            # Summing to a longer step keeps the attributes, which then describe other times.
            intervals = np.abs(np.diff(self.stamps))
            if len(intervals) > 1 and intervals.min() > self.period_s:
                raise RadarfloodError(
                    f"{self.file.name} has the attribute step_h = {attrs['step_h']}, but its "
                    "stamps are further apart. If it was summed to a longer step, stamp each sum "
                    "at its end and set step_h to match."
                )

    def select(self, fields: NDArray[np.int64]) -> Self:
        part = copy.copy(self)
        part.stamps, part._fields = np.asarray(self.stamps)[fields], self._fields[fields]
        return part

    def fingerprint(self) -> object:
        axes = self._time_dim, self._layout.dims, self._layout.flipped, self.grid.fingerprint
        times = self._fields.tobytes(), np.asarray(self.stamps).tobytes()
        return self.file, self._variable, axes, times, self._coding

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

    def _read_kept(self, flags: xr.DataArray) -> None:
        kept = flags.transpose(*self._layout.dims).values.astype(bool)
        self.kept = np.flip(kept, tuple(np.flatnonzero(self._layout.flipped)))

    def _opened(self, opener: Opener) -> AbstractContextManager[xr.DataArray]:
        """The variable as stored, neither masked nor scaled."""
        raise NotImplementedError


class ArraySource(CfSource):
    """A caller's own DataArray."""

    product = "xarray.DataArray"

    def __init__(self, rain: xr.DataArray, catalog: Catalog, notes: list[Text]) -> None:
        file, named = File("The rain array", 0, 0), catalog.model_copy(update={"variable": "rain"})
        if label := other_quantity(rain):
            raise RadarfloodError(
                f"{file.name} is labelled {label}, which is not rain. Give rain, or correct its "
                "name, standard_name and long_name."
            )
        self._is_netcdf = "source" in rain.encoding
        try:
            with as_damage("its coordinates or attributes are garbled"):
                dataset = with_decoded_coords(rain.to_dataset(name="rain"))
                super().__init__(file, dataset, named, notes)
        except NotRain:
            raise no_dates(file.name) from None
        except Damaged as error:
            raise RadarfloodError(f"{file.name} cannot be read: {error}.") from None
        self._rain = time_first(rain, self._time_dim, file.name)
        if "kept" in rain.coords and set(rain["kept"].dims) == set(self._layout.dims):
            self._read_kept(rain["kept"])
        if self._coding.has_limits and "dtype" not in rain.encoding:
            notes.append(
                Text(
                    "Values outside the rain array's valid range are missing. If its values were "
                    "rescaled, remove valid_range, valid_min and valid_max from its attributes."
                )
            )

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
