"""Exceedance areas, from the archive to a folder."""

from typing import Any

import geopandas as gpd

from radarflood.archive.cautions import describe
from radarflood.output.folder import ResultFolder
from radarflood.output.radar.exceedance import write_exceedance
from radarflood.settings import ExceedSettings
from radarflood.spatial.exceedance import find_exceedance


def run_exceed(**settings: Any) -> gpd.GeoDataFrame:
    chosen = ExceedSettings.of(settings)
    with ResultFolder(chosen.out, "exceed", chosen.record()) as folder:
        basins, archive, record = chosen.read_basins(), chosen.open_archive(chosen.durations), None
        if chosen.return_periods and (chosen.start or chosen.end):
            # One storm is judged against the whole record.
            record = chosen.model_copy(update={"start": None, "end": None}).open_archive()
        folder.inputs["archive"] = describe(archive)
        found = find_exceedance(
            archive,
            basins,
            chosen.durations,
            chosen.depths,
            chosen.return_periods,
            record,
            workers=chosen.pool,
            min_coverage=chosen.min_coverage,
            distribution=chosen.distribution,
            cache=folder.work / "exceed",
        )
        write_exceedance(folder, found, basins)
    return found.areas
