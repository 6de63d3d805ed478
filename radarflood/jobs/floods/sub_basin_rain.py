"""Each sub-basin's own rain in each design storm."""

import json
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from radarflood.core.messages import Text, short_list, warn, warn_with
from radarflood.core.times import format_utc_offset
from radarflood.errors import RadarfloodError
from radarflood.gauges.events import sum_to_hours
from radarflood.jobs.floods.storm_files import DesignStorms
from radarflood.options.floods import FloodRouteOptions
from radarflood.options.inputs import BasinOptions, PolygonFileOptions
from radarflood.options.storms import StormStretchOptions
from radarflood.options.study import resolve_settings
from radarflood.output.storm_summary import basin_mean_area_km2, find_beside
from radarflood.runoff.model import are_same_area
from radarflood.runoff.network import Network
from radarflood.runoff.routing import catchment_rain, rain_by_sub_basin
from radarflood.runoff.solver import Floats
from radarflood.tables.gauges import load_gauges, read_gauges

# How far the mean of the sub-basins' rain may lie from the storm's own, as a share of its total.
_NOTABLE_DIFFERENCE, _LARGEST_DIFFERENCE = 0.05, 0.3


def find_sub_basin_rain(
    storms: DesignStorms, network: Network, settings: FloodRouteOptions
) -> tuple[dict[str, Floats], Text]:
    """Return the rain by its name, as (member, step), and a sentence that says where it is from."""
    if settings.rain and storms.kind != "stretched":
        raise RadarfloodError("`rain` is for the folder of storm stretch. Leave it out.")
    if settings.basins and storms.kind != "moved":
        raise RadarfloodError("`basins` is for the folder of transpose. Leave it out.")
    names = network.rain_names
    names_of_whole = {storms.members["basin"][0]}
    if len(network.sub_basins) == 1:
        names_of_whole.add(network.sub_basins[0].name)
    is_whole_basin = set(names) <= names_of_whole and not (settings.rain or settings.basins)
    if is_whole_basin or storms.kind == "other":
        if not is_whole_basin:
            warn(
                "These storms have no pattern in space, so all sub-basins get the same rain. For "
                "each one's own, route the storms of storm stretch or transpose."
            )
        return rain_by_sub_basin(storms.rain_mm, network), Text("The rain is even over the basin.")
    if storms.kind == "stretched":
        own = _stretch(storms, _read_observed(storms, network, settings), names)
        source = Text(
            "Each sub-basin has its own observed rain in the storm's hours, times the storm's one "
            "ratio of stretching."
        )
    else:
        own = _average_scenarios(storms, network, settings)
        source = Text("Each sub-basin has the mean of the moved storm over its own polygon.")
    rain = rain_by_sub_basin(own, network)
    _check_totals(storms, catchment_rain(rain, network, network.outlet))
    return rain, source


def _read_observed(
    storms: DesignStorms, network: Network, settings: FloodRouteOptions
) -> xr.DataArray:
    observed, names = None, network.rain_names
    if settings.rain:
        zone = format_utc_offset(round(storms.members["end_time"][0].utcoffset().total_seconds()))
        observed = read_gauges(
            settings.rain, timezone=settings.timezone or zone, stamp=settings.stamp
        )
    elif record := _find_stretch_record(storms.path):
        earlier = resolve_settings(StormStretchOptions, {}, record)
        observed = load_gauges(earlier.replace(select=None, column=None, gauge_names=None))
    known = [] if observed is None else observed["station"].values.tolist()
    if observed is None or not set(names) <= set(known):
        raise RadarfloodError(
            "There is no observed rain for {absent}; there is for {known}. Give `rain` a table "
            "with a column for each sub-basin, like the basin_rain.csv of series or gauge mean.",
            absent=short_list(name for name in names if name not in known),
            known=short_list(known, 30) or "–",
        )
    for name in names:
        _check_area(network, name, basin_mean_area_km2(observed.sel(station=name)))
    return sum_to_hours(observed.sel(station=names))


def _find_stretch_record(hyetograph: Path) -> Path | None:
    for path in find_beside(hyetograph, "run.json"):
        with suppress(ValueError, KeyError, TypeError):
            if json.loads(path.read_bytes())["command"] == StormStretchOptions.command:
                return path
    return None


