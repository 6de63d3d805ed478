"""Tables of T-year depths with their marks, for the report and the console alike."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from radarflood.core.messages import Text
from radarflood.frequency.monotonic import is_raised
from radarflood.frequency.years import is_beyond_record
from radarflood.gauges.labels import duration_names
from radarflood.output.report.cells import format_fixed_point
from radarflood.output.report.page import Report
from radarflood.output.report.tables import (
    EXTRAPOLATED,
    POOR_FIT,
    RAISED,
    WEAK_RECORD,
    Mark,
    Marks,
    intervals,
)
from radarflood.output.tables import flat_table

LOWERED = Mark("¶", Text("Lowered to the depth of a longer duration, as its fit was higher."))
FLAGS = {
    RAISED: "raised",
    LOWERED: "lowered",
    POOR_FIT: "poor_fit",
    WEAK_RECORD: "weak_record",
    EXTRAPOLATED: "extrapolated",
}
# Short enough that all eight distributions fit across a page.
ABBREVIATIONS = {"gumbel": "Gumbel", "gev": "GEV", "sqrt-et": "SQRT-ET", "exponential": "Exp"}
ABBREVIATIONS |= {"gpd": "GP", "lognormal3": "LN3", "pearson3": "P3", "log-pearson3": "LP3"}
_DESIGN_DURATION_H = 24


class MarkedTable(NamedTuple):
    frame: pd.DataFrame
    caption: Text
    decimals: dict[Any, int]
    marks: Marks

    def add_to(self, report: Report, keys: int = 1) -> None:
        report.table(self.frame, self.caption, decimals=self.decimals, marks=self.marks, keys=keys)


class AdoptedDepths:
    """The adopted depths of every gauge.

    ``rows`` has one for each gauge, duration and return period, with the columns of ``FLAGS``.
    ``design`` has each gauge's row at the planning return period and the duration nearest 24 h.
    """

    def __init__(self, maxima: xr.Dataset, fits: xr.Dataset) -> None:
        columns = ["station", "duration_h", "distribution", "return_period", "years", "slsc"]
        columns += ["depth_mm", "fitted_mm", "unscaled_mm", "lower_mm", "upper_mm", "adopted"]
        columns += ["raised", "poor_fit", "weak_record"]
        rows = flat_table(fits, ["station", "duration", "distribution", "return_period"], columns)
        rows = rows[rows["adopted"]]
        self.rows = rows.assign(
            duration=rows["duration_h"].map(duration_names(maxima)),
            interval=intervals(rows["lower_mm"], rows["upper_mm"]),
            lowered=is_raised(rows["fitted_mm"], rows["depth_mm"]),
            extrapolated=is_beyond_record(rows["return_period"], rows["years"]),
        )
        self.period, self.factor = fits.attrs["choose_at"], fits.attrs["climate_factor"]
        planned = self.rows[self.rows["return_period"] == self.period]
        distance = np.log(planned["duration_h"] / _DESIGN_DURATION_H).abs()
        self.design = planned.loc[distance.groupby(planned["station"], sort=False).idxmin()]

    def design_table(self) -> MarkedTable:
        """Tabulate the one value of each gauge."""
        columns = ["station", "duration", "depth_mm"]
        columns += ["interval"] * bool(self.design["interval"].notna().any())
        columns += ["unscaled_mm"] * (self.factor != 1) + ["distribution", "years"]
        caption = Text("Adopted {period:g}-year depth", period=self.period)
        marks = {mark: {"depth_mm": self.design[flag]} for mark, flag in FLAGS.items()}
        decimals = {"depth_mm": 1, "unscaled_mm": 1, "interval": 1}
        return MarkedTable(self.design[columns], self._scaled(caption), decimals, marks)

    def tables(self) -> Iterator[MarkedTable]:
        """Yield the depths and any intervals, with the return periods across the columns."""
        by_period = {period_name(t): rows for t, rows in self.rows.groupby("return_period")}
        series = self.rows.drop_duplicates(["station", "duration_h"])

        def across(value: str, keys: list[str]) -> pd.DataFrame:
            columns = {name: rows[value].to_numpy() for name, rows in by_period.items()}
            return pd.DataFrame({key: series[key].to_numpy() for key in keys} | columns)

        marks = {mark: across(flag, []) for mark, flag in FLAGS.items()}
        marks[POOR_FIT]["slsc"] = series["poor_fit"].to_numpy()
        frame = across("depth_mm", ["station", "duration", "distribution", "years", "slsc"])
        caption = Text("T-year depths by the adopted distribution (mm)")
        yield MarkedTable(frame, self._scaled(caption), dict.fromkeys(by_period, 1), marks)
        if self.rows["interval"].notna().any():
            frame = across("interval", ["station", "duration"])
            caption = Text("90% confidence intervals of the T-year depths (mm)")
            yield MarkedTable(frame, self._scaled(caption), dict.fromkeys(by_period, 1), {})

    def _scaled(self, caption: Text) -> Text:
        if self.factor == 1:
            return caption
        return Text(
            "{caption}, with a climate factor of {factor:g}", caption=caption, factor=self.factor
        )


def period_name(period: Any) -> Text:
    return Text("{period}-year", period=f"{period:g}")


def compare_distributions(fits: xr.Dataset, caption: Text) -> MarkedTable:
    """Make the customary table of one gauge and duration, before any climate factor."""
    periods, planning = fits["return_period"].values, fits.attrs["choose_at"]
    depths = fits["fitted_mm"] / fits.attrs["climate_factor"]
    planned = fits.sel(return_period=planning)
    rows: dict[Any, list[object]] = {
        Text("{period:g}-year depth (mm)", period=t): _rounded(depths.sel(return_period=t), 1)
        for t in periods
    }
    for criterion, name in {"SLSC": "slsc", "X-COR": "x_cor", "P-COR": "p_cor"}.items():
        rows[criterion] = _rounded(fits[name], 3)
    rows |= {
        Text("Jackknife estimate (mm)"): _rounded(planned["jackknife_mm"], 1),
        Text("Jackknife error (mm)"): _rounded(planned["jackknife_error_mm"], 1),
        Text("Chosen by the customary rule"): fits["chosen"].values.tolist(),
        Text("Adopted in this study"): fits["adopted"].values.tolist(),
    }
    names = [ABBREVIATIONS[name] for name in fits["distribution"].values]
    frame = pd.DataFrame(list(rows.values()), columns=names, dtype=object)
    frame.insert(0, heading := Text("Quantity"), list(rows))

    is_depth, is_slsc = frame.index < len(periods), frame.index == len(periods)
    is_beyond = np.zeros(len(frame), dtype=bool)
    is_beyond[is_depth] = is_beyond_record(periods, fits["years"].item())
    is_poor = dict(zip(names, fits["poor_fit"].values, strict=True))
    marks: Marks = {
        POOR_FIT: {name: (is_depth | is_slsc) & is_poor[name] for name in names},
        WEAK_RECORD: {heading: is_depth & fits["weak_record"].item()},
        EXTRAPOLATED: {heading: is_beyond},
    }
    return MarkedTable(frame, caption, {}, marks)


def _rounded(values: xr.DataArray, decimals: int) -> list[object]:
    """Return numbers that keep their own decimals, for a column that holds several quantities."""
    return [
        Decimal(format_fixed_point(value, decimals).replace(",", ""))
        if np.isfinite(value)
        else {np.inf: "∞"}.get(value)
        for value in values.values.tolist()
    ]
