"""The QGIS projects of ``run``, ``envelope`` and ``exceed``."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import geopandas as gpd
import pandas as pd

from radarflood.core.messages import Text, translator
from radarflood.core.times import describe_duration, format_duration, nearest_duration, to_local
from radarflood.envelope.curves import REGIONAL_RETURN_PERIOD_NOTE
from radarflood.envelope.formulas import RECORD
from radarflood.jobs.radar.labels import DISCHARGE_MARKS, LABELS, curve_label
from radarflood.jobs.radar.rasters import level_name
from radarflood.jobs.radar.results import RadarResult, design_curve
from radarflood.jobs.radar.storms import band_name
from radarflood.output.figures.style import COLORS, INK, depth_colors, ordered_colors
from radarflood.output.folder import file_stems
from radarflood.output.qgis.expressions import (
    equals,
    literal,
    mark_label,
    number_label,
    stacked_label,
)
from radarflood.output.qgis.layers import (
    Animation,
    Band,
    Group,
    Layers,
    Node,
    Project,
    RasterLayer,
    Rule,
    VectorLayer,
    basins_outline,
    class_rules,
)
from radarflood.output.qgis.rasters import Rasters
from radarflood.output.report.storm_slider import MISSING_COLOR, StormSteps, class_limits
from radarflood.output.results_nc import ScanResults
from radarflood.spatial.exceedance import MIXED_WINDOWS_NOTE, Exceedance


def field_suffix(curve: str) -> str:
    """Name a curve at the end of a field of the layer of basins."""
    return curve if curve == RECORD else f"{curve}y"


def run_project(
    result: RadarResult[ScanResults],
    layers: Layers,
    steps: Sequence[StormSteps],
    rasters: Rasters,
    lang: str,
) -> Project:
    """Show each basin's adopted peak, over the cells' depths of that return period and 24 h."""
    _, maxima, levels = translator(lang), result.depths.maxima, result.envelopes.levels
    periods = [] if levels is None else levels["return_period"].values.tolist()
    curves = list(result.peaks["curve"].unique())
    curve = design_curve(curves) if curves else RECORD
    main_hours, groups = nearest_duration(maxima["duration"].values), []
    for hours in maxima["duration"].values.tolist():
        duration, is_main = describe_duration(hours, maxima.attrs["step_h"]), hours == main_hours
        depths = list(_cell_depths(rasters, result.names, hours, periods, duration, lang))
        wanted = [f"{period:g}" for period in periods].index(curve) if curve != RECORD else -1
        wanted = wanted if depths[wanted].bands else -1  # Then the largest depth of each cell.
        if is_main:
            _write_raster_styles(rasters, depths[wanted:] + depths)
        vectors = [
            *_record_storm_layers(layers, hours, duration, lang),
            *_exceedance_layers(layers, hours, duration, lang),
        ]
        children: list[Node] = [replace(v, shown=False, is_default=is_main) for v in vectors]
        depths = [replace(each, shown=each is depths[wanted]) for each in depths]
        children.append(Group(_("Depth (mm)"), depths, is_exclusive=True))
        groups.append(Group(duration.render(lang), children, shown=is_main))
    storms = list(_record_storms(rasters, result.depths, main_hours, lang))
    for stem in file_stems(result.names).values():
        for kind in ("storm_steps", "record_storms"):
            if band := rasters.wettest(f"{kind}_{stem}.tif"):
                rasters.write_style(band)
    _write_raster_styles(rasters, storms)  # A better choice, where the basin has that storm.

    peaks = [_peak_layer(result, each, each == curve, lang) for each in curves]
    return Project(
        _("Adopted peaks and rainfall by basin") if peaks else _("Observed radar rainfall"),
        [
            Group(_("Adopted peak (m³/s)"), peaks, is_exclusive=True)
            if peaks
            else basins_outline(_("Basins")),
            Group(
                _("Record storm, step by step"),
                list(_step_layers(layers["storm_steps"], maxima.attrs["step_h"], lang)),
                shown=False,
            ),
            Group(_("Record storm, total"), storms, shown=False),
            Group(_("Duration"), groups, is_exclusive=True),
        ],
        layers["basins"].geometry,
        _aliases(result.envelopes.curves["curve"].values, lang),
        [note.render(lang) for note in _run_notes(result)],
        Animation(steps[0].edges[0], steps[0].edges[-1], maxima.attrs["step_h"]) if steps else None,
    )


def exceed_project(
    layers: Layers, found: Exceedance, step_h: float, rasters: Rasters, lang: str
) -> Project:
    """Show the areas that reached each threshold in the duration nearest 24 h."""
    _, names, groups = translator(lang), list(layers["basins"].index), []
    durations_h, areas = found.maxima[0].durations_h, layers["exceedance"]
    # Where no threshold was reached, the depths say more than an empty map.
    main_hours = nearest_duration(areas["duration_h"].unique() if len(areas) else durations_h)
    for hours in durations_h.tolist():
        duration, is_main = describe_duration(hours, step_h), hours == main_hours
        depths = list(_cell_depths(rasters, names, hours, list(found.levels[0]), duration, lang))
        if is_main:
            _write_raster_styles(rasters, depths[::-1])
        vectors = list(_exceedance_layers(layers, hours, duration, lang))
        children: list[Node] = [replace(each, is_default=is_main) for each in vectors]
        depths = [replace(each, shown=each is depths[-1]) for each in depths]
        is_covered = any(each.rules[0].filled for each in vectors)
        children.append(Group(_("Depth (mm)"), depths, shown=not is_covered, is_exclusive=True))
        groups.append(Group(duration.render(lang), children, shown=is_main))
    return Project(
        _("Exceedance areas"),
        [basins_outline(_("Basins")), Group(_("Duration"), groups, is_exclusive=True)],
        layers["basins"].geometry,
        _aliases([], lang),
        [MIXED_WINDOWS_NOTE.render(lang)],
    )


def _peak_layer(result: RadarResult, curve: str, is_design: bool, lang: str) -> VectorLayer:
    """Label each basin with its peak. The label reads the fields, so it is never out of date."""
    suffix = field_suffix(curve)
    marks = [mark_label(mark.sign, f"cautions_{suffix}", n) for n, mark in DISCHARGE_MARKS.items()]
    peak = " || ".join([number_label(f"adopted_m3s_{suffix}"), "' m³/s '", *marks])
    if unusable := [literal(name) for name, years in result.years.items() if not years]:
        peak = f"""if("basin" IN ({", ".join(unusable)}), NULL, {peak})"""
    title = Text("{curve}: adopted peak (m³/s)", curve=curve_label(curve, lang)).render(lang)
    label = stacked_label('"basin"', peak)
    return basins_outline(title, label, shown=is_design, is_default=is_design)


def _cell_depths(
    rasters: Rasters,
    basins: list[str],
    hours: float,
    periods: Sequence[float],
    duration: Text,
    lang: str,
) -> Iterator[RasterLayer]:
    """Yield a layer for each return period, and last one for the largest depth."""
    _, stems = translator(lang), file_stems(basins).values()

    def bands(kind: str, name: str) -> list[Band]:
        return [band for stem in stems if (band := rasters.find(f"{kind}_{stem}.tif", name))]

    for period in periods:
        title = _("Each cell's {period:g}-year {duration} depth", period=period, duration=duration)
        yield RasterLayer(
            title,
            f"cell_levels_{format_duration(hours)}_{period:g}y",
            bands("cell_levels", level_name(hours, period)),
        )
    title = _("Largest {duration} depth", duration=duration)
    yield RasterLayer(
        title, f"cell_maxima_{format_duration(hours)}", bands("cell_maxima", format_duration(hours))
    )


def _record_storms(
    rasters: Rasters, depths: ScanResults, hours: float, lang: str
) -> Iterator[RasterLayer]:
    """Yield each basin's record storm as its own layer, since each fell at its own time."""
    ends = depths.record["end_time"].sel(duration=hours).isel(area=-1).to_series().dropna()
    stems, attrs = file_stems(depths.names), depths.maxima.attrs
    duration = describe_duration(hours, attrs["step_h"])
    for at, (name, end) in enumerate(zip(ends.index, ends.to_numpy(), strict=True)):
        band = rasters.find(
            f"record_storms_{stems[name]}.tif", band_name((hours, end), attrs["timezone"])
        )
        local = to_local(end, attrs["timezone"])[0]
        when = Text("{duration} to {time}", duration=duration, time=f"{local:%Y-%m-%d %H:%M}")
        stem = f"record_storm_{stems[name]}_{format_duration(hours)}_{local:%Y%m%d%H%M}"
        yield RasterLayer(
            f"{name}, {when.render(lang)}", stem, [band] if band else [], shown=at == 0
        )


