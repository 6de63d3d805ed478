"""Where a storm's total comes from, and the steps that every method ends with."""

from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import xarray as xr
from numpy.typing import NDArray

from radarflood.core.messages import Text
from radarflood.core.times import parse_duration
from radarflood.errors import RadarfloodError, check_range
from radarflood.frequency import DISTRIBUTIONS, MIN_YEARS
from radarflood.gauges.events import one_gauge
from radarflood.gauges.frequency import adopted_depths
from radarflood.jobs.gauge_input import GaugeJob
from radarflood.output.figures.storms import plot_hyetograph
from radarflood.output.folder import ResultFolder
from radarflood.output.storms import Storm
from radarflood.storms.rarity import gauge_fits, rarity_of_parts


@dataclass(frozen=True)
class Request:
    total: float | None = None
    return_period: float = 100.0
    duration: str = "24h"
    from_run: Path | None = None
    basin: str | None = None
    area: float | None = None
    distribution: str | None = None
    min_years: int = MIN_YEARS
    climate_factor: float = 1.0
    model_start: str = "2000-01-01"
    dss: bool = False

    def __post_init__(self) -> None:
        check_range("--total", self.total, above=0, at_most=1e5)
        check_range("--return-period", self.return_period, above=1, at_most=1e6)
        check_range("--climate-factor", self.climate_factor, at_least=0.1, at_most=3)
        if self.total is not None and self.from_run is not None:
            raise RadarfloodError("--total and --from-run each give a total. Leave one out.")
        if self.from_run is None and (self.area is not None or self.basin is not None):
            raise RadarfloodError(
                "--area and --basin choose within a radar run. Give it as --from-run."
            )


class Design:
    """Reads the gauge or the radar run only when a method asks for it."""

    def __init__(self, request: Request, job: GaugeJob, folder: ResultFolder) -> None:
        self.request, self.job, self.lang, self._folder = request, job, job.lang, folder
        self.hours = parse_duration(request.duration)
        self.source = "number" if request.total else "radar" if request.from_run else "gauge"
        self.is_synthetic = False

    @property
    def stated_period(self) -> float | None:
        return self.request.return_period if self.source in ("gauge", "radar") else None

    @cached_property
    def gauge(self) -> xr.DataArray:
        if not self.job.files:
            needs = (
                "Give gauge files, --total MM or --from-run DIR."
                if self.source == "gauge"
                else None
            )
            raise RadarfloodError(
                needs or "This method takes its shape from a gauge. Give hourly gauge files."
            )
        return one_gauge(self.job.read(self._folder))

    @property
    def gauge_if_read(self) -> xr.DataArray | None:
        return self.__dict__.get("gauge")

    @cached_property
    def radar(self) -> xr.Dataset:
        # Imported here, since an ensemble needs the memory that the radar libraries would take.
        from radarflood.output.radar.results_file import read_results
        from radarflood.storms.radar_depths import radar_levels

        request = self.request
        results = read_results(str(request.from_run))
        assert results.maxima is not None
        self.is_synthetic = results.synthetic
        distribution = request.distribution or results.settings.get("distribution", "gev")
        levels = radar_levels(results.maxima, request.basin, request.return_period, distribution)
        return levels.assign_attrs(fit_durations=results.settings.get("fit_durations"))

    def fits(self, hours: list[float] | None) -> xr.Dataset:
        request = self.request
        distributions = request.distribution or DISTRIBUTIONS
        return gauge_fits(
            self.gauge,
            hours,
            request.return_period,
            distributions=distributions,
            min_years=request.min_years,
        )

    def total(self) -> float:
        """Before the climate multiplier."""
        if self.request.total is not None:
            return self.request.total
        if self.source == "radar":
            from radarflood.storms.radar_depths import radar_total

            return radar_total(self.radar, self.hours, self.request.area)
        return adopted_depths(self.fits([self.hours])).item()

    def storm(
        self, title: Text, method: Text, rain_mm: NDArray, step_h: float, summary: dict[str, Any]
    ) -> Storm:
        """Judge the storm's parts by the gauge, then apply the climate multiplier, in place."""
        request, tables = self.request, {}
        if self.source == "gauge" and "time" in self.gauge.dims:
            parts = rarity_of_parts(
                rain_mm, step_h, self.gauge, request.return_period, request.min_years
            )
            summary = summary | {"parts": parts.to_dict("records")}
            caption = Text(
                "How rare the storm's wettest hours are, by a GEV of the gauge's annual maxima. "
                "For an ensemble, the median storm's."
            )
            tables = {"parts": (parts, caption)} if len(parts) else {}
        rain_mm *= request.climate_factor
        sizes = {
            "total_mm": float(rain_mm.sum(axis=-1).mean()),
            "duration_h": step_h * rain_mm.shape[-1],
        }
        sizes |= (
            {"peak_mm": float(rain_mm.max())} if rain_mm.ndim == 1 else {"members": len(rain_mm)}
        )
        plot = partial(plot_hyetograph, rain_mm, step_h, lang=self.lang)
        return Storm(
            title,
            method,
            {"rain_mm": rain_mm},
            step_h,
            sizes | summary,
            {"hyetograph": (plot, Text("The design storm."))},
            tables,
        )
