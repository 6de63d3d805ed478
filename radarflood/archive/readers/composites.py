"""The readers for European radar composites. Both formats store north-first images in HDF5.

OPERA's ODIM follows Michelson and others (EUMETNET). KNMI's format follows Roozekrans and
Holleman, KNMI HDF5 Data Format Specification 3.5.
"""

import io
import math
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import lru_cache
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray
from pyproj import CRS, Proj

from radarflood.archive.catalog import Catalog, parse_crs_or_none
from radarflood.archive.files import Damaged, File, Opener
from radarflood.archive.limits import check_cells
from radarflood.archive.readers.packing import Packing, parse_numbers
from radarflood.archive.source import MultiFieldSource, NotRain, as_damage
from radarflood.core.grid import Grid, Selection
from radarflood.core.messages import Text, short_list
from radarflood.core.units import parse_length_unit, parse_units
from radarflood.errors import RadarfloodError

_NO_RAIN_COMPOSITE = Text("radar files without a composite of rain")
_ODIM_UNITS = {"ACRR": "mm", "RATE": "mm/h"}  # In order of preference.
_CORNER_ERROR_CELLS = 2  # Some services give the centres of the corner cells.
_projection = lru_cache(maxsize=16)(Proj)
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_KNMI_TIME = re.compile(
    r"(\d\d?)-([A-Z]{3})-((?:19|2[01])\d\d);([01]\d|2[0-4]):([0-5]\d):([0-5][\d.]+)"
)
_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:E[-+]?\d\d?)?"
_KNMI_FORMULA = re.compile(rf"GEO=(?:(\+?{_NUMBER})\*)?PV(?:\*({_NUMBER}))?(?:\+?([-+]{_NUMBER}))?")
_KNMI_RAIN = re.compile(r"\w*(?:PRECIP|RAIN)[\w ]*?(?:\[(.*)\])?")  # The group holds the units.
_LENGTHS = re.compile(r"\+(a|b|R|x_0|y_0)=(\S+)")  # The PROJ parameters that are lengths.


class CompositeSource(MultiFieldSource):
    """A radar composite. Subclasses find its images."""

    has_standard_units = True
    stamp = "end"
    _images: list[tuple[str, Packing]]  # The path in the file and the packing of each field.

    def fingerprint(self) -> object:
        return self.file, [self._images[field] for field in self._fields], self.grid.fingerprint

    def read(self, opener: Opener, cells: Selection, out: NDArray[np.float32]) -> None:
        with _open_hdf5(opener.path_or_bytes(self.file)) as root:
            for field, row in zip(self._fields, out, strict=True):
                path, packing = self._images[field]
                if _check_image(root, path, self.file) != cells.grid_shape:
                    raise Damaged("it has changed since it was first opened")
                window = root[path][cells.window].ravel()
                is_whole = window.size == cells.size
                packing.decode(window if is_whole else window[cells.indices_in_window], row)


def open_composite(
    file: File, content: str | bytes, catalog: Catalog, notes: list[Text]
) -> CompositeSource | None:
    """Return the composite in an HDF5 file, or None if the file is of neither format."""
    with _open_hdf5(content) as root:
        if _has_groups(root, "what", "where", "dataset1"):
            return OdimSource(file, root, catalog, notes)
        if _has_groups(root, "overview", "geographic", "image1"):
            return KnmiSource(file, root, catalog, notes)
    return None


@contextmanager
def _open_hdf5(content: str | bytes) -> Iterator[h5py.File]:
    target = content if isinstance(content, str) else io.BytesIO(content)
    # Without a lock, which read-only and network disks refuse.
    with as_damage("it is not a whole HDF5 file"), h5py.File(target, locking=False) as root:
        yield root


def _find_member(root: h5py.Group, path: str) -> Any:
    """Return the group or array at ``path``, or None. Links to other files are not followed."""
    for name in filter(None, path.split("/")):
        if not isinstance(root, h5py.Group) or name not in root.keys():  # noqa: SIM118
            return None
        if not isinstance(root.get(name, getlink=True), h5py.HardLink):
            return None
        root = root[name]
    return root


def _has_groups(root: h5py.File, *groups: str) -> bool:
    """Tell whether at most one group is absent, so that a file that lost one counts as damaged."""
    return sum(_find_member(root, name) is None for name in groups) <= 1


