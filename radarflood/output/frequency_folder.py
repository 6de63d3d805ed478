"""The result folder of ``gauge frequency``, as the storm commands read it."""

import json
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from radarflood.core.messages import short_list, warn
from radarflood.errors import RadarfloodError
from radarflood.frequency.years import ADEQUATE_YEARS, warn_of_long_periods
from radarflood.options.gauges import FITTING
from radarflood.output.manifest import EARLIER
from radarflood.storms.design_depth import (
    DesignDepth,
    find_duration,
    is_of_calendar_days,
    warn_of_fixed_interval_run,
)

_QUANTILES = "quantiles.csv"
_FIT = ["station", "duration_h", "distribution"]


@dataclass(frozen=True, eq=False)
class GaugeDepths:
    """One gauge's T-year depths, before the climate factor. ``rows`` has one for each duration."""

    name: str
    rows: pd.DataFrame
    climate_factor: float
    sliding_factor: float | None
    synthetic: bool
    area_km2: None = None

    def depth(self, hours: float) -> DesignDepth:
        row = self._row(hours)
        return DesignDepth.of_gauge_fit(row, hours, bool(row["calendar_days"]))

    def warn_of_fixed_intervals(self, hours: float) -> None:
        if not math.isnan(step_h := self._row(hours)["step_h"]):
            warn_of_fixed_interval_run(hours, step_h, self.sliding_factor)
        elif hours == 24 == self.rows["duration_h"].min() and self.sliding_factor is None:
            warn(
                "If the maxima behind those results are of calendar days, the total is about 12% "
                "low. Then run gauge frequency again with `sliding_factor` (1.13 is usual)."
            )

    def fits(self) -> xr.Dataset:
        """Return the depths in the form of ``gauge_frequency``, for an intensity formula."""
        rows = self.rows.rename(columns={"duration_h": "duration"})
        depths = rows.set_index(["station", "duration", "distribution", "return_period"])
        fits = depths[["depth_mm"]].to_xarray().assign_attrs(step_h=rows["step_h"].min())
        return fits.assign(adopted=fits["depth_mm"].notnull().any("return_period"))

    def _row(self, hours: float) -> pd.Series:
        return self.rows.iloc[find_duration(self.rows["duration_h"].tolist(), hours)]


def is_frequency_result(path: str | Path) -> bool:
    """Tell whether ``path`` is a folder of ``gauge frequency``, or its quantiles.csv."""
    quantiles = _quantiles_file(path)
    if quantiles.name != _QUANTILES or not quantiles.is_file():
        return False
    with quantiles.open("rb") as file:
        return b"station" in file.readline()  # A radar run's quantiles.csv has basins.


def read_gauge_depths(
    path: str | Path, gauge: str | None, period: float, distribution: str | None = None
) -> GaugeDepths:
    """Read one gauge's T-year depths, by the adopted distribution or the named one."""
    folder = _quantiles_file(path).parent
    try:
        return _gauge_depths(folder, gauge, period, distribution)
    except RadarfloodError:
        raise
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        raise RadarfloodError(
            "The results in {folder} are incomplete or were edited. Run gauge frequency again, or "
            "give the depth as `total`.",
            folder=folder,
        ) from None


def _quantiles_file(path: str | Path) -> Path:
    return Path(path) / _QUANTILES if Path(path).is_dir() else Path(path)


