"""The result of ``flood route``: each storm's peak at each site, and which is adopted."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from radarflood.core.messages import Text
from radarflood.core.parallel import report_progress
from radarflood.jobs.floods.network_file import River
from radarflood.jobs.floods.storm_files import RAIN_FLAGS, DesignStorms
from radarflood.options.floods import RationalOptions
from radarflood.runoff.annual_peaks import gauged_floods
from radarflood.runoff.model import are_same_area
from radarflood.runoff.network import Network, Site
from radarflood.runoff.routing import route
from radarflood.runoff.solver import Floats
from radarflood.transposition.scenarios import DEPTH_TOLERANCE

FLAGS = [
    *RAIN_FLAGS,
    "off_target",
    "beyond_calibration",
    "weak_calibration",
    "uncalibrated",
    "below_shorter_period",
]

_DESIGN_PERIOD = 100
_BATCH = 500  # Storms times parts of the network, so that memory does not grow with an ensemble.
_MAX_ROWS = 1_000_000  # Of hydrographs.csv, so that Excel opens it.
_COLUMNS = ["member", "site", "return_period", "peak_m3s", "peak_time_h", "lower_m3s", "upper_m3s"]
_COLUMNS += ["rational_m3s", "adopted", "kept", "rain_mm", "area_km2", "q_m3s_km2", "gauged_m3s"]
_COLUMNS += ["form", "climate_factor", "target_mm", *FLAGS]


@dataclass(frozen=True, eq=False)
class RouteResult:
    """``peaks`` also has each row's storm, by its position, and its part of the network."""

    storms: DesignStorms
    river: River
    rain: Mapping[str, Floats]
    rain_source: Text
    coefficients: RationalOptions
    peaks: pd.DataFrame
    hydrographs: xr.DataArray  # (storm, part, time_h), for all storms or for the largest.

    @property
    def network(self) -> Network:
        return self.river.network

    @property
    def synthetic(self) -> bool:
        return self.storms.synthetic or any(c.synthetic for c in self.river.calibrations.values())

    @cached_property
    def adopted(self) -> pd.DataFrame:
        """The adopted rows at the outlet and at the sites, from the outlet up, by return period."""
        order = self.network.downstream_order[::-1]
        parts = [each.name for each in order if isinstance(each, Site) or each.to is None]
        rows = self.peaks[self.peaks["adopted"] & self.peaks["part"].isin(parts)]
        rows = rows.sort_values(["return_period", "storm"])
        return rows.sort_values("part", key=lambda names: names.map(parts.index), kind="stable")

    @cached_property
    def design(self) -> pd.DataFrame:
        """Each site's row of ``adopted`` for 100 years, or else for the longest period."""
        is_usual = self.adopted["return_period"] == _DESIGN_PERIOD
        return (
            self.adopted[is_usual]
            if is_usual.any()
            else self.adopted.drop_duplicates("site", keep="last")
        )

    def peak_table(self) -> pd.DataFrame:
        return self.peaks[_COLUMNS]

    def hydrograph_table(self) -> pd.DataFrame:
        """Tabulate the even times, and the peak of each hydrograph that has it between them."""
        even = self.hydrographs.to_dataframe("discharge_m3s")[["discharge_m3s"]].reset_index()
        peaks = self.peaks[self.peaks["storm"].isin(self.hydrographs["storm"].values)]
        is_between = ~np.isin(peaks["peak_time_h"].round(6), self.hydrographs["time_h"].round(6))
        between = peaks[is_between].rename(
            columns={"peak_time_h": "time_h", "peak_m3s": "discharge_m3s"}
        )
        rows = pd.concat([even, between[list(even)]]).sort_values("time_h", kind="stable")
        table = peaks[["storm", "part", "member", "site", "form"]].merge(rows, on=["storm", "part"])
        return table[["member", "site", "time_h", "discharge_m3s", "form"]]


