"""``suspects.csv``, and the report's tables of suspect and excluded values."""

import json
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd
import xarray as xr

from radarflood.core.messages import translator, warn
from radarflood.dad.quality_control import get_quality_flags, list_suspects
from radarflood.output.folder import ResultFolder

if TYPE_CHECKING:  # A job that only writes the table needs no figure library.
    from radarflood.output.report.page import Report

_MAX_ROWS = 20


def add_suspects_table(report: "Report", suspects: pd.DataFrame) -> None:
    _ = translator(report.lang)
    caption = _(
        "Suspect values, which are still included: {shown} of the {count:,} in suspects.csv",
        shown=min(len(suspects), _MAX_ROWS),
        count=len(suspects),
    )
    report.table(suspects[:_MAX_ROWS], caption, decimals={"depth_mm": 1})


def add_exclusions_table(report: "Report", maxima: xr.Dataset) -> None:
    """Add the values that the user excluded from the scan, if there are any."""
    _, flags = translator(report.lang), get_quality_flags(maxima)
    if flags and flags.excluded:
        table = pd.DataFrame(flags.excluded).astype({"lon": float, "lat": float})
        table[["start", "end"]] = table[["start", "end"]].replace("T", " ", regex=True)
        caption = _("Values treated as missing. A row without a position covers the whole grid.")
        with report.folded(_("Excluded values"), is_open=len(table) <= _MAX_ROWS):
            report.table(table, caption)


def write_suspects(folder: ResultFolder, maxima: xr.Dataset) -> None:
    """Write ``suspects.csv``, without losing one that the user gave as `exclude`."""
    _warn_of_dropped_exclusions(folder)
    _keep_exclusions(folder)
    if get_quality_flags(maxima) and len(table := list_suspects(maxima)):
        folder.write_table("suspects.csv", table, synthetic=bool(maxima.attrs["synthetic"]))


def _warn_of_dropped_exclusions(folder: ResultFolder) -> None:
    """Warn that a suspects.csv given as `exclude` lacks the rows that its own job excluded."""
    given = Path(folder.settings.get("exclude") or "")
    if given.name != "suspects.csv":
        return
    try:
        earlier = json.loads(given.with_name("run.json").read_bytes())["settings"]["exclude"]
    except (OSError, ValueError, KeyError, TypeError):
        return
    if earlier:
        warn(
            "The job that wrote {file} excluded the rows of {earlier}, and this job includes them "
            "again. Add the rows of {file} to that table, and give that table as `exclude`.",
            file=given.name,
            earlier=earlier,
        )


def _keep_exclusions(folder: ResultFolder) -> None:
    """If `exclude` is the suspects.csv that this job replaces, copy it and record the copy."""
    given, own = folder.settings.get("exclude"), folder.out / "suspects.csv"
    if not given or not own.is_file() or Path(given).resolve() != own.resolve():
        return
    content = own.read_bytes()  # Copied to excluded.csv, or else excluded-2.csv and so on.
    copies = (folder.out / f"excluded{f'-{n}' * (n > 1)}.csv" for n in count(1))
    copy = next(path for path in copies if not path.exists() or path.read_bytes() == content)
    copy.write_bytes(content)
    folder.settings["exclude"] = str(copy.resolve())
    warn(
        "Each run writes suspects.csv again, so the excluded rows are kept in {file}. Give that "
        "file as `exclude` in later runs, and add any new suspects to it.",
        file=copy.name,
    )