def _stretch(storms: DesignStorms, observed: xr.DataArray, names: list[str]) -> dict[str, Floats]:
    """Scale each sub-basin's rain in the hours of each storm by that storm's ratio."""
    ends = (
        pd.to_datetime(storms.members["end_time"], utc=True).dt.tz_localize(None).to_numpy("M8[s]")
    )
    hours = ends[:, None] - np.arange(storms.rain_mm.shape[1])[::-1] * np.timedelta64(1, "h")
    table = observed.transpose("time", "station").to_pandas().reindex(hours.ravel())
    rain, ratios = {}, storms.members["ratio"].to_numpy()[:, None]
    for name in names:
        own = table[name].to_numpy().reshape(hours.shape) * ratios
        is_missing = np.isnan(own) & (storms.rain_mm > 0)
        if (is_lost := np.isnan(own).all(axis=1) & storms.members["kept"].to_numpy()).any():
            raise RadarfloodError(
                "{name} has no observed rain in storm {member}, which ends at "
                "{time:%Y-%m-%d %H:%M}. Give `rain` for the same years as the storms.",
                name=name,
                member=storms.members["member"][is_lost.argmax()],
                time=storms.members["end_time"][is_lost.argmax()],
            )
        if is_missing.any():
            warn(
                "{name} lacks some hours of the storms {members}, and gets the whole basin's rain "
                "in them.",
                name=name,
                members=short_list(storms.members["member"][is_missing.any(axis=1)]),
            )
        rain[name] = np.where(np.isnan(own), storms.rain_mm, own)
    return rain


def _average_scenarios(
    storms: DesignStorms, network: Network, settings: FloodRouteOptions
) -> dict[str, Floats]:
    # Imported here, since other storms need no GIS library.
    from radarflood.basins.settings import load_basins
    from radarflood.means.radar import basin_series

    if settings.basins is None:
        raise RadarfloodError("Moved storms are grids. Give the sub-basins' polygons as `basins`.")
    polygons = load_basins(BasinOptions(**settings.group_values(PolygonFileOptions)))
    if absent := [name for name in network.rain_names if name not in polygons.index]:
        raise RadarfloodError(
            "There is no polygon named {absent}; there are {known}. Check `id_field`, and each "
            "sub-basin's name or rain.",
            absent=short_list(absent),
            known=short_list(polygons.index, 30),
        )
    grids, means = _read_scenarios(storms), {}
    for name in network.rain_names:
        try:
            own = basin_series(grids, polygons.loc[[name]], min_observed=0.95, workers=1)
        except RadarfloodError:
            raise RadarfloodError(
                "The polygon {name} lies partly outside the moved storms. Run transpose on a basin "
                "that holds every sub-basin.",
                name=name,
            ) from None
        _check_area(network, name, own["area_km2"].item())
        means[name] = own.values.reshape(storms.rain_mm.shape)
    return means


def _check_area(network: Network, name: str, polygon_km2: float | None) -> None:
    km2 = sum(each.constants.area_km2 for each in network.sub_basins if each.rain == name)
    if polygon_km2 and not are_same_area(polygon_km2, km2):
        warn(
            "The polygon {name} has {drawn:,.1f} km², but the network gives its rain to "
            "{area:,.1f} km². Check both.",
            name=name,
            drawn=polygon_km2,
            area=km2,
        )


def _read_scenarios(storms: DesignStorms) -> xr.DataArray:
    """Put the members' grids end to end, as one record. A gap is dry, as in their basin means."""
    members, basin = storms.members["member"].to_numpy(), storms.members["basin"][0]
    for path in sorted(storms.path.parent.glob("scenarios*.nc")):
        # By its content, since the netCDF library cannot open every path.
        with xr.open_dataset(path.read_bytes(), engine="netcdf4", decode_coords="all") as stored:
            if stored.attrs.get("basin") == basin and np.isin(members, stored["scenario"]).all():
                grids = stored["rain"].sel(scenario=members).load().fillna(0)
                break
    else:
        raise RadarfloodError(
            "{folder} has no scenarios.nc for these storms. Give the folder as transpose wrote it.",
            folder=storms.path.parent,
        )
    record = xr.concat(list(grids.drop_vars("scenario")), "time")
    step = np.timedelta64(round(3600 * storms.step_h), "s")
    times = np.datetime64("2000-01-01", "s") + step * np.arange(1, record.sizes["time"] + 1)
    # With these attributes, the reader knows that the times end their steps.
    return record.assign_coords(time=times).assign_attrs(step_h=storms.step_h, year_timezone="UTC")


def _check_totals(storms: DesignStorms, mean_mm: Floats) -> None:
    """Compare running totals, in which a shifted hour shows as well as a wrong depth."""
    own, whole = mean_mm.cumsum(axis=1), storms.rain_mm.cumsum(axis=1)
    differences = np.abs(own - whole) / whole[:, -1:] * storms.members[["kept"]].to_numpy()
    worst = np.unravel_index(differences.argmax(), differences.shape)
    problem = Text(
        "By hour {hour:g} of storm {member}, the sub-basins together have {own:.1f} mm, but the "
        "whole basin has {whole:.1f} mm. Check that they make up that basin, and that their rain "
        "is from the same source and on the same clock.",
        hour=(worst[1] + 1) * storms.step_h,
        member=storms.members["member"][worst[0]],
        own=own[worst],
        whole=whole[worst],
    )
    if differences[worst] > _LARGEST_DIFFERENCE:
        raise RadarfloodError(problem)
    if differences[worst] > _NOTABLE_DIFFERENCE:
        warn_with(problem)
