"""Limits far above real use. Past them a refusal is quick and small in memory."""

from radarflood.errors import RadarfloodError

MOST_CELLS = 100_000_000  # JMA's national grid has 8.6 million.
MOST_FILES = 5_000_000  # 24 years of JMA's half-hourly files are 420,000.
MOST_STEPS = 20_000_000  # 190 years of 5 minutes.
MOST_UNPACKED_BYTES = 2**31  # Of one file that is compressed, in a zip or tar, or remote.
MOST_NESTING = 6


class LimitError(RadarfloodError):
    """An input beyond a stated limit."""


def check_cells(file: str, rows: int, columns: int) -> None:
    if rows * columns > MOST_CELLS:
        raise LimitError(
            f"{file} claims a grid of {rows:,} by {columns:,} cells, above the limit of "
            f"{MOST_CELLS:,} cells. Replace the file if it is damaged, or crop it."
        )


def check_steps(count: int) -> None:
    if count > MOST_STEPS:
        raise LimitError(
            f"A time axis claims {count:,} steps, above the limit of {MOST_STEPS:,}. Replace its "
            "file if that is damaged, or split it."
        )


def check_unpacked(file: str, size: int, limit: int | None = None) -> None:
    limit = limit or MOST_UNPACKED_BYTES
    if size > limit:
        raise LimitError(
            f"{file} expands beyond the limit of {limit / 2**20:,.0f} MiB for such a file. If it "
            "is sound, give it unpacked and on a local disk; otherwise remove it."
        )


def check_file_count(count: int) -> None:
    if count > MOST_FILES:
        raise LimitError(
            f"The archive holds more than the limit of {MOST_FILES:,} files. Give a smaller folder."
        )