def _write_raster_styles(rasters: Rasters, layers: Sequence[RasterLayer]) -> None:
    """Let each file show its band of the first layer that has one."""
    chosen = {band.file: band for layer in reversed(layers) for band in layer.bands}
    for band in chosen.values():
        rasters.write_style(band)


def _record_storm_layers(
    layers: Layers, hours: float, duration: Text, lang: str
) -> Iterator[VectorLayer]:
    _, where = translator(lang), equals(duration_h=hours)
    footprints = _select_duration(layers, "footprints", hours)
    if len(footprints):
        areas = sorted(set(footprints["area_km2"][~footprints["whole_basin"]]), reverse=True)
        classes = {km2: f"{round(km2, 2):,g} km²" for km2 in areas}
        rules = class_rules("area_km2", classes, ordered_colors(len(areas)), width_mm=0.5)
        whole = Rule(INK, _("Whole basin"), '"whole_basin"', width_mm=0.2)
        title = _("Footprints of the {duration} records", duration=duration)
        yield VectorLayer(title, "footprints", [whole, *rules], where)
    lines = _select_duration(layers, "isohyets", hours)
    if len(lines) and lines["whole_basin"].any():
        title = _("Isohyets of the {duration} record", duration=duration)
        storms = lines[lines["whole_basin"]].drop_duplicates("basin")
        rules = [
            Rule(
                INK,
                f"{row.basin}, {row.end_time:%Y-%m-%d %H:%M}",
                equals(basin=row.basin),
                width_mm=0.2,
            )
            for row in storms.itertuples()
        ]
        where += ' AND "whole_basin"'
        yield VectorLayer(title, "isohyets", rules, where, label='"depth_mm"')


