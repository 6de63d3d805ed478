"""The few numbers that a gauge command prints."""

import xarray as xr

from radarflood.cli.console import say, show_frame
from radarflood.cli.summaries.means import mean as mean
from radarflood.core.times import duration_label
from radarflood.errors import format_option_names
from radarflood.frequency.years import fixed_interval_note
from radarflood.gauges.fill import Filled
from radarflood.gauges.old_records import CAVEAT, OldRecords
from radarflood.gauges.similarity import Similarity
from radarflood.output.gauges.frequency import Fitted, adopted_table, band_table
from radarflood.output.gauges.records import FromGauges, describe_gauges, is_synthetic


def maxima(result: FromGauges[xr.Dataset]) -> None:
    _say_read(result.rain)
    say("Largest depth (mm)")
    largest = result.found["depth_mm"].max("year").to_pandas().rename(columns=duration_label)
    years = result.found["used"].sum("year").values
    show_frame(largest.assign(**{"years used": years}).reset_index())
    _say_note(result.rain, result.found)


def frequency(result: FromGauges[Fitted]) -> None:
    _say_read(result.rain)
    fits = result.found.fits
    if len(table := adopted_table(fits)):
        say(f"T-year depth (mm), with SLSC on the {fits.attrs['variate']} variate")
        labels = {period: f"{period:g}-year" for period in fits["return_period"].values}
        show_frame(table.rename(columns=labels))
        if fits["lower_mm"].notnull().any():
            say("\nIts 90% band (mm)")
            show_frame(band_table(fits).rename(columns=labels))
        _say_note(result.rain, fits)
    else:
        say("No fit: the warnings say why.")


def old_records(result: FromGauges[OldRecords]) -> None:
    _say_read(result.rain)
    show_frame(result.found.headline)
    say(f"\nK = {result.found.k:.3f}. {CAVEAT}")


def similarity(result: FromGauges[Similarity]) -> None:
    _say_if_synthetic(result.rain)
    found = result.found
    say(f"{found.pairs['similar'].sum()} of {len(found.pairs)} pairs are similar.")
    for group, rows in found.gauges[found.gauges["group"] > 0].groupby("group"):
        say(f"Group {group}: {', '.join(rows['station'])}")
    if "lon" not in found.gauges:
        say("Give --stations for the map and the GeoPackage.")


def fill(result: FromGauges[Filled]) -> None:
    _say_if_synthetic(result.rain)
    show_frame(result.found.sites.drop(columns=["lon", "lat"]).dropna(axis=1, how="all"))
    say("\nError when each gauge is hidden in turn")
    show_frame(result.found.errors)


def _say_note(rain: xr.DataArray, maxima: xr.Dataset) -> None:
    if "step_h" in rain.attrs and (note := fixed_interval_note(maxima)):
        say(f"\n{format_option_names(str(note))}")


def _say_if_synthetic(rain: xr.DataArray) -> None:
    if is_synthetic(rain):
        say("SYNTHETIC DATA: this rain is made up.\n")


def _say_read(rain: xr.DataArray) -> None:
    _say_if_synthetic(rain)
    is_series = "time" in rain.dims
    kind = f"steps of {duration_label(rain.attrs['step_h'])}" if is_series else "annual maxima"
    say(f"Read {kind} from {len(rain.attrs['files'])} file(s)")
    show_frame(describe_gauges(rain))
    say()
