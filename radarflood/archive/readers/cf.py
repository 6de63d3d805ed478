"""The base reader for a rain variable that follows the CF conventions, or nearly follows them."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from typing import Self

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from radarflood.archive.catalog import Catalog
from radarflood.archive.files import Damaged, File, Opener
from radarflood.archive.readers import cf_time, cf_variable
from radarflood.archive.readers.cf_grid import find_layout
from radarflood.archive.readers.packing import Packing
from radarflood.archive.source import MultiFieldSource, NotRain, as_damage
from radarflood.core.grid import Selection
from radarflood.core.messages import Text
from radarflood.errors import RadarfloodError

_VALUES_PER_READ = 2**24


class CfSource(MultiFieldSource):
    """Subclasses open the variable: in a NetCDF file, in a Zarr store, or in memory."""

    _is_netcdf = False  # Only NetCDF has a default fill value.

    def __init__(
        self, file: File, dataset: xr.Dataset, catalog: Catalog, notes: list[Text]
    ) -> None:
        self.file = file
        own_notes: list[Text] = []  # Dropped if the file does not hold rain.
        rain = dataset[cf_variable.choose_variable(dataset, catalog.variable, file.name, own_notes)]
        self._variable = rain.name
        time = next(iter(cf_time.time_candidates(rain)), None)
        self._time_dim = time.dims[0] if time is not None and time.dims else "time"
        self._packing = Packing.from_variable(rain, catalog.missing_codes, self._is_netcdf)
        attrs = dataset.attrs | rain.attrs
        self._read_times(dataset, rain, time, attrs, catalog, own_notes)
        notes += own_notes
        method = cf_variable.time_cell_method(rain, time, file.name)
        time_first = cf_time.put_time_first(rain, self._time_dim, file.name)
        self._layout = find_layout(dataset, time_first, file.name, catalog, notes)
        self.grid = self._layout.grid
        stated = partial(cf_time.text_attribute, rain)
        stated_units = stated("units") or stated("unit") or stated("Units")
        self.units = catalog.resolve_units(file.name, stated_units, notes)
        self.is_rate = method.startswith("time: mean")
        if not catalog.units:
            self.required_step = cf_variable.required_step(method, self.units)
            self.is_rate |= bool(self.units.per_hours)
        self.is_called_total = self.period_s is None and cf_variable.is_labelled_as_total(rain)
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
        # radarflood writes these attributes, and its time stamps are UTC and end their intervals.
        is_ours = "year_timezone" in attrs and "step_h" in attrs
        if time is not None:
            zone = None if is_ours else catalog.timezone
            times = cf_time.times_from_coordinate(dataset, time, zone, self.file.name, notes)
        elif sum(size > 1 for size in rain.shape) > 2 or rain.sizes.get("time", 1) > 1:
            raise NotRain(Text("grids with no dates"), str(cf_time.no_dates_error(self.file.name)))
        else:
            times = cf_time.times_from_attrs_or_name(self.file, attrs, catalog)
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

    def fingerprint(self) -> object:
        axes = self._time_dim, self._layout.dims, self._layout.flipped, self.grid.fingerprint
        times = self._fields.tobytes(), np.asarray(self.stamps).tobytes()
        return self.file, self._variable, axes, times, self._packing

    def read(self, opener: Opener, cells: Selection, out: NDArray[np.float32]) -> None:
        dims, flipped = self._layout.dims, self._layout.flipped
        window = dict(zip(dims, cells.flipped_window(flipped), strict=True))
        size = int(np.prod([part.stop - part.start for part in cells.window]))
        count = max(_VALUES_PER_READ // size, 1)
        for first in range(0, len(self._fields), count):
            fields = self._fields[first : first + count]
            steps = slice(fields[0], fields[-1] + 1) if (np.diff(fields) == 1).all() else fields
            with self._open_variable(opener) as stored:
                rain = cf_time.put_time_first(stored, self._time_dim, self.file.name).variable
                piece = rain.isel(window | {self._time_dim: steps}).compute(scheduler="synchronous")
            values = piece.transpose(self._time_dim, *dims).values
            values = np.flip(values, tuple(1 + np.flatnonzero(flipped))).reshape(len(fields), -1)
            if cells.size < size:
                values = values.take(cells.indices_in_window, axis=1)
            self._packing.decode(values, out[first : first + count])

    def _read_kept(self, flags: xr.DataArray) -> None:
        kept = flags.transpose(*self._layout.dims).values.astype(bool)
        self.kept = np.flip(kept, tuple(np.flatnonzero(self._layout.flipped)))

    def _open_variable(self, opener: Opener) -> AbstractContextManager[xr.DataArray]:
        """Open the variable as it is stored, neither masked nor scaled."""
        raise NotImplementedError


class ArraySource(CfSource):
    """A caller's own DataArray."""

    product = "xarray.DataArray"
    is_array = True

    def __init__(self, rain: xr.DataArray, catalog: Catalog, notes: list[Text]) -> None:
        file, named = File("The rain array", 0, 0), catalog.model_copy(update={"variable": "rain"})
        if label := cf_variable.non_rain_label(rain):
            raise RadarfloodError(
                f"{file.name} is labelled {label}, which is not rain. Give rain, or correct its "
                "name, standard_name and long_name."
            )
        self._is_netcdf = "source" in rain.encoding
        try:
            with as_damage("its coordinates or attributes are garbled"):
                dataset = cf_time.decode_coords(rain.to_dataset(name="rain"))
                super().__init__(file, dataset, named, notes)
        except NotRain:
            raise cf_time.no_dates_error(file.name) from None
        except Damaged as error:
            raise RadarfloodError(f"{file.name} cannot be read: {error}.") from None
        self._rain = cf_time.put_time_first(rain, self._time_dim, file.name)
        if "kept" in rain.coords and set(rain["kept"].dims) == set(self._layout.dims):
            self._read_kept(rain["kept"])
        if self._packing.has_limits and "dtype" not in rain.encoding:
            notes.append(
                Text(
                    "Values outside the rain array's valid range are missing. If its values were "
                    "rescaled, remove valid_range, valid_min and valid_max from its attributes."
                )
            )

    def select(self, fields: NDArray[np.int64]) -> Self:
        """Keep only the selected steps of the array, since it may be sent to another process."""
        part = super().select(fields)
        first, last = part._fields.min(), part._fields.max()
        part._rain, part._fields = self._rain[first : last + 1], part._fields - first
        return part

    def fingerprint(self) -> object:
        return None

    @contextmanager
    def _open_variable(self, opener: Opener) -> Iterator[xr.DataArray]:
        yield self._rain
