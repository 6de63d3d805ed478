"""The command that writes the QGIS plugin."""

from pathlib import Path

from radarflood.options.base import option
from radarflood.options.command import CommandOptions


class QgisOptions(CommandOptions):
    """Write a QGIS plugin, whose Processing algorithms run these commands.

    `lang` is the language of its dialogs.
    """

    command = "qgis"

    out: Path = option(
        Path("radarflood.zip"), "The plugin's file.", "X.zip", is_path=True, in_report="never"
    )
