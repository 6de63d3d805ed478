"""The inputs of a storm command, which give the total depth, and the last steps of every storm."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import PureWindowsPath
from typing import Any, Self

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from radarflood.core.messages import Text
from radarflood.core.times import describe_duration, parse_clock_time, parse_duration
from radarflood.errors import RadarfloodError
from radarflood.gauges.events import one_gauge
from radarflood.jobs.storms.earlier_results import StoredDepths, read_stored_depths
from radarflood.jobs.storms.labels import period_cells
from radarflood.jobs.storms.result import Figures, Method, Sheet, StormResult, StormTable, Tables
from radarflood.jobs.storms.total import DesignTotal
from radarflood.options.frequency import DISTRIBUTIONS, POOLED
from radarflood.options.gauges import FittingOptions, GaugeWindowOptions
from radarflood.options.storms import StormCommandOptions
from radarflood.output.figures.hyetograph import plot_hyetograph
from radarflood.output.folder import is_synthetic
from radarflood.output.report.sources import gauge_names
from radarflood.output.runoff_models import has_whole_minutes, import_hecdss
from radarflood.output.storm_summary import basin_mean_area_km2
from radarflood.storms.design_depth import DesignDepth
from radarflood.storms.gauge_depths import GaugeTotal, gauge_total
from radarflood.storms.rarity import GaugeRecord, part_return_periods
from radarflood.tables.gauges import load_gauges

_PARTS_CAPTION = Text(
    "Return periods of the storm's wettest hours, by the fits adopted for the annual maxima (of "
    "several storms, the median)"
)
_HAVE_PERIODS = ("gauge", "radar", "site", "frequency")
_BASIN_MEAN_FILES = ("basin_rain.csv", "corrected.csv")


@dataclass(frozen=True, eq=False)
class StormInputs:
    """The settings, and the gauge and the earlier results that they name.

    ``source`` says where the total comes from: "number", "gauge", "radar" (a run), "site" (a
    transposition), "frequency" (the results of ``gauge frequency``) or "hyetograph".
    """

    settings: StormCommandOptions
    source: str
    gauge: xr.DataArray | None = None
    stored: StoredDepths | None = None
    is_file_synthetic: bool = False  # Of a hyetograph file.

    @classmethod
    def load(cls, settings: StormCommandOptions) -> Self:
        check_settings(settings)
        source, stored = "number" if settings.total else "gauge", None
        if settings.from_run is not None:
            source, stored = read_stored_depths(settings.from_run, settings)
            refuse_second_factor(stored.climate_factor, settings)
        gauge = one_gauge(load_gauges(settings)) if settings.files else None
        return cls(settings, source, gauge, stored)

    @property
    def hours(self) -> float:
        return parse_duration(self.settings.duration)

    @property
    def is_synthetic(self) -> bool:
        if self.gauge is not None and is_synthetic(self.gauge):
            return True
        return self.stored.synthetic if self.stored else self.is_file_synthetic

    @property
    def gauge_name(self) -> str | None:
        return None if self.gauge is None else str(*gauge_names(self.gauge).values())

    def required_gauge(self) -> xr.DataArray:
        if self.gauge is not None:
            return self.gauge
        if self.source == "gauge":
            raise RadarfloodError("Give gauge files, `total=MM` or `from_run=DIR`.")
        raise RadarfloodError("This method takes its shape from a gauge. Give hourly gauge files.")

    @cached_property
    def record(self) -> GaugeRecord:
        settings = self.settings
        if settings.distribution == POOLED and self.source != "radar":
            raise RadarfloodError(
                "gev-pooled shares a shape among the areas of a radar run. Give `from_run`, or "
                "another `distribution` for a gauge."
            )
        name = "gev" if settings.distribution == POOLED else settings.distribution
        windows = settings.model_dump(include={"min_coverage", "year_start", "sliding_factor"})
        fitting = FittingOptions.check(
            distributions=name or DISTRIBUTIONS, min_years=settings.min_years
        )
        rain = self.required_gauge()
        return GaugeRecord(rain, GaugeWindowOptions.check(**windows), fitting, self.gauge_name)

    @cached_property
    def gauge_total(self) -> GaugeTotal:
        return gauge_total(self.record, self.settings)

    @cached_property
    def depth(self) -> DesignDepth:
        """The depth that the source gives for the storm's duration, before the climate factor."""
        if self.settings.total is not None:
            return DesignDepth(self.settings.total, self.hours)
        if self.stored is None:
            return self.gauge_total.depth
        depth = self.stored.depth(self.hours)
        self.stored.warn_of_fixed_intervals(self.hours)
        return depth

    def total(self, depth: DesignDepth | None = None, source: str | None = None) -> DesignTotal:
        """Describe the source's total, or else a ``depth`` that a formula gives in its place."""
        stored, source = self.stored, source or self.source
        inherited = stored.climate_factor if stored else 1.0
        files = self.gauge.attrs["files"] if self.gauge is not None else []
        is_mean = any(PureWindowsPath(each).name in _BASIN_MEAN_FILES for each in files)
        own_km2 = None if self.gauge is None else basin_mean_area_km2(self.gauge)
        return DesignTotal(
            "basin mean" if source == "gauge" and is_mean else source,
            depth or self.depth,
            inherited * self.settings.climate_factor,
            is_factor_inherited=inherited != 1,
            period=self.settings.return_period if source in _HAVE_PERIODS else None,
            site=stored.name if stored else self.gauge_name,
            area_km2=stored.area_km2 if stored else own_km2,
            is_regional=source == "radar",
            shape_gauge=self.gauge_name if stored else None,
        )

    def summary(self, total: DesignTotal, step_h: float) -> dict[str, Any]:
        """Return the entries that every storm's summary has."""
        if not has_whole_minutes(step_h):
            raise RadarfloodError("Runoff models need a step of whole minutes. Check `time_step`.")
        common = {"method": self.settings.command.split()[-1], "step_h": step_h}
        return common | total.summary | {"synthetic": self.is_synthetic}

    @property
    def gauge_summary(self) -> dict[str, Any]:
        """Return the entries on a gauge's two totals, if the storm has one of them."""
        return self.gauge_total.summary if self.source == "gauge" else {}

    def finish_storm(
        self,
        method: Method,
        total: DesignTotal,
        rain_mm: NDArray,
        step_h: float,
        summary: dict[str, Any],
        sheets: Sequence[Sheet],
        *,
        figures: Figures | None = None,
        tables: Tables | None = None,
        kept: NDArray[np.bool_] | None = None,
        check_parts: bool = True,
    ) -> StormResult:
        """Find the return periods of the storm's wettest hours, then apply the climate factor."""
        settings, tables = self.settings, tables or {}
        if self.gauge is not None and check_parts:
            kept_mm = rain_mm[kept] if kept is not None and kept.any() else rain_mm
            parts = part_return_periods(kept_mm, step_h, self.record, settings.return_period)
            summary = summary | {"parts": parts.to_dict("records")}
            if len(parts):
                tables = tables | {"parts": StormTable(parts, _PARTS_CAPTION, period_cells(parts))}
        if total.factor != 1:
            rain_mm = rain_mm * total.factor
        sizes = {
            "total_mm": float(rain_mm.sum(axis=-1).mean()),
            "duration_h": step_h * rain_mm.shape[-1],
        }
        peaks = []
        if rain_mm.ndim == 1:
            sizes["peak_mm"] = float(rain_mm.max())
            name = Text("Largest {step} depth", step=describe_duration(step_h, step_h))
            peaks = [(name, sizes["peak_mm"], "mm")]
        else:
            sizes["members"] = len(rain_mm)
        plot = partial(plot_hyetograph, rain_mm, step_h, kept=kept, lang=settings.lang)
        total.depth.warn_of_weaknesses()
        return StormResult(
            method,
            total,
            {"rain_mm": rain_mm},
            step_h,
            self.summary(total, step_h) | sizes | summary,
            sheets,
            {"hyetograph": (plot, Text("The design storm."))},
            headline=peaks,
            figures=figures or {},
            tables=tables,
            gauge=self.gauge,
            kept=kept,
        )


def refuse_second_factor(stored_factor: float, settings: StormCommandOptions) -> None:
    if stored_factor != 1 and settings.climate_factor != 1:
        raise RadarfloodError(
            "The earlier results already hold a climate factor of {factor:g}, which this storm "
            "takes over. Leave out `climate_factor`, or give results without a factor.",
            factor=stored_factor,
        )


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
    if settings.from_run is None and settings.from_gauge is not None:
        raise RadarfloodError(
            "`from_gauge` chooses within the results of gauge frequency. Give those as "
            "`from_run`, or choose among gauge files with `select`."
        )
