"""The layers of the interactive map in the radar reports."""

import geopandas as gpd
import pandas as pd
import xarray as xr

from radarflood.core.messages import translator
from radarflood.core.times import format_duration
from radarflood.jobs.radar.gis import concat_tables
from radarflood.jobs.radar.labels import LABELS, curve_label
from radarflood.jobs.radar.results import nearest_duration
from radarflood.output.figures.style import COLORS, GREY
from radarflood.output.report.maps import MapLayer, basins_layer
from radarflood.output.results_nc import ScanResults
from radarflood.spatial.basin_maps import BasinMaps


def run_layers(
    depths: ScanResults, curves: xr.Dataset, maps: dict[str, BasinMaps], lang: str
) -> list[MapLayer]:
    """Make layers for the shortest duration and the one nearest 24 h, with the basins on top."""
    _, layers = translator(lang), []
    hours = depths.maxima["duration"].values
    main = nearest_duration(hours)
    for duration in sorted({main, hours[0]}) if maps else []:
        label, shown = format_duration(duration), bool(duration == main)
        exceedance, footprints, isohyets = (
            concat_tables([_select_duration(each.layers[name], duration) for each in maps.values()])
            for name in ("exceedance", "footprints", "isohyets")
        )
        # A basin's last footprint is that of the whole basin.
        whole = footprints.groupby("basin").tail(1)[["basin", "end_time"]]
        lines = isohyets.merge(whole) if len(whole) else isohyets
        inner = footprints.drop(whole.index).iloc[::-1]
        layers += [
            exceedance_layer(
                exceedance, _("Largest {duration} depth", duration=label), lang, shown
            ),
            MapLayer(
                _("Isohyets of the {duration} record", duration=label),
                LABELS.translate(lines, lang),
                GREY,
                shown=False,
            ),
            MapLayer(
                _("Footprints of the {duration} records", duration=label),
                LABELS.translate(inner, lang),
                COLORS[1],
                shown=False,
            ),
        ]
    whole = curves.isel(area=-1, nonexceedance=0)
    peaks = {
        f"{curve_label(curve, lang)} (m³/s)": peak
        for curve, peak in whole["peak_m3s"].to_pandas().items()
        if peak.notna().any()
    }
    return [
        *layers,
        basins_layer(depths.basins.assign(area_km2=whole["basin_km2"].values, **peaks), lang),
    ]


def exceedance_layer(areas: gpd.GeoDataFrame, title: str, lang: str, shown: bool) -> MapLayer:
    """Cut the areas of greater depths out of each area, so that a click finds one class."""
    _ = translator(lang)
    areas = areas[areas["area_km2"] > 0].sort_values(["basin", "depth_mm"])
    deeper = gpd.GeoSeries(areas.groupby("basin")["geometry"].shift(-1), crs=areas.crs)
    rings = areas.geometry.where(deeper.isna(), areas.geometry.difference(deeper))
    columns = {
        "basin": _("Basin"),
        "depth_mm": _("At least (mm)"),
        "area_km2": _("Area at or above it (km²)"),
    }
    features = areas.set_geometry(rings)[[*columns, "geometry"]].rename(columns=columns)
    return MapLayer(title, features, color_by=columns["depth_mm"], filled=True, shown=shown)


def _select_duration(layer: gpd.GeoDataFrame, hours: float) -> pd.DataFrame:
    return layer[layer["duration_h"] == hours].drop(columns="duration_h")
