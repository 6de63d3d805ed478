"""Damaged files: the errors that show damage, and their causes in the user's language."""

import lzma
import struct
import tarfile
import zipfile
import zlib

from radarflood.core.messages import Text, error_text
from radarflood.errors import RadarfloodError


class Damaged(Exception):
    """A rainfall file cannot be read. The message gives only the cause, not the file's name."""

    def __init__(self, cause: str | Text, /, **values: object) -> None:
        super().__init__(cause if isinstance(cause, Text) else Text(cause, **values))


# What libraries raise on damaged bytes; RuntimeError is HDF5's, and an encrypted zip's.
DAMAGE_ERRORS = (
    Damaged,
    OSError,
    EOFError,
    RuntimeError,
    struct.error,
    zlib.error,
    lzma.LZMAError,
    tarfile.TarError,
    zipfile.BadZipFile,
)


def describe_cause(error: BaseException) -> Text:
    """Return an error's own ``Text``, or else a library's words without their full stop."""
    if isinstance(error, RadarfloodError):
        return error_text(error)
    if error.args and isinstance(error.args[0], Text):
        return error.args[0]
    return Text("{value}", value=str(error).rstrip("."))


def damaged_file_error(file: str, cause: Text) -> RadarfloodError:
    return RadarfloodError(
        "{file} is damaged: {cause}. Replace or remove it, or give `skip_bad` to treat it as a "
        "gap.",
        file=file,
        cause=cause,
    )
