"""Composites in OPERA's data information model, ODIM HDF5 (Michelson and others, EUMETNET)."""

import re
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from typing import TYPE_CHECKING

from pyproj import CRS, Proj

from radarflood.archive.catalog import Catalog, parse_crs
from radarflood.archive.files import Damaged, File
from radarflood.archive.readers.coding import Coding
from radarflood.archive.readers.hdf5 import (
    Attributes,
    CompositeSource,
    Image,
    has_most_of,
    image_shape,
    member,
    shared_grid,
    whole_minute,
)
from radarflood.archive.source import NotRain
from radarflood.core.grid import Grid
from radarflood.core.messages import Text, short_list
from radarflood.errors import RadarfloodError

if TYPE_CHECKING:
    import h5py

_UNITS = {"ACRR": "mm", "RATE": "mm/h"}  # In order of preference.
_NOT_RAIN = Text("radar files without a composite of rain")
_CORNER_ERROR_CELLS = 2  # Some services give the centres of the corner cells.
_projection = lru_cache(maxsize=16)(Proj)


def is_odim(root: "h5py.File") -> bool:
    return has_most_of(root, "what", "where", "dataset1")


class OdimSource(CompositeSource):
    product = "ODIM HDF5 composite"

    def __init__(self, file: File, root: "h5py.File", catalog: Catalog, notes: list[Text]) -> None:
        self.file = file
        quantity, paths = _rain_fields(root, catalog.variable, file.name)
        self.units = catalog.units_of(file.name, _UNITS[quantity], notes)
        whats = [_inherited(root, path, "what") for path in paths]
        times = [_interval(what, quantity, len(paths) > 1) for what in whats]
        grids = {_grid(root, path, file, catalog, notes) for path in paths}
        self.stamps, periods = zip(*times, strict=True)
        if len(set(self.stamps)) < len(paths) or len(set(periods)) > 1 or len(grids) > 1:
            raise RadarfloodError(
                f"{file.name} holds {quantity} more than once. Give one of {short_list(paths, 12)} "
                "as `variable`."
            )
        self.grid, self.period_s = grids.pop(), periods[0]
        self._images = [
            Image(f"{path}/data", _coding(what, catalog))
            for path, what in zip(paths, whats, strict=True)
        ]


def _inherited(root: "h5py.File", path: str, group: str) -> Attributes:
    return Attributes(root, f"{path}/{group}", f"{path.partition('/')[0]}/{group}", group)


def _rain_fields(root: "h5py.File", wanted: str | None, file: str) -> tuple[str, list[str]]:
    quantities = {
        path: _inherited(root, path, "what").text("quantity").upper()
        for dataset in root
        if re.fullmatch(r"dataset\d+", str(dataset))
        for data in member(root, dataset) or ()
        if re.fullmatch(r"dataset\d+/data\d+", path := f"{dataset}/{data}")
    }
    if not (any(quantities.values()) and (kind := Attributes(root, "what").text("object"))):
        raise Damaged("it does not say what it holds")
    held = short_list(dict.fromkeys(filter(None, quantities.values())), 12)
    if kind not in ("COMP", "IMAGE"):
        raise NotRain(_NOT_RAIN, f"{file} is a {kind} of {held}, not a map. Give composites.")
    for quantity in _UNITS:
        paths = [path for path, each in quantities.items() if each == quantity]
        if wanted and wanted.upper() != quantity:
            paths = [path for path in paths if f"{path}/".startswith(f"{wanted.strip('/')}/")]
        if paths:
            return quantity, paths
    unmet = f", and no rain called {wanted}" if wanted else ""
    raise NotRain(_NOT_RAIN, f"{file} holds {held}{unmet}. Give composites of ACRR or RATE.")


def _coding(what: Attributes, catalog: Catalog) -> Coding:
    if (gain := what.number("gain", 1)) == 0:
        raise Damaged("its gain is zero")
    missing = (*catalog.codes, *what.codes("nodata"))
    return Coding(missing, gain, what.number("offset", 0), dry=what.codes("undetect"))


def _interval(what: Attributes, quantity: str, is_one_of_many: bool) -> tuple[int, int | None]:
    """Its stamp, and the time that it covers where that is known."""
    nominal, start, end = (_time(what, prefix) for prefix in ("", "start", "end"))
    if quantity == "ACRR" and start is not None and end is not None and start != end:
        if start > end:
            raise Damaged("it ends before it starts")
        return end, end - start
    # A rate's start and end are those of its scans, so the stamps give the step.
    stamp = (end or nominal) if is_one_of_many else (nominal or end)
    if stamp is None:
        raise Damaged("it has no time")
    return stamp, None


def _time(what: Attributes, prefix: str) -> int | None:
    date, time = what.text(f"{prefix}date"), what.text(f"{prefix}time")
    if not (date or time):
        return None
    clock = re.fullmatch(r"\d{8} ([01]\d|2[0-4])([0-5]\d)([0-5]\d)?", f"{date} {time}")
    if clock is None or not "1900" < date < "2200":
        raise Damaged(f"its {prefix}date and {prefix}time are not a time")
    day = datetime.strptime(date, "%Y%m%d").replace(tzinfo=UTC)
    hours, minutes, seconds = map(int, clock.groups("0"))
    return whole_minute((day + timedelta(0, 3600 * hours + 60 * minutes + seconds)).timestamp())


def _grid(root: "h5py.File", path: str, file: File, catalog: Catalog, notes: list[Text]) -> Grid:
    where = _inherited(root, path, "where")
    rows, columns = shape = image_shape(root, f"{path}/data", file)
    if (where.number("ysize", rows), where.number("xsize", columns)) != shape:
        raise Damaged("its image is not of the size that it states")
    try:
        stated: CRS | None = parse_crs(where.text("projdef"))
    except RadarfloodError:
        stated = None
    crs = catalog.crs_of(file.name, stated, notes)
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
    # Where each corner puts the north-west one.
    origins = [
        (x - dx * columns * (name[1] == "R"), y + dy * rows * (name[0] == "L"))
        for name, (x, y) in corners.items()
    ]
    if not origins:
        raise Damaged("it has no corners")
    west, north = origins[0]
    grid = shared_grid(crs, west, north, dx, dy, shape)
    errors = [max(abs(x - west) / dx, abs(y - north) / dy) for x, y in origins]
    if not all(error <= _CORNER_ERROR_CELLS for error in errors):
        raise Damaged("its corners do not agree with its projection and the size of its cells")
    return grid
