"""``constants.json``: a calibration, with what ``flood route`` must say beside its results."""

from dataclasses import MISSING, asdict, dataclass, fields, replace
from pathlib import Path

import numpy as np
import pandas as pd

from radarflood.core.messages import error_text, short_list
from radarflood.core.tomlfiles import read_settings
from radarflood.errors import RadarfloodError
from radarflood.output.folder import ResultFolder
from radarflood.runoff.calibration import ENOUGH_FLOODS, POOR_NSE, Calibration
from radarflood.runoff.fitting import FITTED
from radarflood.runoff.model import FIELDS, RunoffConstants
from radarflood.runoff.solver import Floats

FORMAT_VERSION = 1
FILE_NAME = "constants.json"
_FITTED = [FIELDS[name] for name in FITTED]
_FLOOD_COLUMNS = ["observed_m3s", "computed_nse", "left_out_error", "rational_error"]


@dataclass(frozen=True, eq=False)
class StoredCalibration:
    constants: RunoffConstants
    site: str
    rain_name: str  # The gauge or basin whose rain was used. Empty if the record did not name it.
    floods: pd.DataFrame  # With `date`, and the errors of each.
    flood_rain_mm: list[Floats]
    step_h: float
    annual_peaks: pd.Series
    years_with_gaps: list[int]
    largest_m3s: float  # Of the whole record, whether that flood was used or not.
    refits: list[RunoffConstants]  # Each without one flood.
    synthetic: bool

    @property
    def is_weak(self) -> bool:
        """Whether the constants rest on few floods, or fit them poorly."""
        return (
            0 < len(self.floods) < ENOUGH_FLOODS or self.floods["computed_nse"].median() < POOR_NSE
        )

    def largest_rain_mm(self, hours: float) -> float:
        """Return the most rain within this time in any of the floods; NaN if none is stored."""
        steps = max(round(hours / self.step_h), 1)
        sums = [np.convolve(rain, np.ones(steps)).max() for rain in self.flood_rain_mm]
        return float(max(sums, default=np.nan))


def write_constants(
    folder: ResultFolder, found: Calibration, site: str, rain_name: str, synthetic: bool
) -> None:
    used, by_flood = found.floods[found.floods["used"]], found.hydrographs.groupby("flood")
    step = by_flood["time"].diff().min()
    floods = [
        {"date": f"{row['peak_time']:%Y-%m-%d}"}
        | {name: row[name] for name in _FLOOD_COLUMNS}
        | {"rain_mm": by_flood.get_group(row["flood"])["rain_mm"].to_numpy().round(3)}
        for row in used.to_dict("records")
    ]
    content = {"format_version": FORMAT_VERSION, "site": site, **asdict(found.constants)}
    content |= {
        "synthetic": synthetic,
        "rain_name": rain_name,
        "step_h": step / pd.Timedelta(hours=1),
        "largest_m3s": max([found.floods["observed_m3s"].max(), *found.annual_peaks]),
        "annual_peaks_m3s": found.annual_peaks.to_dict(),
        "years_with_gaps": found.years_with_gaps,
        "refits": [{name: getattr(each, name) for name in _FITTED} for each in found.refits],
        "floods": floods,
    }
    folder.write_json(FILE_NAME, content)


def read_constants(source: str | Path) -> StoredCalibration:
    """Read a calibration's folder, or its file. Only the constants themselves are required."""
    path = Path(source, FILE_NAME) if Path(source).is_dir() else Path(source)
    if not path.is_file():
        raise RadarfloodError(
            "{path} does not exist. Give the folder that flood calibrate wrote.", path=path
        )
    stored = read_settings(path, FORMAT_VERSION)
    names = [each.name for each in fields(RunoffConstants)]
    required = [each.name for each in fields(RunoffConstants) if each.default is MISSING]
    if absent := [name for name in required if name not in stored]:
        raise RadarfloodError(
            "{path} lacks {names}. Give the folder that flood calibrate wrote.",
            path=path,
            names=short_list(absent),
        )
    try:
        floods = stored.get("floods", [])
        constants = RunoffConstants(**{name: stored[name] for name in names if name in stored})
        return StoredCalibration(
            constants,
            str(stored.get("site", "")),
            str(stored.get("rain_name", "")),
            pd.DataFrame(floods, columns=["date", *_FLOOD_COLUMNS]).astype(
                dict.fromkeys(_FLOOD_COLUMNS, float)
            ),
            [np.array(each["rain_mm"], dtype=float) for each in floods],
            float(stored.get("step_h", 1)),
            pd.Series(stored.get("annual_peaks_m3s", {}), dtype=float),
            list(stored.get("years_with_gaps", [])),
            float(stored.get("largest_m3s", np.nan)),
            [replace(constants, **each) for each in stored.get("refits", [])],
            bool(stored.get("synthetic")),
        )
    except (ValueError, TypeError, KeyError) as error:
        raise RadarfloodError(
            "{path} does not hold valid runoff constants ({error}). Give the folder that flood "
            "calibrate wrote.",
            path=path,
            error=error_text(error),
        ) from None
