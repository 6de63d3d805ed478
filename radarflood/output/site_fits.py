"""``site_fits.json``: the GEV parameters from ``transpose``, which the storm commands read."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from radarflood.core.messages import StoredText, short_list, warn_with
from radarflood.core.times import format_duration
from radarflood.core.tomlfiles import check_version
from radarflood.errors import RadarfloodError
from radarflood.frequency.fit import GEV_PARAMETERS, make_gev
from radarflood.frequency.monotonic import make_monotonic
from radarflood.frequency.years import warn_of_long_periods
from radarflood.options.frequency import MIN_YEARS
from radarflood.output.folder import ResultFolder

FORMAT_VERSION = 1
_FILE_NAME = "site_fits.json"


@dataclass(frozen=True)
class SiteDepths:
    """One basin's T-year depths from ``transpose``, one for each duration in ``hours``."""

    basin: str
    basin_km2: float
    hours: tuple[float, ...]
    depth_mm: tuple[float, ...]
    synthetic: bool
    step_h: float | None = None
    sliding_factor: float = 1.0

    def total(self, hours: float) -> float:
        """Return the depth in mm for one of the scanned durations."""
        for scanned, depth_mm in zip(self.hours, self.depth_mm, strict=True):
            if np.isclose(scanned, hours):
                return depth_mm
        raise RadarfloodError(
            f"The run has no {format_duration(hours)} depths. Give a `duration` from "
            f"{short_list(map(format_duration, self.hours), 20)}, or transpose again with it."
        )

    def intensity(self, minutes: NDArray) -> NDArray[np.float64]:
        """Interpolate the intensity in mm/h, with ln depth linear in ln duration."""
        hours = np.divide(minutes, 60)
        if hours.min() < self.hours[0] - 1e-9 or hours.max() > self.hours[-1] + 1e-9:
            first, last = (format_duration(self.hours[at]) for at in (0, -1))
            raise RadarfloodError(
                f"The run has depths from {first} to {last} only. Give a `time_step` and a "
                "`duration` within that, or `formula` with `a`, `b` and `n` to take only its total."
            )
        return np.exp(np.interp(np.log(hours), np.log(self.hours), np.log(self.depth_mm))) / hours


def write_site_fits(folder: ResultFolder, levels: xr.Dataset) -> None:
    # Imported here, since a design storm that only reads the file does not need that package.
    from radarflood.transposition.homogeneity import heterogeneity_warning

    basins = {}
    for name in levels["basin"].values:
        site = levels.sel(basin=name)
        warning = heterogeneity_warning(site)
        basins[name] = {
            "basin_km2": float(site["basin_km2"]),
            "years": int(site["years"]),
            **{each: site[each].values for each in GEV_PARAMETERS},
            "unfairness": warning and {lang: warning.render(lang) for lang in ("en", "ja")},
        }
    content = {
        "format_version": FORMAT_VERSION,
        "synthetic": bool(levels.attrs["synthetic"]),
        "duration_h": levels["duration"].values,
        "step_h": levels.attrs["step_h"],
        "sliding_factor": levels.attrs["sliding_factor"],
        "basins": basins,
    }
    folder.write_json(_FILE_NAME, content)


def is_transposition_result(path: str | Path) -> bool:
    """Tell whether ``path`` is from ``transpose``. If two jobs share it, the later one counts."""
    path = Path(path)
    if not path.is_dir():
        return path.name == _FILE_NAME
    fits, results_nc = path / _FILE_NAME, path / "results.nc"
    if not (fits.is_file() and results_nc.is_file()):
        return fits.is_file()
    try:
        command = json.loads((path / "run.json").read_text(encoding="utf-8"))["command"]
    except (OSError, ValueError, KeyError, TypeError):
        command = None
    if command not in ("transpose", "dad", "run", "envelope"):
        raise RadarfloodError(
            f"{path} holds the results of both transpose and run, whose return periods mean "
            f"different things. Give `from_run` as {fits} or {results_nc}."
        )
    return command == "transpose"


def read_site_depths(
    path: str | Path,
    basin: str | None,
    period: float,
    area_km2: float | None = None,
    distribution: str | None = None,
) -> SiteDepths:
    """Read one basin's T-year depths. Refuse an area or distribution that was not fitted."""
    path = Path(path) / _FILE_NAME if Path(path).is_dir() else Path(path)
    try:
        stored = json.loads(path.read_text(encoding="utf-8"))
        check_version(path, stored["format_version"], FORMAT_VERSION)
        return _site_depths(stored, basin, period, area_km2, distribution)
    except RadarfloodError:
        raise
    except (OSError, ValueError, KeyError, TypeError, IndexError):
        raise RadarfloodError(
            f"{path} is missing or damaged. Give the `out` folder of an earlier transpose, or run "
            "that again."
        ) from None


def _site_depths(
    stored: dict[str, Any],
    basin: str | None,
    period: float,
    area_km2: float | None,
    distribution: str | None,
) -> SiteDepths:
    names = list(stored["basins"])
    if basin not in names and (basin is not None or len(names) > 1):
        raise RadarfloodError(
            f"Choose one of the run's basins with `basin`: {short_list(names, 30)}."
        )
    site = stored["basins"][basin := basin or names[0]]
    if area_km2 is not None and not np.isclose(area_km2, site["basin_km2"], rtol=1e-3):
        raise RadarfloodError(
            f"A transposition has depths for the whole basin alone, {site['basin_km2']:,.1f} km². "
            "Leave out `area`, or transpose the smaller basin."
        )
    if distribution not in (None, "gev"):
        raise RadarfloodError("A transposition's depths are by a GEV. Leave out `distribution`.")
    if site["years"] < MIN_YEARS:
        raise RadarfloodError(
            f"The run has {site['years']} usable years, and a T-year depth needs {MIN_YEARS}. Give "
            "a longer run, or `total`."
        )
    fit = make_gev(np.array([site[name] for name in GEV_PARAMETERS], dtype=float))
    depths = make_monotonic(fit.return_level([period])[:, 0], 0)
    if not (is_known := depths > 0).any():
        raise RadarfloodError(f"The run has no {period:g}-year depth of {basin}. Give `total`.")
    warn_of_long_periods([period], site["years"])
    if site["unfairness"]:  # The stored warning that the domain is not homogeneous.
        warn_with(StoredText(site["unfairness"]))
    hours = np.array(stored["duration_h"])[is_known]
    return SiteDepths(
        basin,
        site["basin_km2"],
        tuple(hours.tolist()),
        tuple(depths[is_known].tolist()),
        stored["synthetic"],
        float(stored["step_h"]) if "step_h" in stored else None,
        float(stored.get("sliding_factor", 1)),
    )
