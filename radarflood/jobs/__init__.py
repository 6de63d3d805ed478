"""The commands: one folder for each family of commands, and in it one module for each command.

A command's module has three functions:

- ``compute(settings)`` reads the user's files and returns a frozen result.
- ``write(folder, settings, result)`` writes the files. A command with no folder has none.
- ``print_summary(result, lang)`` prints the main numbers on the console.
"""

from importlib import import_module
from types import ModuleType
from typing import Any

from radarflood.errors import option_names
from radarflood.options.command import CommandOptions
from radarflood.output.folder import ResultFolder


def job_module(settings: CommandOptions) -> ModuleType:
    """Import ``jobs/FAMILY/WORD.py``, for settings from ``options/FAMILY.py``.

    WORD is the last word of the command, with underscores for dashes.
    """
    family = type(settings).__module__.rpartition(".")[2]
    word = settings.command.split()[-1].replace("-", "_")
    return import_module(f"{__name__}.{family}.{word}")


@option_names()
def execute(settings: CommandOptions) -> Any:
    """Run the command that these settings belong to, and return its result."""
    job = job_module(settings)
    if settings.folder is None:
        return job.compute(settings)
    with ResultFolder(settings.folder, settings.command, settings.record()) as folder:
        result = job.compute(settings)
        job.write(folder, settings, result)
    return result
