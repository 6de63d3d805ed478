"""Correcting basin means from old years with few gauges, after Sogawa and Kodama."""

from collections.abc import Iterable
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from radarflood.core.messages import Text, short_list, warn
from radarflood.core.times import durations_to_steps
from radarflood.errors import RadarfloodError
from radarflood.frequency.fit import fit_distribution
from radarflood.frequency.goodness_of_fit import jackknife
from radarflood.frequency.years import warn_of_long_periods
from radarflood.gauges.calendar import Calendar, check_depths
from radarflood.gauges.maxima import select_durations
from radarflood.gauges.places import Plane
from radarflood.gauges.thiessen import thiessen_weights
from radarflood.options.frequency import MIN_YEARS
from radarflood.options.gauges import CORRECTION, CorrectionOptions

CAVEAT = Text(
    "The added noise widens the sample, so the estimate with uncertainty is higher by "
    "construction, and is not the best estimate. Its sd covers the sampling of gauges only; the "
    "jackknife error beside it covers the shortness of the record."
)
CASES = ("reliable", "raw", "corrected", "uncertain")
FITS = ("moments", "likelihood")
_K_VALUES = (0.01, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8, 1.0)  # For the sensitivity to K.
_MIN_BEST_GAUGED_YEARS = 10  # K is measured in at least this many years with the most gauges.
_GAUGE_DRAWS = 2000
GaugeMask = NDArray[np.bool_]


class NetworkYears:
    """Annual maxima of the basin mean, as any subset of the gauges would have measured them.

    ``counted`` is (year, gauge), and true where the gauge observed enough of the year. The methods
    take a year by its index in ``years``.
    """

    def __init__(
        self, rain: xr.DataArray, settings: CorrectionOptions, basin: gpd.GeoDataFrame | None
    ) -> None:
        duration, min_coverage = settings.duration, settings.min_coverage
        if "year" in rain.dims:
            table = select_durations(rain, None if duration is None else [duration])
            if "observed" in table.coords:
                table = table.where(table["observed"] >= min_coverage)
            if table.sizes["duration"] > 1:
                raise RadarfloodError("The table holds several durations. Give one `duration`.")
            warn(
                "A table of annual maxima cannot tell which day was the wettest at the old gauges, "
                "so the weights may be far off. Give daily series if you have them."
            )
            depths = table.squeeze("duration").transpose("year", "station").values
            years, counted = table["year"].values, ~np.isnan(depths)
            windows = list(depths[..., None])
            self._steps, self.duration_h = 1, float(table["duration"][0])
        else:
            calendar, depths = Calendar.from_rain(rain, settings.year_start), check_depths(rain)
            duration = duration or str(max(24, calendar.step_h))
            [steps] = durations_to_steps([duration], calendar.step_h, depths.shape[1])
            coverage = calendar.coverage(depths).T
            years, counted = calendar.years, (coverage >= min_coverage) & (coverage > 0)
            padded = np.pad(depths, ((0, 0), (steps - 1, 0)), constant_values=np.nan)
            windows = [padded[:, span.start : span.stop + steps - 1] for span in calendar.spans]
            self._steps, self.duration_h = steps, steps * calendar.step_h
        kept = np.flatnonzero(counted.any(axis=1))
        self.years, self.counted = years[kept], counted[kept]
        self._rain = [windows[index] for index in kept]  # Each is (gauge, step), in mm.
        self._weights: dict[bytes, NDArray] = {}
        self._geometry = None
        if basin is not None:
            plane = Plane(rain)
            self._geometry = plane.gauges, plane.outline(basin)

    def depths(self, year: int, gauges: GaugeMask) -> NDArray[np.float64]:
        """Return each gauge's total in the window of the largest mean, if it has no gap there."""
        start = self._window_means(year, gauges).argmax()
        totals = self._rain[year][gauges, start : start + self._steps].sum(axis=1)
        return totals[~np.isnan(totals)]

    def annual_maximum(self, year: int, gauges: GaugeMask) -> float:
        return float(self._window_means(year, gauges).max()) if gauges.any() else np.nan

    def _window_means(self, year: int, gauges: GaugeMask) -> NDArray[np.float64]:
        """Return the mean rain in each window. At each step, only gauges with a value count."""
        rain, weights = self._rain[year][gauges], self.weights(gauges)
        by_step = weights @ np.nan_to_num(rain) / np.maximum(weights @ ~np.isnan(rain), 1e-300)
        return np.convolve(by_step, np.ones(self._steps), "valid").round(9)

    def weights(self, gauges: GaugeMask) -> NDArray[np.float64]:
        if self._geometry is None:
            return np.full(gauges.sum(), 1 / gauges.sum())
        if (key := gauges.tobytes()) not in self._weights:
            places, outline = self._geometry
            self._weights[key] = thiessen_weights(places, outline, gauges[None])[0, gauges]
        return self._weights[key]


