"""Read a table as text cells in any encoding, separator or file type, and clean single cells."""

import csv
import gzip
import io
import re
import unicodedata
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import chain, groupby, islice
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from radarflood.core.messages import Text, error_text, warn
from radarflood.errors import RadarfloodError
from radarflood.tables.workbooks import name_cell, read_worksheets

MAX_BYTES = 2**29
_BATCH_CELLS = 2**16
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
    title: str | None = None  # The name of the sheet in its workbook. None for a text file.
    columns: NDArray[np.int64] = field(default_factory=lambda: np.arange(0))  # Counted from 1.
    # If the cells were rearranged, the line and the column that each one has in the file.
    origins: tuple[NDArray[np.int64], NDArray[np.int64]] | None = None

    @property
    def path(self) -> Path:
        return Path(self.name.removesuffix(f" [{self.title}]"))

    def take(self, rows: NDArray[np.int64], columns: Iterable[int]) -> NDArray[np.object_]:
        """Return the cells of some rows in some columns."""
        return self.cells[rows[:, None], list(columns)]

    def where(self, row: int, column: int | None = None) -> Text:
        """Name a row's line in the file. In a workbook, ``column`` adds the cell, like C12."""
        if column is None or (self.title is None and self.origins is None):
            return Text("{file}, line {line}", file=self.name, line=self.lines[row])
        line, number = (
            int(np.broadcast_to(each, self.cells.shape)[row, column])
            for each in self.origins or (self.lines[:, None], self.columns)
        )
        if self.title is None:
            return Text(
                "{file}, line {line}, column {column}", file=self.name, line=line, column=number
            )
        return Text("{file}, cell {cell}", file=self.name, cell=name_cell(line, number))

    def describe_lines(self, rows: NDArray[np.int64]) -> list[Text]:
        """Name the file and lines of ``rows`` for a message, joining consecutive rows in ranges."""
        rows = np.unique(rows)
        if self.origins is not None:
            return list(dict.fromkeys(map(self.where, rows)))
        return [
            Text(
                "{file}, lines {first}-{last}",
                file=self.name,
                first=self.lines[run[0]],
                last=self.lines[run[-1]],
            )
            if len(run) > 1
            else self.where(run[0])
            for run in np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1)
            if len(run)
        ]

    def detect_decimal_mark(self, cells: NDArray[np.object_]) -> str:
        """Detect the decimal mark in ``cells``. Refuse them if 1,234 could be read both ways."""
        texts = {normalize(text).rstrip(" )]#*m") for text in set(map(str, cells.flat))}
        marked, certain = {}, {}  # Numbers with each mark; those where it cannot mark thousands.
        for mark in ",.":
            marked[mark] = [t for t in texts if re.fullmatch(rf"[\d.,' +-]*[{mark}]\d+", t)]
            certain[mark] = [t for t in marked[mark] if not _THOUSANDS[mark].fullmatch(t)]
        if certain[","] and certain["."]:
            raise RadarfloodError(
                "{name} writes both {with_comma} and {with_point}. Use one decimal mark.",
                name=self.name,
                with_comma=min(certain[","]),
                with_point=min(certain["."]),
            )
        if not (certain[","] or certain["."]) and marked[","] and self.separator != ",":
            raise RadarfloodError(
                "In {name}, the comma of {number} could mark decimals or thousands. Save the "
                "numbers with a decimal point, and without grouping.",
                name=self.name,
                number=min(marked[","]),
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
        raise RadarfloodError("{path} does not exist. Give a CSV or xlsx file.", path=path)
    try:
        with path.open("rb") as file:
            is_gzip = file.peek(2).startswith(b"\x1f\x8b")
            content = _read_within_limit(gzip.GzipFile(fileobj=file) if is_gzip else file, path)
        if content.startswith(b"PK"):
            sheets = list(_read_workbook(content, path))
        else:
            content = _decode(content, encoding, path).encode()  # UTF-8 takes the least memory.
            sheets = [_read_delimited(content, str(path))]
    except RadarfloodError:
        raise
    except Exception as error:  # A damaged workbook fails anywhere in zipfile or openpyxl.
        raise RadarfloodError(
            "{path} cannot be read as a table ({error}). Give a CSV or xlsx file.",
            path=path,
            error=error_text(error),
        ) from None
    if not any(sheet.cells.size for sheet in sheets):
        raise RadarfloodError("{path} is empty. Give a table with a header and rows.", path=path)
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
            "{path} expands beyond the limit of {limit} MiB for a table. Split it.",
            path=path,
            limit=MAX_BYTES // 2**20,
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
                "There is no encoding {encoding!r}. Give `encoding` like cp932.", encoding=each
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
        "{path} is not text in {encoding}. Save it as CSV in UTF-8 or as xlsx, or name its "
        "encoding with `encoding`.",
        path=path,
        encoding=encoding or Text("UTF-8, UTF-16 or cp932"),
    )


