"""``envelope``."""

from pathlib import Path
from typing import Annotated, Any

import typer

from radarflood.cli.console import progress_bars, say_written
from radarflood.cli.options import Lang, given, numbers, option, with_options
from radarflood.cli.radar_options import Curves

app = typer.Typer()
_FORMULA = "A formula in place of RESULTS: r = a / t^c exp(-alpha (A - A0)^beta)"


@app.command()
@with_options(Curves)
def envelope(
    results: Annotated[
        Path | None,
        typer.Argument(metavar="RESULTS", help="The folder of an earlier dad or run."),
    ] = None,
    a: Annotated[
        float | None,
        typer.Option(
            "--a", help="Intensity at a point for 1 h, in mm/h.", rich_help_panel=_FORMULA
        ),
    ] = None,
    c: Annotated[
        float | None,
        typer.Option("--c", help="Power of duration, in hours.", rich_help_panel=_FORMULA),
    ] = None,
    alpha: Annotated[float | None, option("Factor of area.", _FORMULA)] = None,
    beta: Annotated[float | None, option("Power of area.", _FORMULA)] = None,
    basin_area: Annotated[float | None, option("Area of the region, in km².", _FORMULA)] = None,
    a0: Annotated[
        float | None, option("The area in km² that counts as a point (default 0, or the run's).")
    ] = None,
    areas: Annotated[str | None, option("Catchment areas in km².", metavar="LIST")] = None,
    out: Annotated[
        Path | None,
        option("Folder for the results; without it they are only printed.", metavar="DIR"),
    ] = None,
    lang: Lang = None,
    **options: Any,
) -> None:
    """Envelope curves from given constants, or again from an earlier run with new settings."""
    from radarflood.cli.radar_summary import show_curves
    from radarflood.jobs.envelope import run_envelope

    constants = {"a": a, "c": c, "alpha": alpha, "beta": beta, "basin_area": basin_area}
    with progress_bars():
        found = run_envelope(
            results, constants, a0, numbers(areas, "--areas"), given(out=out, lang=lang, **options)
        )
    show_curves(found)
    if out is not None:
        say_written(out)
