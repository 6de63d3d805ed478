"""The section of a report that describes the input: an archive, or gauge records."""

import xarray as xr

from radarflood.core.messages import Text, translator
from radarflood.core.times import describe_duration
from radarflood.gauges.labels import station_names
from radarflood.output.folder import ResultFolder
from radarflood.output.inputs import (
    describe_gauge_reading,
    describe_gauges,
    describe_reading,
    name_product,
    tabulate_gauges,
)
from radarflood.output.report.page import Report


def add_archive_section(report: Report, archive: dict) -> None:
    """Add the section "Data", from the result of ``describe_archive``."""
    _ = translator(report.lang)
    report.section(_("Data"))
    grids = [f"{grid['rows']:,} × {grid['columns']:,}, {grid['crs']}" for grid in archive["grids"]]
    first, last = (archive[name].replace("T", " ") for name in ("first_stamp", "last_stamp"))
    report.facts(
        {
            _("Rainfall"): name_product(archive),
            _("Time stamps"): f"{first} – {last}",
            _("Time step"): describe_duration(archive["step_h"], archive["step_h"]),
            _("Fields"): _(
                "{fields:,} read, {missing:,} missing",
                fields=archive["fields"],
                missing=archive["missing_steps"],
            ),
            _("Grid"): grids,
        }
    )
    if "reading" in archive:  # Results of earlier releases lack it.
        caption = _("How the grids were read. The stamps and zone are those in the files.")
        report.table(describe_reading(archive["reading"]), caption)


def gauge_names(rain: xr.DataArray | xr.Dataset) -> dict[str, str]:
    """Map each gauge to its name in the table of stations, or else to its own identifier."""
    stations = rain["station"].values.ravel().tolist()
    return dict(zip(stations, station_names(rain).ravel().tolist(), strict=True))


def add_gauge_table(report: Report, folder: ResultFolder, rain: xr.DataArray) -> None:
    """List the gauge records that were read, in the report and in run.json."""
    _, table = translator(report.lang), describe_gauges(rain)
    records = table.assign(name=table["station"].map(gauge_names(rain))).to_dict("records")
    folder.inputs |= {"files": rain.attrs["files"], "gauges": records}
    caption = _("The records that were read.")
    if "time" in rain.dims and rain.attrs["step_h"] < 24:
        caption = _("The records that were read. A time of day is the end of its interval.")
    report.table(tabulate_gauges(rain), caption)
    if len(reading := describe_gauge_reading(rain)):
        caption = _("How the gauge tables were read. The stamps and zone are those in the files.")
        report.table(reading, caption)


def add_gauge_section(report: Report, folder: ResultFolder, rain: xr.DataArray) -> None:
    report.section(Text("Data"))
    add_gauge_table(report, folder, rain)
