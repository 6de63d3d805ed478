"""The reader for OPERA's ODIM HDF5 composites, after Michelson and others (EUMETNET)."""

import re
from datetime import UTC, datetime
from functools import lru_cache
from typing import NamedTuple

import h5py
import numpy as np
from pyproj import Proj

from radarflood.archive.catalog import Catalog, parse_crs_or_none
from radarflood.archive.damage import Damaged
from radarflood.archive.files import File
from radarflood.archive.readers.composites import (
    NO_RAIN_COMPOSITE,
    Attributes,
    CompositeSource,
    check_image,
    find_member,
    shared_grid,
)
from radarflood.archive.readers.packing import Packing
from radarflood.archive.readers.timing import Bounds, StatedTimes, label_period, settle_times
from radarflood.archive.source import Certainty, NotRain, Period
from radarflood.core.grid import Grid
from radarflood.core.messages import Text, short_list
from radarflood.errors import RadarfloodError
from radarflood.reading.description import Description, Statement
from radarflood.reading.field_stamps import round_intervals, round_to
from radarflood.reading.grid_axes import check_degrees
from radarflood.reading.period_labels import find_period_in_label

QUANTITIES = {"ACRR": "mm", "RATE": "mm/h"}  # In order of preference.
_FORECASTS = Text("ODIM forecasts")
_CORNER_ERROR_CELLS = 2
_LARGEST_CELL_KM = 25  # No composite has cells of so few metres.
_PRODPAR_MINUTES = (5, 10, 15, 20, 30, 60)
_projection = lru_cache(maxsize=16)(Proj)


class OdimSource(CompositeSource):
    product = "ODIM HDF5 composite"

    def __init__(
        self, file: File, root: h5py.File, catalog: Catalog, description: Description
    ) -> None:
        self.file = file
        quantity, paths = _find_odim_rain(root, catalog.variable, file.name)
        paths = _drop_forecasts(root, paths, description)
        description.record(
            "variable",
            *(
                catalog.state("variable", quantity)
                if catalog.variable
                else (quantity, "attribute", "quantity")
            ),
        )
        units = Statement(QUANTITIES[quantity], "format")
        self.units = catalog.resolve_units(file.name, units, description)
        what_groups = [_odim_attributes(root, path, "what") for path in paths]
        stated = [_read_times(what, quantity, len(paths) > 1) for what in what_groups]
        timings = [
            settle_times(file, each, quantity == "RATE", catalog, description) for each in stated
        ]
        description.record("timezone", "UTC", "format")
        self.stamps = [int(timing.stamps[0]) for timing in timings]
        grids = {_read_odim_grid(root, path, file, catalog, description) for path in paths}
        kinds = {timing[1:] for timing in timings}
        if len(set(self.stamps)) < len(paths) or len(kinds) > 1 or len(grids) > 1:
            raise RadarfloodError(
                "{file} holds {quantity} more than once. Give one of {paths} as `variable`.",
                file=file.name,
                quantity=quantity,
                paths=short_list(paths, 12),
            )
        _, self.stamp, self.period, self.bounds_s = timings[0]
        self.grid, self._fields = grids.pop(), np.arange(len(paths))
        packings = [
            _odim_packing(w, catalog).settle_codes(catalog, description) for w in what_groups
        ]
        self._images = [(f"{p}/data", packing) for p, packing in zip(paths, packings, strict=True)]


def _drop_forecasts(root: h5py.File, paths: list[str], description: Description) -> list[str]:
    """Leave out simulated fields that end after the nominal time, as those of DWD's RS do."""

    def is_forecast(path: str) -> bool:
        if _odim_attributes(root, path, "how").text("simulated").lower() not in ("true", "1"):
            return False
        what = _odim_attributes(root, path, "what")
        nominal, end = _read_odim_time(what, ""), _read_odim_time(what, "end")
        return nominal is None or end is None or end - nominal > 60

    if not (observed := [path for path in paths if not is_forecast(path)]):
        raise NotRain(_FORECASTS, Text("Give the analyses, which end at their nominal time."))
    if len(observed) < len(paths):
        description.record("unused", _FORECASTS, "attribute", "simulated")
    return observed


