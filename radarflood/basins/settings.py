"""Reading the polygons that a command's settings name."""

from collections.abc import Iterable

import geopandas as gpd

from radarflood.basins import read_basins
from radarflood.core.messages import with_option_names
from radarflood.errors import RadarfloodError
from radarflood.options.base import assign_names
from radarflood.options.inputs import BasinOptions, OneBasinOptions, PolygonFileOptions


def load_basins(settings: BasinOptions) -> gpd.GeoDataFrame:
    if settings.basins is None:
        raise RadarfloodError(
            "The command needs `basins`. Give it, or a study file that has basins."
        )
    return _read_polygon_file(settings, settings.select, settings.dissolve)


def load_one_basin(settings: OneBasinOptions) -> gpd.GeoDataFrame | None:
    """Read the chosen basin, or all polygons if none is chosen. Without a file, return None."""
    if settings.basins is None:
        return None
    return with_option_names(
        {"select": "basin"},
        lambda: _read_polygon_file(settings, settings.basin and [settings.basin]),
    )


def _read_polygon_file(
    settings: PolygonFileOptions, select: Iterable[str] | None, dissolve: bool = False
) -> gpd.GeoDataFrame:
    basins = read_basins(
        str(settings.basins),
        id_field=settings.id_field,
        select=select or None,
        dissolve=dissolve,
        crs=settings.basin_crs,
        layer=settings.basin_layer,
    )
    known = list(basins.index)
    names = assign_names(settings.basin_names or (), known, "basin_names", bool(select))
    return basins.rename(index=dict(zip(known, names, strict=True)))
