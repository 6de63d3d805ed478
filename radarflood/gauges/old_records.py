"""Keeping the years with few gauges in a frequency analysis, after Sogawa and Kodama."""

from collections.abc import Iterable
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from radarflood import frequency
from radarflood.core.messages import Text, short_list, warn
from radarflood.errors import RadarfloodError
from radarflood.frequency.years import warn_of_long_periods
from radarflood.gauges.network_years import NetworkYears
from radarflood.options.gauges import CORRECTION, CorrectionOptions

CAVEAT = Text(
    "The added noise widens the sample, so the estimate with uncertainty is higher by "
    "construction, and is not the best estimate. Its sd covers the sampling of gauges only; the "
    "jackknife error beside it covers the shortness of the record."
)
CASES = ("reliable", "raw", "corrected", "uncertain")
FITS = ("moments", "likelihood")
_K_VALUES = (0.01, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8, 1.0)
_YEARS_FOR_N = 10
_GAUGE_DRAWS = 2000


@dataclass(frozen=True, eq=False)
class OldRecords:
    """``k`` is the spread of gauges about their mean, and ``redrawn`` counts negative draws."""

    corrected: pd.DataFrame
    comparison: pd.DataFrame
    sensitivity: pd.DataFrame
    self_check: pd.DataFrame
    k: float
    redrawn: int
    duration_h: float

    @property
    def headline(self) -> pd.DataFrame:
        """The comparison at 100 years, or else at the longest return period."""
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

    Every T-year depth is a Gumbel's.

    Args:
        rain: Several gauges, from ``read_gauges``.
        reliable_from: The first year with enough gauges.
        duration: The window of the annual maxima; by default one day.
        return_periods: The return periods, in years.
        basin: Polygons for Thiessen's weights. Without them, means are arithmetic.
        min_coverage: The share of a year that a gauge must have observed to count in it.
        year_start: The month in which a year starts.
        k: The spread of gauges about their mean, in place of the measured one.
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
    if not is_old.any() or (~is_old).sum() < frequency.MIN_YEARS:
        raise RadarfloodError(
            f"`reliable_from` {reliable_from} leaves {is_old.sum()} old and {(~is_old).sum()} "
            f"reliable years. Give a year with at least one before it and {frequency.MIN_YEARS} "
            "from it on."
        )
    corrected, self_check = _correct(network, is_old, rain["station"].values)
    k = spread_of_gauges(network, seed) if settings.k is None else settings.k
    kept = corrected.dropna()
    mean, gauges = kept["corrected_mm"].to_numpy(), kept["gauges"].to_numpy()
    warn_of_long_periods(periods, len(kept))

    samples = (corrected["raw_mm"][~is_old], corrected["raw_mm"], mean)
    simulated, redrawn = simulate(mean, gauges, k, periods, records, seed)
    rows = []
    for method in FITS:
        for case, sample in zip(CASES, (*samples, mean), strict=True):
            fit = frequency.fit_distribution(sample, "gumbel", method)
            if fit.reason.item():
                raise RadarfloodError(
                    f"The basin means cannot be fitted. {fit.reason.item()} Check the files."
                )
            depth, sd = (
                simulated[method]
                if case == "uncertain"
                else (fit.return_level(periods), periods * np.nan)
            )
            error = frequency.jackknife(fit, sample, periods)[1]
            rows += [
                (case, method, len(sample), *row)
                for row in zip(periods, depth, sd, error, strict=True)
            ]
    columns = ["case", "fit", "years", "return_period", "depth_mm", "sd_mm", "jackknife_error_mm"]
    by_k = [
        (each, method, *row)
        for each in _K_VALUES
        for method, result in simulate(mean, gauges, each, periods, records, seed)[0].items()
        for row in zip(periods, *result, strict=True)
    ]
    sensitivity = pd.DataFrame(by_k, columns=["k", "fit", "return_period", "depth_mm", "sd_mm"])
    return OldRecords(
        corrected,
        pd.DataFrame(rows, columns=columns),
        sensitivity,
        self_check,
        k,
        redrawn,
        network.duration_h,
    )


