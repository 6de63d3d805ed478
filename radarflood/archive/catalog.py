"""Catalogs: settings for a rainfall product whose files do not state their units, grid or times."""

import re
from collections.abc import Hashable, Iterable
from functools import lru_cache
from pathlib import Path
from typing import Any, Literal, TypeVar

from pydantic import PrivateAttr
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
from radarflood.reading.description import FACTS, Description, Origin, Statement

Value = TypeVar("Value", bound=Hashable)

FORMAT_VERSION = 1
_UNITS_HINT = Text(
    "Give `units`, such as mm, mm/h or 'kg m-2 s-1', and `scale` if values are scaled."
)


class Catalog(ProductOptions):
    """``catalogs/example.toml`` and ``catalogs/jma.toml`` explain the fields."""

    description: str | None = option(None, "The product's name in reports.")
    rap_timezone: str = option(JAPAN_TIME, "Time zone of the stamps in RAP files.")
    rap_scale: float = option(0.1, "Millimetres per unit of a RAP file's level table.", above=0)
    rap_origin: Literal["centre", "corner"] = option("centre", "The RAP origin within its cell.")
    _from_file: frozenset[str] = PrivateAttr(frozenset())  # Settings that no option has replaced.

    @property
    def missing_codes(self) -> tuple[float, ...]:
        return self.missing or ()

    @property
    def step_s(self) -> int | None:
        return None if self.step is None else max(round(parse_duration(self.step) * 3600), 1)

    def is_given(self, name: str) -> bool:
        """Tell whether the user gave this option, rather than a catalog that sets it."""
        return getattr(self, name) is not None and name not in self._from_file

    def state(self, name: str, value: Value) -> Statement[Value]:
        """Return a setting's value with its source: the option itself, or the catalog."""
        return Statement(value, "option", "`catalog`" if name in self._from_file else f"`{name}`")

    def settle(
        self,
        description: Description,
        key: str,
        file: str,
        stated: Iterable[Statement[Value] | None],
        setting: Value | None,
    ) -> Statement[Value] | None:
        """Choose a fact as ``Description.settle`` does, where ``setting`` overrides the file."""
        own = Description(warnings=description.warnings)
        own.settle(key, file, stated, given=setting)
        if setting is not None:
            return self.state(str(FACTS[key].option), setting)
        return next((statement for _, statement in own.statements), None)

    def resolve_units(
        self, file: str, stated: Statement[str] | None, description: Description
    ) -> Units:
        """Return the catalog's units, or else the file's ``stated`` units, times ``scale``."""
        from_file = parse_grid_units(stated.value) if stated else None
        units = parse_grid_units(self.units) if self.units else from_file
        if units is None:
            if stated is None:
                raise RadarfloodError(
                    "{file} does not state its units. {advice}", file=file, advice=_UNITS_HINT
                )
            raise RadarfloodError(
                "{file} has the units {units!r}, which are not those of rain. {advice}",
                file=file,
                units=stated.value,
                advice=_UNITS_HINT,
            )
        if stated and from_file:
            stated = stated._replace(value=str(from_file))
        if chosen := self.settle(description, "units", file, [stated], self.units and str(units)):
            description.record("units", *chosen)
        if self.scale:
            description.record("units", *self.state("scale", f"× {self.scale:g}"))
        return units._replace(mm=units.mm * (self.scale or 1))

    def resolve_crs(
        self, file: str, stated: CRS | None, source: tuple[Origin, str], description: Description
    ) -> CRS:
        """Return the catalog's coordinate system, or else the one that ``source`` states."""
        crs = stated if self.crs is None else parse_crs(self.crs)
        if crs is None or not (crs.is_geographic or crs.is_projected):
            raise RadarfloodError(
                "{file} has no coordinate system. Give one with `crs`, such as EPSG:6668, or give "
                "the product's `catalog`.",
                file=file,
            )
        name = name_crs(crs)
        statements: list[Statement[str | Text]] = []
        if stated is not None and stated.equals(crs, ignore_axis_order=True):
            statements.append(Statement(name, *source))
        elif stated is not None:
            # Two different systems may have one name.
            other = (
                name_crs(stated)
                if name_crs(stated) != name
                else Text("crs|another {name}", name=name)
            )
            statements.append(Statement(other, *source))
        if chosen := self.settle(description, "place", file, statements, self.crs and name):
            description.record("place", *chosen)
        return crs


def parse_grid_units(text: str) -> Units | None:
    """Parse units of rain. In kg/m2s, as models write it, the second divides too."""
    return parse_units(re.sub(r"^kg ?/ ?m\^?[2²][ .*·]?(s|h|hr|day)$", r"kg/m2/\1", text.strip()))


def name_crs(crs: CRS) -> str:
    """Return a coordinate system's name, or its projection and ellipsoid if it has none."""
    if crs.name.lower() not in ("unknown", "undefined", "unnamed"):
        return crs.name
    if crs.srs.startswith("+proj"):
        return crs.srs.removesuffix(" +type=crs")
    plain = crs.source_crs if crs.is_bound and crs.source_crs else crs
    method = plain.coordinate_operation.method_name if plain.coordinate_operation else "Degrees"
    earth = plain.ellipsoid
    return f"{method}, a = {earth.semi_major_metre:.0f} m" if earth else method


def load_catalog(catalog: str | Path | None, **overrides: Any) -> Catalog:
    """Load a shipped catalog, a TOML file or the defaults, then apply overrides other than None."""
    settings = {} if catalog is None else read_settings(_find_catalog(catalog), FORMAT_VERSION)
    given = {name: value for name, value in overrides.items() if value is not None}
    origins = {name: catalog for name in settings if name not in given}
    loaded = Catalog.from_dict(settings | given, origins)
    loaded._from_file = frozenset(origins)
    if loaded.units is not None and parse_grid_units(loaded.units) is None:
        raise RadarfloodError(
            "{units!r} are not units of rain. {advice}",
            units=loaded.units,
            advice=_UNITS_HINT,
        )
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
            "{text!r} is not a coordinate system. Give one with `crs`, such as EPSG:6668.",
            text=text[:80],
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
            "There is no catalog {catalog}. Give a TOML file, or one of {names}.",
            catalog=catalog,
            names=", ".join(shipped),
        )
    return path
