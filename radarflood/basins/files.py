"""Reading the features of a GIS file, with their text in the right encoding."""

import codecs
import re
import tempfile
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from typing import NamedTuple

import geopandas as gpd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from radarflood.basins.zips import UNPACKED_STEM, unpack_gis_files
from radarflood.core.messages import Text, short_list, warn
from radarflood.core.paths import check_local
from radarflood.errors import RadarfloodError

_SHIFT_JIS = re.compile(rb"s(hift)?[-_ ]?jis|932|31j|kanji", re.I)


class _Layer(NamedTuple):
    file: Path
    gdal_name: str
    name: str  # As the user knows it.
    kind: str  # Of geometry.


def read_features(path: Path, layer: str | None) -> gpd.GeoDataFrame:
    """Read the named layer, or else the only one with polygons."""
    check_local(path)
    if not path.exists():
        raise RadarfloodError("{path} does not exist. Give a polygon file as `basins`.", path=path)
    with _opening(path) as unpacked:
        if (features := _read_recoded_geojson(path)) is not None:
            return features
        return _read_layer(_choose_layer(path, _list_layers(path, unpacked), layer), path)


def read_every_layer(path: Path) -> list[tuple[str, gpd.GeoDataFrame]]:
    """Read each layer that has shapes, with its name."""
    with _opening(path) as unpacked:
        if (features := _read_recoded_geojson(path)) is not None:
            return [(path.stem, features)]
        return [(each.name, _read_layer(each, path)) for each in _list_layers(path, unpacked)]


@contextmanager
def _opening(path: Path) -> Iterator[dict[Path, str]]:
    """Yield the GIS files of a zip, if it is one, and explain any failure inside the block."""
    try:
        with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
            # Z and M coordinates are dropped on purpose.
            warnings.filterwarnings("ignore", "Measured .* geometry types are not supported")
            # GDAL reads the names of fields even where it only lists the layers.
            warnings.filterwarnings("ignore", "One or several characters .* from S(HIFT.)?JIS")
            yield unpack_gis_files(path, Path(folder)) if path.suffix.lower() == ".zip" else {}
    except UnicodeDecodeError:
        raise RadarfloodError(
            "The text in {path} is not in the encoding that the file declares. Save it as UTF-8, "
            "or for a shapefile correct or remove its .cpg file.",
            path=path,
        ) from None
    except (DataSourceError, DataLayerError, zipfile.BadZipFile) as error:
        cause = str(error).split(";")[0].rstrip(".")
        cause = re.sub(rf"\S*{UNPACKED_STEM}(?=\.)", "its ", cause)  # Not the temporary path.
        raise RadarfloodError(
            "{path} cannot be read as a GIS file ({cause}). Give a GeoPackage, a GeoJSON file in "
            "UTF-8, or a shapefile with its .shx and .dbf.",
            path=path,
            cause=cause,
        ) from None


def _read_layer(chosen: _Layer, path: Path) -> gpd.GeoDataFrame:
    file, layer = chosen.file, chosen.gdal_name
    is_shapefile = pyogrio.read_info(file, layer=layer)["driver"] == "ESRI Shapefile"
    encoding = "cp932" if is_shapefile and _states_shift_jis(file, layer) else None
    features = gpd.read_file(file, layer=layer, encoding=encoding, on_invalid="fix")
    return _recode_shapefile(features, path) if is_shapefile and not encoding else features


def _read_recoded_geojson(path: Path) -> gpd.GeoDataFrame | None:
    recoded = _recode_geojson(path)
    return gpd.read_file(BytesIO(recoded), on_invalid="fix") if recoded else None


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


def _list_layers(path: Path, unpacked: dict[Path, str]) -> list[_Layer]:
    """List the layers with shapes in ``path``, or in the files ``unpacked`` from it."""
    return [
        _Layer(file, str(name), stem if name == UNPACKED_STEM else str(name), str(kind))
        for file, stem in (unpacked or {path: path.stem}).items()
        for name, kind in pyogrio.list_layers(file)
        if kind is not None
    ]


def _choose_layer(path: Path, layers: list[_Layer], wanted: str | None) -> _Layer:
    if not layers:
        raise RadarfloodError(
            "{path} holds no shapes. Give a file of polygons as `basins`.", path=path
        )
    if wanted is None:
        areas = [each for each in layers if "Point" not in each.kind and "Line" not in each.kind]
        matches = areas or layers[:1]
    else:
        matches = [each for each in layers if each.name == wanted]
    if len(matches) != 1:
        problem = Text("several layers") if matches else Text("no layer {name!r}", name=wanted)
        names = short_list((each.name for each in layers), most=20)
        raise RadarfloodError(
            "{path} has {problem}. Give one of {names} as `basin_layer`.",
            path=path,
            problem=problem,
            names=names,
        )
    return matches[0]


def _states_shift_jis(file: Path, layer: str) -> bool:
    """Tell whether a shapefile's .cpg names Shift_JIS, in which GDAL has no 髙 or ①."""
    folder, stem = (file, layer) if file.is_dir() else (file.parent, file.stem)
    found = (path for suffix in ("cpg", "CPG") if (path := folder / f"{stem}.{suffix}").is_file())
    return any(_SHIFT_JIS.search(path.read_bytes()) for path in found)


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
