"""``run``, ``dad`` and ``demo``."""

from pathlib import Path
from typing import Annotated, Any

import typer

from radarflood.cli.console import progress_bars, say_written
from radarflood.cli.options import Lang, Out, Seed, given, option, with_options
from radarflood.cli.radar_options import (
    ArchivePath,
    Curves,
    Depths,
    Geojson,
    Polygons,
    Reading,
    Scanning,
)

app = typer.Typer()


@app.command()
@with_options(Polygons, Scanning, Curves, Reading)
def run(
    archive: ArchivePath,
    out: Out = None,
    lang: Lang = None,
    depths: Depths = None,
    geojson: Geojson = None,
    **options: Any,
) -> None:
    """The main job: maxima, frequency, envelope curves, GIS files and a report.

    In place of ARCHIVE, give a study.toml or an earlier run.json; options override it.
    """
    from radarflood.cli.radar_summary import show_results
    from radarflood.study import run_study

    with progress_bars():
        results = run_study(
            **_source(archive), out=out, lang=lang, depths=depths, geojson=geojson, **options
        )
    show_results(results)
    say_written(results.out)


@app.command()
@with_options(Polygons, Scanning, Reading)
def dad(archive: ArchivePath, out: Out = None, lang: Lang = None, **options: Any) -> None:
    """Record and annual maxima of depth by area and duration, from a record of any length."""
    from radarflood.cli.radar_summary import show_results
    from radarflood.study import run_dad

    with progress_bars():
        results = run_dad(**_source(archive), out=out, lang=lang, **options)
    show_results(results)
    say_written(results.out)


@app.command()
def demo(
    out: Annotated[Path, option("Folder for the rain and the results.", metavar="DIR")] = Path(
        "demo"
    ),
    seed: Seed = None,
    lang: Lang = None,
    workers: Annotated[int | None, option("Threads (default: all).")] = None,
) -> None:
    """Make up 24 years of rain over a basin, and run the main job on them."""
    from radarflood.cli.radar_summary import show_results
    from radarflood.jobs.demo import run_demo

    with progress_bars():
        results = run_demo(out, **given(seed=seed, lang=lang, workers=workers))
    show_results(results)
    say_written(out)


def _source(archive: str) -> dict[str, Any]:
    from radarflood.settings import is_study_file

    return {"study" if is_study_file(archive) else "archive": archive}
