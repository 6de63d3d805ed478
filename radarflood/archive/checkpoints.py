"""Finished blocks on disk, named by everything that went into them, so none can be stale."""

import hashlib
import json
import os
import re
import zipfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from radarflood import __version__
from radarflood.archive.model import Block
from radarflood.core.messages import warn

# The folder may be the user's own, so nothing else in it is ever touched.
_OURS = re.compile(r"block-[0-9a-f]{40}\.(npz|\d+\.draft)")


class Finished(NamedTuple):
    """An analysis's answer for one block, and what the reading set aside."""

    answer: list[NDArray]
    sample: NDArray[np.float32]  # For the screen of plausibility.
    rejected: list[tuple[int, int, float, str]]
    skipped: dict[str, str]


class Checkpoints:
    """With no folder, nothing is kept."""

    def __init__(self, folder: str | Path | None) -> None:
        self._folder = None if folder is None else Path(folder)
        self._in_use: set[Path] = set()
        self._has_unnamed = False

    def path(self, block: Block, *key: object) -> Path | None:
        if self._folder is None:
            return None
        if (fingerprint := block.fingerprint()) is None:
            self._has_unnamed = True
            return None
        digest = hashlib.sha256(repr((__version__, fingerprint, key)).encode()).hexdigest()
        path = self._folder / f"block-{digest[:40]}.npz"
        self._in_use.add(path)
        return path

    def drop_unused(self) -> None:
        if self._has_unnamed:
            warn(
                "There is no telling whether this rain has changed, so the scan cannot resume, and "
                "the cache was left alone. To resume, give `start` and `end` to open_archive."
            )
        elif self._folder is not None:
            for path in set(self._folder.glob("block-*")) - self._in_use:
                if _OURS.fullmatch(path.name):
                    path.unlink(missing_ok=True)

    @staticmethod
    def save(path: Path | None, finished: Finished) -> None:
        # A file that was skipped may be readable next time.
        if path is None or finished.skipped:
            return
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_suffix(f".{os.getpid()}.draft")
        try:
            with draft.open("wb") as file:
                rejected = json.dumps(finished.rejected)
                np.savez(file, *finished.answer, sample=finished.sample, rejected=rejected)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)

    @staticmethod
    def load(path: Path | None) -> Finished | None:
        """None where there is none, or it is damaged."""
        if path is None:
            return None
        try:
            with path.open("rb") as file, np.load(file) as stored:
                rejected = [tuple(row) for row in json.loads(str(stored["rejected"]))]
                answer = [stored[f"arr_{number}"] for number in range(len(stored) - 2)]
                sample = stored["sample"]
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            return None
        return Finished(answer, sample, rejected, {})
