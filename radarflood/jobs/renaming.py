"""A reader that a command uses under other names, since the plain ones are taken."""

import warnings
from collections.abc import Callable, Mapping
from contextvars import Context
from typing import TypeVar, get_args

from radarflood.core.messages import Language, StoredText, Text, collect_warnings, warn_with
from radarflood.errors import RadarfloodWarning, format_option_names, option_names

Result = TypeVar("Result")


def renamed(names: Mapping[str, str], read: Callable[[], Result]) -> Result:
    """Call ``read``, and put the command's names for its settings into its errors and warnings."""
    said: list[Text] = []

    def quietly() -> Result:
        with option_names(**names), collect_warnings() as log:
            try:
                with warnings.catch_warnings(action="ignore", category=RadarfloodWarning):
                    return read()
            finally:
                said.extend(
                    StoredText(
                        {
                            lang: format_option_names(text.render(lang))
                            for lang in get_args(Language)
                        }
                    )
                    for text in log
                )

    try:
        # In a context of its own, or the outer caller's spelling and log would come first.
        return Context().run(quietly)
    finally:
        for text in said:
            warn_with(text)
