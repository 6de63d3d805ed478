"""``gauge frequency``: T-year depths by every distribution, and intensity formulas."""

from dataclasses import dataclass

import pandas as pd
import xarray as xr

from radarflood.core.messages import Text, translator
from radarflood.core.times import format_duration
from radarflood.frequency.confidence import INTERVAL_NOTE
from radarflood.frequency.years import fixed_interval_note
from radarflood.gauges.frequency import adopted_depths, gauge_frequency, intensity_formulas
from radarflood.gauges.maxima import gauge_maxima
from radarflood.jobs.gauges.maxima import (
    add_maxima_figure,
    print_fixed_interval_note,
    write_maxima_table,
)
from radarflood.jobs.gauges.plots import plot_intensity, plot_probability_paper
from radarflood.jobs.gauges.report import each_station, gauge_report, print_records
from radarflood.options.gauges import FittingOptions, GaugeFrequencyOptions, GaugeWindowOptions
from radarflood.output.console import say, show_frame
from radarflood.output.folder import ResultFolder, is_synthetic
from radarflood.output.report.page import Report
from radarflood.output.tables import flat_table
from radarflood.tables.gauges import load_gauges

_FIT = ["station", "duration_h", "distribution"]
_FIT_DIMS = ["station", "duration", "distribution"]
_LIMITS = ["lower_mm", "upper_mm"]
_JACKKNIFE = ["jackknife_mm", "jackknife_error_mm"]


@dataclass(frozen=True, eq=False)
class FrequencyResult:
    rain: xr.DataArray
    maxima: xr.Dataset
    fits: xr.Dataset
    formulas: pd.DataFrame


def compute(settings: GaugeFrequencyOptions) -> FrequencyResult:
    rain = load_gauges(settings)
    maxima = gauge_maxima(rain, **settings.group_values(GaugeWindowOptions))
    options = settings.group_values(FittingOptions)
    fits = gauge_frequency(maxima, climate_factor=settings.climate_factor, **options)
    return FrequencyResult(rain, maxima, fits, intensity_formulas(fits))


def write(folder: ResultFolder, settings: GaugeFrequencyOptions, result: FrequencyResult) -> None:
    _, fits = translator(folder.lang), result.fits
    write_maxima_table(folder, result.maxima)
    columns = [*_FIT, "return_period", "depth_mm", *_JACKKNIFE, "slsc", "chosen", "adopted"]
    columns += ["years", "reason", *_LIMITS, "fitted_mm"]
    quantiles = flat_table(fits, [*_FIT_DIMS, "return_period"], columns)
    added = ["unscaled_mm", "raised", "poor_fit", "weak_record"]
    if is_synthetic(result.rain):
        quantiles["synthetic"] = True
    quantiles[added] = flat_table(fits, [*_FIT_DIMS, "return_period"], added)
    columns = [*_FIT, "method", "parameters", "slsc", "chosen", "years", "reason", "adopted"]
    tables = {"quantiles": quantiles, "fits": flat_table(fits, _FIT_DIMS, columns)}
    if len(result.formulas):
        tables["intensity_formulas"] = result.formulas
    folder.write_tables(tables, synthetic=is_synthetic(result.rain))

    with gauge_report(folder, Text("Rainfall frequency analysis"), result.rain) as report:
        _add_adopted_depths(report, fits)
        report.warnings(folder.warnings)
        report.section(_("Fits"))
        rarest = quantiles[quantiles["return_period"] == quantiles["return_period"].max()]
        for name, stem in each_station(report, fits["station"].values):
            add_maxima_figure(report, result.maxima.sel(station=name), stem)
            if len(formulas := result.formulas[result.formulas["station"] == name]):
                _add_formulas(report, fits.sel(station=name), formulas, stem)
            rows = rarest[rarest["station"] == name].dropna(subset="depth_mm")
            for _hours, one_duration in rows.groupby("duration_h"):
                _add_fits(report, result, one_duration, stem)
        _add_method(report, fits, "step_h" in result.rain.attrs)


def print_summary(result: FrequencyResult, lang: str) -> None:
    print_records(result.rain)
    fits = result.fits
    if (table := _adopted_table(fits, "en")).empty:
        say("No fit: the warnings say why.")
        return
    say(f"T-year depth (mm), with SLSC on the {fits.attrs['variate']} variate")
    show_frame(table)
    if fits["lower_mm"].notnull().any():
        say("\nIts 90% confidence interval (mm)")
        show_frame(_interval_table(fits, "en"))
    print_fixed_interval_note(result.rain, fits)


def _period_headings(fits: xr.Dataset, lang: str) -> dict[float, str]:
    _ = translator(lang)
    return {each: _("{period}-year", period=f"{each:g}") for each in fits["return_period"].values}


