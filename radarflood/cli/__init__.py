"""The command line, which is generated from the options of each command.

Nothing here imports the scientific stack until a command runs, so that ``--help`` is quick.
"""

import atexit
import gc
import sys
from typing import Annotated

import typer

from radarflood import __version__
from radarflood.cli.commands import build_command
from radarflood.cli.console import explaining_failures
from radarflood.options.commands import COMMANDS, GROUPS

app = typer.Typer(
    help="Design floods from radar rainfall archives, basin polygons and rain gauges.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
_groups = {name: typer.Typer(help=text, no_args_is_help=True) for name, text in GROUPS.items()}
for _name, _group in _groups.items():
    app.add_typer(_group, name=_name)
for _options_class in COMMANDS:
    _name, _, _word = _options_class.command.rpartition(" ")
    _groups.get(_name, app).command(_word)(build_command(_options_class))


def _show_version(requested: bool) -> None:
    if requested:
        print(f"radarflood {__version__}")
        raise typer.Exit


@app.callback()
def _global_options(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True),
    ] = False,
) -> None:
    pass


def main(arguments: list[str] | None = None) -> None:
    """Run one command. The default arguments are those of the process."""
    for stream in (sys.stdout, sys.stderr):
        # A cp932 console has no ² or Ō.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    atexit.register(gc.freeze)  # Collecting garbage at exit would take a tenth of a small job.
    with explaining_failures():
        app(arguments, prog_name="radarflood")