def _warn_of_guessed_encoding(encoding: str, path: Path) -> None:
    warn(
        "{file} was read as {encoding}, which is a guess. Check the names in it.",
        file=path.name,
        encoding=encoding,
    )


def _read_delimited(content: bytes, name: str) -> Sheet:
    stream = io.TextIOWrapper(io.BytesIO(content), encoding="utf-8", newline="")
    start = stream.read(50_000)
    stream.seek(0)
    if stated := re.match(r'"?sep=(.)"?(?=[\r\n])', start):  # Excel's way to state a separator.
        separator = stated[1]
        stream.read(stated.end())
    else:
        written = [line for line in start.splitlines() if line.strip()]
        written = [line for line in written if line[0] != "#"] or written
        sample = [re.sub(r'"[^"]*"', "", line) for line in written]
        lines = Counter(mark for line in sample for mark in _SEPARATORS if mark in line)
        min_lines = 0.8 * max(lines.values(), default=1)
        separator = next((mark for mark in _SEPARATORS if lines[mark] >= min_lines), " ")
    reader = csv.reader(stream, delimiter=separator, skipinitialspace=True)
    return _build_sheet(name, reader, separator)


def _read_workbook(content: bytes, path: Path) -> Iterator[Sheet]:
    with zipfile.ZipFile(io.BytesIO(content)) as members:
        _check_size(sum(info.file_size for info in members.infolist()), path)
    for title, rows in read_worksheets(content):
        yield replace(_build_sheet(f"{path} [{title}]", rows, ","), title=title)


def _build_sheet(name: str, rows: Iterable[list[str]], separator: str) -> Sheet:
    cells, lines, columns = _collect_cells(name, rows)
    is_comment = np.zeros(len(cells), dtype=bool)
    for row in np.flatnonzero(cells[:, columns == 1].astype("U1") == "#"):
        # A gauge may be named #1, so only a row without numbers is a comment.
        if not any(re.fullmatch(r"[\d./: T-]+", cell) for cell in cells[row, 1:]):
            is_comment[row], cells[row, 0] = True, cells[row, 0].lstrip("# ")
    comments = cells[is_comment]
    notes = [" ".join(filter(None, row)) for row in comments]
    if len(comments):
        is_used = (cells != "")[~is_comment].any(axis=0)
        cells, comments = cells[np.ix_(~is_comment, is_used)], comments[:, is_used]
        lines, columns = lines[~is_comment], columns[is_used]
    return Sheet(name, cells, lines, separator, comments, notes, columns=columns)


def _collect_cells(name: str, rows: Iterable[list[str]]) -> tuple[NDArray, NDArray, NDArray]:
    """Return the cells of the rows and columns that hold anything, and the numbers of both."""
    blocks, lines, line = [], [np.arange(0)], 1  # A block is consecutive rows of one length.
    is_used = np.zeros(0, dtype=bool)
    shared: dict[str, str] = {}  # One copy of each text, since most cells of rain repeat a few.
    for length, run in groupby(rows, len):
        while batch := list(islice(run, _BATCH_CELLS // (length + 1) + 1)):
            if len(shared) > _BATCH_CELLS:  # It is full of time stamps, which only slow it down.
                shared.clear()
            texts = list(map(str.strip, chain.from_iterable(batch)))
            block = np.fromiter(map(shared.setdefault, texts, texts), object, len(texts))
            is_filled = (block := block.reshape(len(batch), length)) != ""
            if (is_kept := is_filled.any(axis=1)).any():
                is_used = (
                    np.pad(is_used, (0, length - len(is_used)))
                    if length > len(is_used)
                    else is_used
                )
                is_used[:length] |= is_filled.any(axis=0)
                blocks.append(block[is_kept])
                lines.append(line + np.flatnonzero(is_kept))
            line += len(batch)
    height, width = sum(map(len, blocks)), int(is_used.sum())
    if height * width > MAX_BYTES // 2:
        raise RadarfloodError(
            "{name} has {height:,} rows of up to {width:,} cells. Split it.",
            name=name,
            height=height,
            width=width,
        )
    cells, start = np.full((height, width), "", dtype=object), 0
    for block in blocks:
        part = block[:, is_used[: block.shape[1]]]
        cells[start : start + len(part), : part.shape[1]] = part
        start += len(part)
    return cells, np.concatenate(lines), np.flatnonzero(is_used) + 1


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
