"""Changing many files of a folder together, so that either all change or none does."""

import filecmp
import json
import os
import shutil
from collections.abc import Iterable
from pathlib import Path
from typing import Self


class Transaction:
    """Use as a context manager: write files into the folder ``new``, and then ``commit``.

    A commit that fails is undone at once. If its process is killed, the next transaction undoes it.
    """

    def __init__(self, folder: Path, scratch: Path) -> None:
        self._folder, self._scratch = folder, scratch
        self.new, self._old, self._journal = (scratch / n for n in ("new", "old", "journal.json"))

    def __enter__(self) -> Self:
        self._undo()
        self.new.mkdir(parents=True)
        return self

    def __exit__(self, *_: object) -> None:
        self._undo()

    def commit(self, removed: Iterable[str], last: list[str]) -> None:
        """Move the new files in and delete ``removed``. Names with a prefix in ``last`` go last."""
        files = (path for path in self.new.rglob("*") if path.is_file())
        written = {path.relative_to(self.new).as_posix() for path in files}
        names = sorted(
            (name for name in written | set(removed) if not self._is_unchanged(name)),
            key=lambda name: ([name.startswith(start) for start in reversed(last)], name),
        )
        existed = {name: (self._folder / name).exists() for name in names}
        for name in filter(existed.get, names):
            (self._old / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(self._folder / name, self._old / name)
        (self._scratch / "journal").write_text(json.dumps(existed), encoding="utf-8")
        (self._scratch / "journal").replace(self._journal)
        for name in names:
            if name in written:
                (self._folder / name).parent.mkdir(parents=True, exist_ok=True)
                os.replace(self.new / name, self._folder / name)
            else:
                (self._folder / name).unlink()
        self._journal.unlink()

    def _is_unchanged(self, name: str) -> bool:
        one, other = self.new / name, self._folder / name
        return one.exists() and other.exists() and filecmp.cmp(one, other, shallow=False)

    def _undo(self) -> None:
        if self._journal.exists():
            existed = json.loads(self._journal.read_text(encoding="utf-8"))
            inside = self._folder.resolve()
            for name in reversed(existed):
                if not (inside / name).resolve().is_relative_to(inside):
                    continue
                if not existed[name]:
                    (inside / name).unlink(missing_ok=True)
                elif (self._old / name).exists():
                    os.replace(self._old / name, inside / name)
            self._journal.unlink()
        shutil.rmtree(self._scratch, ignore_errors=True)
