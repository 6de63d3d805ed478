"""The reader for KNMI's composites (Roozekrans and Holleman, KNMI HDF5 specification 3.5)."""

import re
from datetime import UTC, datetime

import h5py
import numpy as np
from pyproj import CRS

from radarflood.archive.catalog import Catalog, parse_crs_or_none
from radarflood.archive.files import Damaged, File
from radarflood.archive.readers import hdf5
from radarflood.archive.readers.packing import Packing
from radarflood.archive.source import NotRain
from radarflood.core.depths import parse_units
from radarflood.core.grid import Grid
from radarflood.core.messages import Text, short_list
from radarflood.core.units import metres_in
from radarflood.errors import RadarfloodError

_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_TIME = re.compile(r"(\d\d?)-([A-Z]{3})-((?:19|2[01])\d\d);([01]\d|2[0-4]):([0-5]\d):([0-5][\d.]+)")
_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:E[-+]?\d\d?)?"
_FORMULA = re.compile(rf"GEO=(?:(\+?{_NUMBER})\*)?PV(?:\*({_NUMBER}))?(?:\+?([-+]{_NUMBER}))?")
_RAIN = re.compile(r"\w*(?:PRECIP|RAIN)[\w ]*?(?:\[(.*)\])?")
_LENGTHS = re.compile(r"\+(a|b|R|x_0|y_0)=(\S+)")


class KnmiSource(hdf5.CompositeSource):
    product = "KNMI HDF5 composite"

    def __init__(self, file: File, root: h5py.File, catalog: Catalog, notes: list[Text]) -> None:
        self.file, self._fields = file, np.arange(1)
        name, units = _find_rain_image(root, catalog.variable, file.name)
        self.units = catalog.resolve_units(file.name, units, notes)
        overview = hdf5.Attributes(root, "overview")
        start, end = (_read_time(overview, f"product_datetime_{edge}") for edge in ("start", "end"))
        if start > end:
            raise Damaged("it ends before it starts")
        # A rate's start and end are those of its scans, so the stamps give the step.
        self.stamps, self.period_s = [end], None if self.units.per_hours else end - start or None
        path = f"{name}/image_data"
        self.grid = _read_grid(root, hdf5.check_image(root, path, file), file.name, catalog, notes)
        self._images = [
            (path, _read_packing(hdf5.Attributes(root, f"{name}/calibration"), catalog))
        ]


def _find_rain_image(root: h5py.File, wanted: str | None, file: str) -> tuple[str, str | None]:
    """Return the name and units of the image that holds rain."""
    names = [name for name in root if re.fullmatch(r"image\d+", str(name))]
    parameters = {
        name: hdf5.Attributes(root, name).text("image_geo_parameter").upper() for name in names
    }
    if not any(parameters.values()):
        raise Damaged("it does not say what it holds")
    rain = {
        name: found[1]
        for name, parameter in parameters.items()
        if (found := _RAIN.fullmatch(parameter[:200])) and wanted in (None, name, parameter)
    }
    rain = {name: units for name, units in rain.items() if parse_units(units or "")} or rain
    contents = (
        f"{file} holds {short_list((f'{name} ({each})' for name, each in parameters.items()), 12)}."
    )
    if len(rain) > 1:
        raise RadarfloodError(f"{contents} Name the rain with `variable`.")
    if not rain:
        hint = (
            f"{contents} Give composites of precipitation{', or check `variable`' * bool(wanted)}."
        )
        raise NotRain(hdf5.NO_RAIN_COMPOSITE, hint)
    return rain.popitem()


def _read_time(overview: hdf5.Attributes, name: str) -> int:
    found = _TIME.fullmatch(overview.text(name).upper())
    if found is None or found[2] not in _MONTHS:
        raise Damaged(f"its {name} is not a time")
    day = datetime(int(found[3]), _MONTHS.index(found[2]) + 1, int(found[1]), tzinfo=UTC)
    return hdf5.round_to_minute(
        day.timestamp() + 3600 * int(found[4]) + 60 * int(found[5]) + float(found[6])
    )


def _read_packing(calibration: hdf5.Attributes, catalog: Catalog) -> Packing:
    formula = calibration.text("calibration_formulas")[:200]
    found = _FORMULA.fullmatch("".join(formula.upper().split()))
    if found is None or not (scale := float(found[1] or 1) * float(found[2] or 1)):
        raise Damaged(f"its calibration, {formula!r}, is not like GEO=0.01*PV+0.0")
    missing = calibration.codes("calibration_missing_data", "calibration_out_of_image")
    return Packing((*catalog.missing_codes, *missing), scale, float(found[3] or 0))


def _read_grid(
    root: h5py.File, shape: tuple[int, int], file: str, catalog: Catalog, notes: list[Text]
) -> Grid:
    geographic = hdf5.Attributes(root, "geographic", "geographic/map_projection")
    sizes = zip(("geo_number_rows", "geo_number_columns"), shape, strict=True)
    if any(geographic.number(name, size) != size for name, size in sizes):
        raise Damaged("its image is not of the size that it states")
    crs = catalog.resolve_crs(
        file, _parse_projection(geographic.text("projection_proj4_params")), notes
    )
    metres = metres_in((geographic.text("geo_dim_pixel") or "KM").split(",")[0])
    starts_upper_left = (
        geographic.text("geo_pixel_def") in ("", "LU") and geographic.number("geo_pixel_size_y") < 0
    )
    if not (metres and crs.is_projected and starts_upper_left):
        raise RadarfloodError(
            f"{file} is not a projected, north-first image placed by its upper left corner, as "
            "KNMI's composites are. Convert it to CF NetCDF."
        )
    factor = metres / crs.axis_info[0].unit_conversion_factor
    dx, dy = (geographic.number(f"geo_pixel_size_{axis}") * factor for axis in "xy")
    west, north = (
        geographic.number("geo_column_offset") * dx,
        geographic.number("geo_row_offset") * dy,
    )
    return hdf5.shared_grid(crs, west, north, dx, -dy, shape)


def _parse_projection(proj: str) -> CRS | None:
    """Parse a PROJ string. Most files give the Earth's radii in km, but PROJ needs metres."""
    lengths = dict(_LENGTHS.findall(proj))
    if float(lengths.get("a") or lengths.get("R") or "inf") < 10_000:
        proj = _LENGTHS.sub(lambda found: f"+{found[1]}={1000 * float(found[2]):.12g}", proj)
    return parse_crs_or_none(re.sub(r"\+(units|to_meter)=\S+", "", proj))
