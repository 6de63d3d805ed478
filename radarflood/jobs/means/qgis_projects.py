"""The QGIS projects of ``gauge mean`` and ``compare``."""

import math
from itertools import pairwise

import geopandas as gpd
import pandas as pd

from radarflood.core.messages import translator
from radarflood.jobs.means.compare_plots import RATIO_COLORS, RATIO_EDGES, RATIO_LABELS
from radarflood.jobs.means.labels import LABELS
from radarflood.output.figures.style import COLORS, GREY
from radarflood.output.qgis.expressions import equals, number_label, stacked_label
from radarflood.output.qgis.layers import (
    Group,
    Layers,
    Node,
    Project,
    Rule,
    VectorLayer,
    basins_outline,
)


def mean_project(layers: Layers, lang: str) -> Project:
    """Show the Thiessen polygons of the most used set of gauges, with their weights."""
    _, name = translator(lang), _name_field(layers["gauges"])
    nodes: list[Node] = [
        VectorLayer(_("Gauge"), "gauges", [Rule(COLORS[1])], label=name),
        basins_outline(_("Basins")),
    ]
    mapped = layers["gauges"]
    if (polygons := layers.get("polygons")) is not None:
        sets = [
            VectorLayer(
                _("Thiessen polygons, set {number}", number=number),
                "polygons",
                [Rule(COLORS[0])],
                equals(set=number),
                label=number_label("weight", 3),
                label_color=COLORS[0],
                shown=number == 1,
            )
            for number in sorted(set(polygons["set"].tolist()))
        ]
        nodes.append(Group(_("Thiessen polygons"), sets, is_exclusive=True))
        mapped = mapped[mapped["station"].isin(polygons["station"][polygons["set"] == 1])]
    aliases = LABELS.headings_in(lang) | {
        "set": _("Set of gauges"),
        "steps": _("Steps that use the set"),
        "first_end_time": _("End of its first step"),
    }
    shapes = pd.concat([layers["basins"].geometry, mapped.geometry])
    notes = [_("A blue number is the weight of a gauge in its basin's mean.")] * (
        "polygons" in layers
    )
    return Project(_("Basin mean rainfall from gauges"), nodes, shapes, aliases, notes)


def compare_project(layers: Layers, lang: str) -> Project:
    """Show each gauge in the colour of its ratio of totals."""
    _, ratio = translator(lang), number_label("total_ratio", 2)
    rules = [
        Rule(
            color,
            label,
            f'"total_ratio" >= {low}' + f' AND "total_ratio" < {high}' * math.isfinite(high),
        )
        for color, label, (low, high) in zip(
            RATIO_COLORS, RATIO_LABELS, pairwise(RATIO_EDGES), strict=True
        )
    ]
    rules.append(Rule(GREY, _("none"), '"total_ratio" IS NULL', marker="cross2"))
    label = stacked_label(_name_field(layers["gauges"]), ratio)
    nodes = [
        VectorLayer(_("Radar / gauge"), "gauges", rules, label=label),
        basins_outline(_("Basins"), stacked_label('"basin"', ratio)),
    ]
    aliases = LABELS.headings_in(lang) | {"lag_h": _("How much later the gauges are (h)")}
    shapes = pd.concat([each.geometry for each in layers.values()])
    notes = [_("The gauges, coloured by their ratio of totals.")]
    return Project(_("Radar against gauges"), nodes, shapes, aliases, notes)


def _name_field(gauges: gpd.GeoDataFrame) -> str:
    return '"name"' if "name" in gauges else '"station"'
