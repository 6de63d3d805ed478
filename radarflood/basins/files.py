"""Reading the features of a GIS file, with their text in the right encoding."""

import codecs
import warnings
import zipfile
from io import BytesIO
from pathlib import Path

import geopandas as gpd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from radarflood.core.messages import short_list, warn
from radarflood.core.paths import check_local
from radarflood.errors import RadarfloodError

_ZIPPED_SUFFIXES = (".shp", ".gpkg", ".geojson")


def read_features(path: Path, layer: str | None) -> gpd.GeoDataFrame:
    check_local(path)
    if not path.exists():
        raise RadarfloodError(f"{path} does not exist. Give a polygon file as `basins`.")
    try:
        source: str | bytes | None = _recode_geojson(path)
        source, layer = (source, None) if source else _choose_layer(path, layer)
        with warnings.catch_warnings():
            # Z and M coordinates are dropped on purpose.
            warnings.filterwarnings("ignore", "Measured .* geometry types are not supported")
            file = BytesIO(source) if isinstance(source, bytes) else source
            features = gpd.read_file(file, layer=layer, on_invalid="fix")
        is_shapefile = pyogrio.read_info(source, layer=layer)["driver"] == "ESRI Shapefile"
    except UnicodeDecodeError:
        raise RadarfloodError(
            f"The text in {path} is not in the encoding that the file declares. Save it as UTF-8, "
            "or for a shapefile correct or remove its .cpg file."
        ) from None
    except (DataSourceError, DataLayerError, zipfile.BadZipFile) as error:
        cause = str(error).split(";")[0].rstrip(".")
        raise RadarfloodError(
            f"{path} cannot be read as a GIS file ({cause}). Give a GeoPackage, a GeoJSON file in "
            "UTF-8, or a shapefile with its .shx and .dbf."
        ) from None
    return _recode_shapefile(features, path) if is_shapefile else features


def _recode_geojson(path: Path) -> bytes | None:
    """Return a GeoJSON file converted to UTF-8, or None if the file needs no conversion."""
    if path.suffix.lower() not in (".geojson", ".json") or not path.is_file():
        return None
    content = path.read_bytes()
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16").encode()
    try:
        content.decode()
    except UnicodeDecodeError:
        # A quote is never half of a cp932 character, so no piece is cut in two.
        encoding = _guess_encoding([t for t in content.split(b'"') if not t.isascii()])
        recoded = content.decode(encoding).encode()
        warn(
            "{file} is not in UTF-8. Its text was read as {encoding}.",
            file=path.name,
            encoding=encoding,
        )
        return recoded
    return None


def _choose_layer(path: Path, wanted: str | None) -> tuple[str, str]:
    layers = [  # GDAL path, layer name, geometry type.
        (source, str(name), str(kind))
        for source in _gdal_paths(path)
        for name, kind in pyogrio.list_layers(source)
        if kind is not None
    ]
    if not layers:
        raise RadarfloodError(f"{path} holds no shapes. Give a file of polygons as `basins`.")
    if wanted is None:
        areas = [entry for entry in layers if "Point" not in entry[2] and "Line" not in entry[2]]
        matches = areas or layers[:1]
    else:
        matches = [entry for entry in layers if entry[1] == wanted]
    if len(matches) != 1:
        problem = "several layers" if matches else f"no layer {wanted!r}"
        names = short_list((name for _, name, _ in layers), most=20)
        raise RadarfloodError(f"{path} has {problem}. Give one of {names} as `basin_layer`.")
    return matches[0][:2]


def _gdal_paths(path: Path) -> list[str]:
    """List the GIS files in a zip's folders, because GDAL looks only at the top of a zip."""
    if path.suffix.lower() != ".zip":
        return [str(path)]
    with zipfile.ZipFile(path) as archive:
        members = [name for name in archive.namelist() if not name.startswith("__MACOSX")]
    for suffix in _ZIPPED_SUFFIXES:
        if found := [name for name in members if name.lower().endswith(suffix)]:
            return [f"/vsizip/{path.resolve().as_posix()}/{name}" for name in found]
    return [str(path)]


def _recode_shapefile(features: gpd.GeoDataFrame, path: Path) -> gpd.GeoDataFrame:
    """Correct the text of a shapefile without a .cpg, which GDAL always reads as Latin-1."""
    fields = [name for name in features.columns if features[name].dtype.kind == "O"]
    fields.remove(features.geometry.name)
    texts = {*features.columns, *(value for name in fields for value in features[name].dropna())}
    non_ascii = [text for text in texts if isinstance(text, str) and not text.isascii()]
    if not non_ascii or any(max(text) > "\xff" for text in non_ascii):
        return features
    raw = [text.encode("latin-1") for text in non_ascii]
    encoding = _guess_encoding(raw)
    if encoding == "cp932":
        warn("{file} does not state its encoding. Its text was read as cp932.", file=path.name)
    # A dBASE field of fixed width can end in half a character.
    decoded = {t: r.decode(encoding, "ignore") for t, r in zip(non_ascii, raw, strict=True)}
    for name in fields:
        features[name] = features[name].map(lambda value: decoded.get(value, value))
    return features.rename(columns=decoded)


def _guess_encoding(texts: list[bytes]) -> str:
    def decodes(encoding: str) -> bool:
        try:
            pieces = [codecs.getincrementaldecoder(encoding)().decode(text) for text in texts]
        except UnicodeDecodeError:
            return False
        return not "".join(pieces).isascii()

    if decodes("utf-8"):
        return "utf-8"
    # Japanese is mostly bytes above 0x7F; European names have a few among ASCII letters.
    joined = b"".join(texts)
    is_dense = sum(byte > 0x7F for byte in joined) > 0.4 * len(joined)
    has_kanji_leads = any(0x81 <= byte <= 0x90 for byte in joined)  # First bytes in cp932.
    return "cp932" if (is_dense or has_kanji_leads) and decodes("cp932") else "cp1252"
