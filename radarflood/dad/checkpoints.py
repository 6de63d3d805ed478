"""Finished blocks on disk, named by everything that went into them, so none can be stale."""

import hashlib
import json
import os
import zipfile
from pathlib import Path

import numpy as np

from radarflood import __version__
from radarflood.archive.model import Block
from radarflood.dad.blocks import BasinBlock, BlockResult, Plan, Span

# Raise this when a block's result changes within a release.
FORMAT_VERSION = 1
_PREFIX = "block-"


class Checkpoints:
    """With no folder, nothing is kept."""

    def __init__(self, folder: str | Path | None) -> None:
        self.folder = None if folder is None else Path(folder)
        self._in_use: set[Path] = set()

    def path(self, plan_digest: str, block: Block, span: Span) -> Path | None:
        if self.folder is None or (fingerprint := block.fingerprint()) is None:
            return None
        key = (FORMAT_VERSION, __version__, plan_digest, fingerprint, span.lead)
        digest = hashlib.sha256(repr((*key, span.stop - span.start)).encode()).hexdigest()
        path = self.folder / f"{_PREFIX}{digest[:40]}.npz"
        self._in_use.add(path)
        return path

    def drop_unused(self) -> None:
        if self.folder is not None:
            for path in set(self.folder.glob(f"{_PREFIX}*")) - self._in_use:
                path.unlink(missing_ok=True)


def digest_of(plan: Plan) -> str:
    arrays: list[np.ndarray] = [plan.cells.spans, *plan.columns]
    for target in plan.targets:
        arrays += [target.weight, target.areas, target.neighbours, target.circles.centres]
    methods = [target.method for target in plan.targets]
    shapes = [array.shape for array in arrays]
    digest = hashlib.sha256(repr((plan.cells.grid_shape, plan.durations, methods, shapes)).encode())
    for array in arrays:
        digest.update(array.tobytes())
    return digest.hexdigest()


def save(path: Path | None, result: BlockResult) -> None:
    # A file that was skipped may be readable next time.
    if path is None or result.skipped:
        return
    arrays = [array for basin in result.basins for array in basin]
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(f".{os.getpid()}.draft")
    try:
        with draft.open("wb") as file:
            np.savez(file, *arrays, rejected=json.dumps(result.rejected))
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def load(path: Path | None) -> BlockResult | None:
    """The stored result, or None where there is none or it is damaged."""
    if path is None:
        return None
    try:
        with path.open("rb") as file, np.load(file) as stored:
            rejected = [tuple(row) for row in json.loads(str(stored["rejected"]))]
            arrays = [stored[f"arr_{number}"] for number in range(len(stored) - 1)]
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        return None
    size = len(BasinBlock._fields)
    basins = [BasinBlock(*arrays[first : first + size]) for first in range(0, len(arrays), size)]
    return BlockResult(basins, rejected, {})
