"""``info``: a description of an archive."""

from typing import Any

from radarflood.archive.checks import describe_archive
from radarflood.archive.opening import index_archive
from radarflood.core.times import format_duration
from radarflood.options.radar import InfoOptions
from radarflood.output.console import say


def compute(settings: InfoOptions) -> dict[str, Any]:
    return describe_archive(index_archive(settings))


def print_summary(archive: dict[str, Any], lang: str) -> None:
    grids = [
        "{rows} rows x {columns} columns, {crs}; x {bounds[0]:.10g} to {bounds[2]:.10g}, "
        "y {bounds[1]:.10g} to {bounds[3]:.10g}".format_map(grid)
        + (f"; from {grid['from']}" if len(archive["grids"]) > 1 else "")
        for grid in archive["grids"]
    ]
    gaps = [f"{start} to {end}" for start, end in archive["gaps"]]
    facts = {
        "Product": [archive["product"] + " (SYNTHETIC)" * archive["synthetic"]],
        "Files": [f"{archive['files']:,}, giving {archive['fields']:,} fields"],
        "Period": [f"stamps from {archive['first_stamp']} to {archive['last_stamp']}"],
        "Step": [format_duration(archive["step_h"])],
        "Units": [archive["stored_units"]],
        "Grid": grids,
        "Gaps": [f"{archive['missing_steps']:,} missing steps, the first:", *gaps] if gaps else [],
        "Passed over": [f"{kind} ({count:,})" for kind, count in archive["passed_over"].items()],
    }
    for name, lines in facts.items():
        say(f"{name:<13}" + ("\n" + " " * 13).join(lines or ["none"]))
