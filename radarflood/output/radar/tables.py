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
from radarflood.output.radar.soundness import write_suspects
from radarflood.output.tables import flat_table
from radarflood.spatial.ratios import areal_reduction

_PLACE = ["basin", "duration_h", "area_km2"]
_CURVE_VALUES = ["q_m3s_km2", "q_lower", "q_upper", "peak_m3s", "tp_min", "extrapolated"]
_LAST_DEPTHS = ["fitted_mm", "pooled_mm"]
_LAST_VALUES = ["q_direct", "beyond_record"]


def tables_of(depths: Depths | None, envelopes: Envelopes | None) -> dict[str, pd.DataFrame]:
    """By file name. A table that would have no rows is left out."""
    tables = _depth_tables(depths) if depths else {}
    tables |= curve_tables(envelopes) if envelopes else {}
    if depths and envelopes and len(ratios := _reduction(depths.record, envelopes)):
        tables["areal_reduction"] = ratios
    return tables


def write_tables(folder: ResultFolder, depths: Depths | None, envelopes: Envelopes | None) -> None:
    save_tables(folder, depths, tables_of(depths, envelopes))


def save_tables(
    folder: ResultFolder, depths: Depths | None, tables: dict[str, pd.DataFrame]
) -> None:
    if depths:
        write_suspects(folder, depths.maxima)
    for name, table in tables.items():
        is_synthetic = bool(depths and depths.synthetic)
        folder.write_table(f"{name}.csv", _marked(table) if is_synthetic else table)


def _marked(table: pd.DataFrame) -> pd.DataFrame:
    """The mark keeps the place that it was released in, ahead of later columns."""
    later = [name for name in (*_LAST_DEPTHS, *_LAST_VALUES) if name in table]
    return table.drop(columns=later).assign(synthetic=True, **table[later])


def curve_tables(envelopes: Envelopes) -> dict[str, pd.DataFrame]:
    tables = {}
    if envelopes.levels is not None:
        columns = [*_PLACE, "return_period", "depth_mm", "lower_mm", "upper_mm", "years"]
        columns += _LAST_DEPTHS
        tables["quantiles"] = _by_area(
            envelopes.levels, ["duration", "area", "return_period"], columns
        )
    formula = envelopes.formula[[*CONSTANTS, "rms_log", *RANGES]]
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
    columns = ["basin", "curve", "nonexceedance", "area_km2", *_CURVE_VALUES, "a", *_LAST_VALUES]
    table = _by_area(curves.assign(a=formula["a"]), ["curve", "nonexceedance"], columns)
    table = table.dropna(subset="a").drop(columns="a")
    note = np.where(table["q_m3s_km2"].isna(), "the formula implies negative rain here", "")
    table.insert(len(table.columns) - len(_LAST_VALUES), "note", note)
    return table.astype({"extrapolated": "boolean"})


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
