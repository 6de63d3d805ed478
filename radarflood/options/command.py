"""What the settings of every command share."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, ClassVar, NamedTuple, Self

from radarflood.core.messages import Language
from radarflood.core.paths import absolute_path, shipped_catalogs
from radarflood.options.base import Options, option

WORK_FOLDER = ".radarflood"


class Study(NamedTuple):
    """A study file, or the ``run.json`` of a ``command``."""

    path: Path
    command: str | None
    inputs: Mapping[str, Any]


class CommandOptions(Options):
    """Its docstring is its help, and ``jobs.<command>`` does its work."""

    command: ClassVar[str]
    # Commands of one family can share a study file: each passes over the others' settings.
    family: ClassVar[str]

    @classmethod
    def from_study(cls, settings: dict[str, Any], study: Study) -> dict[str, Any]:
        """What this command makes of a file's settings, where it does not take them as they are."""
        return settings

    @classmethod
    def with_whole_paths(cls, settings: Mapping[str, Any], folder: Path) -> dict[str, Any]:
        paths = {name for name, each in cls.options().items() if each.details.is_path}

        def whole(name: str, value: Any) -> Any:
            if isinstance(value, list):
                return [whole(name, each) for each in value]
            is_name = name == "catalog" and str(value).lower() in shipped_catalogs()
            is_path = name in paths and isinstance(value, str) and value and not is_name
            return absolute_path(value, folder) if is_path else value

        return {name: whole(name, value) for name, value in settings.items()}

    def record(self) -> dict[str, Any]:
        """For ``run.json``, from which the job can be repeated in any folder."""
        values = self.model_dump(mode="json")
        kept = {n: values[n] for n, each in self.options().items() if each.details.is_recorded}
        return self.with_whole_paths(kept, Path.cwd())

    def replace(self, **changes: Any) -> Self:
        return self.model_copy(update=changes)

    @property
    def folder(self) -> Path | None:
        """Where the results go, if there are any to write."""
        return None


class LanguageOptions(Options):
    lang: Language = option("en", "Language of report and figures.")


class FolderCommandOptions(CommandOptions, LanguageOptions):
    out: Path = option(
        Path("results"), "Folder for the results.", "DIR", is_path=True, is_recorded=False
    )

    @property
    def folder(self) -> Path:
        return self.out

    def cache(self, name: str) -> Path:
        """Where a pass over the archive keeps its finished blocks."""
        return self.out / WORK_FOLDER / name
