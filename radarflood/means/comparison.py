"""Comparing radar with gauges: the ratios of their totals and maxima, and their correlation."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import geopandas as gpd
import pandas as pd
import xarray as xr

from radarflood.archive.arrays import as_archive
from radarflood.archive.exclusions import apply_exclusions
from radarflood.archive.model import Archive
from radarflood.basins import as_basins
from radarflood.core.messages import short_list, warn
from radarflood.core.parallel import Workers
from radarflood.core.times import durations_to_steps, parse_duration
from radarflood.errors import option_names
from radarflood.means.agreement import (
    depth_ratio,
    largest_storms,
    mean_series,
    tabulate_ratios,
    tabulate_totals,
)
from radarflood.means.gauges import gauge_mean
from radarflood.means.pairs import Pairing, pair_with_cells, with_two_steps
from radarflood.means.radar import basin_cells, keep_observed
from radarflood.means.time_lag import TimeSettings, find_lags, warn_of_lags
from radarflood.options.means import MIN_OBSERVED, ComparedBasinOptions, RadarGaugeOptions

_MAX_BIAS = 2  # Totals that differ by more than this factor give a warning.


@dataclass(frozen=True, eq=False)
class BasinComparison:
    """The radar's basin means against Thiessen's. ``compare_gauges`` describes the attributes."""

    totals: pd.DataFrame
    ratios: pd.DataFrame
    storms: pd.DataFrame
    series: dict[str, xr.Dataset]
    outlines: gpd.GeoSeries


@dataclass(frozen=True, eq=False)
class Comparison:
    """The result of ``compare_gauges``, which describes the attributes."""

    ratios: pd.DataFrame
    gauges: pd.DataFrame
    lags: pd.DataFrame
    lag_h: float
    step_h: float
    synthetic: bool
    series: xr.Dataset
    basins: BasinComparison | None = None


@option_names(
    gauge_stamp="read_gauges.stamp",
    gauge_timezone="read_gauges.timezone",
    gauge_units="read_gauges.units",
)
def compare_gauges(
    rain: xr.DataArray | Archive,
    gauges: xr.DataArray,
    durations: Iterable[str | float] | None = None,
    *,
    basins: gpd.GeoDataFrame | None = None,
    min_observed: float = MIN_OBSERVED,
    exclude: str | Path | pd.DataFrame | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    cache: str | Path | None = None,
) -> Comparison:
    """Compare each gauge with its radar cell, over the steps that both observed.

    The record with the shorter step is summed to the other's. A time lag between the records
    gives a warning, and is never corrected.

    Args:
        rain: From ``open_rainfall`` or ``open_archive``, whose grid may change over time.
        gauges: From ``read_gauges``, with ``stations``.
        durations: Hours, or text such as "2d"; by default the shared step and the usual ones.
        basins: From ``read_basins``, to compare the radar's basin means with Thiessen's too.
        min_observed: The least share of a basin that the radar must observe, at a step.
        exclude: Radar values to treat as missing, as for ``annual_maxima``.
        workers: Threads or processes; by default one a core.
        scheduler: "threads", "processes" or a Dask address.
        cache: A folder from which an interrupted run resumes.

    Returns:
        The table ``ratios``, with ``station``, ``duration_h``, ``pairs``, ``total_ratio`` (radar
        over gauge), ``correlation`` and ``maxima_ratio``; ``gauges``, with each one's ``lon``,
        ``lat``, ``radar_mm``, ``gauge_mm``, ``total_ratio`` and own ``lag_h``; and ``lags``, with
        the mean ``correlation`` at each ``lag_h``. ``lag_h`` is how much later the gauges show the
        rain, or NaN if there is too little to tell. ``step_h`` is the shared step, and
        ``synthetic`` whether either record is synthetic. ``series`` has ``radar_mm`` and
        ``gauge_mm`` in time, as the mean over the gauges.

        ``basins`` is None without basins. Otherwise it has the tables ``totals``, ``ratios`` and
        ``storms`` (the five wettest days), and each basin's ``series`` and outline.

    Example:
        >>> import radarflood as rf
        >>> from radarflood.archive import synthetic
        >>> radar = synthetic.daily_rain(years=1)
        >>> middle = synthetic.basin().geometry[0].centroid
        >>> spot = synthetic.basin().set_geometry([middle.buffer(1e-4)], crs=4326)
        >>> gauge = 1.25 * rf.basin_series(radar, spot)
        >>> gauge = gauge.assign_coords(lon=("station", [middle.x]), lat=("station", [middle.y]))
        >>> found = rf.compare_gauges(radar, gauge)
        >>> found.gauges.total_ratio.round(2).tolist(), found.lag_h
        ([0.8], 0.0)
    """
    durations = RadarGaugeOptions.from_arguments(locals()).durations
    min_observed = ComparedBasinOptions.from_arguments(locals()).min_observed
    for duration in durations or ():
        parse_duration(duration)  # Refuse a wrong duration before reading the archive.
    archive = apply_exclusions(as_archive(rain), exclude)[0]
    basins = None if basins is None else as_basins(basins)
    thiessen = None if basins is None else gauge_mean(with_two_steps(gauges), basins)
    more_groups = None if basins is None else partial(basin_cells, basins)
    pairing, means = pair_with_cells(
        archive, gauges, Workers(workers, scheduler), cache, more_groups
    )
    step_h, places = pairing.step_s / 3600, pairing.places
    lengths = durations_to_steps(durations, step_h, len(pairing.ends))
    lengths = lengths if durations else sorted({1, *lengths})

    lags, table = find_lags(pairing), tabulate_totals(pairing)
    table.insert(1, "lon", places["lon"].values)
    table.insert(2, "lat", places["lat"].values)
    table["lag_h"] = [lags.best_s(row) / 3600 for row in lags.correlation]
    zone, settled = gauges.attrs.get("timezone", "UTC"), gauges.attrs.get("settled", ())
    warn_of_lags(lags, pairing, TimeSettings(archive.timezone, zone, settled))
    _warn_of_bias(table)
    by_basin = None
    if basins is not None and thiessen is not None:
        radar_mm = keep_observed(means, list(basins.index), min_observed)
        paired_means = replace(
            pairing,
            places=thiessen["station"],
            radar=replace(pairing.radar, depths_mm=radar_mm.T),
            gauges=replace(pairing.gauges, depths_mm=thiessen.values.T),
        )
        by_basin = _compare_basins(paired_means, basins, lengths, archive.timezone)
    return Comparison(
        ratios=tabulate_ratios(pairing, lengths, archive.timezone),
        gauges=table,
        lags=pd.DataFrame({"lag_h": lags.lag_s / 3600, "correlation": lags.mean}),
        lag_h=lags.best_s(lags.mean) / 3600,
        step_h=step_h,
        synthetic=archive.synthetic or bool(gauges.attrs.get("synthetic")),
        series=mean_series(pairing, range(len(places)), archive.timezone),
        basins=by_basin,
    )


def overall_ratio(gauges: pd.DataFrame) -> float:
    return depth_ratio(gauges["radar_mm"].sum(), gauges["gauge_mm"].sum())


def _compare_basins(
    pairing: Pairing, basins: gpd.GeoDataFrame, lengths: list[int], zone: str
) -> BasinComparison:
    series = {name: mean_series(pairing, [at], zone) for at, name in enumerate(basins.index)}
    if empty := [name for name, each in series.items() if not each.sizes["time"]]:
        warn(
            "For these basins, the radar and the gauges share no observed step: {basins}.",
            basins=short_list(empty),
        )
    storms = {name: largest_storms(each) for name, each in series.items()}
    wet = {name: table for name, table in storms.items() if len(table)}
    return BasinComparison(
        totals=tabulate_totals(pairing).rename(columns={"station": "basin"}),
        ratios=tabulate_ratios(pairing, lengths, zone).rename(columns={"station": "basin"}),
        storms=pd.concat(wet or storms, names=["basin"]).reset_index(0).reset_index(drop=True),
        series=series,
        outlines=basins.geometry,
    )


def _warn_of_bias(gauges: pd.DataFrame) -> None:
    ratio = overall_ratio(gauges)
    if ratio > _MAX_BIAS or ratio < 1 / _MAX_BIAS:
        warn(
            "The radar holds {ratio:.3g} times the gauges' rain. Check `units`, `scale` and "
            "`gauge_units` before you trust either.",
            ratio=ratio,
        )
