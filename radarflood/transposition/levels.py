"""A site's T-year depths, from its basin's annual maxima at every placement."""

from collections.abc import Iterable

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from radarflood.core.messages import Text, short_list, warn, warn_with
from radarflood.errors import RadarfloodError
from radarflood.frequency.fit import GEV_PARAMETERS, fit_distribution
from radarflood.frequency.moments import Floats, count
from radarflood.frequency.monotonic import is_raised, make_monotonic, warn_of_large_rises
from radarflood.frequency.years import warn_of_long_periods, warn_of_short_records
from radarflood.options.frequency import CLIMATE_FACTOR, MIN_YEARS
from radarflood.options.transposition import SiteLevelOptions
from radarflood.transposition import homogeneity
from radarflood.transposition.pooling import fit_pooled_placements

SITE_RETURN_PERIOD_NOTE = Text(
    "T is the return period of the rain over this basin itself, if the domain is homogeneous. "
    "The flood is assumed to have the same return period as its rain."
)
_BY_PERIOD = ("basin", "return_period", "duration")
_DIMS = {
    **dict.fromkeys(("depth_mm", "lower_mm", "upper_mm", "at_site_mm"), _BY_PERIOD),
    "without_year_mm": ("basin", "year", "return_period", "duration"),
    **dict.fromkeys(("mean_ratio", "factor"), ("basin", "placement", "duration")),
    **dict.fromkeys(
        (*GEV_PARAMETERS, *homogeneity.HomogeneityTests._fields), ("basin", "duration")
    ),
}


def transposed_levels(
    maxima: xr.Dataset,
    return_periods: Iterable[float] | None = None,
    *,
    rescale: bool = False,
    climate_factor: float = CLIMATE_FACTOR,
) -> xr.Dataset:
    """Fit one GEV to the mean L-moments of all placements, and test the domain's homogeneity.

    Args:
        maxima: From ``transposed_maxima``.
        return_periods: In years; by default 10, 20, 50, 100 and 200.
        rescale: Multiply each placement's maxima by the site's smoothed mean divided by its own.
        climate_factor: Multiplies the T-year depths and their limits, and not the GEV's parameters.

    Returns:
        On (basin, return_period, duration): ``depth_mm``, raised so that it never falls with
        duration; ``fitted_mm``, before that; the 90% confidence interval ``lower_mm`` to
        ``upper_mm``; and ``at_site_mm``, from the basin's own place alone. All are NaN if that
        place has under 10 ``years``. ``placements`` counts the pooled ones, ``without_year_mm``
        is the fit with each year left out, and ``location``, ``scale`` and ``k`` define the GEV.
        ``unscaled_mm`` is ``depth_mm`` before the climate factor. ``raised`` and
        ``at_site_raised`` tell which depths were raised.

        ``mean_ratio`` is each placement's mean annual maximum divided by the site's, and
        ``factor`` its rescaling factor. After rescaling, ``site_ratio`` is the site's mean divided
        by the domain's, with p-value ``site_chance``. ``unevenness`` is the persistent standard
        deviation of ln depth between placements, with p-value ``pattern_chance``.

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
    dims = {"basin", "year", "duration", "placement"}
    if not isinstance(maxima, xr.Dataset) or not dims <= set(maxima.dims):
        raise RadarfloodError("Give what transposed_maxima returns, with all of its dimensions.")
    maxima = maxima.isel(duration=_ascending(maxima["duration"].values))
    sizes = {**maxima.sizes, "return_period": len(periods)}
    found = {name: np.full([sizes[dim] for dim in _DIMS[name]], np.nan) for name in _DIMS}
    placements, years = np.zeros((2, sizes["basin"]), dtype=int)
    for number in range(sizes["basin"]):
        site = maxima.isel(basin=number)
        years[number] = site["used"].isel(placement=site_placement(site)).sum()
        if years[number] >= MIN_YEARS:
            placements[number] = is_pooled(site).sum()
            _fit_site(site, periods, rescale, {name: each[number] for name, each in found.items()})

    fitted, at_site, factor = found["depth_mm"], found["at_site_mm"], settings.climate_factor
    found |= {name: make_monotonic(found[name], -1) for name in _DIMS if _DIMS[name] == _BY_PERIOD}
    derived = {
        "fitted_mm": factor * fitted,
        "unscaled_mm": found["depth_mm"],
        "raised": is_raised(found["depth_mm"], fitted),
        "at_site_raised": is_raised(found["at_site_mm"], at_site),
    }
    found |= {name: factor * found[name] for name in _DIMS if "return_period" in _DIMS[name]}
    kept = ("basin", "year", "duration", "basin_km2", "shift_east_km", "shift_north_km")
    levels = xr.Dataset(
        {name: (_DIMS[name], values) for name, values in found.items()}
        | {name: (_BY_PERIOD, values) for name, values in derived.items()}
        | {"placements": ("basin", placements), "years": ("basin", years)},
        {name: maxima[name].variable for name in kept} | {"return_period": periods},
        {name: maxima.attrs.get(name) for name in ("timezone", "step_h", "sliding_factor")}
        | {"synthetic": maxima.attrs.get("synthetic", 0), "rescale": int(rescale)}
        | {"climate_factor": factor},
    )
    _warn_of_problems(levels)
    return levels


def site_placement(site: xr.Dataset) -> int:
    is_own = (site["shift_east_km"].values == 0) & (site["shift_north_km"].values == 0)
    if not is_own.any():
        raise RadarfloodError("The maxima lack the basin's own place. Keep the shift of 0 km.")
    return int(is_own.argmax())


def is_pooled(site: xr.Dataset) -> NDArray[np.bool_]:
    return site["used"].sum("year").values >= MIN_YEARS


def pooled_samples(site: xr.Dataset, duration: int) -> Floats:
    """Return one basin's usable maxima of one duration, as (pooled placement, year)."""
    depths = site["depth_mm"].isel(duration=duration).where(site["used"])
    return depths.transpose("placement", "year").values[is_pooled(site)]


