"""The result of ``run`` and ``envelope``, and its tables."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Generic, TypeVar

import numpy as np
import pandas as pd
import xarray as xr

from radarflood.core.times import last_days
from radarflood.dad.formula import CONSTANTS, areal_reduction
from radarflood.dad.maxima import COLUMNS
from radarflood.envelope.cautions import discharge_cautions, usable_years
from radarflood.envelope.comparisons import ADOPTED_CHECKS
from radarflood.envelope.discharge import arrival_minutes
from radarflood.envelope.formulas import RANGES, RECORD
from radarflood.envelope.results import Envelopes
from radarflood.output.folder import ResultFolder
from radarflood.output.results_nc import ScanResults, write_results_nc
from radarflood.output.suspects import write_suspects
from radarflood.output.tables import flat_table

if TYPE_CHECKING:
    from radarflood.spatial.basin_maps import BasinMaps
    from radarflood.tables.overlays import Overlay

_KEYS = ["basin", "duration_h", "area_km2"]
_CURVE_VALUES = ["q_m3s_km2", "q_lower", "q_upper", "peak_m3s", "tp_min", "extrapolated"]
# Released files have these columns after `synthetic`, since they were added later.
_LAST_DEPTHS = ["fitted_mm", "pooled_mm", "unscaled_mm", "raised", "slsc"]
_LAST_VALUES = ["q_direct", "beyond_record", "q_adopted", "peak_adopted_m3s"]
_LAST_COLUMNS = [*_LAST_DEPTHS, *_LAST_VALUES, *ADOPTED_CHECKS, "date"]


Depths = TypeVar("Depths", bound=ScanResults | None, covariant=True)


@dataclass(frozen=True, eq=False)
class RadarResult(Generic[Depths]):
    depths: Depths  # None where the curves come from given constants.
    envelopes: Envelopes
    maps: dict[str, "BasinMaps"]  # By basin. Only `run` makes them.
    overlays: list["Overlay"]

    @property
    def synthetic(self) -> bool:
        return self.depths is not None and self.depths.synthetic

    @property
    def names(self) -> list[str]:
        return self.envelopes.formula["basin"].values.tolist()

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables that have rows, by the stem of their file name."""
        tables = _curve_tables(self.envelopes)
        if self.depths is not None:
            ratios = _reduction_table(self.depths.record, self.envelopes)
            tables = depth_tables(self.depths) | tables | {"areal_reduction": ratios}
        return {name: table for name, table in tables.items() if table is not None and len(table)}

    @cached_property
    def years(self) -> dict[str, int]:
        """The usable years of each basin. Empty for given constants."""
        return {} if self.depths is None else usable_years(self.depths.maxima).to_series().to_dict()

    @cached_property
    def discharges(self) -> pd.DataFrame:
        """The curves at the highest non-exceedance, with a column for each of ``CAUTIONS``."""
        top = self.envelopes.curves.isel(nonexceedance=0)
        maxima = None if self.depths is None else self.depths.maxima
        top = top.assign(discharge_cautions(self.envelopes, maxima))
        rows = top.to_dataframe(["basin", "curve", "area"]).reset_index().dropna(subset="q_adopted")
        km2 = rows["area_km2"]
        return rows.assign(
            tp_adopted_min=arrival_minutes(rows["q_adopted"], km2, top.attrs["land_use"]),
            **{
                f"peak_{name}_m3s": rows[f"q_{name}"] * km2 for name in ("direct", "lower", "upper")
            },
        )

    @cached_property
    def peaks(self) -> pd.DataFrame:
        """The whole basins' ``discharges``. A basin without a usable year has no design value."""
        rows, unusable = self.discharges, [name for name, n in self.years.items() if not n]
        return rows[np.isinf(rows["area"]) & ~rows["basin"].isin(unusable)]

    @cached_property
    def design_peaks(self) -> pd.DataFrame:
        """One row of ``peaks`` for each basin: that of its ``design_curve``."""
        by_basin = self.peaks.groupby("basin")["curve"]
        return self.peaks[self.peaks["curve"] == by_basin.transform(design_curve)]


