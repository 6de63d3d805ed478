"""Read a table as text cells in any encoding, separator or file type, and clean single cells."""

import csv
import gzip
import io
import re
import unicodedata
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from radarflood.core.messages import warn
from radarflood.errors import RadarfloodError

MAX_BYTES = 2**29
_SEPARATORS = ("\t", ";", "|", ",")
MISSING_TEXTS = {"", "-", "na", "n/a", "#n/a", "nan", "null", "none", "欠測"}
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_THOUSANDS = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}([{mark} ']\d{{3}})+") for mark in ",."}
_ESCAPED_FORMULA = re.compile(r"^'(?=\s*[=+\-@＝＋－＠])")


@dataclass(frozen=True, eq=False)
class Sheet:
    """Trimmed cells as (row, column), without blank rows, comment rows or empty columns."""

    name: str
    cells: NDArray[np.object_]
    lines: NDArray[np.int64]  # The line number of each row in the file.
    separator: str
    comments: NDArray[np.object_]  # The rows that start with #, split into the same columns.
    notes: list[str]  # The whole text of each comment row.
    is_synthetic: bool = False

    def where(self, row: int) -> str:
        return f"{self.name}, line {self.lines[row]}"

    def describe_lines(self, rows: NDArray[np.int64]) -> list[str]:
        """Name the file and lines of ``rows`` for a message, joining consecutive rows in ranges."""
        rows = np.unique(rows)
        return [
            f"{self.name}, lines {self.lines[run[0]]}-{self.lines[run[-1]]}"
            if len(run) > 1
            else self.where(run[0])
            for run in np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1)
            if len(run)
        ]

    def detect_decimal_mark(self, cells: NDArray[np.object_]) -> str:
        """Detect the decimal mark in ``cells``. Refuse them if 1,234 could be read both ways."""
        texts = {normalize(text).rstrip(" )]#*m") for text in pd.unique(cells.ravel())}
        marked, certain = {}, {}  # Numbers with each mark; those where it cannot mark thousands.
        for mark in ",.":
            marked[mark] = [t for t in texts if re.fullmatch(rf"[\d.,' +-]*[{mark}]\d+", t)]
            certain[mark] = [t for t in marked[mark] if not _THOUSANDS[mark].fullmatch(t)]
        if certain[","] and certain["."]:
            raise RadarfloodError(
                f"{self.name} writes both {min(certain[','])} and {min(certain['.'])}. Use one "
                "decimal mark."
            )
        if not (certain[","] or certain["."]) and marked[","] and self.separator != ",":
            raise RadarfloodError(
                f"In {self.name}, the comma of {min(marked[','])} could mark decimals or "
                "thousands. Save the numbers with a decimal point, and without grouping."
            )
        return "," if certain[","] else "."


def normalize(text: str) -> str:
    """Convert full-width digits and letters to ASCII. Not for names, which stay as written."""
    return text if text.isascii() else unicodedata.normalize("NFKC", text).replace("−", "-").strip()


def to_number(text: str, decimal: str = ".") -> float | None:
    """Parse a cell that holds one number and nothing else. Return None for any other cell.

    >>> to_number("１,２３４.５"), to_number("1.234,5", ","), to_number("nan")
    (1234.5, 1234.5, None)
    """
    whole, mark, fraction = normalize(text).partition(decimal)
    if _THOUSANDS["," if decimal == "." else "."].fullmatch(whole):
        whole = re.sub(r"[,. ']", "", whole)
    elif decimal == "," and "." in whole:
        return None
    text = f"{whole}.{fraction}" if mark else whole
    return float(text) if _NUMBER.fullmatch(text) else None


def read_sheets(path: str | Path, encoding: str | None = None) -> Iterator[Sheet]:
    """Read the one table of a text file, or each non-empty sheet of a workbook."""
    path = Path(path)
    if not path.is_file():
        raise RadarfloodError(f"{path} does not exist. Give a CSV or xlsx file.")
    try:
        with path.open("rb") as file:
            is_gzip = file.peek(2).startswith(b"\x1f\x8b")
            content = _read_within_limit(gzip.GzipFile(fileobj=file) if is_gzip else file, path)
        if content.startswith(b"PK"):
            sheets = list(_read_workbook(content, path))
        else:
            sheets = [_read_delimited(_decode(content, encoding, path), str(path))]
    except RadarfloodError:
        raise
    except Exception as error:  # A damaged workbook fails anywhere in zipfile or openpyxl.
        raise RadarfloodError(
            f"{path} cannot be read as a table ({error}). Give a CSV or xlsx file."
        ) from None
    if not any(sheet.cells.size for sheet in sheets):
        raise RadarfloodError(f"{path} is empty. Give a table with a header and rows.")
    return (sheet for sheet in sheets if sheet.cells.size)


def _read_within_limit(stream: io.BufferedIOBase, path: Path) -> bytes:
    """Measure the stream before reading it, so that a huge gzip file cannot fill the memory."""
    size = 0
    while size <= MAX_BYTES and (piece := stream.read(2**22)):
        size += len(piece)
    _check_size(size, path)
    stream.seek(0)
    return stream.read()


def _check_size(size: int, path: Path) -> None:
    if size > MAX_BYTES:
        raise RadarfloodError(
            f"{path} expands beyond the limit of {MAX_BYTES // 2**20} MiB for a table. Split it."
        )


def _decode(content: bytes, encoding: str | None, path: Path) -> str:
    candidates = ["utf-8-sig", "euc_jp", "cp932"]
    if content.startswith((b"\xff\xfe", b"\xfe\xff")):
        candidates = ["utf-32", "utf-16"]
    elif content[:200].count(0) > 10:  # UTF-16 without a byte-order mark.
        is_little_endian = content[1:200:2].count(0) > content[:200:2].count(0)
        candidates = ["utf-16-le" if is_little_endian else "utf-16-be"]
    for each in [encoding] if encoding else candidates:
        try:
            text = content.decode(each).lstrip("\ufeff").rstrip("\x1a\0")
        except UnicodeDecodeError:
            continue
        except LookupError:
            raise RadarfloodError(
                f"There is no encoding {each!r}. Give `encoding` like cp932."
            ) from None
        # A Western accent and the letter after it can decode as one rare kanji.
        is_western = each == "cp932" and re.search(r"[a-z][\u4e00-\u9fff][a-z]", text)
        if "\0" not in text and (encoding or not is_western):
            if each == "euc_jp" and not encoding:
                _warn_of_guessed_encoding(each, path)
            return text
    if not encoding and 0 not in content and not re.search(rb"[\x80-\xff]{3}", content):
        _warn_of_guessed_encoding("cp1252", path)
        return content.decode("cp1252", errors="replace")
    raise RadarfloodError(
        f"{path} is not text in {encoding or 'UTF-8, UTF-16 or cp932'}. Save it as CSV in UTF-8 or "
        "as xlsx, or name its encoding with `encoding`."
    )


def _warn_of_guessed_encoding(encoding: str, path: Path) -> None:
    warn(
        "{file} was read as {encoding}, which is a guess. Check the names in it.",
        file=path.name,
        encoding=encoding,
    )


def _read_delimited(text: str, name: str) -> Sheet:
    if stated := re.match(r'"?sep=(.)"?(?=[\r\n])', text):  # Excel's way to state a separator.
        separator, text = stated[1], text[stated.end() :]
    else:
        written = [line for line in text[:50_000].splitlines() if line.strip()]
        written = [line for line in written if line[0] != "#"] or written
        sample = [re.sub(r'"[^"]*"', "", line) for line in written]
        lines = Counter(mark for line in sample for mark in _SEPARATORS if mark in line)
        min_lines = 0.8 * max(lines.values(), default=1)
        separator = next((mark for mark in _SEPARATORS if lines[mark] >= min_lines), " ")
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    return _build_sheet(name, reader, separator)


def _read_workbook(content: bytes, path: Path) -> Iterator[Sheet]:
    from openpyxl import load_workbook

    with zipfile.ZipFile(io.BytesIO(content)) as members:
        _check_size(sum(info.file_size for info in members.infolist()), path)
    for sheet in load_workbook(io.BytesIO(content), read_only=True, data_only=True).worksheets:
        sheet.reset_dimensions()
        rows = (list(map(_format_cell, row)) for row in sheet.iter_rows(values_only=True))
        yield _build_sheet(f"{path} [{sheet.title}]", rows, ",")


def _format_cell(value: object) -> str:
    if isinstance(value, datetime):
        return f"{pd.Timestamp(value).round('s'):%Y-%m-%d %H:%M:%S}".removesuffix(" 00:00:00")
    if isinstance(value, timedelta):
        return "{}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
    if isinstance(value, time):
        return f"{value:%H:%M}"
    return "" if value is None else str(value)


def _build_sheet(name: str, rows: Iterable[list[str]], separator: str) -> Sheet:
    texts, lengths = list[str](), list[int]()
    for written in rows:
        texts += map(str.strip, written)
        lengths.append(len(written))
    height, width = len(lengths), max(lengths, default=0)
    if height * width > MAX_BYTES // 2:
        raise RadarfloodError(f"{name} has {height:,} rows of up to {width:,} cells. Split it.")
    cells = np.full((height, width), "", dtype=object)
    cells[np.arange(width) < np.array(lengths)[:, None]] = np.fromiter(texts, dtype=object)
    is_filled = cells != ""
    kept, comment_rows = is_filled.any(axis=1), []
    for row in np.flatnonzero([text.startswith("#") for text in cells[:, :1].ravel()]):
        # A gauge may be named #1, so only a row without numbers is a comment.
        kept[row] = any(re.fullmatch(r"[\d./: T-]+", cell) for cell in cells[row, 1:])
        if not kept[row]:
            cells[row, 0] = cells[row, 0].lstrip("# ")
            comment_rows.append(row)
    columns = is_filled[kept].any(axis=0)
    notes = [" ".join(filter(None, row)) for row in cells[comment_rows]]
    lines = np.flatnonzero(kept) + 1
    return Sheet(
        name, cells[kept][:, columns], lines, separator, cells[comment_rows][:, columns], notes
    )


def strip_apostrophe(name: str) -> str:
    """Remove the apostrophe that our tables put before a name that looks like a formula."""
    return _ESCAPED_FORMULA.sub("", name)


def restore_gauge_name(text: str) -> str:
    """Restore a gauge name that a spreadsheet has treated as a number or a formula.

    >>> [restore_gauge_name(text) for text in ("66046.0", "66,046", "007", "'=1+1", '="007"')]
    ['66046', '66046', '007', '=1+1', '007']
    """
    if re.fullmatch(r"[1-9]\d{0,2}([,\u00a0\u202f]\d{3})+", text):
        return re.sub(r"\D", "", text)
    match = re.fullmatch(r"""(\d+)[.,]0|="(\d+)"|'(\d+)""", text)  # 7.0, ="007" or '007.
    return match[match.lastindex or 0] if match else strip_apostrophe(text)


def normalize_name(name: str) -> str:
    """Make names equal if they differ only in spaces, case or character width."""
    return "".join(normalize(name).replace("\u200b", "").casefold().rstrip(".").split())
