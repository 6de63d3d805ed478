"""The reader for KNMI's composites, after Roozekrans and Holleman, KNMI HDF5 Data Format 3.5."""

import re
from datetime import UTC, datetime
from functools import lru_cache

import h5py
import numpy as np
from pyproj import CRS

from radarflood.archive.catalog import Catalog, parse_crs_or_none
from radarflood.archive.damage import Damaged
from radarflood.archive.files import File
from radarflood.archive.readers.composites import (
    NO_RAIN_COMPOSITE,
    Attributes,
    CompositeSource,
    check_image,
    shared_grid,
)
from radarflood.archive.readers.packing import Packing
from radarflood.archive.readers.places import measure_offset
from radarflood.archive.readers.timing import Bounds, StatedTimes, settle_times
from radarflood.archive.source import NotRain
from radarflood.core.grid import Grid
from radarflood.core.messages import Text, short_list
from radarflood.core.units import parse_length_unit, parse_units
from radarflood.errors import RadarfloodError
from radarflood.reading.description import Description, Statement
from radarflood.reading.field_stamps import SCAN_CYCLE_S, is_scan, round_to

_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_KNMI_TIME = re.compile(
    r"(\d\d?)-([A-Z]{3})-((?:19|2[01])\d\d);([01]\d|2[0-4]):([0-5]\d):([0-5][\d.]+)"
)
_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:E[-+]?\d\d?)?"
_KNMI_FORMULA = re.compile(rf"GEO=(?:(\+?{_NUMBER})\*)?PV(?:\*({_NUMBER}))?(?:\+?([-+]{_NUMBER}))?")
_KNMI_RAIN = re.compile(
    r"\w*(?:PRECIP|RAIN|ACCUMULATION)[\w ]*?(?:\[(.*)\])?"
)  # The group holds the units.
_LENGTHS = re.compile(r"\+(a|b|R|x_0|y_0)=(\S+)")  # The PROJ parameters that are lengths.


class KnmiSource(CompositeSource):
    product = "KNMI HDF5 composite"

    def __init__(
        self, file: File, root: h5py.File, catalog: Catalog, description: Description
    ) -> None:
        self.file, self._fields = file, np.arange(1)
        name, units = _find_knmi_rain(root, catalog.variable, file.name)
        parameter = Attributes(root, name).text("image_geo_parameter")
        description.record("variable", parameter, "attribute", "image_geo_parameter")
        stated = Statement(units, "attribute", "image_geo_parameter") if units else None
        self.units = catalog.resolve_units(file.name, stated, description)
        is_rate = bool(self.units.per_hours)
        times = _read_times(Attributes(root, "overview"), is_rate)
        timing = settle_times(file, times, is_rate, catalog, description)
        self.stamps, self.stamp, self.period, self.bounds_s = timing
        description.record("timezone", "UTC", "format")
        path = f"{name}/image_data"
        shape = check_image(root, path, file)
        self.grid = _read_knmi_grid(root, shape, file.name, catalog, description)
        packing = _knmi_packing(Attributes(root, f"{name}/calibration"), root[path].dtype, catalog)
        self._images = [(path, packing.settle_codes(catalog, description))]


def _read_times(overview: Attributes, is_rate: bool) -> StatedTimes:
    keys = "product_datetime_start", "product_datetime_end"
    start, end = (round_to(np.array([_read_knmi_time(overview, key)]), 60) for key in keys)
    if start > end:
        raise Damaged("it ends before it starts")
    # A rate's start and end are those of its scans, so the stamps give the step.
    if is_rate or start == end:
        return StatedTimes(end, stamp=Statement("end", "format"))
    if not is_scan(int(end[0]), int((end - start)[0])):
        return StatedTimes(end, Bounds(start, end, "product_datetime"))
    # Some totals have the times of their scans too, such as 08:30 to 08:34, or 08:00 to 08:08.
    marks = round_to(start, SCAN_CYCLE_S), round_to(end, SCAN_CYCLE_S)
    ends = marks[1] if abs(marks[1] - end) < abs(marks[0] - start) else marks[0] + SCAN_CYCLE_S
    return StatedTimes(ends, Bounds(ends - SCAN_CYCLE_S, ends, "product_datetime"))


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
        raise RadarfloodError(
            "{file} holds {contents}. Name the rain with `variable`.", file=file, contents=contents
        )
    if not rain:
        hint = Text(
            "{file} holds {contents}. Give composites of precipitation.",
            file=file,
            contents=contents,
        )
        if wanted:
            hint = Text(
                "{file} holds {contents}. Give composites of precipitation, or check `variable`.",
                file=file,
                contents=contents,
            )
        raise NotRain(NO_RAIN_COMPOSITE, hint)
    return rain.popitem()


