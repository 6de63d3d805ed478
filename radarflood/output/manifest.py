"""Which files of a folder we wrote, and how one job's files take the place of another's."""

import json
import os
import shutil
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import TypedDict

from radarflood.core.messages import short_list, warn
from radarflood.core.paths import file_digest
from radarflood.errors import RadarfloodError
from radarflood.options.command import WORK_FOLDER

FORMAT_VERSION = 1
EARLIER = "earlier"
# These fill the same tables, so what one left behind would contradict the next.
_OF_ONE_SCAN = {"dad", "run", "envelope"}


class Entry(TypedDict):
    command: str
    sha256: list[str]


class Manifest:
    """The files that a folder still holds, of those that were written to it."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        try:
            listed = json.loads(_path(folder).read_text(encoding="utf-8"))["files"]
        except (OSError, ValueError, KeyError):
            listed = {}
        inside = folder.resolve()
        self.entries: dict[str, Entry] = {
            name: entry
            for name, entry in listed.items()
            if (inside / name).resolve().is_relative_to(inside) and (inside / name).is_file()
        }

    def is_ours(self, name: str) -> bool:
        """Whether the file is as we wrote it."""
        return (
            name in self.entries and file_digest(self.folder / name) in self.entries[name]["sha256"]
        )

    def files_of(self, command: str) -> list[str]:
        return [name for name, entry in self.entries.items() if entry["command"] == command]


class Handover:
    """From what a folder holds to a job's new files. Nothing changes until ``publish``."""

    def __init__(self, out: Path, command: str, names: list[str]) -> None:
        self.held, self.command, self.names = Manifest(out), command, names
        for name in names:
            if os.path.lexists(out / name) and not self.held.is_ours(name):
                raise RadarfloodError(
                    f"{out / name} was not written by radarflood, or has been changed since, so "
                    "it will not be replaced. Move it away, or give another `out`."
                )
        owner = {name: entry["command"] for name, entry in self.held.entries.items()}
        own = {command, "dad"} if command == "run" else {command}
        contradicted = _OF_ONE_SCAN if command in _OF_ONE_SCAN else own
        others = sorted(set(owner) - set(names))
        self.outdated = [n for n in others if owner[n] in contradicted and self.held.is_ours(n)]
        self.left = [name for name in others if name not in self.outdated]
        displaced = {owner[name] for name in (*names, *self.outdated) if name in owner} - own
        self.to_keep = {job: self._place_for(job) for job in sorted(displaced)}

    def announce(self) -> None:
        for job, place in self.to_keep.items():
            warn(
                "The results of {job} in this folder are kept whole in {place}.",
                job=job,
                place=place,
            )
        if self.left:
            warn(
                "The output folder also holds files of an earlier job, which do not describe "
                "this one: {files}.",
                files=short_list(self.left),
            )

    def publish(self, staging: Path) -> None:
        out, held = self.held.folder, self.held.entries
        # Fail before the first file moves, as when Excel holds one open on Windows.
        for path in (out / name for name in (*self.names, *self.outdated)):
            path.parent.mkdir(parents=True, exist_ok=True)
            if path.exists():
                path.open("ab").close()
        for job, place in self.to_keep.items():
            if not self._is_kept(job, place):
                self._keep(job, place, staging / WORK_FOLDER / "kept")

        # Both the old and the new content count as ours until every file has moved, so a run
        # that is killed half-way can be started again.
        new = {
            n: Entry(command=self.command, sha256=[file_digest(staging / n)]) for n in self.names
        }
        either = {
            name: Entry(command=self.command, sha256=e["sha256"] + held.get(name, e)["sha256"])
            for name, e in new.items()
        }
        _write(out, held | either, staging)
        for name in self.names:
            os.replace(staging / name, out / name)
        for name in self.outdated:
            (out / name).unlink()
            with suppress(OSError):
                (out / name).parent.rmdir()
        _write(out, {name: held[name] for name in self.left} | new, staging)

    def _place_for(self, job: str) -> Path:
        """The job's own older copy may go, unless someone has changed it or added to it."""
        stem = job.replace(" ", "-")
        places = (self.held.folder / EARLIER / (f"{stem}-{n}" if n > 1 else stem) for n in count(1))
        return next(p for p in places if self._is_kept(job, p) or _holds_only(job, p))

    def _is_kept(self, job: str, place: Path) -> bool:
        """Then what is left of the job here must not take the place of the whole of it there."""
        copy = Manifest(place)
        return all(
            copy.is_ours(name) and file_digest(place / name) in self.held.entries[name]["sha256"]
            for name in self.held.files_of(job)
            if self.held.is_ours(name)
        )

    def _keep(self, job: str, place: Path, draft: Path) -> None:
        entries = {name: self.held.entries[name] for name in self.held.files_of(job)}
        for name in entries:
            (draft / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(self.held.folder / name, draft / name)
        _write(draft, entries, draft)
        place.parent.mkdir(exist_ok=True)
        if place.exists():
            place.rename(draft.with_name(f"older-{place.name}"))
        draft.rename(place)


def _holds_only(job: str, place: Path) -> bool:
    if not place.is_dir() or place.is_symlink():
        return not os.path.lexists(place)
    copy = Manifest(place)
    files = (path.relative_to(place) for path in place.rglob("*") if not path.is_dir())
    names = [path.as_posix() for path in files if path.parts[0] != WORK_FOLDER]
    return all(copy.is_ours(name) and copy.entries[name]["command"] == job for name in names)


def _path(folder: Path) -> Path:
    return folder / WORK_FOLDER / "manifest.json"


def _write(folder: Path, entries: dict[str, Entry], scratch: Path) -> None:
    draft, content = scratch / ".manifest", {"format_version": FORMAT_VERSION, "files": entries}
    draft.write_text(json.dumps(content, sort_keys=True), encoding="utf-8")
    _path(folder).parent.mkdir(exist_ok=True)
    os.replace(draft, _path(folder))