def _odim_attributes(root: h5py.File, path: str, group: str) -> Attributes:
    return Attributes(root, f"{path}/{group}", f"{path.partition('/')[0]}/{group}", group)


def _find_odim_rain(root: h5py.File, wanted: str | None, file: str) -> tuple[str, list[str]]:
    quantities = {
        path: _odim_attributes(root, path, "what").text("quantity").upper()
        for dataset in root
        if re.fullmatch(r"dataset\d+", str(dataset))
        for data in find_member(root, dataset) or ()
        if re.fullmatch(r"dataset\d+/data\d+", path := f"{dataset}/{data}")
    }
    if not (any(quantities.values()) and (kind := Attributes(root, "what").text("object"))):
        raise Damaged("it does not say what it holds")
    contents = short_list(dict.fromkeys(filter(None, quantities.values())), 12)
    if kind not in ("COMP", "IMAGE"):
        hint = Text(
            "{file} is a {kind} of {contents}, not a map. Give composites.",
            file=file,
            kind=kind,
            contents=contents,
        )
        raise NotRain(NO_RAIN_COMPOSITE, hint)
    for quantity in QUANTITIES:
        paths = [path for path, each in quantities.items() if each == quantity]
        if wanted and wanted.upper() != quantity:
            paths = [path for path in paths if f"{path}/".startswith(f"{wanted.strip('/')}/")]
        if paths:
            return quantity, paths
    found: str | Text = contents
    if wanted:
        found = Text("{contents}, and no rain called {name}", contents=contents, name=wanted)
    hint = Text("{file} holds {found}. Give composites of ACRR or RATE.", file=file, found=found)
    raise NotRain(NO_RAIN_COMPOSITE, hint)


def _odim_packing(what: Attributes, catalog: Catalog) -> Packing:
    if (gain := what.number("gain", 1)) == 0:
        raise Damaged("its gain is zero")
    missing = (*catalog.missing_codes, *what.codes("nodata"))
    return Packing(missing, gain, what.number("offset", 0), dry=what.codes("undetect"))


def _read_times(what: Attributes, quantity: str, is_one_of_many: bool) -> StatedTimes:
    nominal, start, end = (_read_odim_time(what, prefix) for prefix in ("", "start", "end"))
    periods = []
    if quantity == "ACRR":
        periods = label_period(find_period_in_label(what.text("prodname")), "attribute", "prodname")
    if quantity == "ACRR" and start is not None and end is not None and abs(end - start) >= 30:
        if start > end:
            raise Damaged("it ends before it starts")
        if nominal is not None and 0 < abs(end - nominal) < 60 and nominal % 60 == 0:
            # The end has the seconds of the last scan.
            _, (length_s,) = round_intervals(np.array([start]), np.array([end]))
            start, end = nominal - int(length_s), nominal
        bounds = Bounds(np.array([start]), np.array([end]), "starttime, endtime")
        return StatedTimes(bounds.ends, bounds, periods=periods)
    # A rate's start and end are those of its scans, so the stamps give the step.
    stamp = (end or nominal) if is_one_of_many else (nominal or end)
    if stamp is None:
        raise Damaged("it has no time")
    if quantity == "ACRR":
        periods += _period_in_prodpar(what)
    return StatedTimes(round_to(np.array([stamp]), 60), None, Statement("end", "format"), periods)


def _period_in_prodpar(what: Attributes) -> list[Period]:
    """Read an accumulation's parameter. The format gives it no unit; most services mean hours."""
    numbers = what.codes("prodpar")
    if what.text("product") != "RR" or len(numbers) != 1 or not 0.01 < numbers[0] <= 744:
        return []
    minutes = numbers[0] if numbers[0] in _PRODPAR_MINUTES else round(60 * numbers[0])
    return [Period(Statement(round(60 * minutes), "attribute", "prodpar"), Certainty.LABEL)]