def _read_knmi_time(overview: Attributes, name: str) -> int:
    found = _KNMI_TIME.fullmatch(overview.text(name).upper())
    if found is None or found[2] not in _MONTHS:
        raise Damaged("its {name} is not a time", name=name)
    day = datetime(int(found[3]), _MONTHS.index(found[2]) + 1, int(found[1]), tzinfo=UTC)
    hours, minutes, seconds = map(float, found.group(4, 5, 6))
    return round(day.timestamp() + 3600 * hours + 60 * minutes + seconds)


def _knmi_packing(calibration: Attributes, dtype: np.dtype, catalog: Catalog) -> Packing:
    formula = calibration.text("calibration_formulas")[:200]
    found = _KNMI_FORMULA.fullmatch("".join(formula.upper().split()))
    if found is None or not (scale := float(found[1] or 1) * float(found[2] or 1)):
        raise Damaged("its calibration, {formula!r}, is not like GEO=0.01*PV+0.0", formula=formula)
    # Files before 2023 declare 0 as missing, though it is their value for no rain.
    declared = calibration.codes("calibration_missing_data")
    codes = [*filter(None, declared), *calibration.codes("calibration_out_of_image")]
    # A few images are bytes, but keep the codes of 16 bits.
    largest = np.iinfo(dtype).max if dtype.kind in "iu" else np.inf
    missing = (*catalog.missing_codes, *(min(code, largest) for code in codes))
    return Packing(missing, scale, float(found[3] or 0), dry=(0,) if 0 in declared else ())


def _read_knmi_grid(
    root: h5py.File, shape: tuple[int, int], file: str, catalog: Catalog, description: Description
) -> Grid:
    geo = Attributes(root, "geographic", "geographic/map_projection")
    sizes = zip(("geo_number_rows", "geo_number_columns"), shape, strict=True)
    if any(geo.number(name, size) != size for name, size in sizes):
        raise Damaged("its image is not of the size that it states")
    key = "projection_proj4_params"
    crs = catalog.resolve_crs(file, _parse_knmi_crs(geo.text(key)), ("attribute", key), description)
    metres = parse_length_unit((geo.text("geo_dim_pixel") or "KM").split(",")[0])
    is_upper_left = geo.text("geo_pixel_def") in ("", "LU") and geo.number("geo_pixel_size_y") < 0
    if not (metres and crs.is_projected and is_upper_left):
        raise RadarfloodError(
            "{file} is not a projected, north-first image placed by its upper left corner, as "
            "KNMI's composites are. Convert it to CF NetCDF.",
            file=file,
        )
    factor = metres / crs.axis_info[0].unit_conversion_factor
    dx, dy = (geo.number(f"geo_pixel_size_{axis}") * factor for axis in "xy")
    west, north = (geo.number("geo_column_offset") * dx, geo.number("geo_row_offset") * dy)
    grid = shared_grid(crs, west, north, dx, -dy, shape)
    if km := _measure_corners(grid, geo.codes("geo_product_corners")):
        description.warnings.append(
            Text(
                "The grid is placed by its projection, {km:,.1f} km from the corners that the "
                "files state. Check where a storm that you know lies.",
                km=km,
            )
        )
    return grid


@lru_cache(maxsize=16)
def _measure_corners(grid: Grid, degrees: tuple[float, ...]) -> float | None:
    """Return the km between a grid and its stated corners, if that is more than a cell."""
    if len(degrees) != 8 or not any(degrees):
        return None
    west, south, east, north = grid.bounds
    x, y = np.array([west, west, east, east]), np.array([south, north, north, south])
    offset = measure_offset(grid, x, y, np.array(degrees[::2]), np.array(degrees[1::2]))
    return offset.km if offset and offset.cells > 1 else None


def _parse_knmi_crs(proj: str) -> CRS | None:
    """Parse a PROJ string. Most files give the Earth's radii in km, but PROJ needs metres."""
    lengths = dict(_LENGTHS.findall(proj))
    if float(lengths.get("a") or lengths.get("R") or "inf") < 10_000:
        proj = _LENGTHS.sub(lambda found: f"+{found[1]}={1000 * float(found[2]):.12g}", proj)
    return parse_crs_or_none(re.sub(r"\+(units|to_meter)=\S+", "", proj))
