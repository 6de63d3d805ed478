"""Routing design storms through one basin, or through a network."""

import math
from collections.abc import Mapping

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from radarflood.core.messages import short_list, warn
from radarflood.core.times import describe_duration
from radarflood.errors import RadarfloodError, check_range
from radarflood.options.floods import RATIONAL, RationalOptions
from radarflood.runoff.model import RunoffConstants, direct_runoff
from radarflood.runoff.network import Network, Reach, SubBasin, single_basin
from radarflood.runoff.rational import rational_peaks
from radarflood.runoff.solver import Floats, route_flow

OUTPUTS_PER_HOUR = 6
LARGEST_LUMPED_KM2 = 1000

_COARSEST_STEP_H = 6  # From this step on, the rain says nothing of a peak.
_PIECES_FOR_REACHES = 5  # A reach takes its inflow as straight within a fifth of an output step.
_RECEDED = 0.002  # Of the peak above the base flow.
_TAIL_H = np.r_[0:12, 12:48:3, 48:721:12]  # After the rain, the times at which a flood may end.


def route_storms(
    rain_mm: ArrayLike | Mapping[str, ArrayLike],
    step_h: float,
    basin: RunoffConstants | Network,
    *,
    land_use: float = RATIONAL.land_use,
    runoff: float = RATIONAL.runoff,
) -> xr.Dataset:
    """Compute flood hydrographs by the storage function method. The basin is dry at the start.

    Args:
        rain_mm: One storm's depth in each step, or several as (member, step). It is the whole
            rain, with no losses taken off. A network also takes each sub-basin's own, by its name.
        step_h: The length of a step, in hours.
        basin: Its ``RunoffConstants``, or a network from ``read_network``.
        land_use: The coefficient C of the rational formula, whose peak is given for comparison.
        runoff: The runoff coefficient f of that formula.

    Returns:
        ``discharge_m3s`` on (member, site, time_h), every 10 minutes from the storm's start until
        the flow has receded. The sites are the parts of the network, with its outlet last. On
        (member, site): ``peak_m3s`` and ``peak_time_h``, which may lie between those times; the 90%
        interval ``lower_m3s`` to ``upper_m3s``, if the constants have one; ``rational_m3s``; and
        ``rain_mm``, the total over the site's ``area_km2``.

    Example:
        >>> import radarflood as rf
        >>> basin = rf.RunoffConstants(area_km2=3.6, k=20, p=0.6, lag_h=1.3, f1=0.5, rsa_mm=100)
        >>> flood = rf.route_storms([5, 20, 60, 90, 30, 10], 1, basin)
        >>> round(flood["peak_m3s"].item(), 1), flood["peak_time_h"].item()
        (20.9, 6.3)
    """
    coefficients = RationalOptions.from_arguments(locals())
    network = basin if isinstance(basin, Network) else single_basin(basin, "basin")
    check_step(step_h)
    rain = rain_by_sub_basin(rain_mm, network)
    warn_of_large_basins(network)
    return route(rain, float(step_h), network, coefficients)


def check_step(step_h: float) -> None:
    check_range("`step_h`", step_h, above=0)
    step = describe_duration(step_h, step_h)
    if step_h >= _COARSEST_STEP_H:
        raise RadarfloodError(
            "The data come in steps of {step}, which hide a flood's peak. Give steps of an hour or "
            "less. storm stretch can shape a daily total with an hourly gauge.",
            step=step,
        )
    if step_h > 1:
        warn("Steps of {step} flatten the rain, so peaks may be too low.", step=step)


def warn_of_large_basins(network: Network) -> None:
    if large := [b.name for b in network.sub_basins if b.constants.area_km2 > LARGEST_LUMPED_KM2]:
        warn(
            "{basins}: one storage function for over {km2:,} km² ignores where the rain falls, and "
            "the time that it travels. Divide it with `network`.",
            basins=short_list(large),
            km2=LARGEST_LUMPED_KM2,
        )


def rain_by_sub_basin(
    rain_mm: ArrayLike | Mapping[str, ArrayLike], network: Network
) -> dict[str, Floats]:
    """Check the rain, and return it as (member, step) under each sub-basin's name for its rain."""
    names = network.rain_names
    given = rain_mm if isinstance(rain_mm, Mapping) else dict.fromkeys(names, rain_mm)
    if absent := [name for name in names if name not in given]:
        raise RadarfloodError(
            "There is no rain named {absent}. Give each sub-basin a rain from: {names}.",
            absent=short_list(absent),
            names=short_list(given, 30),
        )
    rain = {name: np.array(given[name], dtype=float, order="C", ndmin=2) for name in names}
    first = rain[names[0]]
    if first.ndim != 2 or not first.size or any(e.shape != first.shape for e in rain.values()):
        raise RadarfloodError("Give the rain by step, or as (member, step), in one shape for all.")
    if not all(((each >= 0) & (each < np.inf)).all() for each in rain.values()):
        raise RadarfloodError("A storm has missing or negative rain. Give a depth for every step.")
    return rain