def spread_of_gauges(network: NetworkYears, seed: int) -> float:
    """K, from draws with replacement among the gauges of the best-gauged years."""
    counts, random = network.counted.sum(axis=1), np.random.default_rng(seed)
    most = np.sort(counts)[-_YEARS_FOR_N]
    if most < 2:
        raise RadarfloodError(
            "The spread needs ten years with two or more gauges. Give more gauges, or `k`."
        )
    spreads = []
    for year in np.flatnonzero(counts >= most).tolist():
        depths = network.depths(year, network.counted[year])
        for size in sorted({*range(10, most, 10), most}) if depths.any() else []:
            means = random.choice(depths, (_GAUGE_DRAWS, size)).mean(axis=1)
            spreads.append(means.std(ddof=1) * np.sqrt(size) / depths.mean())
    return float(np.mean(spreads or [0]))


def draw_records(
    mean_mm: NDArray, gauges: NDArray, k: float, count: int, seed: int
) -> tuple[NDArray, int]:
    """(record, year) depths about the corrected ones, and how many had to be drawn again."""
    random, share = (
        np.random.default_rng(seed),
        np.broadcast_to(k / np.sqrt(gauges), (count, len(gauges))),
    )
    factors, redrawn = random.normal(1, share), 0
    while (is_negative := factors < 0).any():
        factors[is_negative] = random.normal(1, share[is_negative])
        redrawn += int(is_negative.sum())
    return mean_mm * factors, redrawn


def simulate(
    mean_mm: NDArray, gauges: NDArray, k: float, periods: NDArray, count: int, seed: int
) -> tuple[dict[str, tuple[NDArray, NDArray]], int]:
    """The mean and sd of the T-year depths by each fit."""
    drawn, redrawn = draw_records(mean_mm, gauges, k, count, seed)
    levels = {
        fit: frequency.fit_distribution(drawn, "gumbel", fit).return_level(periods) for fit in FITS
    }
    return {
        fit: (each.mean(axis=0), each.std(axis=0, ddof=1)) for fit, each in levels.items()
    }, redrawn


def _correct(
    network: NetworkYears, is_old: NDArray, names: NDArray
) -> tuple[pd.DataFrame, pd.DataFrame]:
    raw = np.array([network.mean(year, gauges) for year, gauges in enumerate(network.counted)])
    weight, reliable, checks = np.ones(len(raw)), np.flatnonzero(~is_old).tolist(), []
    for gauges in np.unique(network.counted[is_old], axis=0):
        sharing = is_old & (network.counted == gauges).all(axis=1)
        thinned = np.array(
            [network.mean(year, gauges & network.counted[year]) for year in reliable]
        )
        ratios = raw[reliable][thinned > 0] / thinned[thinned > 0]
        weight[sharing] = ratios.mean() if len(ratios) else np.nan
        if len(ratios) > 1:
            # Each thinned year is corrected by the others alone, as an old year is.
            before, after = 1 / ratios - 1, (ratios.sum() - ratios) / (len(ratios) - 1) / ratios - 1
            errors = [
                100 * f(e)
                for f in (np.mean, lambda e: np.sqrt(np.mean(e**2)))
                for e in (before, after)
            ]
            years = network.years[sharing]
            checks.append(
                (years[0], years[-1], gauges.sum(), " ".join(names[gauges]), ratios.mean(), *errors)
            )
    errors_named = [
        f"{kind}_{when}_percent" for kind in ("bias", "rms") for when in ("before", "after")
    ]
    self_check = pd.DataFrame(
        checks, columns=["first_year", "last_year", "gauges", "stations", "weight", *errors_named]
    )
    self_check = self_check.sort_values("first_year", ignore_index=True)
    if len(
        worse := self_check[
            self_check["rms_after_percent"] > self_check["rms_before_percent"] + 1e-9
        ]
    ):
        warn(
            "In the self-check, correction made things worse for the gauges of {years}. Trust "
            "those years less.",
            years=short_list(
                (f"{row.first_year}–{row.last_year}" for row in worse.itertuples()), 8
            ),
        )
    if np.isnan(weight).any():
        warn(
            "These years share no gauge with a reliable year, and cannot be corrected: {years}.",
            years=short_list(network.years[np.isnan(weight)], 10),
        )
    table = {"year": network.years, "gauges": network.counted.sum(axis=1), "raw_mm": raw}
    found = {"weight": weight, "corrected_mm": weight * raw, "duration_h": network.duration_h}
    return pd.DataFrame(table | found), self_check
