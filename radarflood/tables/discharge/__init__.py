"""Read a record of discharge, with the gauge reader's means of finding tables, times and flags."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from radarflood.core.messages import Text, short_list, short_text_list, warn, warn_with
from radarflood.core.times import infer_step
from radarflood.errors import RadarfloodError, option_names
from radarflood.options.floods import DischargeReadingOptions, DischargeUnits
from radarflood.tables.discharge.columns import NoDischargeError, read_sheet
from radarflood.tables.gauges.files import list_files
from radarflood.tables.gauges.layouts.results import strip_synthetic_label
from radarflood.tables.gauges.merging.interval_ends import choose_zone, resolve_summer_time, to_utc
from radarflood.tables.gauges.merging.merge import check_size
from radarflood.tables.gauges.merging.typing_errors import check_years
from radarflood.tables.gauges.record import ReaderOptions, Reading, Record
from radarflood.tables.sheets import normalize_name, read_sheets

_CODE_BELOW = -9  # A dam's inflow is computed from its level, and can be a little below zero.
_CODES = [round(10**digits - 10**-places, 3) for digits in range(3, 7) for places in range(4)]
_CODES += [32767, 65535]
_SPIKE = 5  # Times both neighbours.


@option_names(flow_column="column", flow_units="units", flow_timezone="timezone")
def read_discharge(
    files: str | Path | Iterable[str | Path],
    *,
    column: str | None = None,
    units: DischargeUnits | None = None,
    timezone: str | None = None,
    missing: Iterable[float] | None = None,
    date_order: Literal["dmy", "mdy", "ymd"] | None = None,
    encoding: str | None = None,
) -> xr.DataArray:
    """Read one site's discharge from MLIT's tables, or from any table of times and values.

    Args:
        files: CSV or xlsx files, folders or globs, in any order.
        column: The heading of the column, if it is not recognised. Of a dam, the inflow is read.
        units: "m3/s", "l/s" or "cfs", if the files do not state them.
        timezone: The zone of times that state none.
        missing: Codes that mean missing.
        date_order: How to read dates like 03/04/2018.
        encoding: The encoding, if it is not UTF-8, UTF-16 or cp932.

    Returns:
        The discharge at each time, in m³/s. Times are UTC and evenly spaced, and gaps are NaN. The
        attributes include ``timezone``, and the ``site`` if the files name it.
    """
    chosen = DischargeReadingOptions.check(flow_column=column, flow_units=units)
    options = ReaderOptions.check(
        timezone=timezone, missing=missing, date_order=date_order, encoding=encoding
    )
    return read_flow_files(files, chosen, options)


def read_flow_files(
    files: str | Path | Iterable[str | Path],
    chosen: DischargeReadingOptions,
    options: ReaderOptions,
    *,
    beside_rain: bool = False,
    usual_zone: str = "UTC",
) -> xr.DataArray:
    """Read as ``read_discharge`` does. ``usual_zone`` is for files that state none.

    If the files hold rain too, only a column that is headed as discharge is taken.
    """
    reading, records, errors = Reading(options), [], []
    paths = list_files(files, reading.description)
    wanted = set(map(normalize_name, options.sheet or ()))
    for path in paths:
        for sheet in map(strip_synthetic_label, read_sheets(path, options.encoding)):
            if wanted and sheet.title is not None and normalize_name(sheet.title) not in wanted:
                continue
            try:
                records += read_sheet(sheet, chosen, reading, beside_rain)
            except NoDischargeError as error:
                errors.append(error)
                reading.description.record("unused", Path(sheet.name).name, "heading")
    if not records:
        raise errors[0] if errors else RadarfloodError("No such sheet is found. Check `sheet`.")
    if len(sites := sorted({each.station for each in records} - {""})) > 1:
        raise RadarfloodError(
            "The discharge is of several sites: {sites}. Give one site's files.",
            sites=short_list(sites),
        )
    check_years(records)
    is_stated = options.timezone or any(
        r.times.zones or r.times.offsets_s is not None for r in records
    )
    zone = choose_zone(records, options) if is_stated else usual_zone
    flow = _merge(records, zone, reading)
    for warning in reading.description.warnings:
        warn_with(warning)
    attrs = {
        "units": "m3 s-1",
        "timezone": zone,
        "is_zone_stated": int(bool(is_stated)),
        "site": sites[0] if sites else "",
        "headings": sorted({each.heading.text for each in records}),
        "files": list(map(str, paths)),
        "reading": json.dumps(reading.description.to_json()),
        "synthetic": int(any(each.sheet.is_synthetic for each in records)),
    }
    return xr.DataArray(flow.rename_axis("time"), name="discharge", attrs=attrs)


def _merge(records: list[Record], zone: str, reading: Reading) -> pd.Series:
    """Put all values on one evenly spaced axis. Refuse two values for one time."""
    parts = []
    for number, each in enumerate(records):
        times = resolve_summer_time(each.times, reading.options)
        seconds = to_utc(times, each.sheet.name, zone, reading)
        parts.append(pd.DataFrame({"second": seconds, "m3s": each.values, "record": number}))
    rows = pd.concat(parts).rename_axis("row").reset_index()

    def describe(chosen: pd.DataFrame) -> Text:
        shown = [
            Text("{value:g} ({place})", value=row.m3s, place=records[row.record].where(row.row))
            for row in chosen[:3].itertuples()
        ]
        return short_text_list(shown, 3, count=len(chosen))

    stamps, rows = np.unique(rows["second"]), rows.dropna().drop_duplicates(["second", "m3s"])
    if len(rows) < 2:
        raise RadarfloodError(
            "{file} has no values of discharge. Give a record that has.", file=records[0].sheet.name
        )
    if (is_twice := rows.duplicated("second", keep=False)).any():
        raise RadarfloodError(
            "The discharge has different values for one time: {values}. Remove the wrong one, or "
            "give one site's records.",
            values=describe(rows[is_twice].sort_values("second", kind="stable")),
        )
    step_s = infer_step(stamps, records[0].sheet.name)
    reading.description.record("step", step_s, "stamps")
    check_size((stamps[-1] - stamps[0]) // step_s, 1)
    rows = rows.sort_values("second")
    if (is_false := _find_false_values(rows["m3s"].to_numpy())).any():
        warn(
            "These discharges are codes, lone spikes or zeros within a flood, and count as "
            "missing: {values}.",
            values=describe(rows[is_false]),
        )
    flow = rows[~is_false].set_index("second")["m3s"].clip(0)
    flow = flow.reindex(np.arange(stamps[0], stamps[-1] + 1, step_s))
    return flow.set_axis(flow.index.to_numpy().astype("M8[s]"))


def _find_false_values(flow: NDArray) -> NDArray[np.bool_]:
    """Mark codes for missing, lone spikes that could pass for a flood, and zeros within one."""
    around = np.maximum(np.r_[flow[1:], 0], np.r_[0, flow[:-1]])
    # A flood may pass through 999 m³/s, but it does not stay there or jump there.
    is_code = (flow <= _CODE_BELOW) | (
        np.isin(flow, _CODES) & ((flow == around) | (flow > 2 * around))
    )
    is_spike = flow > _SPIKE * around.clip(0)
    largest = flow[~is_spike & ~is_code].max(initial=0)
    flowing = pd.Series(flow).where((flow > 0) & ~is_code)
    is_outage = (flow == 0) & (np.minimum(flowing.ffill(), flowing.bfill()) > largest / 10)
    return is_code | (is_spike & (flow > largest / 2)) | np.asarray(is_outage)
