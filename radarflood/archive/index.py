"""Reading the header of every file, to find its format, grid and time stamps.

A reader that needs a large library is imported when a file of its format is first met.
"""

import os
import re
from collections import Counter
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, field
from typing import NamedTuple

from radarflood.archive import files
from radarflood.archive.catalog import Catalog
from radarflood.archive.files import DAMAGE_ERRORS, Damaged, File, Opener, ReadAhead
from radarflood.archive.limits import LimitError, check_file_count
from radarflood.archive.listing import ListedPath, Location, list_paths
from radarflood.archive.readers import rasters
from radarflood.archive.readers.jma import GribSource, JmaSource, RapSource, is_rap
from radarflood.archive.source import NotRain, Source, as_damage
from radarflood.archive.urls import Url, ZarrPath
from radarflood.core.messages import Text
from radarflood.core.parallel import Workers
from radarflood.core.paths import is_url
from radarflood.errors import RadarfloodError

_FILES_PER_TASK = 4000
_HDF5_SIGNATURE = b"\x89HDF"
_NETCDF_SIGNATURES = (b"CDF\x01", b"CDF\x02", b"CDF\x05", _HDF5_SIGNATURE)
_TIFF_SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_RAIN_NAME = re.compile(
    r"(grib2\.bin|\.(gri?b2?|rap|nc4?|h5|hdf5|tiff?|asc|zip|tar|tgz|gz))$", re.I
)
_DOCUMENT_ZIP = re.compile(r"\.(docx|xlsx|xlsm|pptx|od[tsp]|jar|kmz|qgz|npz)$", re.I)
_NON_JMA_SUFFIX = re.compile(r"\.(nc4?|h5|hdf5?|tiff?|asc)(\.gz)?$|/$", re.I)
_COMPANION_SUFFIX = re.compile(r"\.(prj|tfw|aux\.xml|ovr)$", re.I)
_NOT_GRIDS = Text("files that are not rain grids")
_BESIDE_JMA = Text("other grids beside JMA's files")

FindCompanion = Callable[[str], File | None]  # Looks up a file, such as a .prj, by its name.


class FileProblem(NamedTuple):
    file: str
    cause: str
    is_damage: bool  # If not, ``cause`` is a complete message that asks for a setting.


@dataclass
class Index:
    sources: list[Source] = field(default_factory=list)
    passed_over: Counter[str] = field(default_factory=Counter)  # Files that are not rain, by kind.
    hints: dict[str, str] = field(default_factory=dict)  # How to read each such kind anyway.
    problems: list[FileProblem] = field(default_factory=list)
    notes: list[Text] = field(default_factory=list)  # Warnings, given once when indexing ends.

    def add(self, other: "Index") -> None:
        self.sources += other.sources
        self.passed_over += other.passed_over
        self.hints = other.hints | self.hints
        self.problems += other.problems
        self.notes += other.notes
        check_file_count(len(self.sources) + self.passed_over.total())


def index_files(location: Location, catalog: Catalog, workers: Workers) -> Index:
    paths = list_paths(location)
    batches = [paths[at : at + _FILES_PER_TASK] for at in range(0, len(paths), _FILES_PER_TASK)]
    parts: dict[int, Index] = {}
    workers.run(_index_batch, catalog, batches, parts.__setitem__, "Indexing")
    index = Index()
    for number in sorted(parts):
        index.add(parts[number])

    # JMA's discs and folders often also hold pictures, elevation models and earlier results.
    if jma := [source for source in index.sources if isinstance(source, JmaSource)]:
        damaged = [p for p in index.problems if p.is_damage and not _NON_JMA_SUFFIX.search(p.file)]
        if others := len(index.sources) - len(jma) + len(index.problems) - len(damaged):
            index.passed_over[_BESIDE_JMA.template] += others
        index.sources, index.problems = list(jma), damaged
    return index


