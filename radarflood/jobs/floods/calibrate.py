"""``flood calibrate``: the constants of the storage function method, from observed floods."""

from dataclasses import dataclass
from pathlib import Path

import xarray as xr

from radarflood.core.messages import warn, with_option_names
from radarflood.errors import RadarfloodError
from radarflood.gauges.events import one_gauge
from radarflood.jobs.floods.calibration_report import print_calibration, write_report
from radarflood.jobs.floods.constants_file import write_constants
from radarflood.jobs.floods.river import is_name
from radarflood.options.floods import (
    ConstantOptions,
    FloodCalibrateOptions,
    FloodChoiceOptions,
    RationalOptions,
)
from radarflood.output.folder import ResultFolder, is_synthetic
from radarflood.output.report.sources import gauge_names
from radarflood.output.storm_summary import basin_mean_area_km2
from radarflood.runoff.calibration import Calibration, calibrate_runoff
from radarflood.runoff.model import are_same_area, refuse_k_without_p
from radarflood.runoff.network import single_basin
from radarflood.runoff.routing import warn_of_large_basins
from radarflood.tables.discharge import read_flow_files
from radarflood.tables.gauges import load_flood_rain
from radarflood.tables.gauges.record import ReaderOptions


@dataclass(frozen=True, eq=False)
class CalibrationResult:
    site: str
    rain: xr.DataArray
    discharge: xr.DataArray
    calibration: Calibration

    @property
    def synthetic(self) -> bool:
        return is_synthetic(self.rain) or is_synthetic(self.discharge)


def compute(settings: FloodCalibrateOptions) -> CalibrationResult:
    refuse_k_without_p(settings)
    if settings.flood_list and settings.months:
        raise RadarfloodError("`flood_list` and `months` each choose the floods. Leave one out.")
    rain, discharge = _read_separately(settings) if settings.flow else _read_together(settings)
    if (km2 := basin_mean_area_km2(rain)) and not are_same_area(km2, settings.area):
        warn(
            "The rain is the mean over {rain:,.1f} km², but `area` is {area:,.1f} km². Check both.",
            rain=km2,
            area=settings.area,
        )
    calibration = calibrate_runoff(
        rain,
        discharge,
        settings.area,
        flood_list=settings.flood_list,
        lang=settings.lang,
        **settings.group_values(FloodChoiceOptions),
        **settings.group_values(ConstantOptions),
        **settings.group_values(RationalOptions),
    )
    file = Path(discharge.attrs["files"][0]).name.partition(".")[0]
    site = settings.site or discharge.attrs["site"] or _rain_name(rain) or file
    warn_of_large_basins(single_basin(calibration.constants, site))
    return CalibrationResult(site, rain, discharge, calibration)


def write(folder: ResultFolder, settings: FloodCalibrateOptions, result: CalibrationResult) -> None:
    found, synthetic = result.calibration, result.synthetic
    write_constants(folder, found, result.site, _rain_name(result.rain), synthetic)
    tables = {"floods": found.floods, "flood_hydrographs": found.hydrographs}
    form = found.constants.form
    folder.write_tables({n: t.assign(form=form) for n, t in tables.items()}, synthetic=synthetic)
    write_report(folder, settings, result.site, found, result.rain, result.discharge)


def print_summary(result: CalibrationResult, lang: str) -> None:
    print_calibration(result.site, result.calibration, result.synthetic, lang)


def _read_together(settings: FloodCalibrateOptions) -> tuple[xr.DataArray, xr.DataArray]:
    if settings.flow_timezone is not None:
        raise RadarfloodError("`flow_timezone` is for the files of `flow`. Give `timezone` here.")
    shared = {"timezone", "missing", "date_order", "encoding", "sheet", "quality"}
    options = ReaderOptions.check(**settings.model_dump(include=shared))
    discharge = read_flow_files(settings.files, settings, options, beside_rain=True)
    rain = load_flood_rain(settings, discharge.attrs["headings"])
    return one_gauge(rain), discharge


def _read_separately(settings: FloodCalibrateOptions) -> tuple[xr.DataArray, xr.DataArray]:
    """Read the rain and the discharge. Whichever states no time zone takes that of the other."""
    shared = settings.model_dump(include={"missing", "date_order", "quality"})
    options = ReaderOptions.check(timezone=settings.flow_timezone, **shared)
    rain = load_flood_rain(settings)
    zone, is_rain_stated = rain.attrs["timezone"], bool(rain.attrs["is_zone_stated"])
    discharge = with_option_names(
        {"timezone": "flow_timezone", "column": "flow_column"},
        lambda: read_flow_files(settings.flow or (), settings, options, usual_zone=zone),
    )
    if discharge.attrs["is_zone_stated"] and not is_rain_stated:
        zone = discharge.attrs["timezone"]
        warn(
            "The rain states no time zone, so it is taken to be on the clock of the discharge, "
            "{zone}. Give `timezone` to confirm that, or to correct it.",
            zone=zone,
        )
        rain = load_flood_rain(settings.replace(timezone=zone))
    elif is_rain_stated and not (discharge.attrs["is_zone_stated"] or settings.timezone):
        warn(
            "The discharge states no time zone, so it is taken to be on the clock of the rain, "
            "{zone}. Give `flow_timezone` to confirm that, or to correct it.",
            zone=zone,
        )
    return one_gauge(rain), discharge


def _rain_name(rain: xr.DataArray) -> str:
    (name,) = gauge_names(rain).values()
    return name if is_name(name) else ""
