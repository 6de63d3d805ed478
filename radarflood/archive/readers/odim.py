"""The reader for OPERA's composites in ODIM HDF5 (Michelson and others, EUMETNET)."""

import re
from datetime import UTC, datetime, timedelta
from functools import lru_cache

import h5py
import numpy as np
from pyproj import Proj

from radarflood.archive.catalog import Catalog, parse_crs_or_none
from radarflood.archive.files import Damaged, File
from radarflood.archive.readers import hdf5
from radarflood.archive.readers.hdf5 import (
    Attributes,
)
from radarflood.archive.readers.packing import Packing
from radarflood.archive.source import NotRain
from radarflood.core.grid import Grid
from radarflood.core.messages import Text, short_list
from radarflood.errors import RadarfloodError

_UNITS = {"ACRR": "mm", "RATE": "mm/h"}  # In order of preference.
_CORNER_ERROR_CELLS = 2  # Some services give the centres of the corner cells.
_projection = lru_cache(maxsize=16)(Proj)


class OdimSource(hdf5.CompositeSource):
    product = "ODIM HDF5 composite"

    def __init__(self, file: File, root: h5py.File, catalog: Catalog, notes: list[Text]) -> None:
        self.file = file
        quantity, paths = _find_rain_fields(root, catalog.variable, file.name)
        self.units = catalog.resolve_units(file.name, _UNITS[quantity], notes)
        what_groups = [_inherited_attributes(root, path, "what") for path in paths]
        times = [_read_interval(what, quantity, len(paths) > 1) for what in what_groups]
        grids = {_read_grid(root, path, file, catalog, notes) for path in paths}
        self.stamps, periods = zip(*times, strict=True)
        if len(set(self.stamps)) < len(paths) or len(set(periods)) > 1 or len(grids) > 1:
            raise RadarfloodError(
                f"{file.name} holds {quantity} more than once. Give one of {short_list(paths, 12)} "
                "as `variable`."
            )
        self.grid, self.period_s, self._fields = grids.pop(), periods[0], np.arange(len(paths))
        self._images = [
            (f"{path}/data", _read_packing(what, catalog))
            for path, what in zip(paths, what_groups, strict=True)
        ]


def _inherited_attributes(root: h5py.File, path: str, group: str) -> Attributes:
    return Attributes(root, f"{path}/{group}", f"{path.partition('/')[0]}/{group}", group)


def _find_rain_fields(root: h5py.File, wanted: str | None, file: str) -> tuple[str, list[str]]:
    quantities = {
        path: _inherited_attributes(root, path, "what").text("quantity").upper()
        for dataset in root
        if re.fullmatch(r"dataset\d+", str(dataset))
        for data in hdf5.find_member(root, dataset) or ()
        if re.fullmatch(r"dataset\d+/data\d+", path := f"{dataset}/{data}")
    }
    if not (any(quantities.values()) and (kind := Attributes(root, "what").text("object"))):
        raise Damaged("it does not say what it holds")
    contents = short_list(dict.fromkeys(filter(None, quantities.values())), 12)
    if kind not in ("COMP", "IMAGE"):
        raise NotRain(
            hdf5.NO_RAIN_COMPOSITE, f"{file} is a {kind} of {contents}, not a map. Give composites."
        )
    for quantity in _UNITS:
        paths = [path for path, each in quantities.items() if each == quantity]
        if wanted and wanted.upper() != quantity:
            paths = [path for path in paths if f"{path}/".startswith(f"{wanted.strip('/')}/")]
        if paths:
            return quantity, paths
    not_found = f", and no rain called {wanted}" if wanted else ""
    raise NotRain(
        hdf5.NO_RAIN_COMPOSITE,
        f"{file} holds {contents}{not_found}. Give composites of ACRR or RATE.",
    )


def _read_packing(what: Attributes, catalog: Catalog) -> Packing:
    if (gain := what.number("gain", 1)) == 0:
        raise Damaged("its gain is zero")
    missing = (*catalog.missing_codes, *what.codes("nodata"))
    return Packing(missing, gain, what.number("offset", 0), dry=what.codes("undetect"))


def _read_interval(what: Attributes, quantity: str, is_one_of_many: bool) -> tuple[int, int | None]:
    """Return a field's time stamp, and its duration in seconds if that is known."""
    nominal, start, end = (_read_time(what, prefix) for prefix in ("", "start", "end"))
    if quantity == "ACRR" and start is not None and end is not None and start != end:
        if start > end:
            raise Damaged("it ends before it starts")
        return end, end - start
    # A rate's start and end are those of its scans, so the stamps give the step.
    stamp = (end or nominal) if is_one_of_many else (nominal or end)
    if stamp is None:
        raise Damaged("it has no time")
    return stamp, None


def _read_time(what: Attributes, prefix: str) -> int | None:
    date, time = what.text(f"{prefix}date"), what.text(f"{prefix}time")
    if not (date or time):
        return None
    clock = re.fullmatch(r"\d{8} ([01]\d|2[0-4])([0-5]\d)([0-5]\d)?", f"{date} {time}")
    if clock is None or not "1900" < date < "2200":
        raise Damaged(f"its {prefix}date and {prefix}time are not a time")
    day = datetime.strptime(date, "%Y%m%d").replace(tzinfo=UTC)
    hours, minutes, seconds = map(int, clock.groups("0"))
    return hdf5.round_to_minute(
        (day + timedelta(0, 3600 * hours + 60 * minutes + seconds)).timestamp()
    )


def _read_grid(root: h5py.File, path: str, file: File, catalog: Catalog, notes: list[Text]) -> Grid:
    where = _inherited_attributes(root, path, "where")
    rows, columns = shape = hdf5.check_image(root, f"{path}/data", file)
    if (where.number("ysize", rows), where.number("xsize", columns)) != shape:
        raise Damaged("its image is not of the size that it states")
    crs = catalog.resolve_crs(file.name, parse_crs_or_none(where.text("projdef")), notes)
    corners = {
        name: _projection(crs)(where.number(f"{name}_lon"), where.number(f"{name}_lat"))
        if crs.is_projected
        else (where.number(f"{name}_lon"), where.number(f"{name}_lat"))
        for name in ("UL", "LL", "UR", "LR")
        if f"{name}_lon" in where
    }
    if crs.is_projected:
        metres = crs.axis_info[0].unit_conversion_factor
        dx, dy = where.number("xscale") / metres, where.number("yscale") / metres
    else:
        (west, south), (east, north) = corners["LL"], corners["UR"]
        dx, dy = (east - west) / columns, (north - south) / rows
    # The north-west corner that each stated corner implies.
    origins = [
        (x - dx * columns * (name[1] == "R"), y + dy * rows * (name[0] == "L"))
        for name, (x, y) in corners.items()
    ]
    if not origins:
        raise Damaged("it has no corners")
    west, north = origins[0]
    grid = hdf5.shared_grid(crs, west, north, dx, dy, shape)
    errors = [max(abs(x - west) / dx, abs(y - north) / dy) for x, y in origins]
    if not all(error <= _CORNER_ERROR_CELLS for error in errors):
        raise Damaged("its corners do not agree with its projection and the size of its cells")
    return grid
