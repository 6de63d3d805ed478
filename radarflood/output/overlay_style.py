"""How the user's overlays look: the same in figures, on the report's map and in QGIS."""

from radarflood.tables.overlays import LINES, POINTS, POLYGONS, Overlay

_COLORS = {
    POINTS: ("#c51b7d", "#7b3294", "#8c510a"),
    LINES: ("#1f5fe0", "#8c510a", "#7b3294"),  # The first is most often a river.
    POLYGONS: ("#857085", "#a6761d", "#01665e"),
}
_MARKERS = ("square", "triangle", "diamond", "star")


def overlay_color(overlay: Overlay) -> str:
    colors = _COLORS[overlay.dimension]
    return colors[overlay.number % len(colors)]


def overlay_marker(overlay: Overlay) -> str:
    return _MARKERS[overlay.number % len(_MARKERS)]
