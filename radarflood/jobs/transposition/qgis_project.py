"""The QGIS project of ``transpose``."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import geopandas as gpd

from radarflood.core.messages import Text, translator
from radarflood.core.times import format_duration
from radarflood.jobs.transposition.design import PEAK_MARKS, design_values
from radarflood.jobs.transposition.gis import RATIO_LABELS
from radarflood.jobs.transposition.labels import LABELS
from radarflood.jobs.transposition.plots import RATIO_COLORS
from radarflood.jobs.transposition.results import TransposeResult
from radarflood.output.figures.style import COLORS, GREY
from radarflood.output.qgis.expressions import equals, mark_label, number_label, stacked_label
from radarflood.output.qgis.layers import (
    Group,
    Layers,
    Node,
    Project,
    Rule,
    VectorLayer,
    basins_outline,
    class_rules,
)
from radarflood.transposition.levels import SITE_RETURN_PERIOD_NOTE


def transpose_project(result: TransposeResult, layers: Layers, lang: str) -> Project:
    """Show each basin's adopted values, its domain's homogeneity, and its largest storm's move."""
    _, periods = translator(lang), sorted(set(design_values(result)["return_period"]))
    values = [_values_layer(result, layers["basins"], period, lang) for period in periods]
    durations = [
        Group(
            result.duration_name(hours).render(lang),
            list(_storm_layers(result, layers, hours, lang)),
            shown=hours == result.hours,
        )
        for hours in result.maxima["duration"].values.tolist()
    ]
    nodes: list[Node] = [
        Group(_("The site's rain and flood"), values, is_exclusive=True)
        if values
        else basins_outline(_("Basins")),
        VectorLayer(_("Domain"), "domain", [Rule(GREY, dashed=True)]),
        Group(_("Where the scenarios fell"), list(_scenario_layers(layers, lang)), shown=False),
        Group(_("Duration"), durations, is_exclusive=True),
    ]
    notes = [note.render(lang) for note in _notes(result, layers["basins"])]
    aliases = _aliases(result, periods, lang)
    return Project(_("Storm transposition"), nodes, layers["domain"].geometry, aliases, notes)


def _value_fields(result: TransposeResult, period: float) -> tuple[str, str]:
    """Name the fields of the basins that hold the depth and the peak."""
    return f"depth_mm_{format_duration(result.hours)}_{period:g}y", f"adopted_m3s_{period:g}y"


def _values_layer(
    result: TransposeResult, basins: gpd.GeoDataFrame, period: float, lang: str
) -> VectorLayer:
    lines, is_design = ['"basin"'], period == result.period
    for name, unit, decimals in zip(
        _value_fields(result, period), ("mm", "m³/s"), (1, None), strict=True
    ):
        if name in basins:
            marks = [
                f"""if("{flag}", '{mark.sign}', '')"""
                if flag == "weak_record"
                else mark_label(mark.sign, flag, name)
                for flag, mark in PEAK_MARKS.items()
            ]
            lines.append(" || ".join([number_label(name, decimals), f"' {unit} '", *marks]))
    title = Text(
        "Adopted {period:g}-year {duration} depth and peak",
        period=period,
        duration=result.depth_duration(),
    )
    if _value_fields(result, period)[1] not in basins:
        title = Text("{period:g}-year {duration} depth", **title.values)
    label = stacked_label(*lines)
    return basins_outline(title.render(lang), label, shown=is_design, is_default=is_design)


def _storm_layers(
    result: TransposeResult, layers: Layers, hours: float, lang: str
) -> Iterator[VectorLayer]:
    _, duration = translator(lang), result.duration_name(hours)

    def layer(title: str, table: str, rules: Sequence[Rule], **more: Any) -> Iterator[VectorLayer]:
        """Yield the layer if it has features. Only the first basin's are shown, as all overlap."""
        rows = layers[table][layers[table]["duration_h"] == hours]
        if len(result.basins) > 1:
            rules = [
                Rule(label=name, where=equals(basin=name), shown=at == 0, children=rules)
                for at, name in enumerate(rows["basin"].unique())
            ]
        if len(rows):
            where, is_default = equals(duration_h=hours), hours == result.hours
            yield VectorLayer(title, table, rules, where, is_default=is_default, **more)

    others = Rule(GREY, _("The other storms"), '"rank" > 1', width_mm=0.2, shown=False)
    largest = Rule(COLORS[1], _("The largest storm"), equals(rank=1), width_mm=0.5)
    yield from layer(
        _("How the {duration} storms were moved", duration=duration),
        "storm_moves",
        [replace(others, arrow=True, shown=True), replace(largest, arrow=True)],
        label='"rank"',
        label_at=0,
    )
    title = _("Where the largest {duration} storms fell", duration=duration)
    yield from layer(title, "storm_placements", [others, largest])
    classes = dict(zip(RATIO_LABELS, RATIO_LABELS, strict=True))
    yield from layer(
        _("Mean annual maximum / the site's, {duration}", duration=duration),
        "fairness",
        class_rules("mean_ratio", classes, RATIO_COLORS, filled=True),
        opacity=0.8,
    )


def _scenario_layers(layers: Layers, lang: str) -> Iterator[VectorLayer]:
    _, scenarios = translator(lang), layers["scenario_placements"]
    for at, (period, _rows) in enumerate(scenarios.groupby("return_period", dropna=False)):
        is_known = not math.isnan(period)  # A short record has storms, but no return periods.
        yield VectorLayer(
            _("{period}-year", period=f"{period:g}") if is_known else _("The largest storms"),
            "scenario_placements",
            [Rule(COLORS[3], dashed=True)],
            equals(return_period=period) if is_known else '"return_period" IS NULL',
            label='"member"',
            label_color=COLORS[3],
            shown=at == 0,
        )


def _aliases(result: TransposeResult, periods: Sequence[float], lang: str) -> dict[str, str]:
    _, duration = translator(lang), result.depth_duration()
    aliases = LABELS.headings_in(lang) | {
        "mean_ratio": _("Mean annual maximum / the site's"),
        "ratio_from": _("Ratio, from"),
        "ratio_to": _("Ratio, to"),
    }
    aliases |= {flag: _("Marked {sign}", sign=mark.sign) for flag, mark in PEAK_MARKS.items()}
    for period in periods:
        depth, peak = _value_fields(result, period)
        name = _("{period:g}-year {duration} depth", period=period, duration=duration)
        aliases[depth] = f"{name} (mm)"
        aliases[peak] = _("{period:g}-year peak of the site", period=period) + " (m³/s)"
    return aliases


def _notes(result: TransposeResult, basins: gpd.GeoDataFrame) -> Iterator[Text]:
    if "weak_record" not in basins:  # There is no design value.
        return
    yield SITE_RETURN_PERIOD_NOTE
    if (factor := result.climate_factor) != 1:
        yield Text("T-year values include a climate factor of {factor:g}.", factor=factor)
    for flag, mark in PEAK_MARKS.items():
        if basins[flag].any():
            yield Text("{sign} {meaning}", sign=mark.sign, meaning=mark.meaning)
