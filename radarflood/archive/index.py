"""Reading the header of every file, to find its format, grid and time stamps.

A reader that needs a large library is imported when a file of its format is first met.
"""

import re
from collections import Counter
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from radarflood.archive import files
from radarflood.archive.catalog import Catalog
from radarflood.archive.damage import DAMAGE_ERRORS, Damaged, describe_cause
from radarflood.archive.files import File, Opener, ReadAhead
from radarflood.archive.limits import LimitError, check_file_count
from radarflood.archive.listing import ListedPath, Location, list_paths
from radarflood.archive.readers import rasters
from radarflood.archive.readers.jma import GribSource, JmaSource, RapSource, describe_jma, is_rap
from radarflood.archive.readers.other_formats import refuse_other_format
from radarflood.archive.side_files import SIDE_FILE, Members, read_side_file
from radarflood.archive.source import NotRain, Source, as_damage
from radarflood.archive.urls import ZarrPath
from radarflood.core.messages import Text
from radarflood.core.parallel import Workers
from radarflood.errors import RadarfloodError
from radarflood.reading.description import Description

_FILES_PER_TASK = 4000
_HDF5_SIGNATURE = b"\x89HDF"
_NETCDF_SIGNATURES = (b"CDF\x01", b"CDF\x02", b"CDF\x05", _HDF5_SIGNATURE)
_TIFF_SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_RAIN_NAME = re.compile(
    r"(grib2\.bin|\.(gri?b2?|rap|nc4?|h5|hdf5|tiff?|asc|zip|tar|tgz|gz))$", re.I
)
_DOCUMENT_ZIP = re.compile(r"\.(docx|xlsx|xlsm|pptx|od[tsp]|jar|kmz|qgz|npz)$", re.I)
_NON_JMA_SUFFIX = re.compile(r"\.(nc4?|h5|hdf5?|tiff?|asc)(\.gz)?$|/$", re.I)
NOT_GRIDS = Text("files that are not rain grids")
_BESIDE_JMA = Text("other grids beside JMA's files")


class FileProblem(NamedTuple):
    file: str
    cause: Text
    is_damage: bool  # If not, ``cause`` is a complete message that asks for a setting.


@dataclass
class Index:
    sources: list[Source] = field(default_factory=list)
    passed_over: Counter[str] = field(default_factory=Counter)  # Files that are not rain, by kind.
    hints: dict[str, Text] = field(default_factory=dict)  # How to read such a kind anyway.
    problems: list[FileProblem] = field(default_factory=list)
    description: Description = field(default_factory=Description)

    def add(self, other: "Index") -> None:
        self.sources += other.sources
        self.passed_over += other.passed_over
        self.hints = other.hints | self.hints
        self.problems += other.problems
        self.description.update(other.description)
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
        index.description = describe_jma(jma, catalog)
    return index


def _index_batch(catalog: Catalog, paths: list[ListedPath]) -> Index:
    local_files = (path for path in paths if isinstance(path, str))
    with Opener() as opener, closing(ReadAhead(local_files, files.HEAD_BYTES)) as ahead:
        indexer = _Indexer(catalog, opener, ahead)
        for path in paths:
            indexer.visit(path, None)
    warnings = indexer.index.description.warnings
    warnings[:] = dict.fromkeys(warnings)
    return indexer.index


class _Indexer:
    def __init__(self, catalog: Catalog, opener: Opener, ahead: ReadAhead) -> None:
        self.catalog, self.opener, self.ahead, self.index = catalog, opener, ahead, Index()

    def visit(self, item: ListedPath | File, beside: Members | None) -> None:
        """Index a file or store. ``beside`` holds the members of the zip or tar that it is in."""
        try:
            if isinstance(item, File):
                self._add_file(item, self.opener.head(item), beside)
            elif isinstance(item, ZarrPath):
                from radarflood.archive.readers.zarr import ZarrSource

                with as_damage(Text("its metadata are garbled")):
                    description = Description()
                    self._add(ZarrSource(item, self.catalog, description), description, "Zarr")
            else:
                self._add_file(*files.read_head(item, self.ahead), beside)
        except NotRain as not_rain:
            self.index.passed_over[not_rain.kind.template] += 1
            if not_rain.hint:
                self.index.hints.setdefault(not_rain.kind.template, not_rain.hint)
        except LimitError:
            raise
        except (RadarfloodError, *DAMAGE_ERRORS) as error:
            name = item.name if isinstance(item, File) else str(item)
            is_damage = isinstance(error, DAMAGE_ERRORS)
            self.index.problems.append(FileProblem(name, describe_cause(error), is_damage))

    def _add_file(self, file: File, head: bytes, beside: Members | None) -> None:
        # The last two tests rule out text that starts with the word GRIB.
        if head.startswith(b"GRIB") and not head[7:8].isalpha() and head[4:5] not in b"2 \r\n":
            self.index.sources.append(GribSource(file, head))
        elif files.is_container(head) and not _DOCUMENT_ZIP.search(file.base_name):
            members = self.opener.members(file, head)
            by_name = {member.name: member for member in members}
            for member in members:
                self.visit(member, by_name if member.layers[-1].name else beside)
            check_file_count(len(self.index.sources) + self.index.passed_over.total())
        elif SIDE_FILE.search(file.base_name):
            return
        elif file.base_name.startswith("."):
            raise NotRain(NOT_GRIDS)
        elif is_rap(head):
            self.index.sources.append(RapSource(file, head, self.catalog))
        else:
            description = Description()  # Its own, which is dropped if it does not hold rain.
            source = self._make_source(file, head, beside, description)
            self._add(source, description, source.product)

    def _add(self, source: Source, description: Description, layout: str) -> None:
        description.record("layout", layout, "format")
        self.index.sources.append(source)
        self.index.description.update(description)

    def _make_source(
        self, file: File, head: bytes, beside: Members | None, description: Description
    ) -> Source:
        catalog, name = self.catalog, file.base_name
        read_beside = partial(read_side_file, self.opener, file, beside)
        if head.startswith(_NETCDF_SIGNATURES):
            return self._open_netcdf_or_hdf5(file, head, description)
        if head.startswith(_TIFF_SIGNATURES):
            return rasters.TiffSource(file, self.opener, read_beside, catalog, description)
        if rasters.is_ascii_grid(head):
            return rasters.AsciiSource(file, head, read_beside, catalog, description)
        refuse_other_format(name, head)
        if _RAIN_NAME.search(name) or (len(head) < 16 and name.lower().endswith((".bin", ".hdf"))):
            if not head:
                raise Damaged("it is empty")
            raise Damaged("its content does not match its name")
        raise NotRain(NOT_GRIDS)

    def _open_netcdf_or_hdf5(self, file: File, head: bytes, description: Description) -> Source:
        content = self.opener.path_or_bytes(file)
        if head.startswith(_HDF5_SIGNATURE):
            from radarflood.archive.readers import composites, knmi, odim

            with composites.open_hdf5(content) as root:
                if composites.has_groups(root, "what", "where", "dataset1"):
                    return odim.OdimSource(file, root, self.catalog, description)
                if composites.has_groups(root, "overview", "geographic", "image1"):
                    return knmi.KnmiSource(file, root, self.catalog, description)
        from radarflood.archive.readers.netcdf import NetcdfSource

        return NetcdfSource(file, head, content, self.catalog, description)
