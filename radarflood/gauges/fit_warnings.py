"""The warnings on a gauge's fitted distributions."""

from collections.abc import Mapping

import xarray as xr

from radarflood.core.messages import Joined, Text, warn
from radarflood.frequency.stationarity import warn_of_nonstationarity
from radarflood.frequency.years import ADEQUATE_YEARS, warn_of_long_periods
from radarflood.gauges.labels import station_name

_BOUND_RATIO = 1.15  # An upper bound under this multiple of the depth gives a warning.


def warn_of_fits(fits: xr.Dataset, durations: Mapping[float, Text], min_years: int) -> None:
    """Warn of one gauge's missing, poor and bounded fits, and of its short record."""

    def listed(flags: xr.DataArray) -> Text:
        return Joined(durations[hours] for hours in fits["duration"].values[flags.values])

    station, limit = station_name(fits), fits.attrs["slsc_limit"]
    is_fitted, years = fits["adopted"].any("distribution"), int(fits["years"].max())
    if years < min_years:
        warn(
            "{station}: there is no fit, because it has {years} usable years and needs "
            "{needed} (`min_years`).",
            station=station,
            years=years,
            needed=min_years,
        )
    elif not is_fitted.all():
        warn(
            "{station}: there is no fit for {durations}. {reason}",
            station=station,
            durations=listed(~is_fitted),
            reason=Text(max(fits["reason"].values[~is_fitted.values][0])),
        )
    if not is_fitted.any():
        return
    if (is_poor := (fits["poor_fit"] & fits["adopted"]).any("distribution")).any():
        warn(
            "{station}: the adopted distribution fits poorly for {durations}, with SLSC above "
            "{limit:g}. Check it on the probability paper, and compare the other fits.",
            station=station,
            durations=listed(is_poor),
            limit=limit,
        )
    if (fails := is_fitted & ~fits["chosen"].any("distribution")).any():
        warn(
            "{station}: no fit passes SLSC <= {limit:g} for {durations}, so the customary rule "
            "chooses none.",
            station=station,
            limit=limit,
            durations=listed(fails),
        )
    largest = fits["fitted_mm"].max("return_period") / fits.attrs["climate_factor"]
    is_near_bound = fits["upper_bound_mm"] < _BOUND_RATIO * largest
    if (capped := (is_near_bound & fits["adopted"]).any("distribution")).any():
        warn(
            "{station}: the fit for {durations} levels off at an upper bound, which also makes "
            "its jackknife error small. It may be too low; compare the other fits.",
            station=station,
            durations=listed(capped),
        )
    if (fewest := int(fits["years"].where(is_fitted).min())) < ADEQUATE_YEARS:
        warn_of_few_years(station, fewest)
    warn_of_long_periods(fits["return_period"].values, years)


def warn_of_few_years(station: str | Text, years: int) -> None:
    warn(
        "{station}: the T-year depths rest on only {years} usable years, fewer than {needed}. "
        "Compare them with a longer record nearby.",
        station=station,
        years=years,
        needed=ADEQUATE_YEARS,
    )


def check_stationarity(
    used: xr.DataArray, names: list[str], durations: Mapping[float, Text]
) -> None:
    """Warn of trends and steps in (station, duration, year) maxima."""
    labels = [
        Text("series|{station} {duration}", station=name, duration=durations[hours])
        for name in names
        for hours in used["duration"].values
    ]
    warn_of_nonstationarity(used.values.reshape(len(labels), -1), used["year"].values, labels)