def _exceedance_layers(
    layers: Layers, hours: float, duration: Text, lang: str
) -> Iterator[VectorLayer]:
    _, areas = translator(lang), _select_duration(layers, "exceedance", hours)
    where = equals(duration_h=hours)
    if periods := sorted(set(areas.get("return_period", pd.Series()).dropna())):
        classes = {period: _("{period}-year", period=f"{period:g}") for period in periods}
        colors = [COLORS[(4, 1, 3, 6)[at % 4]] for at in range(len(periods))]
        yield VectorLayer(
            _("Above its own T-year {duration} depth", duration=duration),
            "exceedance",
            class_rules("return_period", classes, colors, width_mm=0.6),
            f'{where} AND "return_period" IS NOT NULL',
        )
    if depths := sorted(set(areas.get("depth_mm", pd.Series()).dropna())):
        classes = {depth: f"≥ {depth:g} mm" for depth in depths}
        yield VectorLayer(
            _("Exceedance areas, {duration}", duration=duration),
            "exceedance",
            class_rules("depth_mm", classes, depth_colors(len(depths)), filled=True),
            f'{where} AND "depth_mm" IS NOT NULL',
            opacity=0.8,
        )


def _step_layers(steps: gpd.GeoDataFrame, step_h: float, lang: str) -> Iterator[VectorLayer]:
    """Yield a layer for each basin, since each has its own time. The first is shown."""
    _ = translator(lang)
    limits = class_limits(max(steps["at_least_mm"].dropna(), default=0)).tolist()
    step = describe_duration(step_h, step_h)
    classes = {mm: _("≥ {mm:g} mm per {step}", mm=mm, step=step) for mm in limits}
    rules = [
        Rule(MISSING_COLOR, _("cell|Missing"), '"at_least_mm" IS NULL', filled=True),
        *class_rules("at_least_mm", classes, depth_colors(len(limits)), filled=True),
    ]
    for at, (name, rows) in enumerate(steps.groupby("basin", sort=False)):
        yield VectorLayer(
            f"{name} ({rows['start_time'].min():%Y-%m-%d})",
            "storm_steps",
            rules,
            equals(basin=name),
            shown=at == 0,
            is_timed=True,
        )


def _select_duration(layers: Layers, name: str, hours: float) -> pd.DataFrame:
    layer = layers.get(name, pd.DataFrame(columns=["duration_h"]))
    return layer[layer["duration_h"] == hours]


def _aliases(curves: Iterable[str], lang: str) -> dict[str, str]:
    _, aliases = translator(lang), LABELS.headings_in(lang)
    aliases |= {
        "whole_basin": _("Whole basin"),
        "start_time": _("time|From"),
        "at_least_mm": _("At least (mm)"),
    }
    for curve in curves:
        suffix, name = field_suffix(curve), curve_label(curve, lang)
        aliases |= {
            f"adopted_m3s_{suffix}": _("Adopted peak, {curve} (m³/s)", curve=name),
            f"peak_m3s_{suffix}": _("By the formula, {curve} (m³/s)", curve=name),
            f"q_m3s_km2_{suffix}": _("By the formula, {curve} (m³/s/km²)", curve=name),
            f"cautions_{suffix}": _("Cautions, {curve}", curve=name),
        }
    return aliases


def _run_notes(result: RadarResult) -> Iterator[Text]:
    if len(result.peaks):
        attrs = result.envelopes.curves.attrs
        yield Text(
            "The peaks are for C = {c:g} and f = {f:g}, from {years} usable years.",
            c=attrs["land_use"],
            f=attrs["runoff"],
            years="–".join(
                map(str, sorted({min(result.years.values()), max(result.years.values())}))
            ),
        )
    if result.envelopes.levels is not None:
        yield REGIONAL_RETURN_PERIOD_NOTE
    if (factor := result.envelopes.curves.attrs["climate_factor"]) != 1:
        yield Text("T-year values include a climate factor of {factor:g}.", factor=factor)
    yield Text("Each cell's depth is its own, so a map of them is not one storm.")
    for name, mark in DISCHARGE_MARKS.items():
        if result.peaks[name].any():
            yield Text("{sign} {meaning}", sign=mark.sign, meaning=mark.meaning)