def _read_odim_time(what: Attributes, prefix: str) -> int | None:
    date, time = what.text(f"{prefix}date"), what.text(f"{prefix}time")
    if not (date or time):
        return None
    clock = re.fullmatch(r"\d{8} ([01]\d|2[0-4])([0-5]\d)([0-5]\d)?", f"{date} {time}")
    if clock is None or not "1900" < date < "2200":
        raise Damaged("its {prefix}date and {prefix}time are not a time", prefix=prefix)
    day = datetime.strptime(date, "%Y%m%d").replace(tzinfo=UTC)
    hours, minutes, seconds = map(int, clock.groups("0"))
    return int(day.timestamp()) + 3600 * hours + 60 * minutes + seconds


def _read_odim_grid(
    root: h5py.File, path: str, file: File, catalog: Catalog, description: Description
) -> Grid:
    where = _odim_attributes(root, path, "where")
    rows, columns = shape = check_image(root, f"{path}/data", file)
    if (where.number("ysize", rows), where.number("xsize", columns)) != shape:
        raise Damaged("its image is not of the size that it states")
    stated = parse_crs_or_none(where.text("projdef"))
    crs = catalog.resolve_crs(file.name, stated, ("attribute", "projdef"), description)
    names = [name for name in ("UL", "LL", "UR", "LR") if f"{name}_lon" in where]
    corners = {name: (where.number(f"{name}_lon"), where.number(f"{name}_lat")) for name in names}
    if not corners:
        raise Damaged("it has no corners")
    if crs.is_projected:
        corners = {name: _projection(crs)(*lon_lat) for name, lon_lat in corners.items()}
        metres = crs.axis_info[0].unit_conversion_factor
        dx, dy = where.number("xscale") / metres, where.number("yscale") / metres
        if min(dx, dy) <= 0:
            raise Damaged("the size of its cells is out of range")
        fit = _fit_corners(corners, dx, dy, shape, 0)
        if fit.error_cells > _CORNER_ERROR_CELLS and dx * metres < _LARGEST_CELL_KM:
            # MeteoSwiss gives the size of a cell in km.
            fit = _fit_corners(corners, 1000 * dx, 1000 * dy, shape, 0)
            width, height = np.ptp(list(corners.values()), axis=0).tolist()
            if fit.error_cells > _CORNER_ERROR_CELLS and width and height:
                fit = _fit_corners(corners, width / columns, height / rows, shape, 0)
        size = fit.dx, fit.dy
    else:
        (west, south), (east, north) = corners["LL"], corners["UR"]
        fit = _fit_corners(corners, (east - west) / columns, (north - south) / rows, shape, 0)
        size = where.number("xscale", fit.dx) or fit.dx, where.number("yscale", fit.dy) or fit.dy
    # Some services give the centres of the corner cells, which span one cell less.
    if (centred := _fit_corners(corners, *size, shape, 0.5)).error_cells < 0.25 and len(
        corners
    ) > 1:
        fit = centred
    grid = shared_grid(crs, fit.west, fit.north, fit.dx, fit.dy, shape)
    if not fit.error_cells <= _CORNER_ERROR_CELLS:
        raise Damaged("its corners do not agree with its projection and the size of its cells")
    check_degrees(grid, file.name)
    return grid


class _Fit(NamedTuple):
    error_cells: float
    west: float
    north: float
    dx: float
    dy: float


def _fit_corners(
    corners: dict[str, tuple[float, float]],
    dx: float,
    dy: float,
    shape: tuple[int, int],
    inset: float,
) -> _Fit:
    """Place a grid whose stated corners lie ``inset`` cells inside its outer corners."""
    rows, columns = shape
    # The north-west corner that each stated corner implies.
    origins = [
        (
            x - dx * (columns - inset if name[1] == "R" else inset),
            y + dy * (rows - inset if name[0] == "L" else inset),
        )
        for name, (x, y) in corners.items()
    ]
    west, north = origins[0]
    errors = [max(abs(x - west) / dx, abs(y - north) / dy) for x, y in origins]
    return _Fit(max(errors), west, north, dx, dy)
