"""The attributes of a store made by ``ingest``, and checks of a user's options against them."""

import json
from collections.abc import Mapping
from typing import Any

import xarray as xr

from radarflood.archive.catalog import Catalog, parse_crs, parse_grid_units
from radarflood.core.messages import Text, short_list, warn
from radarflood.core.times import parse_timezone
from radarflood.errors import RadarfloodError
from radarflood.options.archive import ProductOptions

STORE_VERSION = 1
VERSION_KEY = "radarflood_store_version"
# A JSON list of each distinct set of options that ingest was given. The first release wrote none.
OPTIONS_KEY = "radarflood_readings"
TIME_BOUNDS = "time_bounds"


def given_options(catalog: Catalog) -> dict[str, Any]:
    """Return the options that describe the source files, leaving out the defaults."""
    names = set(ProductOptions.model_fields)
    return catalog.model_dump(mode="json", include=names, exclude_defaults=True)


def recorded_options(attrs: Mapping[Any, Any]) -> list[dict[str, Any]]:
    return json.loads(attrs.get(OPTIONS_KEY, "[]"))


def warn_of_changed_options(stored: list[dict[str, Any]], new: dict[str, Any]) -> None:
    """Warn of options that differ from the last ingest's, as one has probably been forgotten."""
    differing = [
        f"`{name}`" if name in new else f"`{name}={options[name]}`"
        for options in stored[-1:]
        for name in ("scale", "units", "stamp", "crs", "missing", "variable")
        if options.get(name) != new.get(name)
    ]
    if differing:
        warn(
            "The store's earlier rain was read with other settings: {settings}. If that is a "
            "mistake, delete the store and ingest its files again.",
            settings=short_list(differing),
        )


def check_options(path: str, store: xr.Dataset, given: Catalog, notes: list[Text]) -> None:
    """Refuse a new option that would change the rain, which is already in mm and UTC."""
    recorded, zone = recorded_options(store.attrs), store["rain"].attrs["year_timezone"]
    conflicting = short_list(
        f"`{name}`"
        for name, value in given_options(given).items()
        if not _was_applied(name, value, recorded)
        if not _changes_nothing(name, given, store, recorded)
    )
    if conflicting:
        how = (
            Text("was ingested without this")
            if recorded
            else Text("does not record whether it has had")
        )
        raise RadarfloodError(
            "{path} holds rain that is already in mm and UTC, and {how} {conflicting}. Leave that "
            "out, and any `catalog` that sets it, or ingest the source files again with it.",
            path=path,
            how=how,
            conflicting=conflicting,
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


def _was_applied(name: str, value: object, recorded: list[dict[str, Any]]) -> bool:
    applied = [options.get(name) == value for options in recorded]
    # If any part of the store was ingested without the scale, that part is wrong.
    return any(applied) and (name != "scale" or all(applied))


def _changes_nothing(
    name: str, given: Catalog, store: xr.Dataset, recorded: list[dict[str, Any]]
) -> bool:
    match name:
        case "timezone" | "time_pattern" | "totals":
            return True
        case "step":
            return given.step_s == round(store["rain"].attrs["step_h"] * 3600)
        case "variable":
            return given.variable == "rain" or not any("variable" in each for each in recorded)
        case "stamp":
            return not recorded or (given.stamp == "end" and not all(name in r for r in recorded))
        case "scale":
            return given.scale == 1
        case "units":
            units = parse_grid_units(str(given.units))
            return units is not None and units.mm_per_step(store["rain"].attrs["step_h"]) == 1
        case "missing":
            applied = {code for each in recorded for code in each.get("missing", ())}
            return not any(code >= 0 and code not in applied for code in given.missing_codes)
        case "crs":
            stored = store["spatial_ref"].attrs["crs_wkt"]
            return parse_crs(str(given.crs)).equals(stored, ignore_axis_order=True)
    return False
