"""The result folder. Files are published only when complete, and replace only our own files."""

import json
import math
import os
import re
import shutil
import tempfile
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path, PurePosixPath
from types import TracebackType
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr

from radarflood import __version__
from radarflood.core.messages import Text, collect_warnings, short_list, warn
from radarflood.core.paths import holds_secret
from radarflood.errors import RadarfloodError
from radarflood.options.command import WORK_FOLDER
from radarflood.options.relocation import RELATIVE_PATHS, find_relative_paths
from radarflood.options.study import FORMAT_VERSION
from radarflood.output.manifest import Manifest, Replacement
from radarflood.output.tables import names_excel_would_change, write_csv, write_workbook

_EXCEL_MAX_DATA_ROWS = 1_048_575


class ResultFolder:
    """Use as ``with ResultFolder(out, command, settings) as folder`` around a whole job.

    Files are staged, and published together with ``run.json`` when the block ends without an
    error. ``warnings`` collects the warnings given inside the block. The job describes
    what it read in ``inputs``.
    """

    def __init__(self, out: str | Path, command: str, settings: Mapping[str, Any]) -> None:
        self.out = Path(out)
        self.command = command
        self.settings = dict(settings)
        self.inputs: dict[str, Any] = {}
        self.warnings: list[Text] = []
        self.work = self.out / WORK_FOLDER
        self._staging: Path | None = None
        self._tables: dict[str, pd.DataFrame] = {}
        self._editable: set[str] = set()
        self._cleanup = ExitStack()

    @property
    def lang(self) -> str:
        return self.settings["lang"]

    def __enter__(self) -> Self:
        if self.out.exists() and not self.out.is_dir():
            raise RadarfloodError("{out} is a file. Give a folder as `out`.", out=self.out)
        self.warnings = self._cleanup.enter_context(collect_warnings())
        _warn_of_secrets(self.settings, "run.json")
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        with self._cleanup:
            if error is None:
                self._publish()

    def path(self, name: str, *, is_editable: bool = False) -> Path:
        """Return where to write the file that will be published as ``name``.

        Users are expected to save over a file that ``is_editable``. Theirs then stays, and the job
        does not fail: its own file gets another name.
        """
        if is_editable:
            self._editable.add(name)
        if self._staging is None:
            self.work.mkdir(parents=True, exist_ok=True)
            for abandoned in self.work.glob("staging-*"):
                shutil.rmtree(abandoned, ignore_errors=True)
            self._staging = Path(tempfile.mkdtemp(prefix="staging-", dir=self.work))
            self._cleanup.callback(shutil.rmtree, self._staging, ignore_errors=True)
        path = self._staging / name
        if not path.resolve().is_relative_to(self._staging.resolve()):
            raise ValueError(f"{name!r} is outside the result folder")
        path.parent.mkdir(parents=True, exist_ok=True)
        return path

    def write_table(self, name: str, table: pd.DataFrame, *, synthetic: bool = False) -> None:
        """Write a CSV file. Give times with their zone, so that the file shows the UTC offset."""
        table = table.assign(synthetic=True) if synthetic else table
        write_csv(table, self.path(name))
        self._tables[name] = table

    def write_tables(self, tables: Mapping[str, pd.DataFrame], *, synthetic: bool) -> None:
        """Write a CSV file for each table, named by its key."""
        for stem, table in tables.items():
            self.write_table(f"{stem}.csv", table, synthetic=synthetic)

    def write_netcdf(self, name: str, dataset: xr.Dataset) -> None:
        # Written elsewhere first, since the netCDF library cannot open every path, and reports a
        # full disk only as "HDF error".
        with tempfile.TemporaryDirectory() as scratch:
            dataset.to_netcdf(temporary := Path(scratch, "temporary.nc"), engine="netcdf4")
            shutil.copyfile(temporary, self.path(name))

    def write_json(self, name: str, content: Mapping[str, Any]) -> None:
        text = json.dumps(_to_json(content), indent=2, ensure_ascii=False)
        self.path(name).write_text(text + "\n", encoding="utf-8", errors="backslashreplace")

    def _publish(self) -> None:
        self._write_workbook_if_needed()
        staging = self.path("run.json").parent
        edited = self._rename_edited(staging)
        staged = (path.relative_to(staging) for path in staging.rglob("*") if path.is_file())
        names = sorted({path.as_posix() for path in staged} | {"run.json"})
        replacement = Replacement(self.out, self.command, names, edited)
        replacement.warn_of_earlier_jobs()
        self._warn_of_secrets_in_backups(replacement)
        self._write_run_json()
        replacement.publish(staging)

    def _rename_edited(self, staging: Path) -> list[str]:
        """Give a new name to each staged file whose place the user has taken, and list theirs."""
        manifest, edited = Manifest(self.out), []
        for name in sorted(self._editable):
            new_name, copies = name, 1
            while os.path.lexists(self.out / new_name) and not manifest.is_ours(new_name):
                edited.append(new_name)
                copies += 1
                new_name = (
                    PurePosixPath(name).with_suffix(f".{copies}{Path(name).suffix}").as_posix()
                )
            if new_name != name:
                (staging / name).rename(staging / new_name)
                warn(
                    "{file} has your changes, so it was kept. Its titles and legends may not fit "
                    "the new results. This job's own is {new_file}.",
                    file=name,
                    new_file=new_name,
                )
        return edited

    def _warn_of_secrets_in_backups(self, replacement: Replacement) -> None:
        """Warn of a key in the run.json of another command, which is about to be copied."""
        entry = replacement.manifest.entries.get("run.json")
        if entry and (place := replacement.backups.get(entry["command"])):
            settings = json.loads((self.out / "run.json").read_bytes())["settings"]
            _warn_of_secrets(settings, (place / "run.json").relative_to(self.out).as_posix())

    def _write_workbook_if_needed(self) -> None:
        changed = {n for table in self._tables.values() for n in names_excel_would_change(table)}
        if changed:
            small_enough = {
                n: table for n, table in self._tables.items() if len(table) <= _EXCEL_MAX_DATA_ROWS
            }
            write_workbook(small_enough, self.path("tables.xlsx"))
            warn(
                "Excel would alter these names in a CSV file: {names}. Open tables.xlsx, which "
                "holds the same tables with every name as text.",
                names=short_list(sorted(changed)),
            )

    def _write_run_json(self) -> None:
        record = {
            "format_version": FORMAT_VERSION,
            "version": __version__,
            "command": self.command,
            "settings": self.settings,
            RELATIVE_PATHS: find_relative_paths(self.command, self.settings, self.out),
            "inputs": self.inputs,
            "warnings": self.warnings,
        }
        self.write_json("run.json", record)


