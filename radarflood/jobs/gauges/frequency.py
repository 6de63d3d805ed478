"""``gauge frequency``: T-year depths by every distribution, and intensity formulas."""

from dataclasses import dataclass

import pandas as pd
import xarray as xr

from radarflood.core.messages import Text
from radarflood.gauges.frequency import gauge_frequency, intensity_formulas
from radarflood.gauges.labels import in_fixed_days
from radarflood.jobs.gauges.depth_tables import AdoptedDepths
from radarflood.jobs.gauges.frequency_report import add_frequency_analysis, describe_variate, notes
from radarflood.jobs.gauges.maxima import find_maxima, write_maxima_table
from radarflood.jobs.gauges.report import gauge_labels, gauge_report, print_records, write_extended
from radarflood.options.gauges import FittingOptions, GaugeFrequencyOptions
from radarflood.output.console import say, say_if_synthetic, say_note, show_frame
from radarflood.output.folder import ResultFolder, is_synthetic
from radarflood.output.tables import flat_table
from radarflood.tables.gauges import load_gauges

_FIT = ["station", "duration_h", "distribution"]
_FIT_DIMS = ["station", "duration", "distribution"]


@dataclass(frozen=True, eq=False)
class FrequencyResult:
    """``fits`` and ``formulas`` hold the planning return period, even if it was not asked for."""

    rain: xr.DataArray
    maxima: xr.Dataset
    fits: xr.Dataset
    formulas: pd.DataFrame


def compute(settings: GaugeFrequencyOptions) -> FrequencyResult:
    rain = load_gauges(settings)
    maxima = find_maxima(rain, settings)
    options = settings.group_values(FittingOptions)
    options["return_periods"] = [*settings.return_periods, settings.choose_at]
    fits = gauge_frequency(maxima, climate_factor=settings.climate_factor, **options)
    return FrequencyResult(rain, maxima, fits, intensity_formulas(fits))


def write(folder: ResultFolder, settings: GaugeFrequencyOptions, result: FrequencyResult) -> None:
    write_maxima_table(folder, result.maxima)
    _write_tables(folder, result, sorted(set(settings.return_periods)))
    with gauge_report(folder, Text("Rainfall frequency analysis"), result.rain) as report:
        add_frequency_analysis(
            report, result.rain, result.maxima, result.fits, result.formulas, folder.warnings
        )


def print_summary(result: FrequencyResult, lang: str) -> None:
    say_if_synthetic(is_synthetic(result.rain), lang)
    adopted, labels = AdoptedDepths(result.maxima, result.fits), gauge_labels(result.rain)
    if adopted.rows.empty:
        say(Text("Nothing could be fitted; the warnings say why.").render(lang) + "\n")
    else:
        for table in (adopted.design_table(), *adopted.tables()):
            say(table.caption.render(lang))
            show_frame(table.frame, lang, labels, decimals=table.decimals, marks=table.marks)
            say()
    print_records(result.rain, lang)
    for note in (describe_variate(result.fits), *notes(result.rain, result.maxima, result.fits)):
        say_note(note, lang)


def _write_tables(folder: ResultFolder, result: FrequencyResult, periods: list[float]) -> None:
    fits, synthetic = result.fits.sel(return_period=periods), is_synthetic(result.rain)
    columns = [*_FIT, "return_period", "depth_mm", "jackknife_mm", "jackknife_error_mm", "slsc"]
    columns += ["chosen", "adopted", "years", "reason", "lower_mm", "upper_mm", "fitted_mm"]
    last = ["unscaled_mm", "raised", "poor_fit", "weak_record"]
    table = flat_table(fits, [*_FIT_DIMS, "return_period"], columns + last)
    write_extended(folder, "quantiles.csv", table, last, synthetic=synthetic)
    columns = [*_FIT, "method", "parameters", "slsc", "chosen", "years", "reason", "adopted"]
    last = ["x_cor", "p_cor"]
    table = flat_table(fits, _FIT_DIMS, columns + last)
    in_days = {hours: in_fixed_days(result.maxima, hours) for hours in fits["duration"].values}
    table["calendar_days"] = table["duration_h"].map(in_days)
    write_extended(folder, "fits.csv", table, [*last, "calendar_days"], synthetic=synthetic)
    if len(formulas := result.formulas[result.formulas["return_period"].isin(periods)]):
        folder.write_table("intensity_formulas.csv", formulas, synthetic=synthetic)