def _gauge_depths(
    folder: Path, gauge: str | None, period: float, distribution: str | None
) -> GaugeDepths:
    run, quantiles = _read_run(folder), _read_csv(folder / _QUANTILES)
    settings, inputs = run["settings"], run.get("inputs", {})
    named = {each["station"]: each.get("name") for each in inputs.get("gauges", [])}
    names = {each: named.get(each) or each for each in quantiles["station"].unique()}
    station = _choose_gauge(names, gauge)
    rows = _choose_rows(quantiles[quantiles["station"] == station], period, distribution)
    fits = _read_csv(folder / "fits.csv").filter([*_FIT, "method", "parameters", "calendar_days"])
    rows = rows.merge(fits, on=_FIT, validate="1:1").sort_values("duration_h")

    factor = float(settings.get("climate_factor") or 1)
    if "fitted_mm" not in rows:
        rows["fitted_mm"] = rows["depth_mm"]
    rows[list(rows.filter(["depth_mm", "fitted_mm", "lower_mm", "upper_mm"]))] /= factor
    rows["poor_fit"] = rows["slsc"] > settings.get("slsc_limit", FITTING.slsc_limit)
    rows["weak_record"] = rows.get("weak_record", rows["years"] < ADEQUATE_YEARS)
    maxima = _read_csv(folder / "annual_maxima.csv")
    ends = maxima[maxima["station"] == station].groupby("duration_h")["end_time"]
    rows["step_h"] = rows["duration_h"].map(ends.agg(_step_of_end_times))
    if "calendar_days" not in rows:  # The results of an earlier release.
        rows["calendar_days"] = [
            is_of_calendar_days(row["duration_h"], row["step_h"], settings.get("sliding_factor"))
            for row in rows.to_dict("records")
        ]
    rows.loc[rows["calendar_days"], "step_h"] = 24  # A table of annual maxima has no end times.
    warn_of_long_periods([period], int(rows["years"].max()))
    return GaugeDepths(
        names[station],
        rows,
        factor,
        settings.get("sliding_factor"),
        "synthetic" in rows and bool(rows["synthetic"].any()),
    )


def _read_run(folder: Path) -> dict[str, Any]:
    """Read the job's run.json, which a later job in the same folder has moved to a backup."""
    backups = folder.glob(f"{EARLIER}/gauge-frequency*/run.json")
    for path in (folder / "run.json", *backups):
        run = json.loads(path.read_bytes())
        is_same = (path.parent / _QUANTILES).read_bytes() == (folder / _QUANTILES).read_bytes()
        if run["command"] == "gauge frequency" and is_same:
            return run
    raise FileNotFoundError(folder / "run.json")


def _read_csv(path: Path) -> pd.DataFrame:
    table = pd.read_csv(path, dtype={"station": str}, keep_default_na=False, na_values=[""])
    # A name that looks like a formula is written after an apostrophe.
    return table.assign(
        station=table["station"].str.replace(r"^'(?=\s*[-=+@＝＋－＠])", "", regex=True)
    )


def _choose_gauge(names: dict[str, str], gauge: str | None) -> str:
    found = [gauge] if gauge in names else [k for k, name in names.items() if gauge in (None, name)]
    if len(found) != 1:
        raise RadarfloodError(
            "Choose one of the gauges in those results with `from_gauge`: {names}.",
            names=short_list(names, 30),
        )
    return found[0]


def _choose_rows(rows: pd.DataFrame, period: float, distribution: str | None) -> pd.DataFrame:
    if distribution and distribution not in (fitted := rows["distribution"].unique()):
        raise RadarfloodError(
            "Those results have fits of {names} only. Give one of them as `distribution`, or leave "
            "it out for the adopted one.",
            names=short_list(fitted, 8),
        )
    is_chosen = rows["distribution"] == distribution if distribution else rows["adopted"]
    if (rows := rows[is_chosen & (rows["depth_mm"] > 0)]).empty:
        raise RadarfloodError(
            "Those results have no T-year depth of this gauge, and their warnings say why. Give "
            "other results, or `total`."
        )
    if not (is_asked := np.isclose(rows["return_period"], period)).any():
        raise RadarfloodError(
            "Those results have no {period:g}-year depth. Give a `return_period` from {periods}, "
            "or run gauge frequency again with it.",
            period=period,
            periods=short_list((f"{each:g}" for each in rows["return_period"].unique()), 20),
        )
    return rows[is_asked]


def _step_of_end_times(ends: pd.Series) -> float:
    """Find the record's step in hours from the ends of its annual maxima, or NaN without them.

    It is the greatest common divisor of their differences, on the local clock or in UTC.
    """
    if len(ends := ends.dropna()) < 2:
        return math.nan
    clocks = pd.to_datetime(ends.str[:19]), pd.to_datetime(ends, utc=True)
    seconds = ((times - times.iloc[0]).dt.total_seconds().astype("int64") for times in clocks)
    return max(math.gcd(24 * 3600, *each) for each in seconds) / 3600
