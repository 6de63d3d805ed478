"""What a scan learns of its rain besides the maxima, in plain values that JSON can hold."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from radarflood.core.grid import Selection
from radarflood.core.messages import short_list, warn
from radarflood.core.times import HOUR, to_local
from radarflood.dad.accumulate import BasinScan
from radarflood.dad.screening import FEWEST_NEIGHBOURS, SPIKE_MM_H, SPIKE_NEIGHBOUR_SHARE, Flag
from radarflood.errors import RadarfloodError
from radarflood.tables.exclusions import HOT_CELL, SPIKE, STUCK

# In the encoding, which survives selection but shows in no table of the maxima.
_KEY = "findings"


class QualityFlags(NamedTuple):
    suspects: list[dict[str, Any]]  # The deepest first.
    excluded: list[dict[str, Any]]
    gaps: list[tuple[str, str, float]]  # Start, end and share missing; for a short record only.


def with_quality_flags(maxima: xr.Dataset, findings: QualityFlags) -> xr.Dataset:
    found = maxima.copy()
    found.encoding = maxima.encoding | {_KEY: findings}
    return found


def get_quality_flags(maxima: xr.Dataset) -> QualityFlags | None:
    """None for maxima that were not screened, such as those of the first release."""
    return maxima.encoding.get(_KEY)


COLUMNS = ["basin", "end_time", "lon", "lat", "depth_mm", "kind"]
_WIDEST_SPIKE_KM2 = 5.5**2  # Real storms fit into wider cells. JMA's "5 km" ones are 5.5 km tall.
_HOT_RATIO = 2.0
_HOT_EXCESS_MM = 50.0  # One real shower can double a cell's total over a short record.
_PICTURES, _PICTURE_REACH = 6, 4


class _Suspect(NamedTuple):
    part: BasinScan
    flag: Flag
    kind: str


def list_suspects(maxima: xr.Dataset) -> pd.DataFrame:
    """The values behind the maxima that look false, as in ``suspects.csv``.

    Args:
        maxima: From ``annual_maxima``.

    Returns:
        ``basin``, ``end_time``, ``lon``, ``lat``, ``depth_mm`` and ``kind``: "spike", "stuck" or
        "hot cell". Rows that are indeed false can be given to ``annual_maxima`` as ``exclude``.
    """
    table = pd.DataFrame(_screened(maxima).suspects, columns=COLUMNS)
    table["end_time"] = to_local(table["end_time"].to_numpy("M8[s]"), maxima.attrs["timezone"])
    return table[table["basin"].isin(maxima["basin"].values.ravel())]


def find_suspects(parts: Sequence[BasinScan], maxima: xr.Dataset) -> list[dict[str, Any]]:
    """In plain values, the deepest first. The first few have a ``picture`` of the cells around."""
    found = [each for part in parts for each in _suspects_of(part, maxima)]
    found.sort(key=lambda each: -each.flag.depth_mm)
    rows: list[dict[str, Any]] = []
    pictured = set[tuple]()
    for part, (step, cell, depth), kind in found:
        cells, stamp = part.cells, str(part.series.first + part.series.step * step)
        place = (round(float(degrees[cell]), 6) for degrees in (cells.lon, cells.lat))
        rows.append(
            dict(zip(COLUMNS, (cells.name, stamp, *place, round(depth, 3), kind), strict=True))
        )
        if len(pictured) < _PICTURES and (subject := (part, cell, kind)) not in pictured:
            pictured.add(subject)
            around = _totals_around(part, cell) if kind == HOT_CELL else _around(part, step, cell)
            rows[-1]["picture"] = np.nan_to_num(around.astype(float), nan=-1).round(1).tolist()
    return rows


def with_record_suspects(maxima: xr.Dataset, longer: xr.Dataset) -> xr.Dataset:
    """A period's maxima, with the suspects and exclusions of the record that judges them too."""
    own, whole = _screened(maxima), _screened(longer)
    # A hot cell is one suspect, whichever period it was totalled over.
    distinct = {
        (r["basin"], r["lon"], r["lat"], r["kind"], r["kind"] == HOT_CELL or r["end_time"]): r
        for r in own.suspects + whole.suspects
    }
    rows = sorted(distinct.values(), key=lambda row: -row["depth_mm"])
    return with_quality_flags(maxima, own._replace(suspects=rows, excluded=whole.excluded))


def warn_of_suspects(maxima: xr.Dataset) -> None:
    if len(table := list_suspects(maxima)):
        warn(
            "{basins}: some rain behind the maxima looks false ({kinds}), up to {depth:,.1f} mm. "
            "It is still counted. Check suspects.csv, and give the false rows as `exclude`.",
            basins=short_list(table["basin"].unique()),
            kinds=short_list(f"{kind}: {n:,}" for kind, n in Counter(table["kind"]).items()),
            depth=table["depth_mm"].max(),
        )


def _screened(maxima: xr.Dataset) -> QualityFlags:
    if (findings := get_quality_flags(maxima)) is None:
        raise RadarfloodError(
            "These maxima do not carry their screening. Give them as annual_maxima returned them."
        )
    return findings


