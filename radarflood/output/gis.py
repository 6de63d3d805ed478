"""Vector files for QGIS. The same layers always give the same bytes."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import geopandas as gpd
import pyogrio

from radarflood.output.folder import ResultFolder

SYNTHETIC_NOTE = "SYNTHETIC DATA: made-up rain, not for design"


def write_gis(
    folder: ResultFolder,
    layers: Mapping[str, gpd.GeoDataFrame],
    *,
    geojson: bool = False,
    synthetic: bool = False,
) -> None:
    """Write ``results.gpkg``, and on request a GeoJSON file for each layer."""
    _write_geopackage(folder.path("results.gpkg"), layers, synthetic=synthetic)
    for name, layer in layers.items():
        if geojson and len(layer):
            write_geojson(folder.path(f"{name}.geojson"), layer, synthetic=synthetic)


def _write_geopackage(
    path: Path, layers: Mapping[str, gpd.GeoDataFrame], *, synthetic: bool = False
) -> None:
    """Write one GeoPackage. A named index becomes a field, and an empty layer is left out."""
    path.unlink(missing_ok=True)
    with _fixed_date():
        for name, layer in layers.items():
            if len(layer):
                pyogrio.write_dataframe(
                    _with_output_fields(layer, synthetic),
                    path,
                    layer=name,
                    driver="GPKG",
                    # Older QGIS warns about any later version.
                    dataset_options={"VERSION": "1.2"},
                    layer_options={"DESCRIPTION": SYNTHETIC_NOTE} if synthetic else None,
                )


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
