"""What the reports' interactive maps show."""

import geopandas as gpd
import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from radarflood.core.messages import translator
from radarflood.core.times import duration_label
from radarflood.output.figures.style import COLORS, GREY
from radarflood.output.radar.maps import joined
from radarflood.output.radar.results import Depths
from radarflood.output.report.headings import curve_label, headed
from radarflood.output.report.page import MapLayer
from radarflood.spatial.basin_maps import BasinMaps


def key_duration(durations_h: NDArray, wanted_h: float = 24.0) -> float:
    return float(durations_h[np.abs(np.log(durations_h / wanted_h)).argmin()])


def study_layers(
    depths: Depths, curves: xr.Dataset, maps: dict[str, BasinMaps], lang: str
) -> list[MapLayer]:
    _, layers = translator(lang), []
    hours = depths.maxima["duration"].values
    main = key_duration(hours)
    for duration in sorted({main, hours[0]}) if maps else []:
        label, shown = duration_label(duration), bool(duration == main)
        of = {
            name: joined([_of_duration(each.layers[name], duration) for each in maps.values()])
            for name in ("exceedance", "footprints", "isohyets")
        }
        last = of["footprints"].groupby("basin").tail(1)[["basin", "end_time"]]
        lines = of["isohyets"].merge(last) if len(last) else of["isohyets"]
        inner = of["footprints"].drop(last.index).iloc[::-1]
        layers += [
            exceedance_layer(
                of["exceedance"], _("Largest {duration} depth", duration=label), lang, shown
            ),
            MapLayer(
                _("Isohyets of the {duration} record", duration=label),
                headed(lines, lang),
                GREY,
                shown=False,
            ),
            MapLayer(
                _("Footprints of the {duration} records", duration=label),
                headed(inner, lang),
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


def basins_layer(basins: gpd.GeoDataFrame, lang: str) -> MapLayer:
    _ = translator(lang)
    return MapLayer(_("Basins"), headed(basins.reset_index(), lang), label=_("Basin"))


def exceedance_layer(areas: gpd.GeoDataFrame, title: str, lang: str, shown: bool) -> MapLayer:
    """Each depth without the deeper ones inside it, so that a click finds one class."""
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


def _of_duration(layer: gpd.GeoDataFrame, hours: float) -> pd.DataFrame:
    return layer[layer["duration_h"] == hours].drop(columns="duration_h")
