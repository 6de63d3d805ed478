"""``site_fits.json``: the GEV parameters from ``transpose``, which the storm commands read."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from radarflood.core.messages import StoredText, warn_with
from radarflood.core.times import describe_duration
from radarflood.core.tomlfiles import check_version
from radarflood.errors import RadarfloodError
from radarflood.frequency.fit import GEV_PARAMETERS, make_gev
from radarflood.frequency.monotonic import is_raised, make_monotonic
from radarflood.frequency.years import ADEQUATE_YEARS, warn_of_long_periods
from radarflood.output.folder import ResultFolder
from radarflood.storms.design_depth import (
    DesignDepth,
    check_usable_years,
    choose_basin,
    find_duration,
    is_of_calendar_days,
    warn_of_fixed_interval_run,
)

FORMAT_VERSION = 1
_FILE_NAME = "site_fits.json"
_LIMITS = ("lower_mm", "upper_mm")


@dataclass(frozen=True)
class SiteDepths:
    """One basin's T-year depths from ``transpose``, before the climate factor, by duration."""

    name: str
    area_km2: float
    depths: tuple[DesignDepth, ...]
    synthetic: bool
    climate_factor: float
    step_h: float | None
    sliding_factor: float

    @property
    def hours(self) -> list[float]:
        return [each.hours for each in self.depths]

    @property
    def depth_mm(self) -> list[float]:
        return [each.mm for each in self.depths]

    def depth(self, hours: float) -> DesignDepth:
        """Return the depth of one of the scanned durations."""
        return self.depths[find_duration(self.hours, hours)]

    def total(self, hours: float) -> float:
        return self.depth(hours).mm

    def warn_of_fixed_intervals(self, hours: float) -> None:
        warn_of_fixed_interval_run(hours, self.step_h, self.sliding_factor)

    def intensity(self, minutes: NDArray) -> NDArray[np.float64]:
        """Interpolate the intensity in mm/h, with ln depth linear in ln duration."""
        hours = np.divide(minutes, 60)
        if hours.min() < self.hours[0] - 1e-9 or hours.max() > self.hours[-1] + 1e-9:
            first, last = (describe_duration(self.hours[at]) for at in (0, -1))
            raise RadarfloodError(
                "The run has depths from {first} to {last} only. Give a `time_step` and a "
                "`duration` within that, or `formula` with `a`, `b` and `n` to take only its "
                "total.",
                first=first,
                last=last,
            )
        return np.exp(np.interp(np.log(hours), np.log(self.hours), np.log(self.depth_mm))) / hours


def write_site_fits(folder: ResultFolder, levels: xr.Dataset) -> None:
    # Imported here, since a design storm that only reads the file does not need that package.
    from radarflood.transposition.homogeneity import heterogeneity_warning

    basins, factor = {}, float(levels.attrs.get("climate_factor", 1))
    for name in levels["basin"].values:
        site = levels.sel(basin=name)
        warning = heterogeneity_warning(site)
        basins[name] = {
            "basin_km2": float(site["basin_km2"]),
            "years": int(site["years"]),
            **{each: site[each].values for each in GEV_PARAMETERS},
            # By return period and duration. Like the GEV, they hold no climate factor.
            **{each: site[each].values / factor for each in _LIMITS},
            "unfairness": warning and {lang: warning.render(lang) for lang in ("en", "ja")},
        }
    content = {
        "format_version": FORMAT_VERSION,
        "synthetic": bool(levels.attrs["synthetic"]),
        "duration_h": levels["duration"].values,
        "step_h": levels.attrs["step_h"],
        "sliding_factor": levels.attrs["sliding_factor"],
        "climate_factor": factor,
        "return_period": levels["return_period"].values,
        "basins": basins,
    }
    folder.write_json(_FILE_NAME, content)


def stored_climate_factor(folder: Path) -> float:
    """Read the factor of the depths that a transposition's scenarios stand for; 1 if unknown."""
    try:
        return float(json.loads((folder / _FILE_NAME).read_bytes())["climate_factor"])
    except (OSError, ValueError, KeyError, TypeError):
        return 1.0


def stored_areas_km2(folder: Path) -> dict[str, float]:
    """Read the area of each basin of a transposition; none if they are unknown."""
    try:
        basins = json.loads((folder / _FILE_NAME).read_bytes())["basins"]
        return {name: float(each["basin_km2"]) for name, each in basins.items()}
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return {}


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
            "{path} holds the results of both transpose and run, whose return periods mean "
            "different things. Give `from_run` as {fits} or {results_nc}.",
            path=path,
            fits=fits,
            results_nc=results_nc,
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
            "{path} is missing or damaged. Give the `out` folder of an earlier transpose, or run "
            "that again.",
            path=path,
        ) from None


def _site_depths(
    stored: dict[str, Any],
    basin: str | None,
    period: float,
    area_km2: float | None,
    distribution: str | None,
) -> SiteDepths:
    basin = choose_basin(list(stored["basins"]), basin)
    site = stored["basins"][basin]
    if area_km2 is not None and not np.isclose(area_km2, site["basin_km2"], rtol=1e-3):
        raise RadarfloodError(
            "A transposition has depths for the whole basin alone, {km2:,.1f} km². Leave out "
            "`area`, or transpose the smaller basin.",
            km2=site["basin_km2"],
        )
    if distribution not in (None, "gev"):
        raise RadarfloodError("A transposition's depths are by a GEV. Leave out `distribution`.")
    check_usable_years(site["years"])
    depths = _design_depths(stored, site, period)
    if not depths:
        raise RadarfloodError(
            "The run has no {period:g}-year depth of {basin}. Give `total`.",
            period=period,
            basin=basin,
        )
    warn_of_long_periods([period], site["years"])
    if site["unfairness"]:  # The stored warning that the domain is not homogeneous.
        warn_with(StoredText(site["unfairness"]))
    return SiteDepths(
        basin,
        site["basin_km2"],
        depths,
        stored["synthetic"],
        float(stored.get("climate_factor", 1)),
        float(stored["step_h"]) if "step_h" in stored else None,
        float(stored.get("sliding_factor", 1)),
    )


def _design_depths(
    stored: dict[str, Any], site: dict[str, Any], period: float
) -> tuple[DesignDepth, ...]:
    """Compute the depth of each duration that has a fit. Only stored periods have an interval."""
    parameters = np.array([site[name] for name in GEV_PARAMETERS], dtype=float)
    fitted = make_gev(parameters).return_level([period])[:, 0]
    depths, limits = make_monotonic(fitted, 0), np.full((2, len(fitted)), np.nan)
    if (is_asked := np.isclose(stored.get("return_period", []), period)).any():
        limits = np.array([site[name] for name in _LIMITS], dtype=float)[:, is_asked.argmax()]
    step_and_factor = stored.get("step_h"), stored.get("sliding_factor")
    flags = {"few_years": site["years"] < ADEQUATE_YEARS, "heterogeneous": site["unfairness"]}
    causes = tuple(name for name, flag in flags.items() if flag)
    return tuple(
        DesignDepth(
            float(depths[at]),
            float(hours),
            float(limits[0, at]),
            float(limits[1, at]),
            make_gev(parameters[:, at]),
            site["years"],
            raised=bool(is_raised(depths[at], fitted[at])),
            weak_record=bool(causes),
            weak_causes=causes,
            calendar_days=is_of_calendar_days(hours, *step_and_factor),
        )
        for at, hours in enumerate(stored["duration_h"])
        if depths[at] > 0
    )
