"""The annual maxima and coverage at every placement: merging the blocks, and labelling them."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from radarflood.archive.block_runner import Span
from radarflood.core.grid import Selection
from radarflood.core.units import UNITS_PER_MM
from radarflood.dad.accumulate import SAME_MESH
from radarflood.errors import RadarfloodError
from radarflood.frequency.moments import Floats
from radarflood.transposition.placements import NO_PLACEMENT, BasinOnSeries, Placements
from radarflood.transposition.sweep import SweepResult
from radarflood.transposition.windows import (
    LARGEST_STORMS,
    STORM_GAP,
    StormWindow,
    select_independent_storms,
)

# Cells that are never observed, such as the sea, would lower every maximum of a placement.
# These limit their share of its area, and the excess over their share at the basin's own place.
MAX_UNOBSERVED, _MAX_EXTRA_UNOBSERVED = 0.03, 0.01
_TRACE_MM = 0.1  # A smaller depth is not a storm.
_WINDOW_DTYPE = [("depth_mm", "f8"), ("end", "M8[s]"), ("part", "i4"), ("placement", "i4")]


class PlacementAccumulator:
    """Merges one basin's blocks, in any order.

    It fills the caller's (year, duration, placement) arrays in place, because they are large.
    """

    def __init__(
        self,
        parts: list[BasinOnSeries],
        durations: list[int],
        first_year: int,
        depth_mm: Floats,
        end_time: NDArray[np.datetime64],
    ) -> None:
        self.parts, self._durations, self._first_year = parts, durations, first_year
        self._depth_mm, self._end_time = depth_mm, end_time
        self._deepest = [np.empty(0, _WINDOW_DTYPE) for _ in durations]

    def add(self, number: int, span: Span, found: SweepResult, observed_cells: NDArray) -> None:
        """Merge one block of series ``number``."""
        part, year = self.parts[number], span.year - self._first_year
        part.observed_cells[span.start : span.stop] = observed_cells
        first, step = part.series.first + part.series.step * span.start, part.series.step

        depth_mm = _to_depth_mm(found.volume, part)[:, part.sources]
        end_time = (first + step * found.step)[:, part.sources]
        best, best_end = self._depth_mm[year], self._end_time[year]
        is_earlier_tie = (depth_mm == best) & (end_time < best_end)
        is_larger = np.isnan(best) | (depth_mm > best) | is_earlier_tie
        is_larger &= part.sources != NO_PLACEMENT
        np.copyto(best, depth_mm, where=is_larger)
        np.copyto(best_end, end_time, where=is_larger)

        for index, volume in enumerate(found.peak_volume):
            wet = np.flatnonzero((depths := _to_depth_mm(volume, part)) >= _TRACE_MM)
            windows = np.empty(len(wet), _WINDOW_DTYPE)
            windows["depth_mm"], windows["end"] = depths[wet], first + step * wet
            windows["part"], windows["placement"] = number, found.peak_placement[index, wet]
            windows = np.concatenate([self._deepest[index], windows])
            order = np.lexsort((windows["part"], windows["end"], -windows["depth_mm"]))
            # At most `per_storm` windows belong to one storm, so later ones are never chosen.
            per_storm = 2 * (self._durations[index] + STORM_GAP // step + 1) * len(self.parts)
            self._deepest[index] = windows[order[: LARGEST_STORMS * per_storm]]

    def largest_storms(self) -> list[list[StormWindow]]:
        """Return each duration's largest storms, deepest first, each at its wettest placement."""
        storms, step = [], self.parts[0].series.step
        for steps, windows in zip(self._durations, self._deepest, strict=True):
            chosen = select_independent_storms(windows["end"], steps * step, LARGEST_STORMS)
            storms.append(
                [
                    StormWindow(self.parts[part], int(placement), end, steps, float(depth_mm))
                    for depth_mm, end, part, placement in windows[chosen]
                ]
            )
        return storms


def _to_depth_mm(volume: NDArray[np.int64], part: BasinOnSeries) -> Floats:
    # Dividing the remainder separately makes a uniform depth exact on any grid.
    whole, rest = np.divmod(volume, total := part.weights.sum())
    return (whole + rest / total) / UNITS_PER_MM


