"""The inputs of a storm command, which give the total depth, and the last steps of every storm."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, Self

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from radarflood.core.messages import Text, warn
from radarflood.core.times import format_duration, parse_clock_time, parse_duration
from radarflood.errors import RadarfloodError
from radarflood.gauges.events import one_gauge
from radarflood.jobs.storms.report import Figures, StormResult, StormTable, Tables
from radarflood.options.frequency import DISTRIBUTION, DISTRIBUTIONS, POOLED
from radarflood.options.gauges import FittingOptions, GaugeWindowOptions
from radarflood.options.storms import StormCommandOptions
from radarflood.output.figures.hyetograph import plot_hyetograph
from radarflood.output.folder import is_synthetic
from radarflood.output.runoff_models import has_whole_minutes, import_hecdss
from radarflood.output.site_fits import SiteDepths, is_transposition_result, read_site_depths
from radarflood.storms.gauge_depths import GaugeTotal, gauge_total
from radarflood.storms.rarity import GaugeRecord, part_return_periods
from radarflood.tables.gauges import load_gauges

_PARTS_CAPTION = Text(
    "Return periods of the storm's wettest hours, by the fits adopted for the gauge's annual "
    "maxima. For an ensemble, the median storm is shown."
)


@dataclass(frozen=True, eq=False)
class StormInputs:
    """The settings, and the gauge, radar run or transposition that they name.

    ``source`` says where the total comes from: "number", "gauge", "radar", "site" (that is, a
    transposition), "formula", "gauge formula" or "hyetograph".
    """

    settings: StormCommandOptions
    source: str
    gauge: xr.DataArray | None = None
    radar: xr.Dataset | None = None
    is_synthetic: bool = False
    site: SiteDepths | None = None

    @classmethod
    def load(cls, settings: StormCommandOptions) -> Self:
        check_settings(settings)
        gauge = one_gauge(load_gauges(settings)) if settings.files else None
        synthetic = gauge is not None and is_synthetic(gauge)
        if settings.from_run is None:
            return cls(settings, "number" if settings.total else "gauge", gauge, None, synthetic)
        if is_transposition_result(settings.from_run):
            chosen = settings.basin, settings.return_period, settings.area, settings.distribution
            site = read_site_depths(settings.from_run, *chosen)
            _warn_of_fixed_intervals(settings, site.step_h, site.sliding_factor)
            return cls(settings, "site", gauge, None, synthetic or site.synthetic, site)
        radar = _radar_levels(settings)
        return cls(settings, "radar", gauge, radar, synthetic or is_synthetic(radar))

    def with_source(self, source: str) -> Self:
        return replace(self, source=source)

    @property
    def hours(self) -> float:
        return parse_duration(self.settings.duration)

    def required_gauge(self) -> xr.DataArray:
        if self.gauge is not None:
            return self.gauge
        if self.source == "gauge":
            raise RadarfloodError("Give gauge files, `total=MM` or `from_run=DIR`.")
        raise RadarfloodError("This method takes its shape from a gauge. Give hourly gauge files.")

    @cached_property
    def record(self) -> GaugeRecord:
        settings = self.settings
        if settings.distribution == POOLED and self.radar is None:
            raise RadarfloodError(
                "gev-pooled shares a shape among the areas of a radar run. Give `from_run`, or "
                "another `distribution` for a gauge."
            )
        name = "gev" if settings.distribution == POOLED else settings.distribution
        windows = settings.model_dump(include={"min_coverage", "year_start", "sliding_factor"})
        fitting = FittingOptions.check(
            distributions=name or DISTRIBUTIONS, min_years=settings.min_years
        )
        return GaugeRecord(self.required_gauge(), GaugeWindowOptions.check(**windows), fitting)

    @cached_property
    def gauge_total(self) -> GaugeTotal:
        return gauge_total(self.record, self.settings)

    def total(self) -> float:
        """Return the total depth in mm, before the climate factor."""
        if self.settings.total is not None:
            return self.settings.total
        if self.site is not None:
            return self.site.total(self.hours)
        if self.radar is not None:
            from radarflood.storms.radar_depths import radar_total

            return radar_total(self.radar, self.hours, self.settings.area)
        return self.gauge_total.mm

    def finish_storm(
        self,
        title_and_method: tuple[Text, Text],
        rain_mm: NDArray,
        step_h: float,
        summary: dict[str, Any],
        figures: Figures | None = None,
        tables: Tables | None = None,
        kept: NDArray[np.bool_] | None = None,
    ) -> StormResult:
        """Find the return periods of the storm's wettest hours, then apply the climate factor."""
        settings, tables = self.settings, tables or {}
        if self.gauge is not None:
            kept_mm = rain_mm[kept] if kept is not None and kept.any() else rain_mm
            parts = part_return_periods(kept_mm, step_h, self.record, settings.return_period)
            summary = summary | {"parts": parts.to_dict("records")}
            tables = ({"parts": StormTable(parts, _PARTS_CAPTION)} if len(parts) else {}) | tables
        if settings.climate_factor != 1:
            rain_mm = rain_mm * settings.climate_factor
        sizes = {
            "total_mm": float(rain_mm.sum(axis=-1).mean()),
            "duration_h": step_h * rain_mm.shape[-1],
        }
        sizes |= (
            {"peak_mm": float(rain_mm.max())} if rain_mm.ndim == 1 else {"members": len(rain_mm)}
        )
        plot = partial(plot_hyetograph, rain_mm, step_h, kept=kept, lang=settings.lang)
        drawn: Figures = {"hyetograph": (plot, Text("The design storm."))}
        summary = self.base_summary(step_h) | sizes | summary
        columns = {"rain_mm": rain_mm}
        drawn |= figures or {}
        return StormResult(
            *title_and_method, columns, step_h, summary, drawn, tables, self.gauge, kept
        )

    def base_summary(self, step_h: float) -> dict[str, Any]:
        """Return the entries that every storm's summary has."""
        if not has_whole_minutes(step_h):
            raise RadarfloodError("Runoff models need a step of whole minutes. Check `time_step`.")
        has_period = self.source in ("gauge", "gauge formula", "radar", "site")
        return {
            "method": self.settings.command.split()[-1],
            "step_h": step_h,
            "total_source": "gauge" if self.source == "gauge formula" else self.source,
            "return_period": self.settings.return_period if has_period else None,
            "climate_factor": self.settings.climate_factor,
            "synthetic": self.is_synthetic,
        } | (self.gauge_total.summary if self.source == "gauge" else {})


