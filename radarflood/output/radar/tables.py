"""The radar results as flat tables."""

import numpy as np
import pandas as pd
import xarray as xr

from radarflood.dad.formula import CONSTANTS
from radarflood.dad.maxima import COLUMNS
from radarflood.envelope.formulas import RANGES, RECORD
from radarflood.envelope.results import Envelopes
from radarflood.output.folder import ResultFolder
from radarflood.output.radar.results import Depths
from radarflood.output.tables import flat_table
from radarflood.spatial.ratios import areal_reduction

_PLACE = ["basin", "duration_h", "area_km2"]
_CURVE_VALUES = ["q_m3s_km2", "q_lower", "q_upper", "peak_m3s", "tp_min", "extrapolated"]


def write_tables(
    folder: ResultFolder, depths: Depths | None, envelopes: Envelopes | None
) -> dict[str, pd.DataFrame]:
    """Returns them by file name. A table that would have no rows is left out."""
    tables = _depth_tables(depths) if depths else {}
    tables |= curve_tables(envelopes) if envelopes else {}
    if depths and envelopes and len(ratios := _reduction(depths.record, envelopes)):
        tables["areal_reduction"] = ratios
    for name, table in tables.items():
        folder.write_table(f"{name}.csv", table, synthetic=bool(depths and depths.synthetic))
    return tables


def curve_tables(envelopes: Envelopes) -> dict[str, pd.DataFrame]:
    tables = {}
    if envelopes.levels is not None:
        columns = [*_PLACE, "return_period", "depth_mm", "lower_mm", "upper_mm", "years"]
        tables["quantiles"] = _by_area(
            envelopes.levels, ["duration", "area", "return_period"], columns
        )
    formula = envelopes.formula.drop_vars(["resampled", "area", "area_km2"], errors="ignore")
    columns = ["basin", "curve", *CONSTANTS, "a0_km2", "rms_log", *RANGES]
    tables["dad_formula"] = flat_table(formula, ["basin", "curve"], columns).dropna(subset="a")
    tables["envelope"] = _envelope(envelopes.curves, envelopes.formula)
    tables |= {"comparison": envelopes.comparisons, "flood_check": envelopes.flood_check}
    return {name: table for name, table in tables.items() if table is not None and len(table)}


def _depth_tables(depths: Depths) -> dict[str, pd.DataFrame]:
    columns = ["basin", "year", *_PLACE[1:], *COLUMNS, "coverage", "used", "wet_season_gap"]
    return {
        "dad_maxima": _by_area(depths.record, ["duration"], [*_PLACE, *COLUMNS]),
        "annual_maxima": _by_area(depths.maxima, ["year", "duration"], columns),
    }


def _by_area(table: xr.Dataset, dims: list[str], columns: list[str]) -> pd.DataFrame:
    order = list(dict.fromkeys(["basin", *dims, "area"]))
    return flat_table(table, order, columns).dropna(subset="area_km2")


def _envelope(curves: xr.Dataset, formula: xr.Dataset) -> pd.DataFrame:
    columns = ["basin", "curve", "nonexceedance", "area_km2", *_CURVE_VALUES, "a"]
    table = _by_area(curves.assign(a=formula["a"]), ["curve", "nonexceedance"], columns)
    table = table.dropna(subset="a").drop(columns="a")
    note = np.where(table["q_m3s_km2"].isna(), "the formula implies negative rain here", "")
    return table.assign(extrapolated=table["extrapolated"].astype("boolean"), note=note)


def _reduction(record: xr.Dataset, envelopes: Envelopes) -> pd.DataFrame:
    formula = envelopes.formula
    depths = [record["depth_mm"].expand_dims(curve=[RECORD])]
    if envelopes.levels is not None:
        by_period = envelopes.levels["depth_mm"].rename(return_period="curve")
        depths.append(by_period.assign_coords(curve=formula["curve"].values[1:]))
    ratios = areal_reduction(
        xr.concat(depths, "curve", coords="minimal", compat="override"), formula
    )
    columns = ["basin", "curve", *_PLACE[1:], "reference_km2", "measured_ratio", "formula_ratio"]
    return _by_area(ratios, ["curve", "duration"], columns).dropna(subset="measured_ratio")
