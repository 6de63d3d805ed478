"""Reading what earlier jobs stored: their T-year depths, and what a hyetograph stands for."""

import math
from pathlib import Path
from typing import Any, Protocol

from radarflood.core.messages import warn
from radarflood.errors import RadarfloodError
from radarflood.jobs.storms.total import DesignTotal
from radarflood.options.storms import StormCommandOptions
from radarflood.output.frequency_folder import GaugeDepths, is_frequency_result, read_gauge_depths
from radarflood.output.site_fits import (
    is_transposition_result,
    read_site_depths,
    stored_climate_factor,
)
from radarflood.output.storm_summary import read_storm_summary
from radarflood.storms.design_depth import DesignDepth
from radarflood.tables.hyetographs import Hyetographs


class StoredDepths(Protocol):
    """One site's T-year depths from an earlier job. They do not hold its ``climate_factor``."""

    @property
    def name(self) -> str: ...
    @property
    def area_km2(self) -> float | None: ...
    @property
    def climate_factor(self) -> float: ...
    @property
    def synthetic(self) -> bool: ...
    def depth(self, hours: float) -> DesignDepth: ...
    def warn_of_fixed_intervals(self, hours: float) -> None: ...


def read_stored_depths(path: str, settings: StormCommandOptions) -> tuple[str, StoredDepths]:
    """Return the kind of results at ``path`` ("frequency", "site" or "radar"), and their depths."""
    if is_frequency_result(path):
        is_shared = any((Path(path) / name).is_file() for name in ("results.nc", "site_fits.json"))
        if settings.from_gauge is not None or not is_shared:
            return "frequency", _read_gauge(path, settings)
        warn(
            "{folder} holds the results of both a radar job and gauge frequency, and the storm "
            "takes the radar's. For the gauge's, give the quantiles.csv in it as `from_run`.",
            folder=Path(path).name,
        )
    if settings.from_gauge is not None:
        raise RadarfloodError(
            "{path} holds no results of gauge frequency. Leave out `from_gauge`, and choose a "
            "basin with `basin`.",
            path=path,
        )
    chosen = settings.basin, settings.return_period, settings.area, settings.distribution
    if is_transposition_result(path):
        return "site", read_site_depths(path, *chosen)
    # Imported here, since a storm from a gauge does not need the radar libraries.
    from radarflood.output.results_nc import read_results_nc
    from radarflood.storms.radar_depths import RadarDepths

    results, run = read_results_nc(path)
    return "radar", RadarDepths(results.maxima, run, *chosen)


def _read_gauge(path: str, settings: StormCommandOptions) -> GaugeDepths:
    if settings.area is not None:
        raise RadarfloodError("The results of gauge frequency have no areas. Leave out `area`.")
    # Beside gauge files, `select` chooses among those. A basin's mean counts as a gauge.
    selected = None if settings.files else ",".join(settings.select or ()) or None
    gauge = settings.from_gauge or settings.basin or selected
    return read_gauge_depths(path, gauge, settings.return_period, settings.distribution)


def describe_hyetograph(path: Path, file: Hyetographs, total_mm: float) -> DesignTotal:
    """Describe a hyetograph file, with what the job that wrote it has stored beside it.

    ``factor`` is the climate factor that the file's rain already holds.
    """
    hours, summary = file.step_h * file.rain_mm.shape[-1], dict[str, Any]()
    are_scenarios = file.labels is not None and "basin" in file.labels
    if file.labels is None:
        summary = _read_summary(path, total_mm)
    if file.labels is not None and len(labels := file.labels.drop_duplicates()) == 1:
        only = labels.iloc[0]
        summary["site"] = only.get("basin", only.get("site"))
        if isinstance(period := only.get("return_period"), float):
            summary["return_period"] = period
    factor = float(summary.get("climate_factor", 1))
    lower, upper = (summary.get(f"total_{end}_mm") or math.nan for end in ("lower", "upper"))
    flags: dict[str, Any] = {
        name: bool(summary.get(name))
        for name in ("raised", "poor_fit", "weak_record", "calendar_days")
    }
    flags["weak_causes"] = tuple(summary.get("weak_record_causes") or ())
    years = summary.get("record_years")
    return DesignTotal(
        "hyetograph",
        DesignDepth(total_mm / factor, hours, lower, upper, years=years, **flags),
        factor,
        is_factor_inherited=factor != 1,
        period=summary.get("return_period"),
        site=summary.get("site"),
        area_km2=summary.get("area_km2"),
        is_regional=summary.get("total_source") == "radar",
        scenario_factor=stored_climate_factor(path.parent) if are_scenarios else 1,
    )


def _read_summary(hyetograph: Path, total_mm: float) -> dict[str, Any]:
    """Read the summary.json beside a hyetograph, if it describes a storm of this total."""
    summary, is_of_this_storm = read_storm_summary(hyetograph, total_mm)
    if is_of_this_storm:
        return summary
    if (factor := summary.get("climate_factor", 1)) != 1 and hyetograph.name == "hyetograph.csv":
        warn(
            "The hyetograph was changed after a job wrote it with a climate factor of {factor:g}. "
            "If it still holds that factor, give no `climate_factor` here.",
            factor=factor,
        )
    return {}