def check_settings(settings: StormCommandOptions) -> None:
    """Refuse options that contradict each other, before any work is done."""
    parse_clock_time(settings.model_start, "model_start")
    if settings.dss:
        import_hecdss()
    if settings.total is not None and settings.from_run is not None:
        raise RadarfloodError("`total` and `from_run` each give a total. Leave one out.")
    if settings.total_from and (settings.total or settings.from_run or not settings.files):
        raise RadarfloodError(
            "`total_from` chooses between a gauge's own totals. Give gauge files, and neither "
            "`total` nor `from_run`."
        )
    if settings.sliding_factor and settings.from_run is not None:
        raise RadarfloodError(
            "With `from_run`, the depths are the run's own. Leave out `sliding_factor` here, and "
            "give it to the command that made the run."
        )
    if settings.sliding_factor and not settings.files:
        raise RadarfloodError("`sliding_factor` scales a gauge's maxima. Give gauge files.")
    if settings.from_run is None and (settings.area is not None or settings.basin is not None):
        raise RadarfloodError(
            "`area` and `basin` choose within a radar run. Give it as `from_run`."
        )


def _radar_levels(settings: StormCommandOptions) -> xr.Dataset:
    # Imported here, since a storm from a gauge does not need the radar libraries.
    from radarflood.output.results_nc import read_results_nc
    from radarflood.storms.radar_depths import radar_levels

    depths, stored = read_results_nc(str(settings.from_run))
    distribution = settings.distribution or stored.get("distribution", DISTRIBUTION)
    levels = radar_levels(depths.maxima, settings.basin, settings.return_period, distribution)
    _warn_of_fixed_intervals(
        settings, *(depths.maxima.attrs[n] for n in ("step_h", "sliding_factor"))
    )
    return levels.assign_attrs(fit_durations=stored.get("fit_durations"))


def _warn_of_fixed_intervals(
    settings: StormCommandOptions, step_h: float | None, factor: float
) -> None:
    """Warn if the storm lasts one step of a run that had no sliding factor."""
    if step_h and factor == 1 and math.isclose(parse_duration(settings.duration), step_h):
        warn(
            "The run's {step} maxima are over fixed clock intervals, so the total is about 12% "
            "low. Make the run again with `sliding_factor` (1.13 is usual).",
            step=format_duration(step_h),
        )
