"""``info``: what an archive holds."""

from typing import Any

from radarflood.archive.checks import describe_archive
from radarflood.archive.opening import index_archive
from radarflood.options.radar import InfoOptions


def compute(settings: InfoOptions) -> dict[str, Any]:
    return describe_archive(index_archive(settings))
