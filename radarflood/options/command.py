"""The base classes of the commands' options."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, ClassVar, NamedTuple, Self

from radarflood.core.messages import Language, Text
from radarflood.core.paths import find_shipped_catalogs, to_absolute_path
from radarflood.options.base import Options, option

WORK_FOLDER = ".radarflood"


class Study(NamedTuple):
    """A study file, or a ``run.json``. Only the latter has a ``command`` and ``inputs``."""

    path: Path
    command: str | None
    inputs: Mapping[str, Any]


class CommandOptions(Options):
    """All options of one command. The docstring of a subclass is the command's help text."""

    command: ClassVar[str]
    # Commands with the same value can share a study file. Each ignores the others' settings.
    study_group: ClassVar[str] = "other"

    lang: Language = option(
        "en", "Language of messages, reports and figures.", in_report="never", label="Language"
    )

    @classmethod
    def summary(cls) -> Text:
        """Return the first line of the help. It is translated, for QGIS's dialogs."""
        return Text(str(cls.__doc__).partition("\n")[0])

    @classmethod
    def from_study(cls, settings: dict[str, Any], study: Study) -> dict[str, Any]:
        """Adapt the settings of a study file to this command. By default nothing changes."""
        return settings

    @classmethod
    def with_absolute_paths(cls, settings: Mapping[str, Any], folder: Path) -> dict[str, Any]:
        paths = {name for name, each in cls.options().items() if each.details.is_path}

        def absolute(name: str, value: Any) -> Any:
            if isinstance(value, list):
                return [absolute(name, each) for each in value]
            is_shipped = name == "catalog" and str(value).lower() in find_shipped_catalogs()
            is_path = name in paths and isinstance(value, str) and value and not is_shipped
            return to_absolute_path(value, folder) if is_path else value

        return {name: absolute(name, value) for name, value in settings.items()}

    def record(self) -> dict[str, Any]:
        """Return the settings for ``run.json``, from which the job can be repeated anywhere."""
        values = self.model_dump(mode="json")
        kept = {n: values[n] for n, each in self.options().items() if each.details.is_recorded}
        return self.with_absolute_paths(kept, Path.cwd())

    def replace(self, **changes: Any) -> Self:
        return self.model_copy(update=changes)

    @property
    def folder(self) -> Path | None:
        """The result folder, or None for a command that writes none."""
        return None


class ReportOptions(Options):
    panel = "Report"

    title: str | None = option(
        None,
        "The title on the report's first page.",
        in_report="never",
        label="Title of the report",
    )
    author: str | None = option(
        None, "The author or firm on that page.", in_report="never", label="Author or firm"
    )


class FolderCommandOptions(CommandOptions, ReportOptions):
    out: Path = option(
        Path("results"),
        "Folder for the results.",
        "DIR",
        is_path=True,
        is_recorded=False,
        in_report="never",
        label="Folder for the results",
    )

    @property
    def folder(self) -> Path:
        return self.out

    def cache(self, name: str) -> Path:
        """Return the folder in which a scan keeps its finished blocks, for resuming."""
        return self.out / WORK_FOLDER / name