def route(
    rain: Mapping[str, Floats], step_h: float, network: Network, coefficients: RationalOptions
) -> xr.Dataset:
    """Route checked rain, without warnings. See ``route_storms``."""
    names = [each.name for each in network.downstream_order]
    steps = next(iter(rain.values())).shape[1]
    end_h = _find_end_h(rain, step_h, steps, network)
    times_h = choose_times(network, step_h, steps, end_h)
    flows = np.stack(list(discharges(rain, step_h, times_h, network).values()), axis=1)
    peaks = flows.max(axis=-1)
    output_h = np.arange(end_h * OUTPUTS_PER_HOUR + 1) / OUTPUTS_PER_HOUR

    means = [catchment_rain(rain, network, name) for name in names]
    areas = [network.area_km2(name) for name in names]
    factors = np.array([network.interval_factor(name) for name in names], dtype=float)
    rational = [
        rational_peaks(mm, step_h, km2, coefficients) for mm, km2 in zip(means, areas, strict=True)
    ]
    by_site = {
        "peak_m3s": peaks,
        "peak_time_h": times_h[flows.argmax(axis=-1)],
        "lower_m3s": peaks / factors,
        "upper_m3s": peaks * factors,
        "rational_m3s": np.column_stack(rational),
        "rain_mm": np.column_stack([each.sum(axis=1) for each in means]),
    }
    hydrographs = flows.take(np.searchsorted(times_h, output_h.round(9)), axis=-1)
    return xr.Dataset(
        {"discharge_m3s": (("member", "site", "time_h"), hydrographs)}
        | {name: (("member", "site"), values) for name, values in by_site.items()},
        {
            "member": np.arange(1, len(peaks) + 1),
            "site": np.array(names, dtype=object),
            "time_h": output_h,
            "area_km2": ("site", areas),
            "form": ("site", [describe_forms(network, name) for name in names]),
        },
    )


def discharges(
    rain: Mapping[str, Floats], step_h: float, times_h: Floats, network: Network
) -> dict[str, Floats]:
    """Return each element's outflow in m³/s as (member, time), in downstream order."""
    flows: dict[str, Floats] = {}
    for each in network.downstream_order:
        if isinstance(each, SubBasin):
            direct = direct_runoff(rain[each.rain], step_h, times_h, each.constants)
            flows[each.name] = direct + each.constants.base_flow_m3s
            continue
        inflow = np.sum([flows[above.name] for above in network.inflows(each.name)], axis=0)
        if not isinstance(each, Reach):
            flows[each.name] = inflow
        elif each.k is None or each.p is None:
            flows[each.name] = np.array(
                [np.interp(times_h - each.lag_h, times_h, q) for q in inflow]
            )
        else:
            flows[each.name] = route_flow(inflow, times_h, times_h - each.lag_h, each.k, each.p)
    return flows


def catchment_rain(rain: Mapping[str, Floats], network: Network, name: str) -> Floats:
    """Average the rain over the sub-basins above an element, as (member, step)."""
    basins = network.catchments[name]
    areas = [each.constants.area_km2 for each in basins]
    return np.average([rain[each.rain] for each in basins], axis=0, weights=areas)


def describe_forms(network: Network, name: str) -> str:
    return ", ".join(sorted({each.constants.form for each in network.catchments[name]}))


def _find_end_h(rain: Mapping[str, Floats], step_h: float, steps: int, network: Network) -> int:
    """Find a time by which every flow has receded, from a quick solution at few times."""
    rain_end_h = math.ceil(steps * step_h + _longest_lag_h(network))
    times_h = np.r_[np.arange(rain_end_h), rain_end_h + _TAIL_H].astype(float)
    is_high = times_h <= rain_end_h
    for name, flows in discharges(rain, step_h, times_h, network).items():
        base = network.base_flow_m3s(name)
        # Rounding would keep a site without any runoff from ever receding.
        limits = base * (1 + 1e-9) + _RECEDED * (flows.max(axis=1, keepdims=True) - base)
        is_high |= (flows > limits).any(axis=0)
    return int(times_h[min(np.flatnonzero(is_high)[-1] + 1, len(times_h) - 1)])


def _longest_lag_h(network: Network) -> float:
    lags: dict[str, float] = {}
    for each in network.downstream_order:
        above = max((lags[inflow.name] for inflow in network.inflows(each.name)), default=0)
        own = each.constants.lag_h if isinstance(each, SubBasin) else getattr(each, "lag_h", 0)
        lags[each.name] = above + own
    return max(lags.values())


def choose_times(network: Network, step_h: float, steps: int, end_h: int) -> Floats:
    """List even times, and those at which a step's rain ends in the runoff: a peak lies there."""
    has_reaches = any(isinstance(each, Reach) for each in network.elements)
    per_hour = OUTPUTS_PER_HOUR * (_PIECES_FOR_REACHES if has_reaches else 1)
    edges = step_h * np.arange(steps + 1)
    times = [np.arange(end_h * per_hour + 1) / per_hour]
    times += [edges + each.constants.lag_h for each in network.sub_basins]
    return np.unique(np.concatenate(times).round(9))
