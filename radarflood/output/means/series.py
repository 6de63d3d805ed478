"""The files and report of ``series``."""

from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import xarray as xr

from radarflood.core.messages import short_list, translator
from radarflood.output.folder import ResultFolder, file_stems
from radarflood.output.means import basin_rain
from radarflood.output.radar.map_layers import basins_layer
from radarflood.output.radar.soundness import describe_archive
from radarflood.output.report.page import Report


@dataclass(frozen=True, eq=False)
class RadarMeans:
    basins: gpd.GeoDataFrame
    means: xr.DataArray
    archive: dict[str, Any]


def write_series(folder: ResultFolder, result: RadarMeans, min_observed: float) -> None:
    _, means, names = translator(folder.lang), result.means, list(result.basins.index)
    basins = basin_rain.write_basin_rain(folder, means)
    report = Report(
        _("Basin mean rainfall from radar"),
        folder.lang,
        subtitle=short_list(names, 8),
        synthetic=result.archive["synthetic"],
    )
    basin_rain.add_answer(report, means, basins)
    report.paragraph(
        _(
            "Each cell weighs as much as its true area within the basin. The mean is that of the "
            "observed cells, and a step is blank if they cover under {share:.0%} of the basin.",
            share=min_observed,
        )
    )
    report.warnings(folder.warnings)
    report.section(_("Figures"))
    basin_rain.say_if_undrawn(report, len(names))
    for at, (name, stem) in enumerate(file_stems(names[: basin_rain.MOST_DRAWN]).items()):
        with report.folded(name, is_open=len(names) <= 3):
            basin_rain.add_series_figure(report, folder, means, basins[at : at + 1], stem)
    describe_archive(report, result.archive)
    outlines = result.basins.assign(area_km2=means["area_km2"].values)
    report.map([basins_layer(outlines, folder.lang)], _("Click the map for values."))
    report.settings(folder.settings)
    report.write(folder)