class PlacementCoverage:
    """The observed share of each year at one basin's placements, by area, in all main series."""

    def __init__(self, placements: Placements, years: int) -> None:
        self.placements = placements
        self.coverage = np.zeros((years, len(placements)))
        self.usable = np.zeros_like(self.coverage)  # The coverage that counts for pooling.
        self.is_covered = np.zeros(len(placements), dtype=bool)
        self.own_unobserved = 0.0  # The share of the basin's area that some series never observed.

    def add(
        self, part: BasinOnSeries, cells: Selection, counts: NDArray, steps_per_year: NDArray
    ) -> None:
        """Add one series. ``counts`` holds the observed steps of ``cells``, as (year, cell)."""
        placements, fine = part.placements, self.placements.cells
        rows, columns = placements.window
        indices = Selection.from_window(cells.grid_shape, rows, columns).indices
        # An unread cell gets another cell's count. That is harmless, as no placement covers it.
        at = np.searchsorted(cells.indices, indices).clip(max=cells.size - 1)
        at = at.reshape(rows.stop - rows.start, -1)
        unobserved = placements.average(counts.max(axis=0)[at] == 0, part.weights)
        if (own := unobserved[placements.own]) < 1:
            self.own_unobserved = max(self.own_unobserved, own)
        is_placed = part.sources != NO_PLACEMENT
        limit = min(own + _MAX_EXTRA_UNOBSERVED, MAX_UNOBSERVED)
        is_covered = (unobserved[part.sources] <= limit) & is_placed
        is_fine_enough = part.cells.cell_km2 <= max(fine.basin_km2, SAME_MESH * fine.cell_km2)
        for year in np.flatnonzero(counts.any(axis=1)):
            share = placements.average(counts[year, at], part.weights) / steps_per_year[year]
            self.coverage[year] += share[part.sources] * is_placed
            self.usable[year] += share[part.sources] * is_covered * is_fine_enough
            self.is_covered |= is_covered & (share[part.sources] > 0)

    def check(self) -> None:
        name, own = self.placements.cells.name, self.placements.own
        if not self.coverage[:, own].any():
            raise RadarfloodError(
                "Every value over basin {basin} is missing, so it lies outside the observed area "
                "or period. Check `basin_crs`, `start` and `end`, or leave it out with `select`.",
                basin=name,
            )
        if self.is_covered[own] and self.is_covered.sum() == 1:
            raise RadarfloodError(
                "The rain covers no placement of basin {basin} but its own: the cells around it "
                "are always missing. Give an archive that covers the domain.",
                basin=name,
            )


def assemble_maxima(
    depth_mm: Floats,
    end_time: NDArray[np.datetime64],
    coverages: Sequence[PlacementCoverage],
    min_coverage: float,
) -> xr.Dataset:
    """Label the (basin, year, duration, placement) arrays. They are changed in place."""
    for basin in coverages:
        basin.check()
    sites = [basin.placements for basin in coverages]

    def pad(arrays: list[NDArray], fill: object = np.nan) -> NDArray:
        table = np.full((len(arrays), *arrays[0].shape[:-1], depth_mm.shape[-1]), fill)
        for row, array in zip(table, arrays, strict=True):
            row[..., : array.shape[-1]] = array
        return table

    coverage = pad([basin.coverage for basin in coverages])
    is_unobserved = ~(coverage > 0)[:, :, None]
    np.copyto(depth_mm, np.nan, where=is_unobserved)
    np.copyto(end_time, np.datetime64("NaT"), where=is_unobserved)
    used = pad([basin.usable >= max(min_coverage - 1e-12, 1e-15) for basin in coverages], False)

    dims, by_year, by_place = (
        ("basin", *between, "placement") for between in (("year", "duration"), ("year",), ())
    )
    return xr.Dataset(
        {
            "depth_mm": (dims, depth_mm),
            "end_time": (dims, end_time),
            "coverage": (by_year, coverage),
            "used": (by_year, used),
            "covered": (by_place, pad([basin.is_covered for basin in coverages], False)),
            "unobserved_share": ("basin", [basin.own_unobserved for basin in coverages]),
        },
        {
            "basin": np.array([site.cells.name for site in sites], dtype=object),
            "shift_east_km": (by_place, pad([site.shifts_km[0] for site in sites])),
            "shift_north_km": (by_place, pad([site.shifts_km[1] for site in sites])),
            "lon": (by_place, pad([site.lon_lat[0] for site in sites])),
            "lat": (by_place, pad([site.lon_lat[1] for site in sites])),
            "own": ("basin", [site.own for site in sites]),
            "placements": ("basin", [len(site) for site in sites]),
            "basin_km2": ("basin", [site.cells.basin_km2 for site in sites]),
        },
    )
