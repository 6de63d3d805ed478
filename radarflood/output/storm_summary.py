"""Reading the ``summary.json`` that says what the rain in a file beside it stands for."""

import json
import math
from contextlib import suppress
from pathlib import Path
from typing import Any

import xarray as xr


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
        with suppress(OSError, ValueError, KeyError, TypeError):
            basins = json.loads(path.with_name("summary.json").read_bytes())["basins"]
            area = {each["basin"]: each["area_km2"] for each in basins}[rain["station"].item()]
            return float(area) if path.name == "basin_rain.csv" else None
    return None
