"""Formats of gridded rain that are not read. Each is named, with a way to convert it."""

import re
from typing import NamedTuple

from radarflood.archive.source import NotRain
from radarflood.core.messages import Text


class _Format(NamedTuple):
    kind: Text
    advice: Text
    head: bytes | None = None  # A pattern of the first bytes.
    name: str | None = None  # A pattern of the name, for a format without a header.


_FORMATS = (
    _Format(
        Text("RADOLAN binary files"),
        Text(
            "Convert RADOLAN's binary files to NetCDF with wradlib (open_radolan_dataset), or give "
            "DWD's ESRI ASCII edition with `catalog=radolan`."
        ),
        head=rb"[A-Z%][A-Z\d]\d{15}BY",
    ),
    _Format(
        Text("HEC-DSS files"),
        Text("Export the grids of a HEC-DSS file as GeoTIFF or NetCDF with HEC's Vortex."),
        head=rb"ZDSS",
    ),
    _Format(
        Text("GrADS control files"),
        Text("Convert GrADS data to NetCDF with: cdo -f nc import_binary rain.ctl rain.nc."),
        head=rb"(?ism)(?=.*^ *dset\s)(?=.*^ *[xyt]def\s)",
    ),
    _Format(
        Text("GSMaP binary files"),
        Text(
            "Give JAXA's NetCDF edition of GSMaP, or unpack the files and convert them with their "
            "GrADS control file: cdo -f nc import_binary gsmap.ctl rain.nc."
        ),
        name=r"(?i)gsmap.*\.dat$",
    ),
)


def refuse_other_format(name: str, head: bytes) -> None:
    """Raise ``NotRain`` with the format's name, if the file is of one that is known."""
    for each in _FORMATS:
        if (each.head and re.match(each.head, head)) or (each.name and re.search(each.name, name)):
            raise NotRain(each.kind, each.advice)
