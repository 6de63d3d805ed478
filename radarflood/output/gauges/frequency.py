"""The files and reports of ``gauge maxima`` and ``gauge frequency``."""

from typing import NamedTuple

import pandas as pd
import xarray as xr

from radarflood.core.messages import Text, translator
from radarflood.core.times import duration_label
from radarflood.frequency.confidence import INTERVAL_NOTE
from radarflood.frequency.years import fixed_interval_note
from radarflood.gauges.frequency import adopted_depths
from radarflood.output.figures import gauges as figures
from radarflood.output.folder import ResultFolder
from radarflood.output.gauges.records import each_station, gauge_report, is_synthetic, write_tables
from radarflood.output.report.page import Report
from radarflood.output.tables import flat_table

_FIT = ["station", "duration_h", "distribution"]
_LIMITS = ["lower_mm", "upper_mm"]
_LEVELS = ["return_period", "depth_mm", "jackknife_mm", "jackknife_error_mm"]


class Fitted(NamedTuple):
    maxima: xr.Dataset
    fits: xr.Dataset
    formulas: pd.DataFrame


def write_maxima(folder: ResultFolder, rain: xr.DataArray, maxima: xr.Dataset) -> None:
    _ = translator(folder.lang)
    table = _write_maxima_table(folder, maxima)
    with gauge_report(folder, Text("Annual maximum rainfall"), rain) as report:
        report.section(_("Annual maxima"))
        if "step_h" in rain.attrs and (note := fixed_interval_note(maxima)):
            report.note(note)
        for name, stem in each_station(report, maxima["station"].values):
            _plot_maxima(report, folder, maxima.sel(station=name), stem)
            own = table[(table["station"] == name) & table["depth_mm"].notna()]
            wide = own.pivot(
                index=["year", "coverage", "used"], columns="duration_h", values="depth_mm"
            )
            wide = wide.rename(columns=duration_label)
            decimals = dict.fromkeys(wide.columns, 1) | {"coverage": 3}
            report.table(wide.reset_index(), _("Annual maximum (mm)"), decimals=decimals)
        report.warnings(folder.warnings)


def write_frequency(folder: ResultFolder, rain: xr.DataArray, fitted: Fitted) -> None:
    maxima, fits, formulas = fitted
    _ = translator(folder.lang)
    _write_maxima_table(folder, maxima)
    dims = ["station", "duration", "distribution"]
    quantiles = flat_table(
        fits,
        [*dims, "return_period"],
        [*_FIT, *_LEVELS, "slsc", "chosen", "adopted", "years", "reason", *_LIMITS, "fitted_mm"],
    )
    write_tables(folder, rain, quantiles=quantiles)
    of_fit = ["method", "parameters", "slsc", "chosen", "years", "reason", "adopted"]
    write_tables(folder, rain, fits=flat_table(fits, dims, [*_FIT, *of_fit]))
    if len(formulas):
        write_tables(folder, rain, intensity_formulas=formulas)

    with gauge_report(folder, Text("Rainfall frequency analysis"), rain) as report:
        report.section(_("T-year depths"))
        if len(adopted := adopted_table(fits)):
            labels = {p: _("{period}-year", period=f"{p:g}") for p in fits["return_period"].values}
            caption = _("Depth in mm, by the family adopted for each gauge")
            report.table(
                adopted.rename(columns=labels),
                caption,
                decimals=dict.fromkeys(labels.values(), 1) | {"slsc": 3},
            )
            if fits["lower_mm"].notnull().any():
                report.table(band_table(fits).rename(columns=labels), _("Its 90% band (mm)"))
        else:
            report.note(_("Nothing could be fitted; the warnings say why."))
        report.warnings(folder.warnings)
        report.section(_("Fits"))
        for name, stem in each_station(report, fits["station"].values):
            _plot_maxima(report, folder, maxima.sel(station=name), stem)
            if len(own := formulas[formulas["station"] == name]):
                ax = figures.plot_intensity(fits.sel(station=name), own, report.lang)
                report.figure(
                    ax,
                    folder,
                    f"intensity_{stem}",
                    _("T-year intensities, and the formula that fits them best."),
                )
                caption = _(
                    "Intensity formulas: r = a / (t^n + b) in mm/h, for t from {first:g} to "
                    "{last:g} minutes only",
                    first=own["from_min"].max(),
                    last=own["to_min"].min(),
                )
                report.table(
                    own[["return_period", "formula", "a", "b", "n", "rms_log"]],
                    caption,
                    decimals={"a": 1, "b": 3, "n": 3, "rms_log": 3},
                )
            longest = quantiles[
                (quantiles["station"] == name)
                & (quantiles["return_period"] == quantiles["return_period"].max())
            ]
            for hours, rows in longest.dropna(subset="depth_mm").groupby("duration_h"):
                label = duration_label(hours)
                ax = figures.plot_probability_paper(
                    maxima, fits, station=name, duration=hours, lang=report.lang
                )
                report.figure(
                    ax,
                    folder,
                    f"probability_{label}_{stem}",
                    _("The fits on Gumbel paper. The adopted one is bold."),
                )
                caption = _(
                    "The {period:g}-year {duration} depth by each fit",
                    period=rows["return_period"].iloc[0],
                    duration=label,
                )
                report.table(
                    rows[["distribution", "slsc", "fitted_mm", *_LEVELS[2:], "chosen", "adopted"]],
                    caption,
                    decimals=dict.fromkeys(["fitted_mm", *_LEVELS[2:]], 1) | {"slsc": 3},
                )
        _method(report, fits, "step_h" in rain.attrs)


