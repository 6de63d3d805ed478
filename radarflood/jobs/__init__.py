"""One module a command, from the user's files to a folder of results.

Each has ``compute(settings)``, which returns a frozen result, and, if the command fills a folder,
``write(folder, settings, result)``.
"""

from importlib import import_module
from typing import Any

from radarflood.errors import option_names
from radarflood.options.command import CommandOptions
from radarflood.output.folder import ResultFolder


@option_names()
def execute(settings: CommandOptions) -> Any:
    """Do the command that these settings belong to, and return its result."""
    job = import_module(f"{__name__}.{settings.command.replace(' ', '.').replace('-', '_')}")
    if settings.folder is None:
        return job.compute(settings)
    with ResultFolder(settings.folder, settings.command, settings.record()) as folder:
        result = job.compute(settings)
        job.write(folder, settings, result)
    return result