def _ascending(values: NDArray) -> slice | NDArray:
    """Return an indexer that sorts ``values``: a slice if possible, since that copies nothing."""
    return slice(None) if (np.diff(values) > 0).all() else np.argsort(values)


def _fit_site(site: xr.Dataset, periods: Floats, rescale: bool, out: dict[str, Floats]) -> None:
    """Fill one basin's part of each array in ``out``, whose last axis is the duration."""
    is_used = is_pooled(site)
    own, scaling = int(is_used[: site_placement(site)].sum()), None
    if rescale:
        east, north = (site[name].values[is_used] for name in ("shift_east_km", "shift_north_km"))
        sigma_km = homogeneity.smoothing_km(float(site["basin_km2"]))
        scaling = homogeneity.Rescaling(east, north, own, sigma_km)
    for duration in range(site.sizes["duration"]):
        samples = pooled_samples(site, duration)
        means = np.nansum(samples, axis=1) / count(samples)
        factor = scaling(means) if scaling else np.ones(len(means))
        out["mean_ratio"][is_used, duration] = means / (means[own] or np.nan)
        out["factor"][is_used, duration] = factor
        pooled = fit_pooled_placements(samples, periods, scaling)._asdict()
        values = dict(zip(GEV_PARAMETERS, pooled.pop("parameters"), strict=True)) | pooled
        values |= homogeneity.check_homogeneity(samples * factor[:, None], own)._asdict()
        values["at_site_mm"] = fit_distribution(samples[own]).return_level(periods)
        for name, value in values.items():
            out[name][..., duration] = value


def _warn_of_problems(levels: xr.Dataset) -> None:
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
        if warning := homogeneity.heterogeneity_warning(levels.isel(basin=number)):
            warn_with(warning)
