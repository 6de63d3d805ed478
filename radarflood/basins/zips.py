"""Unpacking the GIS files of a zip.

GDAL looks only at the top of a zip. It also takes the second byte of such cp932 characters as 十
and 表 for a backslash, and so cannot find a member that Windows has named with them.
"""

import re
import shutil
import zipfile
import zlib
from contextlib import suppress
from pathlib import Path

from radarflood.errors import RadarfloodError

UNPACKED_STEM = "unpacked"  # A member's own name may be invalid on this system, or lead outside.

_MAX_BYTES = 2**31
_IS_UTF8 = 0x800  # A flag of a zip's member.
# Each format's suffix, and those of its other files. Only the first format found is unpacked.
_FORMATS = {".shp": (".shx", ".dbf", ".prj", ".cpg"), ".gpkg": (), ".geojson": ()}


def unpack_gis_files(path: Path, folder: Path) -> dict[Path, str]:
    """Unpack each GIS file into a subfolder of ``folder``. Return its path and its true stem."""
    with zipfile.ZipFile(path) as archive:
        members = {
            _decode_name(info): info
            for info in archive.infolist()
            if not info.filename.startswith("__MACOSX")
        }
        by_lower_name = {name.lower(): info for name, info in members.items()}
        suffix = next((s for s in _FORMATS if any(n.endswith(s) for n in by_lower_name)), None)
        if suffix is None:
            return {}
        stems = [name[: -len(suffix)] for name in members if name.lower().endswith(suffix)]
        targets = {
            folder / str(number) / f"{UNPACKED_STEM}{each}": info
            for number, stem in enumerate(stems)
            for each in (suffix, *_FORMATS[suffix])
            if (info := by_lower_name.get(stem.lower() + each))
        }
        if sum(info.file_size for info in targets.values()) > _MAX_BYTES:
            raise RadarfloodError(
                "{path} expands beyond the limit of {gib} GiB. Unpack it, and give the file "
                "that you need.",
                path=path,
                gib=_MAX_BYTES // 2**30,
            )
        for target, info in targets.items():
            _unpack(archive, info, target, path)
    files = (target for target in targets if target.suffix == suffix)
    return {file: re.split(r"[/\\]", stem)[-1] for file, stem in zip(files, stems, strict=True)}


def _decode_name(info: zipfile.ZipInfo) -> str:
    for encoding in () if info.flag_bits & _IS_UTF8 else ("utf-8", "cp932"):
        with suppress(UnicodeError):
            return info.orig_filename.encode("cp437").decode(encoding)
    return info.orig_filename


def _unpack(archive: zipfile.ZipFile, info: zipfile.ZipInfo, target: Path, path: Path) -> None:
    target.parent.mkdir(exist_ok=True)
    try:
        with archive.open(info) as packed, target.open("wb") as file:
            shutil.copyfileobj(packed, file)
    except (RuntimeError, EOFError, zlib.error):  # Also a password, or an unknown compression.
        raise RadarfloodError(
            "{path} is damaged, has a password, or is compressed in an unusual way. Unpack it, "
            "and give the file that you need.",
            path=path,
        ) from None
