"""Catalogs: settings for a rainfall product whose files do not state their units, grid or times."""

from functools import lru_cache
from pathlib import Path
from typing import Any, Literal

from pyproj import CRS
from pyproj.exceptions import CRSError

from radarflood.core.messages import Text
from radarflood.core.paths import find_shipped_catalogs
from radarflood.core.times import JAPAN_TIME, parse_duration, parse_timezone
from radarflood.core.tomlfiles import read_settings
from radarflood.core.units import Units, parse_units
from radarflood.errors import RadarfloodError
from radarflood.options.archive import ProductOptions
from radarflood.options.base import option

FORMAT_VERSION = 1
_UNITS_HINT = "Give `units`, such as mm, mm/h or 'kg m-2 s-1', and `scale` if values are scaled."


class Catalog(ProductOptions):
    """``catalogs/example.toml`` and ``catalogs/jma.toml`` explain the fields."""

    description: str | None = option(None, "The product's name in reports.")
    rap_timezone: str = option(JAPAN_TIME, "Time zone of the stamps in RAP files.")
    rap_scale: float = option(0.1, "Millimetres per unit of a RAP file's level table.", above=0)
    rap_origin: Literal["centre", "corner"] = option("centre", "The RAP origin within its cell.")

    @property
    def missing_codes(self) -> tuple[float, ...]:
        return self.missing or ()

    @property
    def step_s(self) -> int | None:
        return None if self.step is None else max(round(parse_duration(self.step) * 3600), 1)

    def resolve_units(self, file: str, stated: str | None, notes: list[Text]) -> Units:
        """Return the catalog's units, or else the file's ``stated`` units, times ``scale``."""
        from_file = parse_units(stated) if stated else None
        units = parse_units(self.units) if self.units else from_file
        if units is None:
            found = f"has the units {stated!r}, which are not those of rain" if stated else None
            raise RadarfloodError(f"{file} {found or 'does not state its units'}. {_UNITS_HINT}")
        if stated and from_file != units:
            notes.append(_override_warning(stated, str(self.units)))
        return units._replace(mm=units.mm * (self.scale or 1))

    def resolve_crs(self, file: str, stated: CRS | None, notes: list[Text]) -> CRS:
        if self.crs is None:
            if stated is None or not (stated.is_geographic or stated.is_projected):
                raise RadarfloodError(
                    f"{file} has no coordinate system. Give one with `crs`, such as EPSG:6668, "
                    "or give the product's `catalog`."
                )
            return stated
        given = parse_crs(self.crs)
        if stated is not None and not stated.equals(given, ignore_axis_order=True):
            notes.append(_override_warning(stated.name, given.name))
        return given


def load_catalog(catalog: str | Path | None, **overrides: Any) -> Catalog:
    """Load a shipped catalog, a TOML file or the defaults, then apply overrides other than None."""
    settings = {} if catalog is None else read_settings(_find_catalog(catalog), FORMAT_VERSION)
    given = {name: value for name, value in overrides.items() if value is not None}
    origins = {name: catalog for name in settings if name not in given}
    loaded = Catalog.from_dict(settings | given, origins)
    if loaded.units is not None and parse_units(loaded.units) is None:
        raise RadarfloodError(f"{loaded.units!r} are not units of rain. {_UNITS_HINT}")
    for value, parse in (
        (loaded.crs, parse_crs),
        (loaded.step, parse_duration),
        (loaded.timezone, parse_timezone),
        (loaded.rap_timezone, parse_timezone),
    ):
        if value is not None:
            parse(str(value))
    return loaded


@lru_cache(maxsize=32)
def parse_crs(text: str) -> CRS:
    try:
        return CRS.from_user_input(text)
    except CRSError:
        raise RadarfloodError(
            f"{text[:80]!r} is not a coordinate system. Give one with `crs`, such as EPSG:6668."
        ) from None


def parse_crs_or_none(text: str) -> CRS | None:
    try:
        return parse_crs(text)
    except RadarfloodError:
        return None


def _find_catalog(catalog: str | Path) -> Path:
    shipped = find_shipped_catalogs()
    path = shipped.get(str(catalog).lower(), Path(catalog))
    if not path.is_file():
        raise RadarfloodError(
            f"There is no catalog {catalog}. Give a TOML file, or one of {', '.join(shipped)}."
        )
    return path


def _override_warning(stated: str, given: str) -> Text:
    return Text(
        "The rain files state {stated}, but were read as {given}, as asked.",
        stated=stated,
        given=given,
    )
