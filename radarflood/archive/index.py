"""Opening the head of every file, to tell rain from everything else and learn its times."""

import os
import re
from collections import Counter
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, field
from typing import NamedTuple

from radarflood.archive.catalog import Catalog
from radarflood.archive.files import DAMAGE, HEAD_BYTES, Damaged, File, Opener, is_packed, peek
from radarflood.archive.limits import LimitError, check_file_count
from radarflood.archive.listing import STORE_END, Location, list_paths
from radarflood.archive.read_ahead import ReadAhead
from radarflood.archive.readers.grib import GribSource, JmaSource
from radarflood.archive.readers.hdf5 import HDF5_MARK, open_hdf5
from radarflood.archive.readers.knmi import KnmiSource, is_knmi
from radarflood.archive.readers.netcdf import NETCDF_MARKS, NetcdfSource, content_of
from radarflood.archive.readers.odim import OdimSource, is_odim
from radarflood.archive.readers.rap import RapSource, is_rap
from radarflood.archive.readers.rasters import (
    TIFF_MARKS,
    AsciiSource,
    TiffSource,
    as_ascii,
    is_ascii_grid,
)
from radarflood.archive.readers.zarr import ZarrSource
from radarflood.archive.source import NotRain, Source, as_damage
from radarflood.core.messages import Text
from radarflood.core.parallel import Workers
from radarflood.core.paths import is_url
from radarflood.errors import RadarfloodError

_FILES_A_TASK = 4000
_RAIN_NAME = re.compile(
    r"(grib2\.bin|\.(gri?b2?|rap|nc4?|h5|hdf5|tiff?|asc|zip|tar|tgz|gz))$", re.I
)
_DOCUMENT_ZIP = re.compile(r"\.(docx|xlsx|xlsm|pptx|od[tsp]|jar|kmz|qgz|npz)$", re.I)
_GRID_NAME = re.compile(r"\.(nc4?|h5|hdf5?|tiff?|asc)(\.gz)?$|/$", re.I)
_COMPANION = re.compile(r"\.(prj|tfw|aux\.xml|ovr)$", re.I)
_OTHER_FILES = Text("files that are not rain grids")
_BESIDE_JMA = Text("other grids beside JMA's files")

Sibling = Callable[[str], File | None]


class Problem(NamedTuple):
    file: str
    cause: str
    is_damage: bool  # Otherwise the cause is a whole message, and asks for a setting.


@dataclass
class Index:
    sources: list[Source] = field(default_factory=list)
    passed_over: Counter[str] = field(default_factory=Counter)
    hints: dict[str, str] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)
    notes: list[Text] = field(default_factory=list)

    def add(self, other: "Index") -> None:
        self.sources += other.sources
        self.passed_over += other.passed_over
        self.hints = other.hints | self.hints
        self.problems += other.problems
        self.notes += other.notes
        check_file_count(len(self.sources) + self.passed_over.total())


def index_files(location: Location, catalog: Catalog, workers: Workers) -> Index:
    paths = list_paths(location)
    batches = [paths[at : at + _FILES_A_TASK] for at in range(0, len(paths), _FILES_A_TASK)]
    parts: dict[int, Index] = {}
    workers.run(_index_batch, catalog, batches, parts.__setitem__, "Indexing")
    index = Index()
    for number in sorted(parts):
        index.add(parts[number])

    # JMA's discs and folders gather pictures, elevation models and earlier results.
    if jma := [source for source in index.sources if isinstance(source, JmaSource)]:
        kept = [p for p in index.problems if p.is_damage and not _GRID_NAME.search(p.file)]
        if others := len(index.sources) - len(jma) + len(index.problems) - len(kept):
            index.passed_over[_BESIDE_JMA.template] += others
        index.sources, index.problems = list(jma), kept
    return index


def _index_batch(catalog: Catalog, paths: list[str]) -> Index:
    loose = (path for path in paths if not is_url(path) and not path.endswith(STORE_END))
    with Opener() as opener, closing(ReadAhead(loose, HEAD_BYTES)) as heads:
        indexer = _Indexer(catalog, opener, heads)
        for path in paths:
            indexer.visit(path, _loose_file)
    indexer.index.notes = list({str(note): note for note in indexer.index.notes}.values())
    return indexer.index


def _loose_file(path: str) -> File | None:
    try:
        return peek(path)[0]
    except FileNotFoundError:
        return None


class _Indexer:
    def __init__(self, catalog: Catalog, opener: Opener, heads: ReadAhead) -> None:
        self.catalog, self.opener, self.heads, self.index = catalog, opener, heads, Index()

    def visit(self, item: str | File, sibling: Sibling) -> None:
        try:
            if isinstance(item, File):
                self._open(item, self.opener.head(item), sibling)
            elif item.endswith(STORE_END):
                with as_damage("its metadata are garbled"):
                    self.index.sources.append(ZarrSource(item[:-1], self.catalog, self.index.notes))
            else:
                self._open(*peek(item, self.heads), sibling)
        except NotRain as other:
            self.index.passed_over[other.kind.template] += 1
            self.index.hints.setdefault(other.kind.template, other.hint)
        except LimitError:
            raise
        except (RadarfloodError, *DAMAGE) as error:
            name = item.name if isinstance(item, File) else item
            self.index.problems.append(Problem(name, str(error), isinstance(error, DAMAGE)))

    def _open(self, file: File, head: bytes, sibling: Sibling) -> None:
        if head.startswith(b"GRIB") and not head[7:8].isalpha() and head[4:5] not in b"2 \r\n":
            self.index.sources.append(GribSource(file, head))
        elif is_packed(head) and not _DOCUMENT_ZIP.search(file.base_name):
            members = self.opener.members(file, head)
            by_name = {member.name: member for member in members}
            for member in members:
                self.visit(member, by_name.get if member.layers[-1].name else sibling)
            check_file_count(len(self.index.sources) + self.index.passed_over.total())
        elif source := self._recognise(file, head, sibling):
            self.index.sources.append(source)

    def _recognise(self, file: File, head: bytes, sibling: Sibling) -> Source | None:
        catalog, notes, name = self.catalog, self.index.notes, file.base_name
        if _COMPANION.search(name):
            return None
        if name.startswith("."):
            raise NotRain(_OTHER_FILES)
        if is_rap(head):
            return RapSource(file, head, catalog, notes)
        if head.startswith(NETCDF_MARKS):
            return self._netcdf_or_composite(file, head)
        if head.startswith(TIFF_MARKS):
            return TiffSource(file, self.opener, catalog, notes)
        if is_ascii_grid(head):
            prj = sibling(os.path.splitext(file.name.removesuffix(".gz"))[0] + ".prj")
            wkt = as_ascii(self.opener.read(prj, 2**20)).decode("latin-1") if prj else None
            return AsciiSource(file, head, wkt, catalog, notes)
        if _RAIN_NAME.search(name) or (len(head) < 16 and name.lower().endswith((".bin", ".hdf"))):
            raise Damaged("it does not begin as its name promises" if head else "it is empty")
        raise NotRain(_OTHER_FILES)

    def _netcdf_or_composite(self, file: File, head: bytes) -> Source:
        content = content_of(file, self.opener)
        if head.startswith(HDF5_MARK):
            with open_hdf5(content) as root:
                if is_odim(root):
                    return OdimSource(file, root, self.catalog, self.index.notes)
                if is_knmi(root):
                    return KnmiSource(file, root, self.catalog, self.index.notes)
        return NetcdfSource(file, head, content, self.catalog, self.index.notes)
