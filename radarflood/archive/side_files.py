"""Finding the files that GIS programs keep beside a raster, such as its .prj and .aux.xml."""

import os
import re
from collections.abc import Mapping
from contextlib import suppress
from urllib.parse import urlsplit

from radarflood.archive.files import File, Opener, ReadAhead, read_head
from radarflood.archive.urls import Url, is_http

SIDE_FILE = re.compile(r"\.(prj|tfw|aux\.xml|ovr)$", re.I)
AUX_XML = ".aux.xml"  # It follows the raster's own suffix, which the others replace.
_MAX_BYTES = 2**24

Members = Mapping[str, File]  # The files of a zip or tar, by name.


def read_side_file(
    opener: Opener, file: File, members: Members | None, suffix: str
) -> bytes | None:
    """Read a raster's side file: one of ``members`` if it is packed, or else from its folder."""
    # RAIN.ASC may come with RAIN.PRJ.
    for each in (suffix, suffix.upper()) if file.base_name[-3:].isupper() else (suffix,):
        if members is None:
            found = _find_in_folder(file.path, each)
        else:
            found = members.get(_with_suffix(file.name, each))
        if found:
            return opener.read(found, _MAX_BYTES)
    return None


def _find_in_folder(path: str | Url, suffix: str) -> File | None:
    if isinstance(path, str):
        path = _with_suffix(path, suffix)
    else:  # The address keeps its login, its query and any chain of fsspec's protocols.
        address, separator, chain = path.address.partition("::")
        if is_http(address):
            parts = urlsplit(address)
            address = parts._replace(path=_with_suffix(parts.path, suffix)).geturl()
        else:
            address = _with_suffix(address, suffix)
        path = path.with_address(address + separator + chain)
    with suppress(FileNotFoundError):
        return read_head(path, ReadAhead(), is_optional=True)[0]
    return None


def _with_suffix(name: str, suffix: str) -> str:
    name = re.sub(r"\.(gz|bz2|xz)$", "", name, flags=re.I)
    return (name if suffix.lower() == AUX_XML else os.path.splitext(name)[0]) + suffix
