"""``info``: how an archive or gauge tables are read."""

import json
from typing import Any

import pandas as pd
import xarray as xr

from radarflood.archive.checks import describe_archive
from radarflood.archive.opening import NoRainGrids, index_archive
from radarflood.core.messages import StoredText, Text, short_list, translator, warn
from radarflood.core.paths import is_url
from radarflood.core.times import describe_duration
from radarflood.errors import RadarfloodError
from radarflood.options.archive import ArchiveReadingOptions
from radarflood.options.base import Options
from radarflood.options.gauge_files import GaugeReadingOptions
from radarflood.options.radar import InfoOptions
from radarflood.output import inputs
from radarflood.output.console import say, say_if_synthetic, show_frame


def compute(settings: InfoOptions) -> dict[str, Any] | xr.DataArray:
    """Describe the grids, or if there are none, read the files as gauge tables."""
    try:
        # Only gauge tables may hold running totals.
        grids = settings.replace(totals=None) if settings.totals == "running" else settings
        archive = index_archive(grids)
    except NoRainGrids as error:
        if error.has_known_format or any(map(is_url, settings.archive)):
            raise
    else:
        if settings.totals == "running":
            raise RadarfloodError("Grids cannot be running totals. Take their differences first.")
        _warn_of_unused(settings, GaugeReadingOptions, ArchiveReadingOptions)
        return describe_archive(archive)
    from radarflood.tables.gauges import read_gauges  # Grids need none of its modules.

    _warn_of_unused(settings, ArchiveReadingOptions, GaugeReadingOptions)
    return read_gauges(settings.archive, **settings.group_values(GaugeReadingOptions))


def print_summary(result: dict[str, Any] | xr.DataArray, lang: str) -> None:
    if isinstance(result, dict):
        _print_archive(result, lang)
    else:
        _print_gauges(result, lang)


def _warn_of_unused(settings: InfoOptions, unused: type[Options], used: type[Options]) -> None:
    # In a study of radar rain, `select` chooses the basins.
    names = unused.model_fields.keys() - used.model_fields.keys() - {"select"}
    if given := [
        n for n in sorted(names) if getattr(settings, n) != unused.model_fields[n].default
    ]:
        warn(
            "These options are not for this kind of file, and are not used: {options}.",
            options=short_list((f"`{name}`" for name in given), len(given)),
        )


def _print_archive(archive: dict[str, Any], lang: str) -> None:
    _ = translator(lang)
    say_if_synthetic(archive["synthetic"], lang)
    rows = [
        (_("Product"), inputs.name_product(archive)),
        (_("Files"), _("{files:,}, giving {fields:,} fields", **archive)),
        (_("Period"), _("stamps from {first_stamp} to {last_stamp}", **archive)),
    ]
    for grid in archive["grids"]:
        size = _("{rows} rows x {columns} columns, {crs}", **grid)
        extent = "x {0:.10g} – {2:.10g}, y {1:.10g} – {3:.10g}".format(*grid["bounds"])
        since = f"; {grid['from']} –" * (len(archive["grids"]) > 1)
        rows.append((_("Grid"), f"{size}; {extent}{since}"))
    count = archive["missing_steps"]
    rows.append((_("Gaps"), _("{count:,} missing steps", count=count) if count else _("none")))
    rows += [("", f"{start} – {end}") for start, end in archive["gaps"]]
    show_frame(pd.DataFrame(rows, columns=["", ""]), lang)
    say()
    show_frame(inputs.describe_reading(archive["reading"]), lang)


def _print_gauges(rain: xr.DataArray, lang: str) -> None:
    _ = translator(lang)
    say_if_synthetic(rain.attrs.get("synthetic"), lang)
    show_frame(inputs.describe_gauge_reading(rain), lang)
    say()
    show_frame(inputs.tabulate_gauges(rain), lang)
    if "time" in rain.dims:
        say("\n" + _("Yearly totals"))
        show_frame(inputs.total_by_year(rain), lang, decimals={"total_mm": 1})
    step_h = rain.attrs.get("step_h") if "time" in rain.dims else None
    rows = [
        {
            "station": station,
            Text("Duration"): describe_duration(each.get("duration_h") or step_h or 0, step_h),
            "depth_mm": float(each["depth_mm"]),
            Text("When"): inputs.to_shown_time(each["time"], rain),
            Text("Where in the file"): StoredText(each["where"]).render(lang),
        }
        for station, largest in json.loads(rain.attrs["largest"]).items()
        for each in largest
    ]
    say("\n" + _("The largest values"))
    show_frame(pd.DataFrame(rows), lang, decimals={"depth_mm": 1})
