"""A job's vector files and its QGIS project. The same layers always give the same bytes."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

import geopandas as gpd
import pyogrio

from radarflood.core.messages import translator
from radarflood.output.folder import ResultFolder, file_stems
from radarflood.output.overlay_style import overlay_color, overlay_marker
from radarflood.output.qgis.layers import Project, Rule, VectorLayer
from radarflood.output.qgis.project import Table, write_project
from radarflood.output.qgis.rasters import Rasters
from radarflood.output.qgis.styles import STYLES_TABLE, default_styles
from radarflood.tables.overlays import POLYGONS, Overlay

SYNTHETIC_NOTE = "SYNTHETIC DATA: made-up rain, not for design"


def write_gis(
    folder: ResultFolder,
    layers: Mapping[str, gpd.GeoDataFrame],
    project: Project,
    overlays: Sequence[Overlay],
    *,
    rasters: Rasters | None = None,
    geojson: bool = False,
    synthetic: bool = False,
) -> None:
    """Write ``results.gpkg``, ``overlays.gpkg`` and ``results.qgs``, and GeoJSON on request.

    A layer's named index becomes a field, and an empty layer is left out.
    """
    _, layers = translator(folder.lang), {name: rows for name, rows in layers.items() if len(rows)}
    own = _name_overlay_tables(overlays)
    # The first layer carries the result's labels. The overlays lie above all the others.
    first, *others = project.nodes
    nodes = [first, *(_overlay_layer(*each) for each in reversed(own.items())), *others]
    aliases = {"name": _("Name"), "synthetic": _("SYNTHETIC DATA"), **project.aliases}
    project = replace(project, nodes=nodes, aliases=aliases)

    results = {name: _with_output_fields(rows, synthetic) for name, rows in layers.items()}
    _write_geopackage(folder.path("results.gpkg"), results, project, synthetic)
    tables = {name: Table("results.gpkg", rows) for name, rows in results.items()}
    if own:
        cut = {name: each.features for name, each in own.items()}
        _write_geopackage(folder.path("overlays.gpkg"), cut, project, synthetic=False)
        tables |= {name: Table("overlays.gpkg", rows) for name, rows in cut.items()}
    write_project(folder, project, tables, rasters or Rasters(folder), synthetic)
    for name, layer in layers.items() if geojson else ():
        write_geojson(folder.path(f"{name}.geojson"), layer, synthetic=synthetic)


def _name_overlay_tables(overlays: Sequence[Overlay]) -> dict[str, Overlay]:
    """Name each table so that it differs from the others, and from those of the results."""
    stems = file_stems([each.title for each in overlays])
    return {f"overlay_{n}_{stems[each.title]}": each for n, each in enumerate(overlays, 1)}


def _overlay_layer(table: str, overlay: Overlay) -> VectorLayer:
    color, marker = overlay_color(overlay), overlay_marker(overlay)
    rule = Rule(color, width_mm=0.3, marker=marker)
    if overlay.dimension == POLYGONS:
        rule = replace(rule, dashed=True, within=overlay.frame.wkt)
    return VectorLayer(overlay.title, table, [rule], label='"name"', label_color=color)


def _write_geopackage(
    path: Path, tables: Mapping[str, gpd.GeoDataFrame], project: Project, synthetic: bool
) -> None:
    path.unlink(missing_ok=True)
    # Older QGIS warns about any later version.
    write = partial(pyogrio.write_dataframe, driver="GPKG", dataset_options={"VERSION": "1.2"})
    with _fixed_date():
        for name, table in tables.items():
            description = {"DESCRIPTION": SYNTHETIC_NOTE} if synthetic else None
            write(table, path, layer=name, layer_options=description)
        # Last, since a program that names no layer reads the first.
        write(default_styles(project.nodes, tables, project.aliases), path, layer=STYLES_TABLE)


def write_geojson(path: Path, layer: gpd.GeoDataFrame, *, synthetic: bool = False) -> None:
    """Write one layer in longitude and latitude, as RFC 7946 asks."""
    pyogrio.write_dataframe(
        _with_output_fields(layer, synthetic).to_crs(4326),
        path,
        driver="GeoJSON",
        layer_options={"RFC7946": "YES", "COORDINATE_PRECISION": "8"},
    )


def _with_output_fields(layer: gpd.GeoDataFrame, synthetic: bool) -> gpd.GeoDataFrame:
    fields = layer.reset_index(drop=layer.index.name is None)
    for name in fields.select_dtypes("datetimetz"):
        # A GeoPackage's own times are UTC. Text keeps the offset that the CSV files show.
        fields[name] = fields[name].map(lambda time: time.isoformat(), na_action="ignore")
    return fields.assign(synthetic=True) if synthetic else fields


@contextmanager
def _fixed_date() -> Iterator[None]:  # So that the file does not hold the time of writing.
    before = pyogrio.get_gdal_config_option("OGR_CURRENT_DATE")
    pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": "2000-01-01T00:00:00.000Z"})
    try:
        yield
    finally:
        pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": before})
