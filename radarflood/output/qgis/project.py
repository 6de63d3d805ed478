"""``results.qgs``: the layers of a job in their order, a first view, and a print layout."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple
from urllib.parse import quote

import geopandas as gpd
import numpy as np
from markupsafe import Markup
from pyproj import CRS

from radarflood import __version__
from radarflood.basins.geodesy import LON_LAT, lon_lat_bounds
from radarflood.core.messages import translator
from radarflood.output.folder import ResultFolder
from radarflood.output.qgis.layers import Group, Node, Project, RasterLayer, VectorLayer
from radarflood.output.qgis.rasters import Rasters, RasterSource
from radarflood.output.qgis.rendering import render
from radarflood.output.qgis.styles import depth_classes, dimension_of, raster_style, vector_style

_WEB_MERCATOR = CRS.from_epsg(3857)
_GSI_TILES = "https://cyberjapandata.gsi.go.jp/xyz/{name}/{{z}}/{{x}}/{{y}}.png"
_MAX_UTM_WIDTH = 40  # In degrees of longitude.
_FRAME_MM = np.array([196, 158])  # The map of the print layout.
_VIEW = 1.2  # The size of the first view, as a multiple of what is mapped.
_LEAST_VIEW_M = 2000


class Table(NamedTuple):
    file: str
    features: gpd.GeoDataFrame


@dataclass(frozen=True)
class _Layer:
    """A layer as the project file lists it."""

    title: str
    shown: bool
    provider: str
    source: str
    crs: CRS
    style: Markup = field(default_factory=Markup)
    geometry: str = ""  # Of a vector layer.
    class_count: int = 0  # Of a raster.
    id: str = ""


@dataclass(frozen=True)
class _Group:
    title: str
    shown: bool
    is_exclusive: bool
    children: list["_Group | _Layer"]


def write_project(
    folder: ResultFolder,
    project: Project,
    tables: Mapping[str, Table],
    rasters: Rasters,
    synthetic: bool,
) -> None:
    _, tree = translator(folder.lang), _TreeBuilder(tables, rasters, project.aliases)
    nodes = list(tree.build(project.nodes))
    maps = {"pale": _("GSI pale map"), "std": _("GSI standard map")}
    tiles = [tree.add_tiles(title, name, name == "pale") for name, title in maps.items()]
    nodes.append(_Group(_("GSI map (loads from the internet)"), False, True, list(tiles)))

    title = folder.settings.get("title") or project.title
    if synthetic:
        title = f"[{_('SYNTHETIC DATA')}] {title}"
    crs, extent = _choose_view(project.mapped)
    text = render(
        "project.qgs",
        title=title,
        author=folder.settings.get("author") or "",
        notes=[*project.notes, _("Made with radarflood {version}.", version=__version__)],
        tiles_credit=_("Base map: GSI Tiles"),
        tile_ids=[each.id for each in tiles],
        crs=crs,
        extent=extent,
        frame_mm=_FRAME_MM,
        nodes=nodes,
        layers=tree.layers,
        animation=project.animation,
    )
    folder.path("results.qgs", is_editable=True).write_bytes(text.encode(errors="replace"))


class _TreeBuilder:
    """Gives each layer its identifier, source and style, and leaves out whatever is empty."""

    def __init__(
        self, tables: Mapping[str, Table], rasters: Rasters, aliases: Mapping[str, str]
    ) -> None:
        self.tables, self.rasters, self.aliases = tables, rasters, aliases
        self.layers: list[_Layer] = []

    def build(self, nodes: Sequence[Node]) -> Iterator[_Group | _Layer]:
        for node in nodes:
            if isinstance(node, Group):
                if children := list(self.build(node.children)):
                    yield _Group(node.title, node.shown, node.is_exclusive, children)
            elif isinstance(node, RasterLayer):
                yield from (self._add_raster(node, s) for s in self.rasters.write_mosaics(node))
            elif node.table in self.tables:
                yield self._add_vector(node)

    def add_tiles(self, title: str, name: str, shown: bool) -> _Layer:
        source = f"type=xyz&url={quote(_GSI_TILES.format(name=name), ':/')}&zmax=18&zmin=2"
        return self._add(_Layer(title, shown, "wms", source, _WEB_MERCATOR))

    def _add_vector(self, layer: VectorLayer) -> _Layer:
        file, features = self.tables[layer.table]
        source = f"./{file}|layername={layer.table}" + f"|subset={layer.where}" * bool(layer.where)
        style = vector_style(layer, features, self.aliases)
        geometry = ("Point", "Line", "Polygon")[dimension_of(features)]
        return self._add(
            _Layer(layer.title, layer.shown, "ogr", source, features.crs, style, geometry)
        )

    def _add_raster(self, layer: RasterLayer, source: RasterSource) -> _Layer:
        style, count = (
            raster_style(1, *source.range_mm),
            len(depth_classes(*source.range_mm)),
        )
        path = f"./{source.file}"
        return self._add(
            _Layer(layer.title, layer.shown, "gdal", path, source.crs, style, class_count=count)
        )

    def _add(self, layer: _Layer) -> _Layer:
        # QGIS replaces an identifier of ten characters or fewer.
        self.layers.append(replace(layer, id=f"radarflood_layer_{len(self.layers) + 1}"))
        return self.layers[-1]


def _choose_view(mapped: gpd.GeoSeries) -> tuple[CRS, list[float]]:
    """Choose a projection in which distances are true, and bounds in the shape of the frame."""
    west, south, east, north = lon_lat_bounds(mapped.to_crs(LON_LAT).to_numpy())
    zone = int(((west + east) / 2 + 180) % 360 // 6) + 1
    crs = CRS.from_epsg((32600 if south + north >= 0 else 32700) + zone)
    if east - west > _MAX_UTM_WIDTH:
        crs = _WEB_MERCATOR
    low, high = mapped.to_crs(crs).total_bounds.reshape(2, 2)
    half = _FRAME_MM * max(np.maximum(high - low, _LEAST_VIEW_M) / _FRAME_MM) * _VIEW / 2
    return crs, [*((low + high) / 2 - half).tolist(), *((low + high) / 2 + half).tolist()]