def _index_batch(catalog: Catalog, paths: list[ListedPath]) -> Index:
    local_files = (path for path in paths if isinstance(path, str))
    with Opener() as opener, closing(ReadAhead(local_files, files.HEAD_BYTES)) as ahead:
        indexer = _Indexer(catalog, opener, ahead)
        for path in paths:
            indexer.visit(path, _find_companion_on_disk)
    indexer.index.notes = list({str(note): note for note in indexer.index.notes}.values())
    return indexer.index


def _find_companion_on_disk(name: str) -> File | None:
    path = Url.parse(name) if is_url(name) else name
    try:
        return files.read_head(path, ReadAhead(), is_optional=True)[0]
    except FileNotFoundError:
        return None


class _Indexer:
    def __init__(self, catalog: Catalog, opener: Opener, ahead: ReadAhead) -> None:
        self.catalog, self.opener, self.ahead, self.index = catalog, opener, ahead, Index()

    def visit(self, item: ListedPath | File, find_companion: FindCompanion) -> None:
        try:
            if isinstance(item, File):
                self._add_file(item, self.opener.head(item), find_companion)
            elif isinstance(item, ZarrPath):
                from radarflood.archive.readers.zarr import ZarrSource

                with as_damage("its metadata are garbled"):
                    self.index.sources.append(ZarrSource(item, self.catalog, self.index.notes))
            else:
                self._add_file(*files.read_head(item, self.ahead), find_companion)
        except NotRain as not_rain:
            self.index.passed_over[not_rain.kind.template] += 1
            self.index.hints.setdefault(not_rain.kind.template, not_rain.hint)
        except LimitError:
            raise
        except (RadarfloodError, *DAMAGE_ERRORS) as error:
            name = item.name if isinstance(item, File) else str(item)
            is_damage = isinstance(error, DAMAGE_ERRORS)
            self.index.problems.append(FileProblem(name, str(error), is_damage))

    def _add_file(self, file: File, head: bytes, find_companion: FindCompanion) -> None:
        # The last two tests rule out text that starts with the word GRIB.
        if head.startswith(b"GRIB") and not head[7:8].isalpha() and head[4:5] not in b"2 \r\n":
            self.index.sources.append(GribSource(file, head))
        elif files.is_container(head) and not _DOCUMENT_ZIP.search(file.base_name):
            members = self.opener.members(file, head)
            by_name = {member.name: member for member in members}
            for member in members:
                self.visit(member, by_name.get if member.layers[-1].name else find_companion)
            check_file_count(len(self.index.sources) + self.index.passed_over.total())
        elif source := self._make_source(file, head, find_companion):
            self.index.sources.append(source)

    def _make_source(self, file: File, head: bytes, find_companion: FindCompanion) -> Source | None:
        catalog, notes, name = self.catalog, self.index.notes, file.base_name
        if _COMPANION_SUFFIX.search(name):
            return None
        if name.startswith("."):
            raise NotRain(_NOT_GRIDS)
        if is_rap(head):
            return RapSource(file, head, catalog, notes)
        if head.startswith(_NETCDF_SIGNATURES):
            return self._open_netcdf_or_hdf5(file, head)
        if head.startswith(_TIFF_SIGNATURES):
            return rasters.TiffSource(file, self.opener, catalog, notes)
        if rasters.is_ascii_grid(head):
            prj = find_companion(os.path.splitext(file.name.removesuffix(".gz"))[0] + ".prj")
            wkt = rasters.as_ascii(self.opener.read(prj, 2**20)).decode("latin-1") if prj else None
            return rasters.AsciiSource(file, head, wkt, catalog, notes)
        if _RAIN_NAME.search(name) or (len(head) < 16 and name.lower().endswith((".bin", ".hdf"))):
            raise Damaged("its content does not match its name" if head else "it is empty")
        raise NotRain(_NOT_GRIDS)

    def _open_netcdf_or_hdf5(self, file: File, head: bytes) -> Source:
        content = self.opener.path_or_bytes(file)
        if head.startswith(_HDF5_SIGNATURE):
            from radarflood.archive.readers.composites import open_composite

            if composite := open_composite(file, content, self.catalog, self.index.notes):
                return composite
        from radarflood.archive.readers.netcdf import NetcdfSource

        return NetcdfSource(file, head, content, self.catalog, self.index.notes)