def adopted_table(fits: xr.Dataset) -> pd.DataFrame:
    """A row for each gauge and duration that has a fit, and a column for each return period."""
    rows = flat_table(
        fits, ["station", "duration", "distribution"], [*_FIT, "years", "slsc", "adopted"]
    )
    depths = adopted_depths(fits).stack(series=["station", "duration"]).T.to_pandas()
    return rows[rows.pop("adopted")].join(depths, on=["station", "duration_h"])


def band_table(fits: xr.Dataset) -> pd.DataFrame:
    """The rows of ``adopted_table``, with each band as text."""
    lower, upper = (
        adopted_depths(fits, name).to_series().dropna().unstack("return_period", sort=False)
        for name in _LIMITS
    )
    bands = lower.map("{:.0f}".format) + " – " + upper.map("{:.0f}".format)
    return bands.rename_axis(index=_FIT[:2], columns=None).reset_index()


def _write_maxima_table(folder: ResultFolder, maxima: xr.Dataset) -> pd.DataFrame:
    values = ["depth_mm", "end_time", "missing_fraction", "coverage", "used", "wet_season_gap"]
    table = flat_table(
        maxima, ["station", "year", "duration"], ["station", "year", "duration_h", *values]
    )
    folder.write_table("annual_maxima.csv", table, synthetic=is_synthetic(maxima))
    return table


def _plot_maxima(report: Report, folder: ResultFolder, maxima: xr.Dataset, stem: str) -> None:
    caption = Text("Annual maxima. Hollow points are years with too many gaps to be used.")
    report.figure(
        figures.plot_annual_maxima(maxima, report.lang), folder, f"annual_maxima_{stem}", caption
    )


def _method(report: Report, fits: xr.Dataset, has_step: bool) -> None:
    _ = translator(report.lang)
    report.section(_("Method"))
    report.paragraph(
        _(
            "Among the fits whose SLSC is at most {limit:g}, the one with the least jackknife "
            "error at {period:g} years is chosen. SLSC uses Cunnane's plotting positions "
            "and the {variate} variate.",
            period=fits.attrs["choose_at"],
            limit=fits.attrs["slsc_limit"],
            variate=_("reduced") if fits.attrs["variate"] == "reduced" else _("linear"),
        )
    )
    report.paragraph(
        _(
            "That customary choice favours fits with an upper bound, and differs between "
            "durations. So one family is adopted for each gauge: of Gumbel, SQRT-ET and GEV, the "
            "one that passes with the least error over the standard durations, or else the GEV. "
            "The GEV is also adopted where that family's 100-year depth is over 5% lower. Each "
            "depth is then raised to the largest at any shorter duration."
        )
    )
    report.paragraph(INTERVAL_NOTE)
    report.paragraph(_("In fits.csv the shape k has Hosking's sign: negative for a heavy tail."))
    if (has_step or fits.attrs["sliding_factor"] != 1) and (note := fixed_interval_note(fits)):
        report.note(note)
    report.table(fits["method"].to_dataframe().reset_index(), _("How each distribution is fitted"))