@dataclass(frozen=True, eq=False)
class OldRecords:
    """The result of ``correct_old_records``. ``redrawn`` counts the negative random draws."""

    corrected: pd.DataFrame
    comparison: pd.DataFrame
    sensitivity: pd.DataFrame
    self_check: pd.DataFrame
    k: float
    redrawn: int
    duration_h: float

    @property
    def headline(self) -> pd.DataFrame:
        """Return the comparison at 100 years, or else at the longest return period."""
        periods = self.comparison["return_period"]
        return self.comparison[periods == (100 if (periods == 100).any() else periods.max())]


def correct_old_records(
    rain: xr.DataArray,
    reliable_from: int,
    *,
    duration: str | float | None = None,
    return_periods: Iterable[float] | None = None,
    basin: gpd.GeoDataFrame | None = None,
    min_coverage: float = CORRECTION.min_coverage,
    year_start: int = CORRECTION.year_start,
    k: float | None = None,
    records: int = CORRECTION.records,
    seed: int = CORRECTION.seed,
) -> OldRecords:
    """Correct the basin means of the years before ``reliable_from`` for their few gauges.

    All T-year depths come from the Gumbel distribution.

    Args:
        rain: Several gauges, from ``read_gauges``.
        reliable_from: The first year with enough gauges.
        duration: The window of the annual maxima; by default one day.
        return_periods: The return periods, in years.
        basin: Polygons for Thiessen's weights. Without them, means are arithmetic.
        min_coverage: The share of a year that a gauge must have observed to count in it.
        year_start: The month in which a year starts.
        k: The coefficient of variation between gauges; by default it is measured.
        records: How many records the Monte Carlo experiment draws.
        seed: The seed of those draws.

    Returns:
        The tables ``corrected`` (each year's ``gauges``, ``raw_mm``, ``weight``, ``corrected_mm``
        and ``duration_h``), ``comparison`` (T-year depths, four ways), ``headline``,
        ``sensitivity`` (to ``k``) and ``self_check``; and ``k``, ``redrawn`` and ``duration_h``.
    """
    settings = CorrectionOptions.from_arguments(locals())
    periods, records, seed = np.unique(settings.return_periods), settings.records, settings.seed
    network = NetworkYears(rain, settings, basin)
    is_old = network.years < settings.reliable_from
    if not is_old.any() or (~is_old).sum() < MIN_YEARS:
        raise RadarfloodError(
            "`reliable_from` {reliable_from} leaves {old} old and {reliable} reliable years. "
            "Give a year with at least one before it and {min_years} from it on.",
            reliable_from=reliable_from,
            old=is_old.sum(),
            reliable=(~is_old).sum(),
            min_years=MIN_YEARS,
        )
    corrected, self_check = _correct_bias(network, is_old, rain["station"].values)
    k = estimate_spread(network, seed) if settings.k is None else settings.k
    kept = corrected.dropna()
    mean, gauges = kept["corrected_mm"].to_numpy(), kept["gauges"].to_numpy()
    warn_of_long_periods(periods, len(kept))

    samples = (corrected["raw_mm"][~is_old], corrected["raw_mm"], mean)
    simulated, redrawn = simulate(mean, gauges, k, periods, records, seed)
    rows = []
    for method in FITS:
        for case, sample in zip(CASES, (*samples, mean), strict=True):
            fit = fit_distribution(sample, "gumbel", method)
            if fit.reason.item():
                raise RadarfloodError(
                    "The basin means cannot be fitted. {reason} Check the files.",
                    reason=Text(fit.reason.item()),
                )
            depth, sd = fit.return_level(periods), periods * np.nan
            if case == "uncertain":
                depth, sd = simulated[method]
            error = jackknife(fit, sample, periods)[1]
            results = zip(periods, depth, sd, error, strict=True)
            rows += [(case, method, len(sample), *row) for row in results]
    columns = ["case", "fit", "years", "return_period", "depth_mm", "sd_mm", "jackknife_error_mm"]
    compared = pd.DataFrame(rows, columns=columns)
    by_k = [
        (each, method, *row)
        for each in _K_VALUES
        for method, result in simulate(mean, gauges, each, periods, records, seed)[0].items()
        for row in zip(periods, *result, strict=True)
    ]
    sensitivity = pd.DataFrame(by_k, columns=["k", "fit", "return_period", "depth_mm", "sd_mm"])
    return OldRecords(corrected, compared, sensitivity, self_check, k, redrawn, network.duration_h)


