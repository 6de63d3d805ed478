"""The annual maximum of a basin mean, as any set of gauges would have measured it."""

import geopandas as gpd
import numpy as np
import xarray as xr
from numpy.typing import NDArray

from radarflood.core.messages import warn
from radarflood.core.times import duration_steps
from radarflood.errors import RadarfloodError
from radarflood.gauges.calendar import Calendar, checked_depths
from radarflood.gauges.maxima import select_durations
from radarflood.gauges.places import Plane, thiessen_weights
from radarflood.options.gauges import CorrectionOptions

Gauges = NDArray[np.bool_]


class NetworkYears:
    """The years in which any gauge counts, and ``counted``: which do, as (year, gauge)."""

    def __init__(
        self, rain: xr.DataArray, settings: CorrectionOptions, basin: gpd.GeoDataFrame | None
    ) -> None:
        duration, min_coverage = settings.duration, settings.min_coverage
        if "year" in rain.dims:
            table = select_durations(rain, None if duration is None else [duration])
            if "observed" in table.coords:
                table = table.where(table["observed"] >= min_coverage)
            if table.sizes["duration"] > 1:
                raise RadarfloodError(
                    "The table holds several durations. Choose one with `duration`."
                )
            warn(
                "A table cannot tell which day the old gauges would have picked for themselves, "
                "so the weights may be far off. Give daily series if you have them."
            )
            depths = table.squeeze("duration").transpose("year", "station").values
            years, counted, windows = (
                table["year"].values,
                ~np.isnan(depths),
                list(depths[..., None]),
            )
            self._steps, self.duration_h = 1, float(table["duration"][0])
        else:
            calendar, depths = Calendar.of(rain, settings.year_start), checked_depths(rain)
            [steps] = duration_steps(
                [duration or max(24, calendar.step_h)], calendar.step_h, depths.shape[1]
            )
            coverage = calendar.coverage(depths).T
            years, counted = calendar.years, (coverage >= min_coverage) & (coverage > 0)
            led = np.pad(depths, ((0, 0), (steps - 1, 0)), constant_values=np.nan)
            windows = [led[:, span.start : span.stop + steps - 1] for span in calendar.spans]
            self._steps, self.duration_h = steps, steps * calendar.step_h
        kept = np.flatnonzero(counted.any(axis=1))
        self.years, self.counted = years[kept], counted[kept]
        self._rain = [windows[index] for index in kept]
        self._weights: dict[bytes, NDArray] = {}
        self._geometry = None
        if basin is not None:
            plane = Plane(rain)
            self._geometry = plane.gauges, plane.outline(basin)

    def depths(self, year: int, gauges: Gauges) -> NDArray[np.float64]:
        """The depths, in the window of the largest mean, of the gauges that observed all of it."""
        start = self._means(year, gauges).argmax()
        totals = self._rain[year][gauges, start : start + self._steps].sum(axis=1)
        return totals[~np.isnan(totals)]

    def mean(self, year: int, gauges: Gauges) -> float:
        return float(self._means(year, gauges).max()) if gauges.any() else np.nan

    def _means(self, year: int, gauges: Gauges) -> NDArray[np.float64]:
        """Of each window in the year at this position. A step's mean is of those that saw it."""
        rain, weights = self._rain[year][gauges], self.weights(gauges)
        by_step = weights @ np.nan_to_num(rain) / np.maximum(weights @ ~np.isnan(rain), 1e-300)
        return np.convolve(by_step, np.ones(self._steps), "valid").round(9)

    def weights(self, gauges: Gauges) -> NDArray[np.float64]:
        if self._geometry is None:
            return np.full(gauges.sum(), 1 / gauges.sum())
        if (key := gauges.tobytes()) not in self._weights:
            places, outline = self._geometry
            self._weights[key] = thiessen_weights(places[gauges], outline)
        return self._weights[key]
