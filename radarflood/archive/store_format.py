"""What a store that ``ingest`` made says of itself, and what that means for a reader's options."""

import json
from collections.abc import Mapping
from typing import Any

import xarray as xr

from radarflood.archive.catalog import Catalog, parse_crs
from radarflood.core.depths import parse_units
from radarflood.core.messages import Text, short_list, warn
from radarflood.core.times import parse_timezone
from radarflood.errors import RadarfloodError
from radarflood.options.archive import ProductOptions

STORE_VERSION = 1
VERSION_KEY = "radarflood_store_version"
# A JSON list of the distinct ways in which source files were read. The first stores lack it.
READINGS_KEY = "radarflood_readings"
TIME_BOUNDS = "time_bounds"


def reading_of(catalog: Catalog) -> dict[str, Any]:
    """The options that describe the source files, where they were given."""
    return catalog.model_dump(
        mode="json", include=set(ProductOptions.model_fields), exclude_defaults=True
    )


def readings_in(attrs: Mapping[Any, Any]) -> list[dict[str, Any]]:
    return json.loads(attrs.get(READINGS_KEY, "[]"))


def warn_of_other_reading(held: list[dict[str, Any]], new: dict[str, Any]) -> None:
    """Another product may need other options, but more often one has been forgotten."""
    differing = [
        f"`{name}`" if name in new else f"`{name}={reading[name]}`"
        for reading in held[-1:]
        for name in ("scale", "units", "stamp", "crs", "missing", "variable")
        if reading.get(name) != new.get(name)
    ]
    if differing:
        warn(
            "The store's earlier rain was read otherwise than this: {settings}. If that is a "
            "slip, delete the store and ingest its files again.",
            settings=short_list(differing),
        )


def catalog_for(path: str, store: xr.Dataset, given: Catalog, notes: list[Text]) -> Catalog:
    """A store is in mm and UTC, so no option applies to it. Any that seems meant to is refused."""
    readings, zone = readings_in(store.attrs), store["rain"].attrs["year_timezone"]
    doubtful = short_list(
        f"`{name}`"
        for name, value in reading_of(given).items()
        if not _was_applied(name, value, readings)
        if not _changes_nothing(name, given, store, readings)
    )
    if doubtful:
        how = "was ingested without this" if readings else "does not record whether it has had"
        raise RadarfloodError(
            f"{path} holds rain that is already in mm and UTC, and {how} {doubtful}. Leave that "
            "out, and any `catalog` that sets it, or ingest the source files again with it."
        )
    if given.timezone and parse_timezone(given.timezone) != parse_timezone(zone):
        notes.append(
            Text(
                "{store} was ingested in the time zone {zone}. Another `timezone` changes where "
                "its years begin, but not its stamps; to correct those, ingest the files again.",
                store=path,
                zone=zone,
            )
        )
    return Catalog(variable="rain")


def _was_applied(name: str, value: object, readings: list[dict[str, Any]]) -> bool:
    applied = [reading.get(name) == value for reading in readings]
    # Rain that missed its factor is wrong, whatever the rest of the store had.
    return any(applied) and (name != "scale" or all(applied))


def _changes_nothing(
    name: str, given: Catalog, store: xr.Dataset, readings: list[dict[str, Any]]
) -> bool:
    match name:
        case "timezone" | "step" | "time_pattern" | "totals":  # A wrong step is refused later.
            return True
        case "variable":
            return given.variable == "rain" or not any("variable" in each for each in readings)
        case "stamp":
            return not readings or (given.stamp == "end" and not all(name in r for r in readings))
        case "scale":
            return given.scale == 1
        case "units":
            units = parse_units(str(given.units))
            return units is not None and units.mm_per_step(store["rain"].attrs["step_h"]) == 1
        case "missing":
            applied = {code for each in readings for code in each.get("missing", ())}
            return not any(code >= 0 and code not in applied for code in given.codes)
        case "crs":
            held = store["spatial_ref"].attrs["crs_wkt"]
            return parse_crs(str(given.crs)).equals(held, ignore_axis_order=True)
    return False
