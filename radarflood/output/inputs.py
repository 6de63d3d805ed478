"""Tables that describe what was read, for reports and the console alike."""

import json
import re
from collections.abc import Iterable

import numpy as np
import pandas as pd
import xarray as xr

from radarflood.core.messages import StoredText, Text
from radarflood.core.times import format_time, to_local
from radarflood.reading.description import StoredFact

_PRODUCTS = {text.template: text for text in [Text("JMA radar-AMeDAS analysed rainfall")]}


def name_product(archive: dict) -> str | Text:
    return _PRODUCTS.get(archive["product"], archive["product"])


def describe_reading(facts: Iterable[StoredFact]) -> pd.DataFrame:
    """Tabulate how the files were read: each fact, its value, and what stated it."""
    rows = []
    for fact in facts:
        # An option has other names in other commands, and the settings show which was given.
        source = {lang: re.sub(r" `\w+`", "", text) for lang, text in fact["source"].items()}
        rows.append([StoredText(each) for each in (fact["fact"], fact["value"], source)])
    return pd.DataFrame(rows, columns=[Text("Quantity"), Text("Read as"), Text("According to")])


def describe_gauge_reading(rain: xr.DataArray) -> pd.DataFrame:
    return describe_reading(json.loads(rain.attrs.get("reading", "[]")))


def describe_gauges(rain: xr.DataArray) -> pd.DataFrame:
    """List each gauge's first and last observation, and the share observed between them."""
    axis, rows = "year" if "year" in rain.dims else "time", []
    for name in rain["station"].values:
        values = rain.sel(station=name).transpose(axis, ...).values
        known = np.flatnonzero(~np.isnan(values.reshape(len(values), -1)).all(axis=1))
        ends = [
            str(each) if axis == "year" else format_time(each, rain.attrs["timezone"])
            for each in rain[axis].values[known[[0, -1]] if len(known) else []]
        ]
        coverage = len(known) / (np.ptp(known) + 1) if len(known) else 0.0
        if "observed" in rain.coords and len(known):
            observed = rain["observed"].sel(station=name).max("duration").fillna(0)
            coverage = float(observed[known[0] : known[-1] + 1].mean())
        rows.append((name, *(ends or ["", ""]), coverage))
    return pd.DataFrame(rows, columns=["station", "first", "last", "coverage"])


def tabulate_gauges(rain: xr.DataArray) -> pd.DataFrame:
    """Return ``describe_gauges`` for a reader, with times as ``to_shown_time`` gives them."""
    table = describe_gauges(rain)
    times = {n: [to_shown_time(each, rain) for each in table[n]] for n in ("first", "last")}
    return table.assign(**times)


def to_shown_time(text: str | int, rain: xr.DataArray) -> object:
    """Convert a year, or a local time stamp in ISO form. A daily value is shown by its own day."""
    if not text or "time" not in rain.dims:
        return int(text) if text else None
    time = pd.Timestamp(text)
    return (time - pd.Timedelta(days=1)).date() if rain.attrs["step_h"] == 24 else time


def total_by_year(rain: xr.DataArray) -> pd.DataFrame:
    """Sum a series by gauge and calendar year, with the share of each year that was observed."""
    step = pd.Timedelta(hours=rain.attrs["step_h"])
    years = (to_local(rain["time"].values, rain.attrs["timezone"]) - step / 2).year
    by_year = rain.transpose("time", "station").to_pandas().groupby(years.rename("year"))
    counts = by_year.count()
    days = [pd.Timestamp(year, 12, 31).day_of_year for year in counts.index]
    shares = counts.div(pd.to_timedelta(days, "D") / step, axis=0)
    table = pd.DataFrame({"total_mm": by_year.sum().unstack(), "coverage": shares.unstack()})
    return table[table["coverage"] > 0].reset_index()
