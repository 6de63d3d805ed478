"""Where a storm's total comes from, and the steps that every method ends with."""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

import xarray as xr
from numpy.typing import NDArray

from radarflood.core.messages import Text
from radarflood.core.periods import parse_clock_time
from radarflood.core.times import parse_duration
from radarflood.errors import RadarfloodError
from radarflood.gauges.events import one_gauge
from radarflood.gauges.frequency import adopted_depths
from radarflood.jobs.gauge.reading import gauges_of
from radarflood.options.frequency import DISTRIBUTION, DISTRIBUTIONS, POOLED
from radarflood.options.storms import StormCommand
from radarflood.output.figures.storms import plot_hyetograph
from radarflood.output.folder import ResultFolder
from radarflood.output.models import import_hecdss
from radarflood.output.storms import Figures, Storm, Tables, write_storm
from radarflood.storms.rarity import gauge_fits, rarity_of_parts

_PARTS = Text(
    "How rare the storm's wettest hours are, by the fits adopted for the gauge's annual maxima. "
    "For an ensemble, the median storm's."
)


@dataclass(frozen=True, eq=False)
class Design:
    """The settings, with the gauge and the radar run's T-year depths that they name."""

    settings: StormCommand
    source: str  # Of the total.
    gauge: xr.DataArray | None = None
    radar: xr.Dataset | None = None
    is_synthetic: bool = False

    @classmethod
    def of(cls, settings: StormCommand) -> Self:
        check_settings(settings)
        gauge = one_gauge(gauges_of(settings)) if settings.files else None
        if settings.from_run is None:
            return cls(settings, "number" if settings.total else "gauge", gauge)
        radar = _radar_levels(settings)
        return cls(settings, "radar", gauge, radar, bool(radar.attrs["synthetic"]))

    def with_source(self, source: str) -> Self:
        return replace(self, source=source)

    @property
    def hours(self) -> float:
        return parse_duration(self.settings.duration)

    def needed_gauge(self) -> xr.DataArray:
        if self.gauge is not None:
            return self.gauge
        if self.source == "gauge":
            raise RadarfloodError("Give gauge files, `total=MM` or `from_run=DIR`.")
        raise RadarfloodError("This method takes its shape from a gauge. Give hourly gauge files.")

    @property
    def fitting(self) -> dict[str, Any]:
        """How the gauge's annual maxima are fitted."""
        if self.settings.distribution == POOLED and self.radar is None:
            raise RadarfloodError(
                "gev-pooled shares a shape among the areas of a radar run. Give `from_run`, or "
                "another `distribution` for a gauge."
            )
        name = "gev" if self.settings.distribution == POOLED else self.settings.distribution
        return {"distributions": name or DISTRIBUTIONS, "min_years": self.settings.min_years}

    def fits(self, hours: list[float] | None) -> xr.Dataset:
        period = self.settings.return_period
        return gauge_fits(self.needed_gauge(), hours, period, **self.fitting)

    def total(self) -> float:
        """Before the climate multiplier."""
        if self.settings.total is not None:
            return self.settings.total
        if self.radar is not None:
            from radarflood.storms.radar_depths import radar_total

            return radar_total(self.radar, self.hours, self.settings.area)
        return adopted_depths(self.fits([self.hours])).item()

    def known_total(self) -> float:
        """``total``, or NaN where the record or the run cannot give one."""
        try:
            return self.total()
        except RadarfloodError:
            return math.nan

    def storm(
        self,
        words: tuple[Text, Text],
        rain_mm: NDArray,
        step_h: float,
        summary: dict[str, Any],
        figures: Figures | None = None,
        tables: Tables | None = None,
    ) -> Storm:
        """Judge the storm's parts by the gauge, then apply the climate multiplier."""
        settings, tables = self.settings, tables or {}
        if self.source == "gauge" and "time" in (gauge := self.needed_gauge()).dims:
            parts = rarity_of_parts(rain_mm, step_h, gauge, settings.return_period, **self.fitting)
            summary = summary | {"parts": parts.to_dict("records")}
            tables = ({"parts": (parts, _PARTS)} if len(parts) else {}) | tables
        if settings.climate_factor != 1:
            rain_mm = rain_mm * settings.climate_factor
        sizes = {
            "total_mm": float(rain_mm.sum(axis=-1).mean()),
            "duration_h": step_h * rain_mm.shape[-1],
        }
        sizes |= (
            {"peak_mm": float(rain_mm.max())} if rain_mm.ndim == 1 else {"members": len(rain_mm)}
        )
        plot = partial(plot_hyetograph, rain_mm, step_h, lang=settings.lang)
        drawn: Figures = {"hyetograph": (plot, Text("The design storm."))}
        summary = self.facts(step_h) | sizes | summary
        columns = {"rain_mm": rain_mm}
        return Storm(*words, columns, step_h, summary, drawn | (figures or {}), tables, self.gauge)

    def facts(self, step_h: float) -> dict[str, Any]:
        """What every storm's summary starts with."""
        if abs(60 * step_h - round(60 * step_h)) > 1e-4:
            raise RadarfloodError("Runoff models need a step of whole minutes. Check `time_step`.")
        has_period = self.source in ("gauge", "radar")
        return {
            "method": self.settings.command.split()[-1],
            "step_h": step_h,
            "total_source": self.source,
            "return_period": self.settings.return_period if has_period else None,
            "climate_factor": self.settings.climate_factor,
            "synthetic": self.is_synthetic,
        }


def write(folder: ResultFolder, settings: StormCommand, storm: Storm) -> None:
    write_storm(folder, storm, parse_clock_time(settings.model_start, "model_start"), settings.dss)


def check_settings(settings: StormCommand) -> None:
    parse_clock_time(settings.model_start, "model_start")
    if settings.dss:
        import_hecdss()
    if settings.total is not None and settings.from_run is not None:
        raise RadarfloodError("`total` and `from_run` each give a total. Leave one out.")
    if settings.from_run is None and (settings.area is not None or settings.basin is not None):
        raise RadarfloodError(
            "`area` and `basin` choose within a radar run. Give it as `from_run`."
        )


def _radar_levels(settings: StormCommand) -> xr.Dataset:
    # Imported here, since an ensemble needs the memory that the radar libraries would take.
    from radarflood.output.radar.results_file import read_results
    from radarflood.storms.radar_depths import radar_levels

    depths, stored = read_results(str(settings.from_run))
    distribution = settings.distribution or stored.get("distribution", DISTRIBUTION)
    levels = radar_levels(depths.maxima, settings.basin, settings.return_period, distribution)
    return levels.assign_attrs(fit_durations=stored.get("fit_durations"))