def _warn_of_secrets(settings: Mapping[str, Any], file: str) -> None:
    for name, value in settings.items():
        values = value if isinstance(value, list) else [value]
        if any(isinstance(each, str) and holds_secret(each) for each in values):
            warn(
                "{file} keeps the whole URL of `{option}`, since a repeat of the job needs it, and "
                "that URL may hold an access key. Remove the key from any copy of that file which "
                "you share.",
                file=file,
                option=name,
            )


def file_stems(names: list[str]) -> dict[str, str]:
    """Make each of the user's names into a distinct part of a file name, safe on any system.

    >>> file_stems(["../x", "a/b", "A:b", "髙瀬川①"])
    {'../x': 'x', 'a/b': 'a_b', 'A:b': 'A_b_2', '髙瀬川①': '髙瀬川①'}
    """
    stems: dict[str, str] = {}
    taken: set[str] = set()
    for name in names:
        base = re.sub(r"[^\w-]+", "_", name).strip("_-")[:40] or "unnamed"
        stem, count = base, 1
        while stem.casefold() in taken:
            count += 1
            stem = f"{base}_{count}"
        taken.add(stem.casefold())
        stems[name] = stem
    return stems


def _to_json(value: Any) -> Any:
    """Convert to values that JSON can hold. NaN becomes null, which unlike NaN is valid JSON."""
    if isinstance(value, Mapping):
        return {str(key): _to_json(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.number | np.bool_):
        return _to_json(value.tolist())
    if isinstance(value, list | tuple):
        return [_to_json(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, int | str):
        return value
    return value.isoformat() if hasattr(value, "isoformat") else str(value)


def is_synthetic(rain: xr.DataArray | xr.Dataset) -> bool:
    return bool(rain.attrs.get("synthetic"))
