"""The labelled table of maxima at every placement, and which of its years can be used."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from radarflood.core.grid import Selection
from radarflood.dad.accumulate import SAME_MESH
from radarflood.errors import RadarfloodError
from radarflood.transposition.accumulate import LARGEST_STORMS, Part, Window
from radarflood.transposition.placements import NOWHERE, Placements
from radarflood.transposition.windows import examine

# Cells that are never observed, such as the sea, would lower every maximum of a placement.
# As shares of its area: the most, and the most beyond the share at the basin's own place.
MOST_BLIND, _MOST_BLINDER = 0.03, 0.01
_STORM_COLUMNS = ("depth_mm", "shift_east_km", "shift_north_km", "missing_fraction")


class Observed:
    """The share of each year that one basin's placements observed, by area, in all main series."""

    def __init__(self, placements: Placements, years: int) -> None:
        self.placements = placements
        self.coverage = np.zeros((years, len(placements)))
        self.usable = np.zeros_like(self.coverage)  # On a mesh that is fine enough, and not blind.
        self.is_covered = np.zeros(len(placements), dtype=bool)
        self.own_blind = 0.0  # The share of the basin's area that some series never observed.

    def add(self, part: Part, cells: Selection, counts: NDArray, steps_a_year: NDArray) -> None:
        """``counts`` holds the steps that each of ``cells`` observed, by year."""
        placements, fine = part.placements, self.placements.cells
        rows, columns = placements.window
        indices = Selection.of_window(cells.grid_shape, rows, columns).indices
        # A cell that was not read takes another's count, and lies under no placement.
        at = np.searchsorted(cells.indices, indices).clip(max=cells.size - 1)
        at = at.reshape(rows.stop - rows.start, -1)
        blind = placements.means(counts.max(axis=0)[at] == 0, part.weights)
        if (own := blind[placements.own]) < 1:
            self.own_blind = max(self.own_blind, own)
        is_placed = part.sources != NOWHERE
        is_covered = (blind[part.sources] <= min(own + _MOST_BLINDER, MOST_BLIND)) & is_placed
        resolves = part.cells.cell_km2 <= max(fine.basin_km2, SAME_MESH * fine.cell_km2)
        for year in np.flatnonzero(counts.any(axis=1)):
            share = placements.means(counts[year, at], part.weights) / steps_a_year[year]
            self.coverage[year] += share[part.sources] * is_placed
            self.usable[year] += share[part.sources] * is_covered * resolves
            self.is_covered |= is_covered & (share[part.sources] > 0)

    def check(self) -> None:
        name, own = self.placements.cells.name, self.placements.own
        if not self.coverage[:, own].any():
            raise RadarfloodError(
                f"Every value over basin {name} is missing, so it lies outside the observed area "
                "or period. Check `basin_crs`, `start` and `end`, or leave it out with `select`."
            )
        if self.is_covered[own] and self.is_covered.sum() == 1:
            raise RadarfloodError(
                f"The rain covers no placement of basin {name} but its own: the cells around it "
                "are always missing. Give an archive that covers the domain."
            )


def assemble_maxima(
    depth_mm: NDArray[np.float64],
    end_time: NDArray[np.datetime64],
    observed: Sequence[Observed],
    min_coverage: float,
) -> xr.Dataset:
    """It takes over the (basin, year, duration, placement) arrays."""
    for seen in observed:
        seen.check()
    sites = [seen.placements for seen in observed]

    def padded(arrays: list[NDArray], fill: object = np.nan) -> NDArray:
        table = np.full((len(arrays), *arrays[0].shape[:-1], depth_mm.shape[-1]), fill)
        for row, array in zip(table, arrays, strict=True):
            row[..., : array.shape[-1]] = array
        return table

    coverage = padded([seen.coverage for seen in observed])
    is_unseen = ~(coverage > 0)[:, :, None]
    np.copyto(depth_mm, np.nan, where=is_unseen)
    np.copyto(end_time, np.datetime64("NaT"), where=is_unseen)
    used = padded([seen.usable >= max(min_coverage - 1e-12, 1e-15) for seen in observed], False)

    dims, by_year, by_place = (
        ("basin", *between, "placement") for between in (("year", "duration"), ("year",), ())
    )
    return xr.Dataset(
        {
            "depth_mm": (dims, depth_mm),
            "end_time": (dims, end_time),
            "coverage": (by_year, coverage),
            "used": (by_year, used),
            "covered": (by_place, padded([seen.is_covered for seen in observed], False)),
            "unobserved_share": ("basin", [seen.own_blind for seen in observed]),
        },
        {
            "basin": np.array([site.cells.name for site in sites], dtype=object),
            "shift_east_km": (by_place, padded([site.shifts_km[0] for site in sites])),
            "shift_north_km": (by_place, padded([site.shifts_km[1] for site in sites])),
            "lon": (by_place, padded([site.lon_lat[0] for site in sites])),
            "lat": (by_place, padded([site.lon_lat[1] for site in sites])),
            "own": ("basin", [site.own for site in sites]),
            "placements": ("basin", [len(site) for site in sites]),
            "basin_km2": ("basin", [site.cells.basin_km2 for site in sites]),
        },
    )


def storm_table(
    storms: Sequence[list[list[Window]]], factors: NDArray[np.float64]
) -> tuple[xr.Dataset, list[dict]]:
    """The largest storms, and the suspect values in them, deepest first."""
    dims, shape = ("basin", "duration", "rank"), (len(storms), len(factors), LARGEST_STORMS)
    values, ends = np.full((len(_STORM_COLUMNS), *shape), np.nan), np.full(shape, "NaT", "M8[s]")
    suspects: dict[tuple, dict] = {}
    for basin, duration in np.ndindex(shape[:2]):
        for rank, window in enumerate(storms[basin][duration]):
            missing, rows = examine(window)
            suspects |= {tuple(row.values()): row for row in rows}
            east, north = (km[window.placement] for km in window.part.placements.shifts_km)
            depth_mm = window.depth_mm * factors[duration]
            values[:, basin, duration, rank] = depth_mm, east, north, missing
            ends[basin, duration, rank] = window.end_time
    columns = dict(zip(_STORM_COLUMNS, values, strict=True)) | {"end_time": ends}
    variables = {f"storm_{name}": (dims, column) for name, column in columns.items()}
    table = xr.Dataset(variables, {"rank": np.arange(1, LARGEST_STORMS + 1)})
    return table, sorted(suspects.values(), key=lambda row: -row["depth_mm"])
