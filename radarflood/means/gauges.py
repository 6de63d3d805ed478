"""Each basin's mean rain at every step, from the gauges that have a value there."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
import xarray as xr
from numpy.typing import NDArray

from radarflood.basins import as_basins, geodesy
from radarflood.core.messages import short_list, warn
from radarflood.errors import RadarfloodError
from radarflood.gauges.calendar import Calendar, check_depths
from radarflood.gauges.places import FARTHEST_KM, Plane, warn_of_far_gauges
from radarflood.gauges.thiessen import thiessen_polygons, thiessen_weights
from radarflood.gauges.weak_record import count_gauges_by_year, find_weak_years, mark_weak_steps
from radarflood.means.record import as_gauge_record, count_by_basin
from radarflood.options.means import AVERAGING, AveragingOptions

_NEAR_KM = 20  # About the spacing of AMeDAS.
_FAR_WEIGHT = 0.25  # Warn if the gauges beyond _NEAR_KM have more of the weight than this.
_NO_BASIN = "mean"  # The name of the series when no basin is given.


@dataclass(frozen=True, eq=False)
class Weighting:
    """One basin's weights for each set of gauges that had values, the most used set first."""

    basin: str
    gauges: NDArray[np.int64]  # The index in the record of each gauge that ever has a weight.
    weights: NDArray[np.float64]  # (set, gauge)
    steps: NDArray[np.int64]  # How many steps use each set.
    first_step: NDArray[np.int64]
    set_by_step: NDArray[np.int32]  # -1 where no gauge has a value.
    by_year: pd.DataFrame  # From ``count_gauges_by_year``.
    plane: Plane | None = None
    outline_km: shapely.Geometry | None = None

    def polygons(self, number: int) -> list[shapely.Geometry]:
        """Return the Thiessen polygons of set ``number``, in degrees, for gauges with a weight."""
        assert self.plane is not None
        places = self.plane.gauges[self.gauges[self.weights[number] > 0]]
        pieces = thiessen_polygons(places, self.outline_km)
        # Where a bisector runs along the outline, the cut leaves lines too.
        areas = [[part for part in shapely.get_parts(each) if part.area] for each in pieces]
        return [self.plane.in_degrees(shapely.MultiPolygon(parts)) for parts in areas]


@dataclass(frozen=True, eq=False)
class GaugeMeans:
    means: xr.DataArray
    method: str
    basins: gpd.GeoDataFrame | None
    weightings: list[Weighting]


def gauge_mean(
    rain: xr.DataArray, basins: gpd.GeoDataFrame | None = None, *, method: str = AVERAGING.method
) -> xr.DataArray:
    """Compute each basin's mean rain at every step from gauges.

    At each step the gauges without a value drop out, and the polygons are drawn again. A step with
    no gauge is missing. A gauge over 100 km from a basin gets no polygon in it.

    Args:
        rain: From ``read_gauges``, with ``stations``.
        basins: From ``read_basins``.
        method: "thiessen", or "arithmetic" for the plain mean of all the gauges, which needs
            neither coordinates nor basins.

    Returns:
        ``rain(time, station)`` in mm, as ``read_gauges`` gives it, with a ``station`` for each
        basin and its ``area_km2``. ``gauge_maxima`` and ``find_events`` take it as it is. If
        some years rest on far fewer gauges than usual, the coordinate ``weak_record`` marks them.

    Example:
        >>> import geopandas as gpd, pandas as pd, shapely, xarray as xr
        >>> import radarflood as rf
        >>> hours = pd.date_range("2020-07-01", periods=2, freq="h")
        >>> depths = [[10, 30], [float("nan"), 4]]
        >>> rain = xr.DataArray(depths, {"time": hours, "station": ["West", "East"]})
        >>> rain = rain.assign_coords(lon=("station", [133.0, 133.2]), lat=("station", [35, 35]))
        >>> basin = gpd.GeoDataFrame(geometry=[shapely.box(133, 34.9, 133.2, 35.1)], crs=4326)
        >>> rf.gauge_mean(rain, basin).values.round(1).tolist()
        [[20.0], [4.0]]
    """
    return average_gauges(rain, basins, AveragingOptions.from_arguments(locals()).method).means