def _adopted_table(fits: xr.Dataset, lang: str) -> pd.DataFrame:
    """Tabulate the adopted depths: a row for each gauge and duration, a column for each period."""
    rows = flat_table(fits, _FIT_DIMS, [*_FIT, "years", "slsc", "adopted"])
    depths = adopted_depths(fits).stack(series=["station", "duration"]).T.to_pandas()
    table = rows[rows.pop("adopted")].join(depths, on=["station", "duration_h"])
    return table.rename(columns=_period_headings(fits, lang))


def _interval_table(fits: xr.Dataset, lang: str) -> pd.DataFrame:
    """Tabulate the confidence intervals of the adopted depths, as text."""
    lower, upper = (
        adopted_depths(fits, name).to_series().dropna().unstack("return_period", sort=False)
        for name in _LIMITS
    )
    intervals = lower.map("{:.0f}".format) + " – " + upper.map("{:.0f}".format)
    table = intervals.rename_axis(index=_FIT[:2], columns=None).reset_index()
    return table.rename(columns=_period_headings(fits, lang))


def _add_adopted_depths(report: Report, fits: xr.Dataset) -> None:
    _, lang = translator(report.lang), report.lang
    report.section(_("T-year depths"))
    if (table := _adopted_table(fits, lang)).empty:
        report.note(_("Nothing could be fitted; the warnings say why."))
        return
    caption = _("Depth in mm, by the distribution adopted for each gauge")
    report.table(table, caption, decimals=dict.fromkeys(_period_headings(fits, lang).values(), 1))
    if fits["lower_mm"].notnull().any():
        report.table(_interval_table(fits, lang), _("Its 90% confidence interval (mm)"))


def _add_formulas(report: Report, fits: xr.Dataset, formulas: pd.DataFrame, stem: str) -> None:
    """Add one gauge's intensity formulas."""
    _ = translator(report.lang)
    caption = _("T-year intensities, and the formula that fits them best.")
    report.figure(plot_intensity(fits, formulas, report.lang), f"intensity_{stem}", caption)
    caption = _(
        "Intensity formulas: r = a / (t^n + b) in mm/h, for t from {first:g} to "
        "{last:g} minutes only",
        first=formulas["from_min"].max(),
        last=formulas["to_min"].min(),
    )
    table = formulas[["return_period", "formula", "a", "b", "n", "rms_log"]]
    report.table(table, caption, decimals={"a": 1, "b": 3, "n": 3, "rms_log": 3})


def _add_fits(report: Report, result: FrequencyResult, rows: pd.DataFrame, stem: str) -> None:
    """Compare the distributions. ``rows`` are of one gauge, duration and return period."""
    _, first = translator(report.lang), rows.iloc[0]
    station, hours, period = first[["station", "duration_h", "return_period"]]
    label = format_duration(hours)
    ax = plot_probability_paper(
        result.maxima, result.fits, station=station, duration=hours, lang=report.lang
    )
    caption = _("The fits on Gumbel paper. The adopted one is bold.")
    report.figure(ax, f"probability_{label}_{stem}", caption)
    caption = _("The {period:g}-year {duration} depth by each fit", period=period, duration=label)
    depths = ["fitted_mm", *_JACKKNIFE]
    table = rows[["distribution", "slsc", *depths, "chosen", "adopted"]]
    report.table(table, caption, decimals=dict.fromkeys(depths, 1))


def _add_method(report: Report, fits: xr.Dataset, has_step: bool) -> None:
    _ = translator(report.lang)
    report.section(_("Method"))
    report.paragraph(
        _(
            "Among the fits whose SLSC is at most {limit:g}, the one with the least jackknife "
            "error at {period:g} years is chosen. SLSC uses Cunnane's plotting positions "
            "and the {variate} variate.",
            period=fits.attrs["choose_at"],
            limit=fits.attrs["slsc_limit"],
            variate=_("variate|reduced")
            if fits.attrs["variate"] == "reduced"
            else _("variate|linear"),
        )
    )
    report.paragraph(
        _(
            "That customary choice favours fits with an upper bound, and differs between "
            "durations. So one distribution is adopted for each gauge. Among Gumbel, SQRT-ET and "
            "GEV, it is the one that passes the SLSC limit with the least jackknife error over the "
            "standard durations. If none passes, or if its 100-year depth is over 5% below the "
            "GEV's, the GEV is adopted. Each depth is then raised to the largest at any shorter "
            "duration."
        )
    )
    report.paragraph(INTERVAL_NOTE)
    report.paragraph(_("In fits.csv the shape k has Hosking's sign: negative for a heavy tail."))
    if (has_step or fits.attrs["sliding_factor"] != 1) and (note := fixed_interval_note(fits)):
        report.note(note)
    report.table(fits["method"].to_dataframe().reset_index(), _("How each distribution is fitted"))
