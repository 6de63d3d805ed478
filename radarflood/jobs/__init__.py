"""One module a command, from the user's files to a folder of results.

Each has ``compute(settings)``, which returns a frozen result, and, if the command fills a folder,
``write(folder, settings, result)``.
"""

from importlib import import_module
from typing import Any

from radarflood.errors import spelling
from radarflood.options.command import Command
from radarflood.output.folder import ResultFolder


@spelling()
def execute(settings: Command) -> Any:
    """Do the command that these settings belong to, and return its result."""
    job = import_module(f"{__name__}.{settings.command.replace(' ', '.').replace('-', '_')}")
    if settings.folder is None:
        return job.compute(settings)
    with ResultFolder(settings.folder, settings.command, settings.record()) as folder:
        result = job.compute(settings)
        job.write(folder, settings, result)
    return result
