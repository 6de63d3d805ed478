"""Limits far above real use, so that a damaged or huge input is refused before memory fills."""

from radarflood.errors import RadarfloodError

MAX_CELLS = 100_000_000  # JMA's national grid has 8.6 million.
MAX_FILES = 5_000_000  # 24 years of JMA's half-hourly files are 420,000.
MAX_STEPS = 20_000_000  # 190 years of 5 minutes.
MAX_UNPACKED_BYTES = 2**31  # For one file that is compressed, in a zip or tar, or remote.
MAX_NESTING = 6  # Levels of packing, such as a gzip file in a tar in a zip.


class LimitError(RadarfloodError):
    """An input beyond a stated limit."""


def check_cells(file: str, rows: int, columns: int) -> None:
    if rows * columns > MAX_CELLS:
        raise LimitError(
            "{file} claims a grid of {rows:,} by {columns:,} cells, above the limit of "
            "{max_cells:,} cells. Replace the file if it is damaged, or crop it.",
            file=file,
            rows=rows,
            columns=columns,
            max_cells=MAX_CELLS,
        )


def check_steps(count: int) -> None:
    if count > MAX_STEPS:
        raise LimitError(
            "A time axis claims {count:,} steps, above the limit of {max_steps:,}. Replace its "
            "file if that is damaged, or split it.",
            count=count,
            max_steps=MAX_STEPS,
        )


def check_unpacked(file: str, size: int, limit: int | None = None) -> None:
    limit = limit or MAX_UNPACKED_BYTES
    if size > limit:
        raise LimitError(
            "{file} expands beyond the limit of {limit:,.0f} MiB for such a file. If it is "
            "intact, give it unpacked and on a local disk; otherwise remove it.",
            file=file,
            limit=limit / 2**20,
        )


def check_file_count(count: int) -> None:
    if count > MAX_FILES:
        raise LimitError(
            "The archive holds more than the limit of {max_files:,} files. Give a smaller folder.",
            max_files=MAX_FILES,
        )
