"""``compare``: compare radar with gauges."""

import warnings
from collections.abc import Callable
from contextvars import Context, copy_context
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

import geopandas as gpd
import xarray as xr

from radarflood.archive.checks import describe_archive
from radarflood.archive.opening import index_archive
from radarflood.basins.settings import load_basins
from radarflood.core.messages import Text, collect_warnings, warn, with_option_names
from radarflood.core.parallel import report_progress, reporting_progress
from radarflood.core.times import JAPAN_TIME
from radarflood.errors import RadarfloodWarning, option_names
from radarflood.gauges.places import gauge_coordinates, mapped_shapes
from radarflood.jobs.means import compare_report
from radarflood.jobs.means.labels import with_name_field
from radarflood.jobs.means.qgis_projects import compare_project
from radarflood.means.comparison import Comparison, compare_gauges, overall_ratio
from radarflood.options.archive import ComputingOptions
from radarflood.options.means import GAUGE_NAMES, ComparedBasinOptions, CompareOptions
from radarflood.output.folder import ResultFolder
from radarflood.output.gis import write_gis
from radarflood.tables.gauges import read_gauges
from radarflood.tables.overlays import Overlay, load_overlays

Source = TypeVar("Source")


@dataclass(frozen=True, eq=False)
class CompareResult:
    archive: dict[str, Any]
    rain: xr.DataArray
    comparison: Comparison
    overlays: list[Overlay]


def compute(settings: CompareOptions) -> CompareResult:
    reading = {name: getattr(settings, new_name) for name, new_name in GAUGE_NAMES.items()}
    read = partial(read_gauges, settings.gauges, **reading)
    rain = _read_source(Text("source|Gauges"), lambda: with_option_names(GAUGE_NAMES, read))
    gauge_coordinates(rain)  # Refuse gauges without positions before the slow indexing.
    basins = None if settings.basins is None else load_basins(settings)
    overlays = load_overlays(settings.overlay, mapped_shapes(rain, basins))
    archive = _read_source(Text("source|Radar"), lambda: index_archive(settings))
    found = compare_gauges(
        archive,
        rain.assign_attrs(settled=_settled(settings, rain.attrs["timezone"])),
        settings.durations,
        basins=basins,
        exclude=settings.exclude,
        cache=settings.cache("compare"),
        **settings.group_values(ComparedBasinOptions),
        **settings.group_values(ComputingOptions),
    )
    return CompareResult(describe_archive(archive), rain, found, overlays)


def write(folder: ResultFolder, settings: CompareOptions, result: CompareResult) -> None:
    found, gauges = result.comparison, result.comparison.gauges
    folder.inputs["archive"] = result.archive
    tables = {"gauge_comparison": found.ratios, "gauges": gauges, "lags": found.lags}
    points = gpd.points_from_xy(gauges["lon"], gauges["lat"], crs=4326)
    totals = with_name_field(gauges.drop(columns=["lon", "lat"]), result.rain)
    layers = {"gauges": gpd.GeoDataFrame(totals, geometry=points)}
    summary = {"total_ratio": overall_ratio(gauges), "lag_h": found.lag_h, "step_h": found.step_h}
    summary |= {"gauges": len(gauges), "synthetic": found.synthetic}
    if (basins := found.basins) is not None:
        ratios = basins.ratios.merge(basins.totals[["basin", "radar_mm", "gauge_mm"]])
        tables |= {"basin_comparison": ratios, "basin_storms": basins.storms}
        layers["basins"] = gpd.GeoDataFrame(
            basins.totals, geometry=basins.outlines.to_crs(4326).array
        )
    folder.write_tables(tables, synthetic=found.synthetic)
    folder.write_json("summary.json", summary)
    project = compare_project(layers, folder.lang)
    write_gis(folder, layers, project, result.overlays, synthetic=found.synthetic)
    compare_report.write_report(folder, found, result.rain, result.archive, result.overlays)


def print_summary(result: CompareResult, lang: str) -> None:
    compare_report.print_comparison(result.comparison, result.rain, result.archive, lang)


def _read_source(source: Text, read: Callable[[], Source]) -> Source:
    """Call ``read``, and start each of its warnings with ``source``. Both readers warn alike."""
    collected: list[Text] = []
    outer = copy_context()

    def progress(label: str, done: int, total: int) -> None:
        outer.run(report_progress, label, done, total)

    def read_and_collect() -> Source:
        with option_names(), reporting_progress(progress), collect_warnings() as log:
            try:
                with warnings.catch_warnings(action="ignore", category=RadarfloodWarning):
                    return read()
            finally:
                collected.extend(log)

    try:
        # A new context, so that the job does not also keep each warning without its source.
        return Context().run(read_and_collect)
    finally:
        for text in collected:
            warn("{source}: {warning}", source=source, warning=text)


def _settled(settings: CompareOptions, gauge_zone: str) -> list[str]:
    """List the options that cannot remove a time lag, so that no warning suggests them."""
    names = [name for name in ("stamp", "gauge_stamp") if getattr(settings, name) == "start"]
    # The reader assumes only these two zones. Any other was stated in the gauge file.
    is_stated = settings.gauge_timezone is None and gauge_zone not in ("UTC", JAPAN_TIME)
    return names + ["gauge_timezone"] * is_stated