def _suspects_of(part: BasinScan, maxima: xr.Dataset) -> Iterator[_Suspect]:
    is_behind = _steps_behind(part, maxima) if part.spikes or part.repeats else np.zeros(0, bool)
    spikes = sorted(part.spikes) if part.cells.cell_km2 <= _WIDEST_SPIKE_KM2 else []
    hot = _hot_cells(part, spikes) if part.series.is_main else []
    for cell in hot:
        last = int(np.flatnonzero(part.observed_cells)[-1])
        yield _Suspect(part, Flag(last, cell, float(part.cell_totals_mm[cell])), HOT_CELL)
    behind = [flag for flag in spikes if is_behind[flag.step] and flag.cell not in hot]
    for flag in _lone(part, _weighty(behind, float(HOUR / part.series.step))):
        yield _Suspect(part, flag, SPIKE)
    copies = sorted(part.repeats)
    breaks = np.flatnonzero(np.diff([flag.step for flag in copies]) > 1) + 1
    for run in np.split(np.arange(len(copies)), breaks) if copies else []:
        if is_behind[copies[run[0]].step - 1 : copies[run[-1]].step + 1].any():
            yield from (_Suspect(part, copies[at], STUCK) for at in run)


def _steps_behind(part: BasinScan, maxima: xr.Dataset) -> NDArray[np.bool_]:
    own, series = maxima.sel(basin=part.cells.name), part.series
    ends = own["end_time"].where(own["depth_mm"] > 0).transpose("duration", ...).values
    is_behind = np.zeros(len(series), dtype=bool)
    for length, times in zip(part.durations, ends, strict=True):
        steps, off = np.divmod(np.unique(times[~np.isnat(times)]) - series.first, series.step)
        for last in steps[(off == np.timedelta64(0)) & (steps >= 0) & (steps < len(series))]:
            is_behind[max(last + 1 - length, 0) : last + 1] = True
    return is_behind


def _weighty(flags: list[Flag], steps_an_hour: float) -> list[Flag]:
    """Within minutes a real shower can fit in one cell, so an hour's worth is asked for."""
    if steps_an_hour <= 1:
        return flags
    depths = {(flag.step, flag.cell): flag.depth_mm for flag in flags}
    near = range(-int(steps_an_hour // 2), int(steps_an_hour // 2) + 1)
    return [
        flag
        for flag in flags
        if sum(depths.get((flag.step + lag, flag.cell), 0) for lag in near) >= SPIKE_MM_H
    ]


def _lone(part: BasinScan, flags: list[Flag]) -> Iterator[Flag]:
    """Read again with the cells outside the basin, where a storm at its edge may lie."""
    read = lru_cache(maxsize=1)(partial(_field, part))
    for flag in flags:
        others = np.delete(_patch(part, read(flag.step), flag.cell, 1), 4)
        seen = others[~np.isnan(others)]
        if len(seen) >= FEWEST_NEIGHBOURS and seen.max() < SPIKE_NEIGHBOUR_SHARE * flag.depth_mm:
            yield flag


def _hot_cells(part: BasinScan, spikes: list[Flag]) -> list[int]:
    """By the mean of the steps that each observed. A spike alone does not make a cell hot."""
    totals, steps = part.cell_totals_mm, part.cell_steps
    for flag in spikes:
        totals[flag.cell] -= flag.depth_mm
    means = np.append(totals / np.where(steps > 0, steps, np.nan), np.nan)
    around = np.sort(means[part.target.neighbours], axis=1)
    seen = (~np.isnan(around)).sum(axis=1)
    middle = np.take_along_axis(around, np.column_stack([(seen - 1) // 2, seen // 2]), axis=1)
    usual = middle.mean(axis=1) * steps
    is_hot = (totals > _HOT_RATIO * usual) & (totals > usual + _HOT_EXCESS_MM)
    return np.flatnonzero(is_hot & (seen >= FEWEST_NEIGHBOURS)).tolist()


def _around(part: BasinScan, step: int, cell: int) -> NDArray:
    return _patch(part, _field(part, step), cell, _PICTURE_REACH)


def _totals_around(part: BasinScan, cell: int) -> NDArray:
    totals = np.append(np.where(part.cell_steps > 0, part.cell_totals_mm, np.nan), np.nan)
    field = np.pad(totals[part.cells.layout()], _PICTURE_REACH, constant_values=np.nan)
    return _patch(part, field, cell, _PICTURE_REACH)


def _field(part: BasinScan, step: int) -> NDArray:
    """One step over the basin's bounding box and a margin, with NaN beyond the grid."""
    shape, windows, padding = part.series.grid.shape, [], []
    for held, size in zip((part.cells.rows, part.cells.columns), shape, strict=True):
        low, high = held.min() - _PICTURE_REACH, held.max() + 1 + _PICTURE_REACH
        windows.append(slice(max(low, 0), min(high, size)))
        padding.append((max(-low, 0), max(high - size, 0)))
    rain = part.series.block(step, step + 1).read(Selection.of_window(shape, *windows)).rain_mm
    box = rain.reshape(windows[0].stop - windows[0].start, -1)
    return np.pad(box, padding, constant_values=np.nan)


def _patch(part: BasinScan, field: NDArray, cell: int, reach: int) -> NDArray:
    cells = part.cells
    row, column = (each[cell] - each.min() + _PICTURE_REACH for each in (cells.rows, cells.columns))
    return field[row - reach : row + reach + 1, column - reach : column + reach + 1]