def average_gauges(rain: xr.DataArray, basins: gpd.GeoDataFrame | None, method: str) -> GaugeMeans:
    times, depths = check_series(rain)
    if basins is None and method == "thiessen":
        raise RadarfloodError(
            "Thiessen's polygons need `basins`. Give it, or `method=arithmetic` for a plain mean."
        )
    basins = None if basins is None else as_basins(basins)
    if basins is not None and "lon" in rain.coords:
        warn_of_far_gauges(rain, basins)
    names = [_NO_BASIN] if basins is None else list(basins.index)
    which, sets = _distinct_rows(~np.isnan(depths.T))  # `which` indexes each step's set.
    calendar, is_weak = Calendar.from_rain(rain), np.zeros((len(times), len(names)), dtype=bool)
    mean_mm, far_steps, weightings = np.zeros((len(times), len(names))), [], []
    for column, name in enumerate(names):
        plane, outline, km = None, None, np.zeros(len(depths))
        if basins is not None and (method == "thiessen" or "lon" in rain.coords):
            plane, outline, km = _project_around(basins.iloc[[column]], rain)
        if plane is not None and method == "thiessen":
            gauges, weights = _thiessen_by_set(plane.gauges, outline, km, sets)
        else:
            gauges, weights = np.arange(len(depths)), sets / sets.sum(axis=1)[:, None].clip(1)
        for gauge, weight in zip(gauges, weights.T, strict=True):
            mean_mm[:, column] += weight[which] * np.nan_to_num(depths[gauge])
        mean_mm[weights.sum(axis=1)[which] == 0, column] = np.nan
        far_steps.append((weights @ (km[gauges] > _NEAR_KM) > _FAR_WEIGHT)[which].sum())
        in_use, reporting = (weights > 0).sum(axis=1), sets[:, gauges].sum(axis=1)
        by_year = count_gauges_by_year(calendar, in_use[which], reporting[which])
        for year in by_year["year"][by_year["weak_record"]]:
            is_weak[calendar.spans[year - calendar.years[0]], column] = True
        weightings.append(
            Weighting(name, gauges, *_sort_sets_by_use(weights, which), by_year, plane, outline)
        )

    _check_means(names, mean_mm, np.array(far_steps), method)
    area_km2 = [np.nan]
    if basins is not None:
        area_km2 = [geodesy.polygon_area_km2(shape, basins.crs) for shape in basins.geometry]
    zone, synthetic = rain.attrs.get("timezone", "UTC"), bool(rain.attrs.get("synthetic"))
    means = as_gauge_record(
        mean_mm, times[0], times[1] - times[0], names, area_km2, zone, synthetic
    )
    means = mark_weak_steps(means, is_weak)
    find_weak_years(means, calendar)  # For its warning.
    return GaugeMeans(means, method, basins, weightings)


def check_series(rain: xr.DataArray) -> tuple[NDArray[np.datetime64], NDArray[np.float64]]:
    """Check a series of gauges. Return its end times, and its depths as (gauge, step)."""
    if not isinstance(rain, xr.DataArray):
        raise RadarfloodError(
            "The gauges are a {kind}. Give what read_gauges returns.", kind=type(rain).__name__
        )
    if "year" in rain.dims:
        raise RadarfloodError(
            "The gauge files hold annual maxima, which fell at unknown times. Give their rain "
            "step by step."
        )
    return Calendar.from_rain(rain).times, check_depths(rain)


def _project_around(
    basin: gpd.GeoDataFrame, rain: xr.DataArray
) -> tuple[Plane, shapely.Geometry, NDArray]:
    """Return a plane centred on the basin, the basin's outline, and the km to each gauge."""
    inside = basin.geometry.iloc[0].representative_point()
    plane = Plane(rain, geodesy.transformer(basin.crs, 4326).transform(inside.x, inside.y))
    outline = plane.outline(basin)
    return plane, outline, shapely.distance(outline, shapely.points(plane.gauges))


def _thiessen_by_set(
    places_km: NDArray, outline_km: shapely.Geometry, km: NDArray, sets: NDArray[np.bool_]
) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """Return the gauges that ever have a weight, and their weights as (set, gauge)."""
    near = np.flatnonzero(km <= FARTHEST_KM)
    which, distinct = _distinct_rows(sets[:, near])
    weights, has_gauges = np.zeros(distinct.shape), distinct.any(axis=1)
    weights[has_gauges] = thiessen_weights(places_km[near], outline_km, distinct[has_gauges])
    is_used = weights.any(axis=0)
    return near[is_used], weights[:, is_used][which]


def _sort_sets_by_use(
    weights: NDArray, which: NDArray
) -> tuple[NDArray, NDArray, NDArray, NDArray]:
    """Return each set's weights, step count and first step, and each step's set.

    Sets with the same weights are merged.
    """
    same, _ = _distinct_rows(weights > 0)
    _, first, steps = np.unique(same[which], return_index=True, return_counts=True)
    order = np.lexsort((first, -steps))  # Most steps first, then earliest.
    order = order[weights[which[first[order]]].any(axis=1)]  # Drop the set without gauges.
    numbers = np.full(len(first), -1, dtype=np.int32)
    numbers[order] = np.arange(len(order))
    return weights[which[first[order]]], steps[order], first[order], numbers[same[which]]


def _distinct_rows(flags: NDArray[np.bool_]) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
    """Return each row's index among the distinct rows, and those rows. Faster than np.unique."""
    which = np.zeros(len(flags), dtype=np.int64)
    for byte in np.packbits(flags, axis=1).T:
        which = pd.factorize(which * 256 + byte)[0]
    distinct = np.empty((which.max() + 1, flags.shape[1]), dtype=bool)
    distinct[which] = flags
    return which, distinct


def _check_means(names: list[str], mean_mm: NDArray, far_steps: NDArray, method: str) -> None:
    is_blank = np.isnan(mean_mm)
    if (is_empty := is_blank.all(axis=0)).any():
        raise RadarfloodError(
            "No gauge within {km} km of {basins} has a value. Give gauges near it, or check "
            "`start` and `end`.",
            km=FARTHEST_KM,
            basins=short_list(np.array(names)[is_empty]),
        )
    if is_blank.any():
        warn(
            "Steps at which no gauge has a value are left blank: {basins}.",
            basins=count_by_basin(names, is_blank.sum(axis=0)),
        )
    if far_steps.any():
        warn(
            "At some steps, gauges over {km} km outside the basin carry over {share:.0%} of the "
            "weight, so the mean may not represent the basin: {basins}. Give nearer gauges.",
            km=_NEAR_KM,
            share=_FAR_WEIGHT,
            basins=count_by_basin(names, far_steps),
        )
    if method == "arithmetic" and len(names) > 1:
        warn(
            "The arithmetic mean is that of all the gauges, so every basin gets the same. Take one "
            "basin at a time, and choose its gauges with `select`."
        )