def _check_image(root: h5py.File, path: str, file: File) -> tuple[int, int]:
    """Check that ``path`` is a complete 2-D array in this file, and return its shape."""
    image = _find_member(root, path)
    if getattr(image, "ndim", 0) != 2 or image.dtype.kind not in "iuf" or 0 in image.shape:
        raise Damaged(f"its {path} is not an image")
    check_cells(file.name, *image.shape)
    check_cells(file.name, *(image.chunks or image.shape))
    if image.external or image.is_virtual:
        raise Damaged(f"the values of its {path} are in other files")
    # Without a fill value, HDF5 reads unwritten parts as zeros, which would look dry.
    has_fill = image.id.get_create_plist().fill_value_defined() == h5py.h5d.FILL_VALUE_USER_DEFINED
    if image.chunks:
        chunks = math.prod(-(-a // b) for a, b in zip(image.shape, image.chunks, strict=True))
        is_written = image.id.get_num_chunks() >= chunks
    else:
        is_written = image.id.get_storage_size() > 0
    if not (is_written or has_fill):
        raise Damaged(f"part of its {path} was never written")
    return image.shape


class Attributes:
    """The attributes of several groups. For a name in several, the first group's value is used."""

    def __init__(self, root: h5py.File, *paths: str) -> None:
        groups = (_find_member(root, path) for path in paths)
        self._layers: list[Mapping] = [group.attrs for group in groups if group is not None]

    def __contains__(self, name: str) -> bool:
        return any(name in layer for layer in self._layers)

    def text(self, name: str) -> str:
        """Return an attribute as text, or "" if it is absent."""
        value = [*np.ravel(self._get(name, "")).tolist(), ""][0]
        return (value.decode("latin-1") if isinstance(value, bytes) else str(value)).strip("\0 \n")

    def codes(self, *names: str) -> tuple[float, ...]:
        return tuple(code for name in names for code in parse_numbers(self._get(name, None)))

    def number(self, name: str, default: float | None = None) -> float:
        found = parse_numbers(self._get(name, default))
        if len(found) != 1 or not math.isfinite(found[0]):
            raise Damaged(f"its {name} is missing, or is not a number")
        return float(found[0])

    def _get(self, name: str, default: object) -> Any:
        return next((layer[name] for layer in self._layers if name in layer), default)


@lru_cache(maxsize=64)
def _shared_grid(
    crs: CRS, west: float, north: float, dx: float, dy: float, shape: tuple[int, int]
) -> Grid:
    extent = (west, north, dx * shape[1], dy * shape[0])
    if not (min(dx, dy) > 1e-6 and all(abs(value) < 1e9 for value in extent)):
        raise Damaged("its corner or the size of its cells is out of range")
    return Grid.regular(crs, west, north, dx, dy, shape)


def _round_to_minute(seconds: float) -> int:
    """Round a time stamp. Radars record the exact seconds at which their scans began and ended."""
    return int((seconds + 30) // 60 * 60)


class OdimSource(CompositeSource):
    product = "ODIM HDF5 composite"

    def __init__(self, file: File, root: h5py.File, catalog: Catalog, notes: list[Text]) -> None:
        self.file = file
        quantity, paths = _find_odim_rain(root, catalog.variable, file.name)
        self.units = catalog.resolve_units(file.name, _ODIM_UNITS[quantity], notes)
        what_groups = [_odim_attributes(root, path, "what") for path in paths]
        times = [_read_odim_interval(what, quantity, len(paths) > 1) for what in what_groups]
        grids = {_read_odim_grid(root, path, file, catalog, notes) for path in paths}
        self.stamps, periods = zip(*times, strict=True)
        if len(set(self.stamps)) < len(paths) or len(set(periods)) > 1 or len(grids) > 1:
            raise RadarfloodError(
                f"{file.name} holds {quantity} more than once. Give one of {short_list(paths, 12)} "
                "as `variable`."
            )
        self.grid, self.period_s, self._fields = grids.pop(), periods[0], np.arange(len(paths))
        packings = [_odim_packing(what, catalog) for what in what_groups]
        self._images = [(f"{p}/data", packing) for p, packing in zip(paths, packings, strict=True)]


def _odim_attributes(root: h5py.File, path: str, group: str) -> Attributes:
    return Attributes(root, f"{path}/{group}", f"{path.partition('/')[0]}/{group}", group)


def _find_odim_rain(root: h5py.File, wanted: str | None, file: str) -> tuple[str, list[str]]:
    quantities = {
        path: _odim_attributes(root, path, "what").text("quantity").upper()
        for dataset in root
        if re.fullmatch(r"dataset\d+", str(dataset))
        for data in _find_member(root, dataset) or ()
        if re.fullmatch(r"dataset\d+/data\d+", path := f"{dataset}/{data}")
    }
    if not (any(quantities.values()) and (kind := Attributes(root, "what").text("object"))):
        raise Damaged("it does not say what it holds")
    contents = short_list(dict.fromkeys(filter(None, quantities.values())), 12)
    if kind not in ("COMP", "IMAGE"):
        hint = f"{file} is a {kind} of {contents}, not a map. Give composites."
        raise NotRain(_NO_RAIN_COMPOSITE, hint)
    for quantity in _ODIM_UNITS:
        paths = [path for path, each in quantities.items() if each == quantity]
        if wanted and wanted.upper() != quantity:
            paths = [path for path in paths if f"{path}/".startswith(f"{wanted.strip('/')}/")]
        if paths:
            return quantity, paths
    not_found = f", and no rain called {wanted}" if wanted else ""
    raise NotRain(
        _NO_RAIN_COMPOSITE, f"{file} holds {contents}{not_found}. Give composites of ACRR or RATE."
    )


def _odim_packing(what: Attributes, catalog: Catalog) -> Packing:
    if (gain := what.number("gain", 1)) == 0:
        raise Damaged("its gain is zero")
    missing = (*catalog.missing_codes, *what.codes("nodata"))
    return Packing(missing, gain, what.number("offset", 0), dry=what.codes("undetect"))


def _read_odim_interval(
    what: Attributes, quantity: str, is_one_of_many: bool
) -> tuple[int, int | None]:
    """Return a field's time stamp, and its duration in seconds if that is known."""
    nominal, start, end = (_read_odim_time(what, prefix) for prefix in ("", "start", "end"))
    if quantity == "ACRR" and start is not None and end is not None and start != end:
        if start > end:
            raise Damaged("it ends before it starts")
        return end, end - start
    # A rate's start and end are those of its scans, so the stamps give the step.
    stamp = (end or nominal) if is_one_of_many else (nominal or end)
    if stamp is None:
        raise Damaged("it has no time")
    return stamp, None


def _read_odim_time(what: Attributes, prefix: str) -> int | None:
    date, time = what.text(f"{prefix}date"), what.text(f"{prefix}time")
    if not (date or time):
        return None
    clock = re.fullmatch(r"\d{8} ([01]\d|2[0-4])([0-5]\d)([0-5]\d)?", f"{date} {time}")
    if clock is None or not "1900" < date < "2200":
        raise Damaged(f"its {prefix}date and {prefix}time are not a time")
    day = datetime.strptime(date, "%Y%m%d").replace(tzinfo=UTC)
    hours, minutes, seconds = map(int, clock.groups("0"))
    return _round_to_minute(day.timestamp() + 3600 * hours + 60 * minutes + seconds)


def _read_odim_grid(
    root: h5py.File, path: str, file: File, catalog: Catalog, notes: list[Text]
) -> Grid:
    where = _odim_attributes(root, path, "where")
    rows, columns = shape = _check_image(root, f"{path}/data", file)
    if (where.number("ysize", rows), where.number("xsize", columns)) != shape:
        raise Damaged("its image is not of the size that it states")
    crs = catalog.resolve_crs(file.name, parse_crs_or_none(where.text("projdef")), notes)
    names = [name for name in ("UL", "LL", "UR", "LR") if f"{name}_lon" in where]
    corners = {name: (where.number(f"{name}_lon"), where.number(f"{name}_lat")) for name in names}
    if crs.is_projected:
        corners = {name: _projection(crs)(*lon_lat) for name, lon_lat in corners.items()}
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
    grid = _shared_grid(crs, west, north, dx, dy, shape)
    errors = [max(abs(x - west) / dx, abs(y - north) / dy) for x, y in origins]
    if not all(error <= _CORNER_ERROR_CELLS for error in errors):
        raise Damaged("its corners do not agree with its projection and the size of its cells")
    return grid


class KnmiSource(CompositeSource):
    product = "KNMI HDF5 composite"

    def __init__(self, file: File, root: h5py.File, catalog: Catalog, notes: list[Text]) -> None:
        self.file, self._fields = file, np.arange(1)
        name, units = _find_knmi_rain(root, catalog.variable, file.name)
        self.units = catalog.resolve_units(file.name, units, notes)
        overview = Attributes(root, "overview")
        start, end = (
            _read_knmi_time(overview, f"product_datetime_{edge}") for edge in ("start", "end")
        )
        if start > end:
            raise Damaged("it ends before it starts")
        # A rate's start and end are those of its scans, so the stamps give the step.
        self.stamps, self.period_s = [end], None if self.units.per_hours else end - start or None
        path = f"{name}/image_data"
        self.grid = _read_knmi_grid(root, _check_image(root, path, file), file.name, catalog, notes)
        self._images = [(path, _knmi_packing(Attributes(root, f"{name}/calibration"), catalog))]


def _find_knmi_rain(root: h5py.File, wanted: str | None, file: str) -> tuple[str, str | None]:
    """Return the name and units of the image that holds rain."""
    names = [name for name in root if re.fullmatch(r"image\d+", str(name))]
    parameters = {
        name: Attributes(root, name).text("image_geo_parameter").upper() for name in names
    }
    if not any(parameters.values()):
        raise Damaged("it does not say what it holds")
    rain = {
        name: found[1]
        for name, parameter in parameters.items()
        if (found := _KNMI_RAIN.fullmatch(parameter[:200])) and wanted in (None, name, parameter)
    }
    rain = {name: units for name, units in rain.items() if parse_units(units or "")} or rain
    contents = short_list((f"{name} ({each})" for name, each in parameters.items()), 12)
    if len(rain) > 1:
        raise RadarfloodError(f"{file} holds {contents}. Name the rain with `variable`.")
    if not rain:
        advice = "Give composites of precipitation" + (", or check `variable`" if wanted else "")
        raise NotRain(_NO_RAIN_COMPOSITE, f"{file} holds {contents}. {advice}.")
    return rain.popitem()


def _read_knmi_time(overview: Attributes, name: str) -> int:
    found = _KNMI_TIME.fullmatch(overview.text(name).upper())
    if found is None or found[2] not in _MONTHS:
        raise Damaged(f"its {name} is not a time")
    day = datetime(int(found[3]), _MONTHS.index(found[2]) + 1, int(found[1]), tzinfo=UTC)
    hours, minutes, seconds = map(float, found.group(4, 5, 6))
    return _round_to_minute(day.timestamp() + 3600 * hours + 60 * minutes + seconds)


def _knmi_packing(calibration: Attributes, catalog: Catalog) -> Packing:
    formula = calibration.text("calibration_formulas")[:200]
    found = _KNMI_FORMULA.fullmatch("".join(formula.upper().split()))
    if found is None or not (scale := float(found[1] or 1) * float(found[2] or 1)):
        raise Damaged(f"its calibration, {formula!r}, is not like GEO=0.01*PV+0.0")
    missing = calibration.codes("calibration_missing_data", "calibration_out_of_image")
    return Packing((*catalog.missing_codes, *missing), scale, float(found[3] or 0))


def _read_knmi_grid(
    root: h5py.File, shape: tuple[int, int], file: str, catalog: Catalog, notes: list[Text]
) -> Grid:
    geo = Attributes(root, "geographic", "geographic/map_projection")
    sizes = zip(("geo_number_rows", "geo_number_columns"), shape, strict=True)
    if any(geo.number(name, size) != size for name, size in sizes):
        raise Damaged("its image is not of the size that it states")
    crs = catalog.resolve_crs(file, _parse_knmi_crs(geo.text("projection_proj4_params")), notes)
    metres = parse_length_unit((geo.text("geo_dim_pixel") or "KM").split(",")[0])
    is_upper_left = geo.text("geo_pixel_def") in ("", "LU") and geo.number("geo_pixel_size_y") < 0
    if not (metres and crs.is_projected and is_upper_left):
        raise RadarfloodError(
            f"{file} is not a projected, north-first image placed by its upper left corner, as "
            "KNMI's composites are. Convert it to CF NetCDF."
        )
    factor = metres / crs.axis_info[0].unit_conversion_factor
    dx, dy = (geo.number(f"geo_pixel_size_{axis}") * factor for axis in "xy")
    west, north = (geo.number("geo_column_offset") * dx, geo.number("geo_row_offset") * dy)
    return _shared_grid(crs, west, north, dx, -dy, shape)


def _parse_knmi_crs(proj: str) -> CRS | None:
    """Parse a PROJ string. Most files give the Earth's radii in km, but PROJ needs metres."""
    lengths = dict(_LENGTHS.findall(proj))
    if float(lengths.get("a") or lengths.get("R") or "inf") < 10_000:
        proj = _LENGTHS.sub(lambda found: f"+{found[1]}={1000 * float(found[2]):.12g}", proj)
    return parse_crs_or_none(re.sub(r"\+(units|to_meter)=\S+", "", proj))
