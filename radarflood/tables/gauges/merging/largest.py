"""List each gauge's largest values with their lines or cells, so that a user can check them."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import get_args

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from radarflood.core.messages import Language
from radarflood.core.times import to_local
from radarflood.tables.gauges.record import Placed, Record

_COUNT = 3
Largest = dict[str, list[dict[str, float | str | dict[str, str]]]]


def list_largest_steps(
    rain: xr.DataArray, placed: dict[str, list[Placed]], first_time: np.datetime64, zone: str
) -> Largest:
    """List the wettest steps. The positions in ``placed`` count the steps from ``first_time``."""
    step = np.timedelta64(round(3600 * rain.attrs["step_h"]), "s")
    times, found = rain["time"].values, Largest()
    folder = _find_shared_folder([each.record for parts in placed.values() for each in parts])
    for column, name in enumerate(rain["station"].values):
        series, found[name] = rain.values[:, column], []
        steps = _find_largest(series)
        for at, local in zip(steps, to_local(times[steps], zone), strict=True):
            position = (times[at] - first_time) // step
            rows = [(record, positions == position) for record, positions in placed[name]]
            depth_mm, time = round(float(series[at]), 6), local.isoformat(timespec="minutes")
            found[name].append({"depth_mm": depth_mm, "time": time, "where": _locate(rows, folder)})
    return found


def list_largest_maxima(rain: xr.DataArray, records: list[Record]) -> Largest:
    """List the largest annual maxima, of any duration."""
    folder, found = _find_shared_folder(records), Largest()
    for name in rain["station"].values:
        depths, found[name] = rain.sel(station=name).values, []
        for at in _find_largest(depths.ravel()):
            row, column = np.unravel_index(at, depths.shape)
            year, hours = int(rain["year"][row]), float(rain["duration"][column])
            rows = list(_find_rows_of_maximum(records, name, year, hours))
            depth_mm, where = round(float(depths[row, column]), 6), _locate(rows, folder)
            found[name].append(
                {"depth_mm": depth_mm, "time": str(year), "duration_h": hours, "where": where}
            )
    return found


def _find_largest(values: NDArray[np.float64]) -> NDArray[np.int64]:
    wet = np.flatnonzero(values > 0)
    return wet[np.argsort(-values[wet], kind="stable")[:_COUNT]]


def _find_rows_of_maximum(
    records: list[Record], name: str, year: int, hours: float
) -> Iterator[tuple[Record, NDArray[np.bool_]]]:
    for record in records:
        if record.station == name and np.isclose(record.duration_h or 0, hours):
            years = record.times.seconds
            if not record.times.is_annual:
                years = years.astype("M8[s]").astype("M8[Y]").astype(np.int64) + 1970
            yield record, years == year


def _locate(candidates: list[tuple[Record, NDArray[np.bool_]]], folder: str) -> dict[str, str]:
    """Name the place of the largest value among the marked rows, in each language."""
    rows = [
        (record, at)
        for record, is_marked in candidates
        for at in np.flatnonzero(is_marked & ~np.isnan(record.values))
    ]
    record, at = max(rows, key=lambda pair: pair[0].values[pair[1]])
    place = record.where(at)
    return {
        lang: place.render(lang).removeprefix(folder).lstrip(os.sep) for lang in get_args(Language)
    }


def _find_shared_folder(records: list[Record]) -> str:
    folders = {str(record.sheet.path.parent) for record in records}
    return os.path.commonpath(list(folders)) if len({Path(f).anchor for f in folders}) == 1 else ""
