"""How rain thins out with area, as measured and as the formula has it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from radarflood.dad.field import circle_means
from radarflood.dad.formula import areal_factor
from radarflood.envelope.curves import broadcast_constants
from radarflood.envelope.discharge import spatial_ratio
from radarflood.spatial.record_storms import Key, StormField, storm_at

_COLUMNS = ["basin", "duration_h", "area_km2", "nonexceedance", "measured_ratio", "formula_ratio"]


def spatial_check(
    storms: dict[Key, StormField],
    record: xr.Dataset,
    formula: xr.Dataset,
    percents: Sequence[float],
) -> pd.DataFrame:
    """One basin's test of the nested rings that spatial exceedance assumes.

    In each duration's record storm at the smallest area, the measured ratio is a quantile of the
    circle means about every cell, weighted by area, over the storm's peak.
    """
    km2, rows = record["area_km2"].values, []
    expected = spatial_ratio(broadcast_constants(formula), km2[:, None], percents)
    chosen = [s for hours in record["duration"].values if (s := storm_at(storms, record, hours, 0))]
    for cells in dict.fromkeys(storm.cells for storm in chosen):
        on_mesh = [storm for storm in chosen if storm.cells is cells]
        means = circle_means(cells, np.array([storm.depth_mm for storm in on_mesh]), km2)
        for storm, by_area in zip(on_mesh, means, strict=True):
            measured = np.quantile(
                by_area,
                np.divide(percents, 100),
                axis=1,
                weights=cells.area_km2,
                method="inverted_cdf",
            ).T / np.nanmax(storm.depth_mm)
            rows += [
                (cells.name, storm.duration_h, km2[i], percents[j], measured[i, j], expected[i, j])
                for i, j in np.ndindex(measured.shape)
            ]
    return pd.DataFrame(rows, columns=_COLUMNS)


def areal_reduction(depths: xr.DataArray, formula: xr.Dataset) -> xr.Dataset:
    """Each depth over the depth at the basin's smallest scanned area, which by default is A0."""
    km2 = depths["area_km2"]
    first = km2.fillna(np.inf).argmin("area").variable
    factor = xr.apply_ufunc(areal_factor, km2, formula["alpha"], formula["beta"], formula["a0_km2"])

    def smallest(values: xr.DataArray) -> xr.DataArray:
        return values.isel(area=first).drop_vars(["area", "area_km2"])

    return xr.Dataset(
        {
            "reference_km2": smallest(km2),
            "measured_ratio": depths / smallest(depths),
            "formula_ratio": factor / smallest(factor),
        }
    )
