"""The command line: options in, one library call, a summary out.

Nothing here imports the scientific stack until a command runs, so that ``--help`` is quick.
"""

import sys
from typing import Annotated

import typer

from radarflood import __version__
from radarflood.cli import archive, envelope, exceed, gauge, network, radar, storm
from radarflood.cli.console import explaining_failures

app = typer.Typer(
    help="Design floods from radar rainfall archives, basin polygons and rain gauges.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for commands in (radar.app, envelope.app, exceed.app, archive.app):
    app.add_typer(commands)
gauge.app.add_typer(network.app)
app.add_typer(gauge.app, name="gauge", help="Frequency analysis and networks of rain gauges.")
app.add_typer(storm.app, name="storm", help="Design storms: from a total to a hyetograph.")


def _show_version(asked: bool) -> None:
    if asked:
        print(f"radarflood {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True),
    ] = False,
) -> None:
    pass


def main(arguments: list[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        # A cp932 console has no ² or Ō.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    with explaining_failures():
        app(arguments, prog_name="radarflood")
