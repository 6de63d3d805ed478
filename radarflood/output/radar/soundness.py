"""What a report says of the archive: what was read, what was left out, and what looks false."""

import json
from itertools import count
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from radarflood.core.messages import Text, translator, warn
from radarflood.core.times import duration_label
from radarflood.dad.quality_control import get_quality_flags, list_suspects
from radarflood.output.figures.soundness import plot_coverage, plot_suspects, plot_timeline
from radarflood.output.folder import ResultFolder
from radarflood.output.report.page import Report

_PRODUCTS = {text.template: text for text in [Text("JMA radar-AMeDAS analysed rainfall")]}
_MOST_ROWS = 20
_PLACE_DECIMALS = {"lon": 4, "lat": 4}


def describe_archive(report: Report, archive: dict) -> None:
    _ = translator(report.lang)
    report.section(_("Data"))
    grids = [f"{grid['rows']:,} × {grid['columns']:,}, {grid['crs']}" for grid in archive["grids"]]
    first, last = (archive[name].replace("T", " ") for name in ("first_stamp", "last_stamp"))
    report.facts(
        {
            _("Rainfall"): _PRODUCTS.get(archive["product"], archive["product"]),
            _("Stamps"): f"{first} – {last}",
            _("Step"): duration_label(archive["step_h"]),
            _("Fields"): _(
                "{fields:,} read, {missing:,} missing",
                fields=archive["fields"],
                missing=archive["missing_steps"],
            ),
            _("Grid"): grids,
        }
    )


def describe_coverage(
    report: Report, folder: ResultFolder, maxima: xr.Dataset, archive: dict[str, Any]
) -> None:
    _ = translator(report.lang)
    span = pd.Timestamp(archive["last_stamp"]) - pd.Timestamp(archive["first_stamp"])
    if span + pd.Timedelta(hours=archive["step_h"]) < pd.Timedelta(days=365):
        ax, caption = plot_timeline(maxima, archive, report.lang), _("The record and its gaps.")
    else:
        ax = plot_coverage(maxima, lang=report.lang)
        caption = _("The share of each year that was observed.")
    report.figure(ax, folder, "coverage", caption)


def write_suspects(folder: ResultFolder, maxima: xr.Dataset) -> None:
    _warn_of_dropped_exclusions(folder)
    _keep_exclusions(folder)
    if get_quality_flags(maxima) and len(table := list_suspects(maxima)):
        folder.write_table("suspects.csv", table, synthetic=bool(maxima.attrs["synthetic"]))


def _warn_of_dropped_exclusions(folder: ResultFolder) -> None:
    """A suspects.csv lists only what was left after its own job's exclusions."""
    given = Path(folder.settings.get("exclude") or "")
    if given.name != "suspects.csv":
        return
    try:
        earlier = json.loads(given.with_name("run.json").read_bytes())["settings"]["exclude"]
    except (OSError, ValueError, KeyError, TypeError):
        return
    if earlier:
        warn(
            "{file} was found with the rows of {earlier} excluded, and those are now counted "
            "again. Add its rows to that table, and give that as `exclude`.",
            file=given.name,
            earlier=earlier,
        )


def _keep_exclusions(folder: ResultFolder) -> None:
    """The folder's own suspects.csv is about to be replaced, so the job's record names a copy."""
    given, own = folder.settings.get("exclude"), folder.out / "suspects.csv"
    if not given or not own.is_file() or Path(given).resolve() != own.resolve():
        return
    content = own.read_bytes()
    copies = (folder.out / f"excluded{f'-{n}' * (n > 1)}.csv" for n in count(1))
    copy = next(path for path in copies if not path.exists() or path.read_bytes() == content)
    copy.write_bytes(content)
    folder.settings["exclude"] = str(copy.resolve())
    warn(
        "Each run writes suspects.csv afresh, so the excluded rows are kept in {file}. Give that "
        "as `exclude` from here on, and add any new suspects to it.",
        file=copy.name,
    )


def describe_suspects(report: Report, folder: ResultFolder, maxima: xr.Dataset) -> None:
    _ = translator(report.lang)
    report.heading(_("Suspect values"))
    if (findings := get_quality_flags(maxima)) is None:
        report.paragraph(_("This scan was not screened for false rain. Scan again to screen it."))
        return
    if (table := list_suspects(maxima)).empty:
        report.paragraph(_("The screening found no suspect value behind the maxima."))
    else:
        caption = _(
            "The cells around the deepest suspects, with north at the top. Grey is missing, or "
            "was not read."
        )
        report.figure(
            plot_suspects(findings.suspects, maxima, report.lang), folder, "suspects", caption
        )
        caption = _(
            "Suspects, all still counted: {shown} of the {count:,} in suspects.csv",
            shown=min(len(table), _MOST_ROWS),
            count=len(table),
        )
        report.table(table[:_MOST_ROWS], caption, decimals=_PLACE_DECIMALS | {"depth_mm": 1})
    report.paragraph(
        _(
            "All cells are screened for stuck fields and hot cells, but those over 5.5 km wide are "
            "not screened for spikes, since a real storm can fit in one. On such a grid, check the "
            "record storms yourself."
        )
    )
    if findings.excluded:
        table = pd.DataFrame(findings.excluded).astype({"lon": float, "lat": float})
        table[["start", "end"]] = table[["start", "end"]].replace("T", " ", regex=True)
        caption = _("Values treated as missing. With no place, the whole grid.")
        with report.folded(_("Excluded values"), is_open=len(table) <= _MOST_ROWS):
            report.table(table, caption, decimals=_PLACE_DECIMALS)