def estimate_spread(network: NetworkYears, seed: int) -> float:
    """Estimate K, the gauges' coefficient of variation, from the years with the most gauges."""
    counts, random = network.counted.sum(axis=1), np.random.default_rng(seed)
    network_size = np.sort(counts)[-_MIN_BEST_GAUGED_YEARS]
    if network_size < 2:
        raise RadarfloodError(
            "The spread needs ten years with two or more gauges. Give more gauges, or `k`."
        )
    spreads = []
    for year in np.flatnonzero(counts >= network_size).tolist():
        depths = network.depths(year, network.counted[year])
        for size in sorted({*range(10, network_size, 10), network_size}) if depths.any() else []:
            means = random.choice(depths, (_GAUGE_DRAWS, size)).mean(axis=1)
            spreads.append(means.std(ddof=1) * np.sqrt(size) / depths.mean())
    return float(np.mean(spreads or [0]))


def draw_records(
    mean_mm: NDArray, gauges: NDArray, k: float, count: int, seed: int
) -> tuple[NDArray, int]:
    """Draw (record, year) depths about ``mean_mm``, and count negative draws, which are redrawn."""
    random = np.random.default_rng(seed)
    sd = np.broadcast_to(k / np.sqrt(gauges), (count, len(gauges)))
    factors, redrawn = random.normal(1, sd), 0
    while (is_negative := factors < 0).any():
        factors[is_negative] = random.normal(1, sd[is_negative])
        redrawn += int(is_negative.sum())
    return mean_mm * factors, redrawn


def simulate(
    mean_mm: NDArray, gauges: NDArray, k: float, periods: NDArray, count: int, seed: int
) -> tuple[dict[str, tuple[NDArray, NDArray]], int]:
    """Return the mean and sd of the T-year depths by each fitting method, and the redraw count."""
    drawn, redrawn = draw_records(mean_mm, gauges, k, count, seed)
    moments = {}
    for method in FITS:
        levels = fit_distribution(drawn, "gumbel", method).return_level(periods)
        moments[method] = levels.mean(axis=0), levels.std(axis=0, ddof=1)
    return moments, redrawn


def _correct_bias(
    network: NetworkYears, is_old: NDArray, names: NDArray
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Weight each old year by how its gauges compare with all gauges in the reliable years.

    Returns the corrected years, and the errors of a leave-one-out check for each set of gauges.
    """
    raw = np.array([network.annual_maximum(*each) for each in enumerate(network.counted)])
    weight, reliable, checks = np.ones(len(raw)), np.flatnonzero(~is_old).tolist(), []
    for gauges in np.unique(network.counted[is_old], axis=0):
        has_this_set = is_old & (network.counted == gauges).all(axis=1)
        few = np.array([network.annual_maximum(y, gauges & network.counted[y]) for y in reliable])
        ratios = raw[reliable][few > 0] / few[few > 0]  # All gauges over the old set.
        weight[has_this_set] = ratios.mean() if len(ratios) else np.nan
        if len(ratios) > 1:
            # Correct each reliable year by the other years only, as an old year is corrected.
            before, after = 1 / ratios - 1, (ratios.sum() - ratios) / (len(ratios) - 1) / ratios - 1
            bias = [100 * np.mean(error) for error in (before, after)]
            rms = [100 * np.sqrt(np.mean(error**2)) for error in (before, after)]
            years, stations = network.years[has_this_set], " ".join(names[gauges])
            checks.append((years[0], years[-1], gauges.sum(), stations, ratios.mean(), *bias, *rms))
    columns = ["first_year", "last_year", "gauges", "stations", "weight"]
    columns += [f"{k}_{when}_percent" for k in ("bias", "rms") for when in ("before", "after")]
    self_check = pd.DataFrame(checks, columns=columns).sort_values("first_year", ignore_index=True)
    worse = self_check[self_check["rms_after_percent"] > self_check["rms_before_percent"] + 1e-9]
    if spans := [f"{row.first_year}–{row.last_year}" for row in worse.itertuples()]:
        warn(
            "In the self-check, correction made things worse for the gauges of {years}. Trust "
            "those years less.",
            years=short_list(spans, 8),
        )
    if np.isnan(weight).any():
        warn(
            "These years share no gauge with a reliable year, and cannot be corrected: {years}.",
            years=short_list(network.years[np.isnan(weight)], 10),
        )
    table = {"year": network.years, "gauges": network.counted.sum(axis=1), "raw_mm": raw}
    found = {"weight": weight, "corrected_mm": weight * raw, "duration_h": network.duration_h}
    return pd.DataFrame(table | found), self_check
