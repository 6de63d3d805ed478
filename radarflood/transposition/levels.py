"""A site's T-year depths, from the maxima of its basin at every placement."""

from collections.abc import Iterable

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from radarflood.core.messages import Text, short_list, warn, warn_with
from radarflood.core.times import duration_label
from radarflood.errors import RadarfloodError
from radarflood.frequency import MIN_YEARS, fit_distribution
from radarflood.frequency.moments import Floats, count
from radarflood.frequency.monotonic import make_monotonic, warn_of_large_rises
from radarflood.frequency.years import warn_of_long_periods, warn_of_short_records
from radarflood.options.transposition import SiteLevelOptions
from radarflood.transposition.homogeneity import Fairness, Rescaling, judge, smoothing_km
from radarflood.transposition.pooling import PARAMETERS, pool

WHAT_T_MEANS = Text(
    "T is the return period of the rain over this basin itself, if storms are alike throughout "
    "the domain. A flood has that return period only as far as its rain does."
)
_FALSE_ALARMS = 0.04  # Of each test of fairness, over all of a basin's durations.
_NOTABLE = 0.05  # A long record can prove a difference that is too small to matter.
_BY_PERIOD = ("basin", "return_period", "duration")
_DIMS = {
    **dict.fromkeys(("depth_mm", "lower_mm", "upper_mm", "at_site_mm"), _BY_PERIOD),
    "without_year_mm": ("basin", "year", "return_period", "duration"),
    **dict.fromkeys(("mean_ratio", "factor"), ("basin", "placement", "duration")),
    **dict.fromkeys((*PARAMETERS, *Fairness._fields), ("basin", "duration")),
}


def transposed_levels(
    maxima: xr.Dataset, return_periods: Iterable[float] | None = None, *, rescale: bool = False
) -> xr.Dataset:
    """Fit one GEV to the L-moments of all placements, and judge whether the domain is fair.

    Args:
        maxima: From ``transposed_maxima``.
        return_periods: In years; by default 10, 20, 50, 100 and 200.
        rescale: Multiply each placement's maxima by the site's smoothed mean over its own.

    Returns:
        On (basin, return_period, duration): ``depth_mm``, which never falls with duration;
        ``fitted_mm``, before it was put in that order; the 90% band ``lower_mm`` to ``upper_mm``;
        and ``at_site_mm``, by a GEV of the basin's own place alone. They are NaN where that place
        has under 10 ``years``. ``placements`` counts those pooled, and ``without_year_mm`` is the
        fit with each year left out. ``location``, ``scale`` and ``k`` are the GEV's.

        ``mean_ratio`` is the fairness map: each placement's mean annual maximum over the site's.
        ``factor`` is what multiplied its maxima. After that, ``site_ratio`` is the site's mean
        over the domain's and ``unevenness`` the lasting spread between placements;
        ``site_chance`` and ``pattern_chance`` say how often a uniform climate shows as much.

    Example:
        >>> import radarflood as rf
        >>> from radarflood.archive import synthetic
        >>> basin = synthetic.basin().to_crs(32653).centroid.buffer(5000)
        >>> maxima = rf.transposed_maxima(synthetic.daily_rain(), basin, within=15)
        >>> levels = rf.transposed_levels(maxima, [50])
        >>> bool((levels.lower_mm < levels.upper_mm).all())
        True
    """
    settings = SiteLevelOptions.from_arguments(locals())
    periods, rescale = np.unique(settings.return_periods), settings.rescale
    if not isinstance(maxima, xr.Dataset) or not {"basin", "year", "duration", "placement"} <= set(
        maxima.dims
    ):
        raise RadarfloodError("Give what transposed_maxima returns, with all of its dimensions.")
    maxima = maxima.isel(duration=_ascending(maxima["duration"].values))
    sizes = {**maxima.sizes, "return_period": len(periods)}
    found = {name: np.full([sizes[dim] for dim in dims], np.nan) for name, dims in _DIMS.items()}
    placements, years = np.zeros((2, sizes["basin"]), dtype=int)
    for number in range(sizes["basin"]):
        site = maxima.isel(basin=number)
        years[number] = site["used"].isel(placement=site_placement(site)).sum()
        if years[number] >= MIN_YEARS:
            placements[number] = is_pooled(site).sum()
            _fit_site(site, periods, rescale, {name: each[number] for name, each in found.items()})

    fitted = found["depth_mm"]
    found |= {name: make_monotonic(found[name], -1) for name in _DIMS if _DIMS[name] == _BY_PERIOD}
    kept = ("basin", "year", "duration", "basin_km2", "shift_east_km", "shift_north_km")
    levels = xr.Dataset(
        {name: (_DIMS[name], values) for name, values in found.items()}
        | {"fitted_mm": (_BY_PERIOD, fitted)}
        | {"placements": ("basin", placements), "years": ("basin", years)},
        {name: maxima[name].variable for name in kept} | {"return_period": periods},
        {name: maxima.attrs.get(name) for name in ("timezone", "step_h", "sliding_factor")}
        | {"synthetic": maxima.attrs.get("synthetic", 0), "rescale": int(rescale)},
    )
    _warn_of_doubts(levels)
    return levels


