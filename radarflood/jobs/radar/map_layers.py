"""The layers of the interactive map in the radar reports."""

import geopandas as gpd
import pandas as pd

from radarflood.core.messages import translator
from radarflood.core.times import nearest_duration
from radarflood.jobs.radar.labels import LABELS, curve_label, duration_label
from radarflood.jobs.radar.peaks import format_peak
from radarflood.jobs.radar.results import RadarResult
from radarflood.output.figures.style import COLORS, GREY
from radarflood.output.report.cells import format_number
from radarflood.output.report.maps import MapLayer, basins_layer
from radarflood.output.results_nc import ScanResults


def storm_layers(
    depths: ScanResults, stored: dict[str, gpd.GeoDataFrame], lang: str
) -> list[MapLayer]:
    """Make layers for the shortest duration and the one nearest 24 h."""
    _, layers, hours = translator(lang), [], depths.maxima["duration"].values
    main = nearest_duration(hours)
    for duration in sorted({main, hours[0]}):
        label = duration_label(duration, depths.maxima.attrs["step_h"], lang)
        own = {name: _select_duration(layer, duration) for name, layer in stored.items()}
        if "exceedance" in own:
            title = _("Largest {duration} depth", duration=label)
            layers.append(exceedance_layer(own["exceedance"], title, lang, bool(duration == main)))
        if "footprints" not in own:
            continue
        # A basin's last footprint is that of the whole basin.
        whole = own["footprints"].groupby("basin").tail(1)[["basin", "end_time"]]
        if "isohyets" in own:
            title = _("Isohyets of the {duration} record", duration=label)
            lines = LABELS.translate(own["isohyets"].merge(whole), lang)
            layers.append(MapLayer(title, lines, GREY, shown=False))
        title = _("Footprints of the {duration} records", duration=label)
        inner = LABELS.translate(own["footprints"].drop(whole.index).iloc[::-1], lang)
        layers.append(MapLayer(title, inner, COLORS[1], shown=False))
    return layers


def peaks_layer(depths: ScanResults, result: RadarResult, lang: str) -> MapLayer:
    """Make the layer of basins. A click shows the adopted peaks, the design curve's first."""
    _, fields = translator(lang), dict[str, dict[str, str]]()
    for row in pd.concat([result.design_peaks, result.peaks]).itertuples():
        heading = _("Adopted peak, {curve} (m³/s)", curve=curve_label(row.curve, lang))
        fields.setdefault(heading, {})[row.basin] = _(
            "{adopted} (formula: {formula})",
            adopted=format_peak(row),
            formula=format_number(row.peak_m3s),
        )
    basins = depths.basins.assign(area_km2=depths.maxima["basin_km2"].values)
    return basins_layer(basins.assign(**{k: pd.Series(v) for k, v in fields.items()}), lang)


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
