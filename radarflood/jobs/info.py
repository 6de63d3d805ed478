"""``info``: what an archive holds."""

from typing import Any

from radarflood.archive.cautions import describe
from radarflood.archive.opening import archive_of
from radarflood.options.radar import Info


def compute(settings: Info) -> dict[str, Any]:
    return describe(archive_of(settings))
