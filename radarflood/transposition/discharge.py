"""A basin's peak discharge, solved directly from its transposed T-year depths."""

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from radarflood.core.messages import short_list, warn, warn_with
from radarflood.envelope.curves import ASSUMED_LAND_USE, DEFAULT_LAND_USE
from radarflood.envelope.discharge import arrival_minutes, direct_discharge
from radarflood.envelope.far_durations import is_between_far_durations, warn_of_far_durations
from radarflood.frequency.moments import Floats
from radarflood.options.transposition import SITE_DISCHARGE, SiteDischargeOptions

_DEPTHS = {
    "q_m3s_km2": "depth_mm",
    "q_lower": "lower_mm",
    "q_upper": "upper_mm",
    "q_at_site": "at_site_mm",
}
_PEAKS = ("peak_m3s", "peak_lower_m3s", "peak_upper_m3s", "peak_at_site_m3s")
_RAISED = {"raised": "q_m3s_km2", "at_site_raised": "q_at_site"}


def transposed_discharge(
    levels: xr.Dataset, *, land_use: float | None = None, runoff: float = SITE_DISCHARGE.runoff
) -> xr.Dataset:
    """Compute each basin's peak by the rational formula, for rain that lasts its arrival time.

    Args:
        levels: From ``transposed_levels``, whose depths include any climate factor.
        land_use: The coefficient C of the flood arrival time; 200, with a warning, if not given.
        runoff: The runoff coefficient f.

    Returns:
        On (basin, return_period): the flood arrival time ``tp_min``; ``q_m3s_km2`` with its 90%
        interval ``q_lower`` to ``q_upper``; ``q_at_site``, from the at-site GEV; and likewise
        ``peak_m3s``, ``peak_lower_m3s``, ``peak_upper_m3s`` and ``peak_at_site_m3s``. A value is
        NaN where its arrival time lies outside the scanned durations. ``raised`` and
        ``at_site_raised`` tell which peaks rest on a raised depth. ``far_durations`` tells
        where the durations around ``tp_min`` are too far apart, so that the peak may be too low.
    """
    settings = SiteDischargeOptions.from_arguments(locals())
    hours, km2 = levels["duration"].values, levels["basin_km2"].values[:, None]
    c, f = settings.land_use or DEFAULT_LAND_USE, settings.runoff
    # direct_discharge takes areas on the last axis. Here each basin is one area.
    axes = ("return_period", "duration", "basin")
    q = {
        name: direct_discharge(levels[depth].transpose(*axes).values, hours, km2.T, c, f).T
        for name, depth in _DEPTHS.items()
    }
    columns: dict[str, NDArray] = {"tp_min": arrival_minutes(q["q_m3s_km2"], km2, c), **q}
    columns |= {name: each * km2 for name, each in zip(_PEAKS, q.values(), strict=True)}
    for flag, name in _RAISED.items():
        if flag in levels:
            is_raised = levels[flag].transpose("basin", "return_period", "duration").values
            columns[flag] = _rests_on(is_raised, hours, arrival_minutes(q[name], km2, c) / 60)
    columns["far_durations"] = is_between_far_durations(hours, columns["tp_min"])

    warn_of_far_durations(levels["basin"].values, hours, columns["tp_min"])
    if settings.land_use is None and np.isfinite(q["q_m3s_km2"]).any():
        warn_with(ASSUMED_LAND_USE)
    is_blank = np.isnan(q["q_m3s_km2"] + q["q_lower"] + q["q_upper"]).any(axis=1)
    if (is_blank := is_blank & levels["k"].notnull().any("duration").values).any():
        warn(
            "{basins}: some peak discharges or their limits are not given, because the flood "
            "arrival time lies outside the scanned durations. Give `durations` on both sides of "
            "it, which may need rain in shorter steps.",
            basins=short_list(levels["basin"].values[is_blank]),
        )
    return xr.Dataset(
        {name: (("basin", "return_period"), values) for name, values in columns.items()},
        {name: levels[name].variable for name in ("basin", "return_period", "basin_km2")},
        {"land_use": c, "runoff": f, "synthetic": levels.attrs["synthetic"]},
    )


def _rests_on(is_raised: NDArray[np.bool_], hours: Floats, arrival_h: Floats) -> NDArray[np.bool_]:
    """Tell whether a depth on either side of the arrival time is raised. Durations are last."""
    is_between = (hours[:-1] <= arrival_h[..., None]) & (arrival_h[..., None] <= hours[1:])
    return np.asarray((is_between & (is_raised[..., :-1] | is_raised[..., 1:])).any(axis=-1))
