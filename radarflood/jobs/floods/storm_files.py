"""Reading design storms, with what the job that wrote them has stored beside them."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from radarflood.core.messages import Text, warn
from radarflood.errors import RadarfloodError
from radarflood.frequency.years import is_beyond_record
from radarflood.output.site_fits import stored_areas_km2
from radarflood.output.storm_summary import read_storm_summary
from radarflood.runoff.routing import check_step
from radarflood.runoff.solver import Floats
from radarflood.storms.hyetograph import MAX_STEPS
from radarflood.tables.columns import read_table
from radarflood.tables.hyetographs import (
    Hyetographs,
    holds_effective_rain,
    read_hyetograph,
)
from radarflood.tables.sheets import strip_apostrophe

RAIN_FLAGS = ["raised", "poor_fit", "weak_record", "extrapolated"]


@dataclass(frozen=True, eq=False)
class DesignStorms:
    """``members`` has a row for each storm, and NaN or nothing where a fact is not known.

    Its columns are ``member``, ``kept``, ``basin``, ``basin_km2``, ``return_period``,
    ``climate_factor``, ``RAIN_FLAGS`` and ``target_mm``, the T-year depth that a moved storm stands
    for. An observed storm also has its ``end_time``, and a stretched one its ``ratio``.
    """

    path: Path  # Of the hyetograph file.
    kind: str  # "stretched", "moved" or "other".
    rain_mm: Floats  # (member, step)
    step_h: float
    members: pd.DataFrame
    is_regional: bool  # Whether the return period is that of the largest rain in a region.
    synthetic: bool

    @property
    def duration_h(self) -> float:
        return self.step_h * self.rain_mm.shape[1]

    def select(self, is_chosen: NDArray[np.bool_]) -> Self:
        members = self.members[is_chosen].reset_index(drop=True)
        return replace(self, rain_mm=self.rain_mm[is_chosen], members=members)


def read_storms(source: str | Path) -> DesignStorms:
    path = Path(source, "hyetograph.csv") if Path(source).is_dir() else Path(source)
    if not path.is_file():
        raise RadarfloodError(
            "{path} does not exist. Give the folder of a storm or transpose job, or a table with "
            "end_h and rain_mm.",
            path=path,
        )
    if holds_effective_rain(path):
        raise RadarfloodError(
            "{path} holds effective rain. The storage function method takes off the losses itself, "
            "by f1 and Rsa, and would take them twice. Give the storm that storm effective read.",
            path=path,
        )
    file = read_hyetograph(path, MAX_STEPS)
    check_step(file.step_h)
    rain, members = np.atleast_2d(file.rain_mm), _label_members(file)
    if (is_wrong := ~(rain >= 0).all(axis=1) | ~rain.any(axis=1)).any():
        raise RadarfloodError(
            "In {path}, storm {member} has a missing or negative depth, or no rain. Correct it.",
            path=path,
            member=members["member"][is_wrong.argmax()],
        )
    storms = DesignStorms(path, "other", rain, file.step_h, members, False, file.synthetic)
    if file.labels is None:
        return _with_summary(storms)
    return _with_scenarios(storms) if "basin" in file.labels else storms


def _label_members(file: Hyetographs) -> pd.DataFrame:
    labels = pd.DataFrame(index=range(len(file.members))) if file.labels is None else file.labels
    are_numbers = all(name.isdecimal() for name in file.members)
    periods = pd.Series(labels.get("return_period", np.nan), labels.index).replace("", np.nan)
    if (pd.to_numeric(periods, errors="coerce").isna() & periods.notna()).any():
        raise RadarfloodError("The storms' return_period is not a number. Write it in years.")
    names = pd.Series(labels.get("basin", labels.get("site", "")), labels.index)
    return pd.DataFrame(
        {
            "member": list(map(int if are_numbers else strip_apostrophe, file.members)),
            "kept": True if file.kept is None else file.kept,
            "basin": names.map(strip_apostrophe),
            "basin_km2": np.nan,
            "return_period": periods.astype(float),
            "climate_factor": np.nan,
            "target_mm": np.nan,
            **dict.fromkeys(RAIN_FLAGS, False),
        }
    )


def _with_summary(storms: DesignStorms) -> DesignStorms:
    """Add what a storm command says of its total."""
    summary, is_valid = read_storm_summary(storms.path, storms.rain_mm.sum(axis=1).mean())
    basin = {"basin": summary.get("site") or "", "basin_km2": summary.get("area_km2") or np.nan}
    if not is_valid:
        if summary and storms.path.name == "hyetograph.csv":
            warn(
                "{path} was changed after a job wrote it, so its return period and climate factor "
                "are not known. It is routed as it stands.",
                path=storms.path,
            )
            return replace(storms, members=storms.members.assign(**basin))
        return storms
    period, years = summary.get("return_period") or np.nan, summary.get("record_years") or np.nan
    facts: dict[str, Any] = {name: bool(summary.get(name)) for name in RAIN_FLAGS}
    facts |= basin | {
        "extrapolated": bool(is_beyond_record(period, years)),
        "return_period": float(period),
        "climate_factor": summary["climate_factor"],
    }
    members, kind = storms.members.assign(**facts), "other"
    if summary.get("method") == "stretch":
        beside = _read_beside(storms, "stretch.csv", "ratio")
        if beside is not None:
            members, kind = members.assign(**beside), "stretched"
    return replace(
        storms, kind=kind, members=members, is_regional=summary.get("total_source") == "radar"
    )


def _with_scenarios(storms: DesignStorms) -> DesignStorms:
    """Add what ``transpose`` says of each scenario."""
    optional = ["target_mm", "climate_factor", *RAIN_FLAGS]
    beside = _read_beside(storms, "scenarios.csv", "depth_mm", optional)
    if beside is None:
        return storms
    if not np.allclose(beside.pop("depth_mm"), storms.rain_mm.sum(axis=1), rtol=1e-3, atol=0.1):
        if storms.path.name != "hyetograph.csv":
            return storms
        warn(
            "{path} was changed after a job wrote it. It is routed as it stands, under the return "
            "periods that it names.",
            path=storms.path,
        )
    areas = storms.members["basin"].map(stored_areas_km2(storms.path.parent)).astype(float)
    return replace(storms, kind="moved", members=storms.members.assign(basin_km2=areas, **beside))


def _read_beside(
    storms: DesignStorms, file: str, required: str, optional: Sequence[str] = ()
) -> pd.DataFrame | None:
    """Read ``end_time`` and the named columns, by member. Return None if a member is absent."""
    if not (path := storms.path.with_name(file)).is_file():
        return None
    patterns = {name: f"^{name}$" for name in ("member", required, "end_time")}
    table = read_table(path, patterns.values(), Text("Give the storms' folder as it was written."))
    columns = {
        name: found[0] for name in (*patterns, *optional) if (found := table.find(f"^{name}$"))
    }
    flags = {name: columns.pop(name) for name in RAIN_FLAGS if name in columns}
    end_texts = table.texts(columns.pop("end_time"))
    frame = table.numbers(columns)
    for name, at in flags.items():
        frame[name] = [text.lower() == "true" for text in table.texts(at)]
    frame["end_time"] = [_parse_end(text, path) for text in end_texts]
    frame = frame.set_index("member")
    if not (frame.index.is_unique and storms.members["member"].isin(frame.index).all()):
        return None
    return frame.loc[storms.members["member"]].reset_index(drop=True)


def _parse_end(text: str, path: Path) -> pd.Timestamp:
    with suppress(ValueError):
        if (end := pd.Timestamp(text)).tzinfo is not None:
            return end
    raise RadarfloodError(
        "In {path}, {text!r} is no time with its offset from UTC. Give the storms' folder as it "
        "was written.",
        path=path,
        text=text,
    )
