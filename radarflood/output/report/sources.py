"""The section of a report that describes the input: an archive, or gauge records."""

import numpy as np
import pandas as pd
import xarray as xr

from radarflood.core.messages import Text, translator
from radarflood.core.times import format_duration, format_time
from radarflood.output.folder import ResultFolder
from radarflood.output.report.page import Report

_PRODUCTS = {text.template: text for text in [Text("JMA radar-AMeDAS analysed rainfall")]}


def add_archive_section(report: Report, archive: dict) -> None:
    """Add the section "Data", from the result of ``describe_archive``."""
    _ = translator(report.lang)
    report.section(_("Data"))
    grids = [f"{grid['rows']:,} × {grid['columns']:,}, {grid['crs']}" for grid in archive["grids"]]
    first, last = (archive[name].replace("T", " ") for name in ("first_stamp", "last_stamp"))
    report.facts(
        {
            _("Rainfall"): _PRODUCTS.get(archive["product"], archive["product"]),
            _("Time stamps"): f"{first} – {last}",
            _("Time step"): format_duration(archive["step_h"]),
            _("Fields"): _(
                "{fields:,} read, {missing:,} missing",
                fields=archive["fields"],
                missing=archive["missing_steps"],
            ),
            _("Grid"): grids,
        }
    )


def gauge_names(rain: xr.DataArray | xr.Dataset) -> dict[str, str]:
    """Map each gauge to its name in the table of stations, or else to its own identifier."""
    stations = rain["station"].values.ravel().tolist()
    names = rain["name"].values.ravel().tolist() if "name" in rain.coords else stations
    return dict(zip(stations, names, strict=True))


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


def add_gauge_table(report: Report, folder: ResultFolder, rain: xr.DataArray) -> None:
    """List the gauge records that were read, in the report and in run.json."""
    _, table = translator(report.lang), describe_gauges(rain)
    folder.inputs |= {"files": rain.attrs["files"], "gauges": table.to_dict("records")}
    report.table(table, _("The records that were read. A time stamp ends its interval."))


def add_gauge_section(report: Report, folder: ResultFolder, rain: xr.DataArray) -> None:
    report.section(Text("Data"))
    add_gauge_table(report, folder, rain)
