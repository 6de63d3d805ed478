"""The manifest of the files that radarflood wrote to a folder, and how a job replaces them."""

import json
import os
import shutil
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import TypedDict

from radarflood.core.messages import short_list, warn
from radarflood.core.paths import hash_file
from radarflood.errors import RadarfloodError
from radarflood.options.command import WORK_FOLDER

FORMAT_VERSION = 1
EARLIER = "earlier"  # The subfolder for backups of the results that another command replaces.
# These commands write the same tables, so files left by one would contradict the next.
_SCAN_COMMANDS = {"dad", "run", "envelope"}


class Entry(TypedDict):
    command: str
    sha256: list[str]  # Normally one hash. While a file is replaced, the new and the old.


class Manifest:
    """The files that radarflood wrote to a folder and that still exist there."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        try:
            listed = json.loads(_manifest_path(folder).read_text(encoding="utf-8"))["files"]
        except (OSError, ValueError, KeyError):
            listed = {}
        inside = folder.resolve()
        self.entries: dict[str, Entry] = {
            name: entry
            for name, entry in listed.items()
            if (inside / name).resolve().is_relative_to(inside) and (inside / name).is_file()
        }

    def is_ours(self, name: str) -> bool:
        """Tell whether radarflood wrote the file, and nobody has changed it since."""
        return (
            name in self.entries and hash_file(self.folder / name) in self.entries[name]["sha256"]
        )

    def files_written_by(self, command: str) -> list[str]:
        return [name for name, entry in self.entries.items() if entry["command"] == command]


class Replacement:
    """The replacement of a folder's files by a job's new files. Nothing moves until ``publish``.

    The files of another command that would be replaced are first copied to ``earlier/COMMAND``.
    The ``edited`` files are the user's from now on.
    """

    def __init__(self, out: Path, command: str, names: list[str], edited: list[str]) -> None:
        self.manifest, self.command, self.names = Manifest(out), command, names
        for name in names:
            if os.path.lexists(out / name) and not self.manifest.is_ours(name):
                raise RadarfloodError(
                    "{out} was not written by radarflood, or has been changed since, so it will "
                    "not be replaced. Move it away, or give another `out`.",
                    out=out / name,
                )
        owner = {name: entry["command"] for name, entry in self.manifest.entries.items()}
        own = {command, "dad"} if command == "run" else {command}  # These need no backup.
        contradicted = _SCAN_COMMANDS if command in _SCAN_COMMANDS else own
        others = sorted(set(owner) - set(names) - set(edited))
        self.outdated = [n for n in others if owner[n] in contradicted and self.manifest.is_ours(n)]
        self.untouched = [name for name in others if name not in self.outdated]
        to_back_up = {owner[name] for name in (*names, *self.outdated) if name in owner} - own
        self.backups = {job: self._backup_folder(job) for job in sorted(to_back_up)}

    def warn_of_earlier_jobs(self) -> None:
        for job, place in self.backups.items():
            warn(
                "The results of {job} in this folder have been copied to {place}.",
                job=job,
                place=place,
            )
        if self.untouched:
            warn(
                "The output folder also holds files of an earlier job, which do not describe "
                "this one: {files}.",
                files=short_list(self.untouched),
            )

    def publish(self, staging: Path) -> None:
        """Move the staged files into the folder, and delete the outdated ones."""
        out, entries = self.manifest.folder, self.manifest.entries
        # Fail before the first file moves, as when Excel holds one open on Windows.
        for path in (out / name for name in (*self.names, *self.outdated)):
            path.parent.mkdir(parents=True, exist_ok=True)
            if path.exists():
                path.open("ab").close()  # Tests that it can be written, and changes nothing.
                path.rename(path)  # On Windows, QGIS lets others write a file but not replace it.
        for job, place in self.backups.items():
            if not self._is_backed_up(job, place):
                self._back_up(job, place, staging / WORK_FOLDER / "kept")

        # Both the old and the new content count as ours until every file has moved, so a run
        # that is killed half-way can be started again.
        new = {n: Entry(command=self.command, sha256=[hash_file(staging / n)]) for n in self.names}
        old_and_new = {
            name: Entry(command=self.command, sha256=e["sha256"] + entries.get(name, e)["sha256"])
            for name, e in new.items()
        }
        _write_manifest(out, entries | old_and_new, staging)
        for name in self.names:
            os.replace(staging / name, out / name)
        for name in self.outdated:
            (out / name).unlink()
            with suppress(OSError):
                (out / name).parent.rmdir()
        _write_manifest(out, {name: entries[name] for name in self.untouched} | new, staging)

    def _backup_folder(self, job: str) -> Path:
        """Choose where to copy a job. An older copy is replaced only if nobody has changed it."""
        stem = job.replace(" ", "-")
        places = (
            self.manifest.folder / EARLIER / (f"{stem}-{n}" if n > 1 else stem) for n in count(1)
        )
        return next(p for p in places if self._is_backed_up(job, p) or _holds_only(job, p))

    def _is_backed_up(self, job: str, place: Path) -> bool:
        """Tell whether ``place`` already holds all of the job's files that remain in the folder."""
        copy = Manifest(place)
        return all(
            copy.is_ours(name) and hash_file(place / name) in self.manifest.entries[name]["sha256"]
            for name in self.manifest.files_written_by(job)
            if self.manifest.is_ours(name)
        )

    def _back_up(self, job: str, place: Path, temporary: Path) -> None:
        entries = {
            name: self.manifest.entries[name] for name in self.manifest.files_written_by(job)
        }
        for name in entries:
            (temporary / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(self.manifest.folder / name, temporary / name)
        _write_manifest(temporary, entries, temporary)
        place.parent.mkdir(exist_ok=True)
        if place.exists():
            place.rename(temporary.with_name(f"older-{place.name}"))
        temporary.rename(place)


def _holds_only(job: str, place: Path) -> bool:
    """Tell whether ``place`` is absent, or holds nothing but unchanged files of this job."""
    if not place.is_dir() or place.is_symlink():
        return not os.path.lexists(place)
    copy = Manifest(place)
    files = (path.relative_to(place) for path in place.rglob("*") if not path.is_dir())
    names = [path.as_posix() for path in files if path.parts[0] != WORK_FOLDER]
    return all(copy.is_ours(name) and copy.entries[name]["command"] == job for name in names)


def _manifest_path(folder: Path) -> Path:
    return folder / WORK_FOLDER / "manifest.json"


def _write_manifest(folder: Path, entries: dict[str, Entry], scratch: Path) -> None:
    temporary, content = scratch / ".manifest", {"format_version": FORMAT_VERSION, "files": entries}
    temporary.write_text(json.dumps(content, sort_keys=True), encoding="utf-8")
    _manifest_path(folder).parent.mkdir(exist_ok=True)
    os.replace(temporary, _manifest_path(folder))
