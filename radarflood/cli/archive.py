"""``info`` and ``ingest``."""

from pathlib import Path
from typing import Annotated, Any

import typer

from radarflood.cli.console import progress_bars, say
from radarflood.cli.options import option, with_options
from radarflood.cli.radar_options import ArchivePath, Polygons, Reading

app = typer.Typer()


@app.command()
@with_options(Reading)
def info(archive: ArchivePath, **options: Any) -> None:
    """Describe an archive: product, grid, period, step, units, gaps and files passed over."""
    from radarflood.core.times import duration_label
    from radarflood.jobs.archive import run_info

    with progress_bars():
        found = run_info(archive=archive, **options)
    grids = [
        "{rows} rows x {columns} columns, {crs}; x {bounds[0]:.10g} to {bounds[2]:.10g}, "
        "y {bounds[1]:.10g} to {bounds[3]:.10g}".format_map(grid)
        + (f"; from {grid['from']}" if len(found["grids"]) > 1 else "")
        for grid in found["grids"]
    ]
    gaps = [f"{start} to {end}" for start, end in found["gaps"]]
    facts = {
        "Product": [found["product"] + " (SYNTHETIC)" * found["synthetic"]],
        "Files": [f"{found['files']:,}, giving {found['fields']:,} fields"],
        "Period": [f"stamps from {found['first_stamp']} to {found['last_stamp']}"],
        "Step": [duration_label(found["step_h"])],
        "Units": [found["stored_units"]],
        "Grid": grids,
        "Gaps": [f"{found['missing_steps']:,} missing steps, the first:", *gaps] if gaps else [],
        "Passed over": [f"{kind} ({count:,})" for kind, count in found["passed_over"].items()],
    }
    for name, lines in facts.items():
        say(f"{name:<13}" + ("\n" + " " * 13).join(lines or ["none"]))


@app.command()
@with_options(Polygons, Reading)
def ingest(
    archive: ArchivePath,
    out: Annotated[Path, option("The Zarr store to make or extend.", metavar="X.zarr")],
    **options: Any,
) -> None:
    """Cut the basins' rain out of an archive once. A later call appends to the store."""
    from radarflood.jobs.archive import run_ingest

    with progress_bars():
        done = run_ingest(archive=archive, out=out, **options)
    say(
        f"Added {done.added:,} fields of {done.cells:,} cells to {out}, which held "
        f"{done.already_held:,}."
    )
