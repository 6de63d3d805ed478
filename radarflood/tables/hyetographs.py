"""``hyetograph.csv``: one storm or an ensemble, as the storm commands write it."""

from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from radarflood.core.messages import Text
from radarflood.errors import RadarfloodError
from radarflood.tables.columns import read_table
from radarflood.tables.sheets import read_sheets

_LABEL_COLUMNS = ("site", "basin", "return_period")


class Hyetographs(NamedTuple):
    rain_mm: NDArray  # On (step), or on (member, step) for an ensemble.
    step_h: float
    kept: NDArray[np.bool_] | None  # The file's ``kept`` column, one value for each member.
    labels: pd.DataFrame | None  # Each member's site, basin and return period.
    synthetic: bool
    members: list[str]  # As the file names them; "1" if it does not.


def is_hyetograph_file(path: Path, encoding: str | None) -> bool:
    return path.is_file() and _has_heading(path, encoding, "end_h")


def holds_effective_rain(path: Path) -> bool:
    return _has_heading(path, None, "effective_mm")


def _has_heading(path: Path, encoding: str | None, heading: str) -> bool:
    return heading in np.char.lower(next(read_sheets(path, encoding)).cells[:20].astype(str))


def read_hyetograph(path: Path, max_steps: int) -> Hyetographs:
    table = _read_columns(path)
    members = table["member"].nunique() if "member" in table else 1
    steps = len(table) // max(members, 1)
    is_complete = 0 < steps <= max_steps and steps * members == len(table)
    step_h = _find_step_h(table["end_h"].to_numpy().reshape(-1, steps)) if is_complete else None
    if step_h is None:
        raise RadarfloodError(
            "In {path}, end_h must run in even steps from the first step's end, like 1, 2, 3, and "
            "be the same for every member.",
            path=path,
        )
    rain = table["rain_mm"].to_numpy().reshape(members, steps)
    kept = _parse_kept(table["kept"], members, path) if "kept" in table else None
    named = [name for name in _LABEL_COLUMNS if name in table]
    labels = table[named].iloc[::steps].reset_index(drop=True) if named else None
    if labels is not None and "return_period" in labels:
        with suppress(ValueError):
            labels["return_period"] = labels["return_period"].astype(float)
    step_h = round(step_h * 3600) / 3600
    names = (
        table["member"].to_numpy().reshape(members, steps)
        if "member" in table
        else np.array([["1"]])
    )
    if (names != names[:, :1]).any():
        raise RadarfloodError(
            "In {path}, each member's rows must stand together. Sort them.", path=path
        )
    rain, synthetic = rain if members > 1 else rain[0], "synthetic" in table
    return Hyetographs(rain, step_h, kept, labels, synthetic, names[:, 0].tolist())


def _find_step_h(ends_h: NDArray) -> float | None:
    """Return the step of times on (member, step), or None if they are not its multiples."""
    first_h, counts = float(ends_h.min()), np.arange(1, ends_h.shape[1] + 1)
    if not (first_h > 0 and np.isfinite(ends_h).all()):
        return None
    # Typed by hand, steps of 10 minutes are 0.17, 0.33 and so on.
    minutes = round(60 * ends_h.max() / len(counts))
    if minutes and np.allclose(ends_h, counts * minutes / 60, rtol=0, atol=0.005):
        return minutes / 60
    return first_h if np.allclose(ends_h, counts * first_h, rtol=1e-3) else None


def _read_columns(path: Path) -> pd.DataFrame:
    numbers = {"end_h": "^end_h$", "rain_mm": "^rain_mm$"}
    texts = {"member": "^(member|site)$"}
    texts |= {name: f"^{name}$" for name in ("synthetic", "kept", *_LABEL_COLUMNS)}
    table = read_table(path, numbers.values(), Text("A hyetograph has end_h and rain_mm."))
    table = table.without_totals()
    table.check_width()
    frame = table.numbers({name: table.find_one(name, each) for name, each in numbers.items()})
    for name, pattern in texts.items():
        if found := table.find(pattern):
            frame[name] = table.cells[:, found[0]]
    return frame


def _parse_kept(cells: pd.Series, members: int, path: Path) -> NDArray[np.bool_]:
    words = cells.str.lower().to_numpy(str).reshape(members, -1)
    is_kept = np.isin(words, ["true", "1"])
    if not (is_kept.all(axis=1) | np.isin(words, ["false", "0"]).all(axis=1)).all():
        raise RadarfloodError(
            "In {path}, kept must be True on every row of a storm, or False on every row.",
            path=path,
        )
    return is_kept[:, 0]