def route_all(
    storms: DesignStorms, river: River, rain: Mapping[str, Floats], coefficients: RationalOptions
) -> tuple[pd.DataFrame, xr.DataArray]:
    """Return the peaks of all storms, and as many hydrographs as a table holds."""
    network, count, tables = river.network, len(storms.rain_mm), []

    def route_some(chosen: np.ndarray) -> xr.Dataset:
        own = {name: depths[chosen] for name, depths in rain.items()}
        routed = route(own, storms.step_h, network, coefficients).assign_coords(member=chosen)
        return routed.rename(member="storm", site="part")

    size, rows_per_storm = max(_BATCH // len(network.elements), 1), 1
    for first in range(0, count, size):
        report_progress("Routing", first, count)
        routed = route_some(np.arange(first, min(first + size, count)))
        rows_per_storm = max(rows_per_storm, routed.sizes["part"] * (routed.sizes["time_h"] + 1))
        tables.append(routed.drop_dims("time_h").to_dataframe(["storm", "part"]).reset_index())
    peaks = _label_peaks(pd.concat(tables, ignore_index=True), storms, river)
    if count > size or count * rows_per_storm > _MAX_ROWS:
        ranked = peaks.sort_values(["adopted", "kept", "peak_m3s"], ascending=False)[
            "storm"
        ].unique()
        most = max(_MAX_ROWS // rows_per_storm, peaks["storm"][peaks["adopted"]].nunique(), 1)
        routed = route_some(np.sort(ranked[:most]))
    return peaks, routed["discharge_m3s"]


def _label_peaks(peaks: pd.DataFrame, storms: DesignStorms, river: River) -> pd.DataFrame:
    """Add what each storm stands for, the adoption, and the cautions on each peak."""
    peaks = peaks.join(storms.members, on="storm")
    has_many_sites = storms.members["basin"].nunique() > 1
    peaks["site"] = peaks["basin" if has_many_sites else "part"]
    by_case = peaks[peaks["kept"]].groupby(["site", "return_period"], dropna=False)
    peaks["adopted"] = peaks.index.isin(by_case["peak_m3s"].idxmax())
    adopted = peaks[peaks["adopted"]].sort_values("return_period")
    is_lower = adopted["peak_m3s"] < adopted.groupby("site")["peak_m3s"].cummax()
    peaks["below_shorter_period"] = peaks.index.isin(adopted.index[is_lower])
    peaks["q_m3s_km2"] = peaks["peak_m3s"] / peaks["area_km2"]
    shares = storms.rain_mm.sum(axis=1)[peaks["storm"]] / peaks["target_mm"]
    peaks["off_target"] = (shares - 1).abs() > DEPTH_TOLERANCE

    totals = peaks.pivot(index="storm", columns="part", values="rain_mm")
    peaks = peaks.assign(
        gauged_m3s=np.nan, beyond_calibration=False, weak_calibration=False, uncalibrated=False
    )
    largest_mm = {n: c.largest_rain_mm(storms.duration_h) for n, c in river.calibrations.items()}
    for name, basins in river.network.catchments.items():
        is_here, above = peaks["part"] == name, [each.name for each in basins]
        limits = [largest_mm.get(each, np.nan) for each in above]
        peaks.loc[is_here, "beyond_calibration"] = (totals[above] > limits).any(axis=1).to_numpy()
        peaks.loc[is_here, "weak_calibration"] = any(
            river.calibrations[each].is_weak for each in above if each in river.calibrations
        )
        peaks.loc[is_here, "uncalibrated"] = not all(map(river.is_calibrated, basins))
        if len(gauged := gauged_at(river, name, peaks["return_period"])):
            floods = gauged.set_index("return_period")["gauged_m3s"]
            peaks.loc[is_here, "gauged_m3s"] = peaks["return_period"][is_here].map(floods)
    return peaks


def gauged_at(river: River, name: str, periods: pd.Series) -> pd.DataFrame:
    """Tabulate the flow record's T-year floods, if this part of the river is where it was taken."""
    stored = river.calibrations.get(name)
    if stored is None or not are_same_area(river.network.area_km2(name), stored.constants.area_km2):
        return pd.DataFrame()
    return gauged_floods(
        stored.annual_peaks, sorted(each for each in set(periods.dropna()) if each > 1)
    )