def design_curve(curves: Iterable[str]) -> str:
    """Choose the curve that a report leads with: 100 years, or else the last, which is rarest."""
    listed = list(curves)
    return "100" if "100" in listed else listed[-1]


def write_tables(folder: ResultFolder, result: RadarResult) -> None:
    """Write the CSV files and ``results.nc``."""
    if result.depths is not None:
        write_suspects(folder, result.depths.maxima)
    write_csv_files(folder, result.tables, result.synthetic)
    write_results_nc(folder, result.depths, result.envelopes)


def write_csv_files(folder: ResultFolder, tables: dict[str, pd.DataFrame], synthetic: bool) -> None:
    for name, table in tables.items():
        if synthetic:
            last = [each for each in _LAST_COLUMNS if each in table]
            table = table.drop(columns=last).assign(synthetic=True, **table[last])
        folder.write_table(f"{name}.csv", table)


def depth_tables(depths: ScanResults) -> dict[str, pd.DataFrame]:
    columns = ["basin", "year", *_KEYS[1:], *COLUMNS, "coverage", "used", "wet_season_gap"]
    annual = _by_area(depths.maxima, ["year", "duration"], columns)
    ends, attrs = annual["end_time"].to_numpy("M8[s]"), depths.maxima.attrs
    return {
        "dad_maxima": _by_area(depths.record, ["duration"], [*_KEYS, *COLUMNS]),
        "annual_maxima": annual.assign(date=last_days(ends, attrs["timezone"], attrs["step_h"])),
    }


def _curve_tables(envelopes: Envelopes) -> dict[str, pd.DataFrame | None]:
    tables = {}
    if envelopes.levels is not None:
        columns = [*_KEYS, "return_period", "depth_mm", "lower_mm", "upper_mm", "years"]
        dims = ["duration", "area", "return_period"]
        tables["quantiles"] = _by_area(envelopes.levels, dims, columns + _LAST_DEPTHS)
    formula = envelopes.formula[[*CONSTANTS, "rms_log", *RANGES]]
    columns = ["basin", "curve", *CONSTANTS, "a0_km2", "rms_log", *RANGES]
    tables["dad_formula"] = flat_table(formula, ["basin", "curve"], columns).dropna(subset="a")
    tables["envelope"] = _envelope_table(envelopes.curves, envelopes.formula)
    return tables | {"comparison": envelopes.comparisons, "flood_check": envelopes.flood_check}


def _by_area(table: xr.Dataset, dims: list[str], columns: list[str]) -> pd.DataFrame:
    """Flatten by basin, ``dims`` and area, without the areas that exceed a basin."""
    order = list(dict.fromkeys(["basin", *dims, "area"]))
    return flat_table(table, order, columns).dropna(subset="area_km2")


def _envelope_table(curves: xr.Dataset, formula: xr.Dataset) -> pd.DataFrame:
    columns = ["basin", "curve", "nonexceedance", "area_km2", *_CURVE_VALUES, "a", *_LAST_VALUES]
    table = _by_area(curves.assign(a=formula["a"]), ["curve", "nonexceedance"], columns)
    table = table.dropna(subset="a").drop(columns="a")
    note = np.where(table["q_m3s_km2"].isna(), "the formula implies negative rain here", "")
    table.insert(len(table.columns) - len(_LAST_VALUES), "note", note)
    return table.astype({"extrapolated": "boolean"})


def _reduction_table(record: xr.Dataset, envelopes: Envelopes) -> pd.DataFrame:
    formula = envelopes.formula
    depths = [record["depth_mm"].expand_dims(curve=[RECORD])]
    if envelopes.levels is not None:
        by_period = envelopes.levels["depth_mm"].rename(return_period="curve")
        depths.append(by_period.assign_coords(curve=formula["curve"].values[1:]))
    ratios = areal_reduction(
        xr.concat(depths, "curve", coords="minimal", compat="override"), formula
    )
    columns = ["basin", "curve", *_KEYS[1:], "reference_km2", "measured_ratio", "formula_ratio"]
    return _by_area(ratios, ["curve", "duration"], columns).dropna(subset="measured_ratio")
