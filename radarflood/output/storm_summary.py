"""Reading the ``summary.json`` that says what the rain in a file beside it stands for."""

import json
import math
from contextlib import suppress
from pathlib import Path
from typing import Any

import xarray as xr

from radarflood.output.manifest import EARLIER


def read_storm_summary(hyetograph: Path, total_mm: float) -> tuple[dict[str, Any], bool]:
    """Return a storm job's summary, or nothing, and whether it describes a storm of this total."""
    try:
        summary = json.loads(hyetograph.with_name("summary.json").read_bytes())
        summary["climate_factor"] = float(summary["climate_factor"])
        return summary, math.isclose(float(summary["total_mm"]), total_mm, rel_tol=1e-3)
    except (OSError, ValueError, KeyError, TypeError):
        return {}, False


def basin_mean_area_km2(rain: xr.DataArray) -> float | None:
    """Return the area of one basin's mean rain, if it was read from our own ``basin_rain.csv``."""
    for path in map(Path, rain.attrs["files"]):
        for summary in find_beside(path, "summary.json") if path.name == "basin_rain.csv" else ():
            with suppress(ValueError, KeyError, TypeError):
                areas = {
                    b["basin"]: b["area_km2"] for b in json.loads(summary.read_bytes())["basins"]
                }
                return float(areas[rain["station"].item()])
    return None


def find_beside(path: Path, name: str) -> list[Path]:
    """List the file of this name beside a result, and then its copies that later jobs put aside."""
    return [*path.parent.glob(name), *sorted(path.parent.glob(f"{EARLIER}/*/{name}"))]
