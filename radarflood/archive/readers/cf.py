"""The base reader for a rain variable that follows the CF conventions, or nearly follows them."""

import math
from collections.abc import Hashable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from itertools import pairwise
from typing import Self

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from radarflood.archive.catalog import Catalog, parse_grid_units
from radarflood.archive.damage import Damaged, describe_cause
from radarflood.archive.files import File, Opener
from radarflood.archive.readers import cf_time, cf_variable
from radarflood.archive.readers.cf_grid import find_layout
from radarflood.archive.readers.cf_period import find_periods
from radarflood.archive.readers.cf_stamps import times_from_attrs_or_name, times_from_coordinate
from radarflood.archive.readers.cf_time import text_attribute
from radarflood.archive.readers.packing import Packing
from radarflood.archive.readers.timing import Bounds, settle_times
from radarflood.archive.source import MultiFieldSource, NotRain, as_damage
from radarflood.core.grid import Selection
from radarflood.core.messages import Text, error_text
from radarflood.errors import RadarfloodError
from radarflood.reading.description import Description, Statement
from radarflood.reading.field_stamps import Seconds

_VALUES_PER_READ = 2**24


class CfSource(MultiFieldSource):
    """Subclasses open the variable: in a NetCDF file, in a Zarr store, or in memory."""

    _is_netcdf = False  # Only NetCDF has a default fill value.
    # The second dimension of a time that is stored by issue and lead, and its size.
    _lead_dim: Hashable | None = None
    _leads = 1

    def __init__(
        self,
        file: File,
        dataset: xr.Dataset,
        catalog: Catalog,
        description: Description,
        variable: str | None = None,
    ) -> None:
        """``variable`` names the rain where the caller has chosen it, in place of the catalog."""
        self.file, wanted = file, variable or catalog.variable
        rain = dataset[cf_variable.choose_variable(dataset, wanted, file.name, description)]
        self._variable = rain.name
        named = catalog.state("variable", str(rain.name))
        description.record(
            "variable", *(named if catalog.variable else (named.value, "attribute", "name"))
        )
        time = next(iter(cf_time.time_candidates(rain)), None)
        if time is None and (sum(n > 1 for n in rain.shape) > 2 or rain.sizes.get("time", 1) > 1):
            raise NotRain(
                Text("grids with no dates"), error_text(cf_time.no_dates_error(file.name))
            )
        self._time_dim = time.dims[0] if time is not None and time.dims else "time"
        if time is not None and time.ndim == 2:
            self._lead_dim, self._leads = time.dims[1], time.shape[1]
        packing = Packing.from_variable(rain, catalog.missing_codes, self._is_netcdf)
        self._packing = packing.settle_codes(catalog, description)
        method = cf_variable.time_cell_method(rain, time, file.name)
        key = next((key for key in ("units", "unit", "Units") if text_attribute(rain, key)), None)
        units = Statement(text_attribute(rain, key), "attribute", key) if key else None
        self._read_times(dataset, rain, time, method, units, catalog, description)
        first_lead = rain.isel({self._lead_dim: 0}) if self._lead_dim else rain
        time_first = cf_time.put_time_first(first_lead, self._time_dim, file.name)
        self._layout = find_layout(dataset, time_first, file.name, catalog, description)
        self.grid = self._layout.grid
        self.units = catalog.resolve_units(file.name, units, description)
        self.is_rate = method.startswith("time: mean")
        if not catalog.units:
            self.required_step = cf_variable.required_step(rain, method, self.units)
            self.is_rate |= bool(self.units.per_hours)
        self.is_called_total = self.bounds_s is None and cf_variable.is_labelled_as_total(rain)
        self.synthetic = str((dataset.attrs | rain.attrs).get("synthetic")).lower() in ("1", "true")
        self._fields = np.arange(len(self.stamps))

    def _read_times(
        self,
        dataset: xr.Dataset,
        rain: xr.DataArray,
        time: xr.DataArray | None,
        method: str,
        units: Statement[str] | None,
        catalog: Catalog,
        description: Description,
    ) -> None:
        file, attrs = self.file, dataset.attrs | rain.attrs
        parsed = parse_grid_units(catalog.units or (units.value if units else ""))
        is_rate = bool(parsed and parsed.per_hours)
        # radarflood writes these attributes, and its time stamps are UTC and end their intervals.
        is_ours = "year_timezone" in attrs and "step_h" in attrs
        if time is None:
            stated = times_from_attrs_or_name(file, attrs, is_rate, catalog, description)
        else:
            zoned = None if is_ours else catalog
            stated = times_from_coordinate(file, dataset, time, attrs, zoned, description)
        if is_ours:
            stated.zone = str(attrs["year_timezone"])
            stated.bounds = stated.bounds or _bounds_from_step(file.name, stated.stamps, attrs)
            description.record("timezone", stated.zone, "attribute", "year_timezone")
        elif not is_rate:  # A rate gives the right depth at any step, whatever it is a mean of.
            stated.periods += find_periods(rain, time, dataset.attrs, method, description)
        self.stamps, self.timezone = stated.stamps, stated.zone
        if len(self.stamps):
            timing = settle_times(file, stated, is_rate, catalog, description)
            self.stamps, self.stamp, self.period, self.bounds_s = timing

    def fingerprint(self) -> object:
        orders = [o if isinstance(o, range) else o.tobytes() for o in self._layout.orders]
        axes = self._time_dim, self._layout.dims, orders, self.grid.fingerprint
        times = self._fields.tobytes(), np.asarray(self.stamps).tobytes()
        return self.file, self._variable, axes, times, self._packing

    def read(self, opener: Opener, cells: Selection, out: NDArray[np.float32]) -> None:
        window = self._layout.stored_window(cells.window)
        size = math.prod(part.stop - part.start for part in window.values())
        issues, leads = np.divmod(self._fields, self._leads)
        starts = np.arange(0, len(self._fields), max(_VALUES_PER_READ // size, 1))
        if self._lead_dim:
            starts = np.union1d(starts, np.flatnonzero(np.diff(issues)) + 1)
        for first, stop in pairwise([*starts.tolist(), len(self._fields)]):
            along, at = (self._lead_dim, leads) if self._lead_dim else (self._time_dim, issues)
            at = at[first:stop]
            steps = slice(at[0], at[-1] + 1) if (np.diff(at) == 1).all() else at
            with self._open_variable(opener) as stored:
                issue = stored.isel({self._time_dim: issues[first]}) if self._lead_dim else stored
                rain = cf_time.put_time_first(issue, along, self.file.name).variable
                piece = rain.isel(window | {along: steps}).compute(scheduler="synchronous")
            values = piece.transpose(along, *self._layout.dims).values
            values = self._layout.arrange(values, cells.window).reshape(len(at), -1)
            if cells.size < values.shape[1]:
                values = values.take(cells.indices_in_window, axis=1)
            self._packing.decode(values, out[first:stop])
        out[:, self._layout.find_absent(cells)] = np.nan

    def _read_kept(self, flags: xr.DataArray) -> None:
        kept = flags.transpose(*self._layout.dims).values.astype(bool)
        self.kept = self._layout.arrange(kept, (slice(None), slice(None)))

    def _open_variable(self, opener: Opener) -> AbstractContextManager[xr.DataArray]:
        """Open the variable as it is stored, neither masked nor scaled."""
        raise NotImplementedError


def _bounds_from_step(file: str, ends: Seconds, attrs: Mapping) -> Bounds:
    step_s = round(float(attrs["step_h"]) * 3600)
    # Summing to a longer step keeps the attributes, which then describe other times.
    if len(ends) > 2 and np.abs(np.diff(ends)).min() > step_s:
        raise RadarfloodError(
            "{file} has the attribute step_h = {step_h}, but its stamps are further apart. If it "
            "was summed to a longer step, stamp each sum at its end and set step_h to match.",
            file=file,
            step_h=attrs["step_h"],
        )
    return Bounds(ends - step_s, ends, "step_h")


class ArraySource(CfSource):
    """A caller's own DataArray."""

    product = "xarray.DataArray"
    is_array = True

    def __init__(self, rain: xr.DataArray, catalog: Catalog, description: Description) -> None:
        file = File("The rain array", 0, 0)
        if label := cf_variable.non_rain_label(rain):
            raise RadarfloodError(
                "The rain array is labelled {label}, which is not rain. Give rain, or correct its "
                "name, standard_name and long_name.",
                label=label,
            )
        self._is_netcdf = "source" in rain.encoding
        is_free = isinstance(rain.name, str) and rain.name not in (*rain.coords, *rain.dims)
        name = str(rain.name) if is_free else "rain"
        try:
            with as_damage(Text("its coordinates or attributes are garbled")):
                dataset = cf_time.decode_coords(rain.to_dataset(name=name))
                super().__init__(file, dataset, catalog, description, name)
        except NotRain:
            raise cf_time.no_dates_error(file.name) from None
        except Damaged as error:
            raise RadarfloodError(
                "The rain array cannot be read: {cause}.", cause=describe_cause(error)
            ) from None
        self._rain = (
            rain if self._lead_dim else cf_time.put_time_first(rain, self._time_dim, file.name)
        )
        if "kept" in rain.coords and set(rain["kept"].dims) == set(self._layout.dims):
            self._read_kept(rain["kept"])
        if self._packing.has_limits and "dtype" not in rain.encoding:
            description.warnings.append(
                Text(
                    "Values outside the rain array's valid range are missing. If its values were "
                    "rescaled, remove valid_range, valid_min and valid_max from its attributes."
                )
            )
        if rain.encoding.get("_FillValue") == 0 and not rain.encoding.get("add_offset"):
            description.warnings.append(
                Text(
                    "xarray has read 0 as the rain array's code for missing, so dry cells are "
                    "missing. Use fillna(0) if they are dry."
                )
            )

    def select(self, fields: NDArray[np.int64]) -> Self:
        """Keep only the selected steps of the array, since it may be sent to another process."""
        part = super().select(fields)
        first, last = part._fields.min() // self._leads, part._fields.max() // self._leads
        part._rain = self._rain.isel({self._time_dim: slice(first, last + 1)})
        part._fields = part._fields - first * self._leads
        return part

    def fingerprint(self) -> object:
        return None

    @contextmanager
    def _open_variable(self, opener: Opener) -> Iterator[xr.DataArray]:
        yield self._rain
