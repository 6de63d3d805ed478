"""The river that ``flood route`` is given, and which of the storms are for it."""

import pandas as pd

from radarflood.core.messages import Text, short_list, warn, warn_with
from radarflood.errors import RadarfloodError
from radarflood.jobs.floods.constants_file import read_constants
from radarflood.jobs.floods.network_file import River, read_river
from radarflood.jobs.floods.storm_files import DesignStorms
from radarflood.options.floods import ConstantOptions, FloodRouteOptions
from radarflood.runoff.model import adjust_constants, are_same_area, complete_constants
from radarflood.runoff.network import single_basin
from radarflood.tables.gauges.parsing.headings import parse_heading
from radarflood.tables.sheets import normalize_name


def load_river(settings: FloodRouteOptions, storms: DesignStorms) -> River:
    """Read the network, or make one of a single basin."""
    if settings.network is not None:
        of_one_basin = (*ConstantOptions.model_fields, "constants", "area", "site")
        if given := [f"`{name}`" for name in of_one_basin if getattr(settings, name) is not None]:
            raise RadarfloodError(
                "With `network`, each part's name and constants are in that file. Leave out "
                "{given}.",
                given=short_list(given),
            )
        return read_river(settings.network)
    if settings.rain or settings.basins:
        raise RadarfloodError("`rain` and `basins` describe sub-basins. Give `network` too.")
    if settings.constants is not None:
        stored = read_constants(settings.constants)
        name = settings.site or stored.site or "basin"
        constants = adjust_constants(stored.constants, settings.area, settings, name)
        return River(single_basin(constants, name), {name: stored})
    if settings.area is None:
        raise RadarfloodError(
            "Give a calibration as `constants`; or the basin's `area`, with its constants if you "
            "have them; or a `network`."
        )
    names = [name for name in storms.members["basin"].unique() if is_name(name)]
    name = settings.site or settings.basin or (names[0] if len(names) == 1 else "basin")
    return River(single_basin(complete_constants(settings.area, settings, name), name), {})


def is_name(heading: str) -> bool:
    """Tell a basin's or a gauge's name from a heading like rain_mm."""
    return bool(parse_heading(heading).name)


def choose_storms(storms: DesignStorms, river: River, settings: FloodRouteOptions) -> DesignStorms:
    """Keep the storms that are for this river: by `basin`, or else by name, or else by area."""
    outlet, names = river.network.outlet, storms.members["basin"]
    stored, km2 = river.calibrations.get(outlet), river.network.area_km2(outlet)
    own_names = {outlet, *([stored.site, stored.rain_name] if stored else [])} - {""}
    is_named = names.map(normalize_name).isin(map(normalize_name, own_names))
    if settings.basin is not None and not (is_named := names == settings.basin).any():
        raise RadarfloodError(
            "The storms are for {names}, and not for {basin}. Correct `basin`.",
            names=_list_basins(names),
            basin=settings.basin,
        )
    areas = storms.members["basin_km2"]
    may_fit = areas.isna() | areas.map(lambda own: are_same_area(own, km2))
    if is_named.any():
        chosen = storms.select(is_named.to_numpy())
    else:
        chosen = storms.select(may_fit.to_numpy()) if may_fit.any() else storms

    basins = chosen.members["basin"]
    if basins.nunique() == 1:
        _check_basin(chosen, river, settings, is_named.any())
    elif stored or settings.network or settings.site or not may_fit.any():
        raise RadarfloodError(
            "The storms are for several basins: {names}. Choose one with `basin`.",
            names=_list_basins(basins),
        )
    else:
        warn(
            "The same area and constants are used for each of {names}.", names=_list_basins(basins)
        )
    if settings.basin is None and len(others := names[~names.isin(basins)]):
        warn("The storms for other basins are left out: {names}.", names=_list_basins(others))
    return chosen


def _check_basin(
    storms: DesignStorms, river: River, settings: FloodRouteOptions, is_named: bool
) -> None:
    """Refuse, or warn of, one basin's storms whose area or name is not that of the river."""
    outlet = river.network.outlet
    stored, km2 = river.calibrations.get(outlet), river.network.area_km2(outlet)
    name, own_km2 = storms.members.loc[0, ["basin", "basin_km2"]]
    if not (pd.isna(own_km2) or are_same_area(own_km2, km2)):
        problem = Text(
            "The storms are for another basin: {name} has {own:,.1f} km², and these constants are "
            "for {area:,.1f} km². A design rain holds only for its own area.",
            name=name,
            own=own_km2,
            area=km2,
        )
        if (stored or settings.network) and settings.basin is None:
            raise RadarfloodError(
                "{problem} Give storms for this basin, or confirm these with `basin`.",
                problem=problem,
            )
        warn_with(problem)
    # Where the record did not name its rain, an equal area is evidence enough.
    elif stored and not is_named and is_name(name) and (stored.rain_name or pd.isna(own_km2)):
        warn(
            "The storms are for {storms}, but the constants are for {constants}. Check that "
            "the rain is that of this basin, and confirm it with `basin`.",
            storms=name,
            constants=stored.rain_name or stored.site,
        )


def _list_basins(names: pd.Series) -> str:
    return short_list((name or "–" for name in names.unique()), 30)
