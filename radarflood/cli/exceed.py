"""``exceed``."""

from typing import Annotated, Any

import typer

from radarflood.cli.console import progress_bars, say, say_written, show_table
from radarflood.cli.options import Lang, MinCoverage, Out, option, with_options
from radarflood.cli.radar_options import ArchivePath, Depths, Geojson, Polygons, Reading

app = typer.Typer()


@app.command()
@with_options(Polygons, Reading)
def exceed(
    archive: ArchivePath,
    durations: Annotated[
        str | None,
        typer.Option("--duration", "--durations", metavar="LIST", help="Durations, like 24h."),
    ] = None,
    depths: Depths = None,
    return_periods: Annotated[
        str | None,
        option(
            "Take each cell's own T-year depth, from the whole archive, as the threshold.",
            metavar="LIST",
        ),
    ] = None,
    distribution: Annotated[
        str | None, option("For those depths (default gev).", metavar="NAME")
    ] = None,
    min_coverage: MinCoverage = None,
    geojson: Geojson = None,
    out: Out = None,
    lang: Lang = None,
    **options: Any,
) -> None:
    """Where, and over how many km², rain reached each depth between --start and --end."""
    from radarflood.core.times import duration_label
    from radarflood.jobs.exceed import run_exceed
    from radarflood.spatial.exceedance import MIXED_WINDOWS

    options |= {"durations": durations, "depths": depths, "return_periods": return_periods}
    options |= {"distribution": distribution, "min_coverage": min_coverage, "geojson": geojson}
    with progress_bars():
        areas = run_exceed(archive=archive, out=out, lang=lang, **options)
    rows = [
        (
            row.basin,
            duration_label(row.duration_h),
            f"{row.depth_mm:g} mm" if row.depth_mm > 0 else f"{row.return_period:g}-year",
            f"{row.area_km2:,.1f}",
            f"{row.share:.1%}",
        )
        for row in areas.itertuples()
    ]
    show_table(["Basin", "Duration", "At least", "km²", "Share"], rows)
    say(f"\n{MIXED_WINDOWS}")
    say_written(out)