def site_placement(site: xr.Dataset) -> int:
    is_own = (site["shift_east_km"].values == 0) & (site["shift_north_km"].values == 0)
    if not is_own.any():
        raise RadarfloodError("The maxima lack the basin's own place. Keep the shift of 0 km.")
    return int(is_own.argmax())


def is_pooled(site: xr.Dataset) -> NDArray[np.bool_]:
    return site["used"].sum("year").values >= MIN_YEARS


def pooled_samples(site: xr.Dataset, duration: int) -> Floats:
    """One basin's used maxima as (pooled placement, year)."""
    depths = site["depth_mm"].isel(duration=duration).where(site["used"])
    return depths.transpose("placement", "year").values[is_pooled(site)]


def heterogeneity_warning(site: xr.Dataset) -> Text | None:
    """What speaks against the domain of one basin's levels, if anything does."""
    name, limit = site["basin"].item(), _FALSE_ALARMS / site.sizes["duration"]
    is_rescaled = bool(site.attrs["rescale"])
    advice = (
        Text("Rescaling did not remove that. Give a domain more like the site.")
        if is_rescaled
        else Text("Check the fairness map, and give a domain more like the site, or `rescale`.")
    )
    labels = [duration_label(hours) for hours in site["duration"].values]
    ratio, spread = site["site_ratio"].values, site["unevenness"].values
    if (is_odd := (site["site_chance"].values < limit) & (np.abs(ratio - 1) > _NOTABLE)).any():
        worst = np.where(is_odd, np.abs(ratio - 1), 0).argmax()
        return Text(
            "{basin}: the domain may not be fair. The site's mean annual {duration} maximum is "
            "{ratio:.2f} times the domain's, which chance does not explain, so the depths may be "
            "{side}. {advice}",
            basin=name,
            duration=labels[worst],
            ratio=ratio[worst],
            side=Text("too low") if ratio[worst] > 1 else Text("too high"),
            advice=advice,
        )
    is_uneven = (site["pattern_chance"].values < limit) & (spread > _NOTABLE)
    # Factors fitted to these very years leave nothing that this test could judge.
    if is_uneven.any() and not is_rescaled:
        worst = np.where(is_uneven, spread, 0).argmax()
        return Text(
            "{basin}: the domain may not be fair. Some parts of it are wetter than others year "
            "after year, typically by {spread:.0%} in the {duration} maximum. {advice}",
            basin=name,
            spread=spread[worst],
            duration=labels[worst],
            advice=advice,
        )
    return None


def _ascending(values: NDArray) -> slice | NDArray:
    """A slice where it can be, since that copies nothing."""
    return slice(None) if (np.diff(values) > 0).all() else np.argsort(values)


def _fit_site(site: xr.Dataset, periods: Floats, rescale: bool, found: dict[str, Floats]) -> None:
    """Fill one basin's part of each variable, whose last axis is the duration."""
    chosen = is_pooled(site)
    own, scaling = int(chosen[: site_placement(site)].sum()), None
    if rescale:
        east, north = (site[name].values[chosen] for name in ("shift_east_km", "shift_north_km"))
        scaling = Rescaling(east, north, own, smoothing_km(float(site["basin_km2"])))
    for at in range(site.sizes["duration"]):
        samples = pooled_samples(site, at)
        means = np.nansum(samples, axis=1) / count(samples)
        factor = scaling(means) if scaling else np.ones(len(means))
        found["mean_ratio"][chosen, at] = means / (means[own] or np.nan)
        found["factor"][chosen, at] = factor
        pooled = pool(samples, periods, scaling)._asdict()
        values = dict(zip(PARAMETERS, pooled.pop("parameters"), strict=True)) | pooled
        values |= judge(samples * factor[:, None], own)._asdict()
        values["at_site_mm"] = fit_distribution(samples[own]).return_level(periods)
        for name, value in values.items():
            found[name][..., at] = value


def _warn_of_doubts(levels: xr.Dataset) -> None:
    names, years = levels["basin"].values, levels["years"].values
    is_short = years < MIN_YEARS
    warn_of_short_records(names[is_short], years[is_short])
    if (has_failed := ~is_short & levels["k"].isnull().any("duration").values).any():
        warn(
            "{basins}: some durations have no fit, because no GEV suits their maxima. Check that "
            "the rain varies from year to year.",
            basins=short_list(names[has_failed]),
        )
    if not is_short.all():
        warn_of_long_periods(levels["return_period"].values, int(years[~is_short].min()))
    warn_of_large_rises(levels["depth_mm"], levels["fitted_mm"], "basin")
    for number in np.flatnonzero(~is_short):
        if doubt := heterogeneity_warning(levels.isel(basin=number)):
            warn_with(doubt)
