"""``series``: each basin's mean rain at every time step, from radar."""

from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import xarray as xr

from radarflood.archive.checks import describe_archive
from radarflood.archive.opening import index_archive
from radarflood.basins.settings import load_basins
from radarflood.core.messages import short_list, translator
from radarflood.jobs.means import basin_rain
from radarflood.jobs.means.labels import LABELS
from radarflood.means.radar import basin_series
from radarflood.options.archive import ComputingOptions
from radarflood.options.means import ObservedAreaOptions, SeriesOptions
from radarflood.output.folder import ResultFolder
from radarflood.output.report.maps import basins_layer
from radarflood.output.report.page import Report
from radarflood.output.report.sources import add_archive_section
from radarflood.tables.overlays import Overlay, load_overlays


@dataclass(frozen=True, eq=False)
class SeriesResult:
    basins: gpd.GeoDataFrame
    means: xr.DataArray
    archive: dict[str, Any]
    overlays: list[Overlay]


def compute(settings: SeriesOptions) -> SeriesResult:
    basins = load_basins(settings)
    basin_rain.check_names(basins.index)
    overlays = load_overlays(settings.overlay, basins.geometry)
    archive = index_archive(settings)
    means = basin_series(
        archive,
        basins,
        exclude=settings.exclude,
        cache=settings.cache("series"),
        **settings.group_values(ObservedAreaOptions),
        **settings.group_values(ComputingOptions),
    )
    return SeriesResult(basins, means, describe_archive(archive), overlays)


def write(folder: ResultFolder, settings: SeriesOptions, result: SeriesResult) -> None:
    folder.inputs["archive"] = result.archive
    _, means, names = translator(folder.lang), result.means, list(result.basins.index)
    basins = basin_rain.write_basin_rain(folder, means)
    report = Report(
        _("Basin mean rainfall from radar"),
        folder.lang,
        subtitle=short_list(names, 8),
        synthetic=result.archive["synthetic"],
        labels=LABELS,
    )
    basin_rain.add_summary(report, means, basins)
    report.paragraph(
        _(
            "Each cell is weighted by its true area within the basin. The mean is that of the "
            "observed cells. A step is missing if they cover less than {share:.0%} of the basin.",
            share=settings.min_observed,
        )
    )
    if basins["missing_steps"].any():
        report.paragraph(
            _(
                "A basin's missing steps are all its blanks in basin_rain.csv. At {absent:,} of "
                "them the archive has no field. At the others it has a field, in which too little "
                "of the basin was observed.",
                absent=result.archive["missing_steps"],
            )
        )
    report.warnings(folder.warnings)
    report.section(_("Mean rain in time"))
    for at, (name, stem) in enumerate(basin_rain.basins_to_draw(report, basins).items()):
        with report.folded(name, is_open=len(names) <= 3):
            basin_rain.add_series_figure(report, means, basins.iloc[at], stem)
    add_archive_section(report, result.archive)
    outlines = result.basins.assign(area_km2=means["area_km2"].values)
    caption = _("The basins whose mean rain was computed.")
    report.map([basins_layer(outlines, folder.lang)], caption, result.overlays)
    report.write(folder)


def print_summary(result: SeriesResult, lang: str) -> None:
    basin_rain.print_basin_means(result.means, lang)
