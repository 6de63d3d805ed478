"""The warnings of ``flood route`` on its adopted peaks."""

from dataclasses import replace

import numpy as np
import pandas as pd

from radarflood.core.messages import short_list, warn
from radarflood.core.times import describe_duration
from radarflood.jobs.floods.constants_file import StoredCalibration
from radarflood.jobs.floods.results import RouteResult
from radarflood.runoff.annual_peaks import warn_of_lost_floods
from radarflood.runoff.model import has_long_lag
from radarflood.runoff.network import Reach, SubBasin, single_basin
from radarflood.runoff.routing import route

_MANY_STORMS = 100  # More are an ensemble, and not a plan's set of storms.
_NOTABLE_RATIO = 1.2  # Between the peak of a refit and that of all floods.


def warn_of_weak_peaks(result: RouteResult) -> None:
    _warn_of_adoption(result.peaks)
    for part in result.network.elements:
        kept = result.peaks[result.peaks["kept"] & (result.peaks["part"] == part.name)]
        if isinstance(part, Reach):
            _warn_of_flattening(result, part, kept)
        elif isinstance(part, SubBasin):
            if has_long_lag(part.constants):
                warn(
                    "{site}: a lag of {lag:.1f} h is long for {area:,.0f} km². Check that it is in "
                    "hours, and that any calibration had rain and discharge on one clock.",
                    site=part.name,
                    lag=part.constants.lag_h,
                    area=part.constants.area_km2,
                )
            if stored := result.river.calibrations.get(part.name):
                _warn_of_calibration(result, part.name, stored, kept)
            if stored and result.river.is_calibrated(part) and len(kept):
                _warn_of_sensitivity(result, part, stored, kept[kept["adopted"]])


def _warn_of_adoption(peaks: pd.DataFrame) -> None:
    by_case = peaks[peaks["kept"]].groupby(["site", "return_period"], dropna=False)
    if not peaks["kept"].any():
        warn(
            "Every storm was rejected, so no flood is adopted. Give storms of which some are kept."
        )
    elif (count := by_case.size().max()) > _MANY_STORMS:
        warn(
            "The adopted peak is the largest of {count:,} storms, and would grow with their "
            "number. For an ensemble, judge by the spread of the peaks in peaks.csv.",
            count=count,
        )
    if len(far := peaks[peaks["adopted"] & peaks["off_target"]]):
        row = far.iloc[-1]
        warn(
            "Some adopted storms are far from the T-year depth that they stand for. For "
            "{period:g} years, storm {member} has {own:,.0f} mm, against {target:,.0f} mm. Route "
            "storms that storm stretch has scaled to that depth.",
            period=row["return_period"],
            member=row["member"],
            own=row["rain_mm"],
            target=row["target_mm"],
        )
    if len(falling := peaks[peaks["below_shorter_period"]]):
        warn(
            "{sites}: the adopted peak falls as the return period rises, since each period has its "
            "own few storms. Use the larger peak, or route more storms.",
            sites=short_list(falling["site"].unique()),
        )


def _warn_of_flattening(result: RouteResult, reach: Reach, kept: pd.DataFrame) -> None:
    names = [each.name for each in result.network.inflows(reach.name)]
    above = result.peaks[result.peaks["kept"] & result.peaks["part"].isin(names)]
    if kept["peak_m3s"].max() < above["peak_m3s"].max() / 2:
        warn(
            "The reach {name} lowers the peak by more than half. Check that its K is for m³/s and "
            "hours.",
            name=reach.name,
        )


def _warn_of_calibration(
    result: RouteResult, name: str, stored: StoredCalibration, kept: pd.DataFrame
) -> None:
    storms = result.storms
    if stored.is_weak:
        warn(
            "{site}: the constants rest on few floods, or fit them poorly. Read the report of "
            "their calibration.",
            site=name,
        )
    if len(beyond := kept[kept["beyond_calibration"]]):
        warn(
            "{site}: the design rain, up to {design:,.0f} mm in {duration}, exceeds that of "
            "every calibration flood ({largest:,.0f} mm). The model is extrapolated.",
            site=name,
            design=beyond["rain_mm"].max(),
            duration=describe_duration(storms.duration_h, storms.step_h),
            largest=stored.largest_rain_mm(storms.duration_h),
        )
    least_mm = min((rain.sum() for rain in stored.flood_rain_mm), default=0)
    if (design_mm := kept["rain_mm"][kept["adopted"]].max()) < least_mm:
        warn(
            "{site}: the design rain totals {design:,.0f} mm, and every calibration flood had "
            "{least:,.0f} mm or more. Such floods say little about the early losses that set this "
            "peak. Calibrate on smaller floods too, or route a longer storm.",
            site=name,
            design=design_mm,
            least=least_mm,
        )
    if kept["gauged_m3s"].notna().any():
        warn_of_lost_floods(stored.years_with_gaps)


def _warn_of_sensitivity(
    result: RouteResult, basin: SubBasin, stored: StoredCalibration, adopted: pd.DataFrame
) -> None:
    """Route the adopted storms with each refit, since a storm may be unlike every past flood."""
    rain, own = {basin.name: result.rain[basin.rain][adopted["storm"].to_numpy()]}, basin.constants
    peaks = [adopted["peak_m3s"].to_numpy()]
    for refit in stored.refits:
        constants = replace(refit, area_km2=own.area_km2, base_flow_m3s=own.base_flow_m3s)
        network = single_basin(constants, basin.name)
        routed = route(rain, result.storms.step_h, network, result.coefficients)
        peaks.append(routed["peak_m3s"].values[:, 0])
    lowest, highest = np.min(peaks, axis=0), np.max(peaks, axis=0)
    ratios = np.maximum(highest / peaks[0], peaks[0] / lowest)
    if ratios[worst := ratios.argmax()] > max(_NOTABLE_RATIO, np.sqrt(own.interval_factor or 1)):
        warn(
            "{site}: the peak of storm {member} depends much on the choice of floods. With any one "
            "left out of the calibration, it is {lowest:,.0f} to {highest:,.0f} m³/s. The 90% "
            "interval may then be too narrow.",
            site=basin.name,
            member=adopted["member"].iloc[worst],
            lowest=lowest[worst],
            highest=highest[worst],
        )
