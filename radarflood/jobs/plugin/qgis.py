"""``qgis``: a plugin whose Processing algorithms are generated from the commands' options."""

import json
import os
import sys
import tempfile
import zipfile
from importlib.resources import files
from inspect import cleandoc
from pathlib import Path
from typing import Any

from radarflood import __version__
from radarflood.core.messages import Text, translator
from radarflood.errors import RadarfloodError, format_option_names
from radarflood.options.base import Option
from radarflood.options.command import CommandOptions
from radarflood.options.commands import COMMANDS
from radarflood.options.inputs import OverlayOptions
from radarflood.options.plugin import QgisOptions
from radarflood.output.console import say

_PACKAGE = "radarflood_qgis"  # Not "radarflood", which would hide the library from QGIS's console.
_ZIP_COMMENT = b"The QGIS plugin, as written by radarflood qgis"
_METADATA = f"""\
[general]
name=radarflood
qgisMinimumVersion=3.22
description=Design floods from radar rainfall archives, basin polygons and rain gauges
about=Adds radarflood's commands to the Processing toolbox. radarflood itself must be installed.
version={__version__}
author=The radarflood project
email=
category=Analysis
hasProcessingProvider=yes
"""
_DIALOG_HELP = Text(
    "Give the input in the first box or two. An empty box keeps its default. Write lists with "
    "commas, like 1h,24h. Messages name each box by the word in its square brackets."
)
# How a path is chosen, by its placeholder in the help. Any other is one file.
_PATH_KINDS = dict.fromkeys(["DIR", "RESULTS"], "folder")
_PATH_KINDS |= dict.fromkeys(["ARCHIVE", "FILES", "RECORD", "STORMS"], "file or folder")


def compute(settings: QgisOptions) -> Path:
    out = settings.out
    if out.suffix.lower() != ".zip":
        raise RadarfloodError(
            "{out} does not end in .zip. Give `out` like radarflood.zip.", out=out
        )
    if os.path.lexists(out) and not _is_plugin(out):
        raise RadarfloodError(
            "{out} was not written by radarflood, or has been changed since, so it will "
            "not be replaced. Move it away, or give another `out`.",
            out=out,
        )
    sources = (files(__package__) / _PACKAGE).iterdir()
    members = {each.name: each.read_text("utf-8") for each in sources if each.name.endswith(".py")}
    members["metadata.txt"] = _METADATA
    members["commands.json"] = json.dumps(_describe_program(settings.lang), indent=1)
    out.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=out.parent) as scratch:
        with zipfile.ZipFile(staged := Path(scratch, "plugin.zip"), "w") as plugin:
            plugin.comment = _ZIP_COMMENT
            for name, text in sorted(members.items()):
                member = zipfile.ZipInfo(f"{_PACKAGE}/{name}")
                member.external_attr = 0o644 << 16
                plugin.writestr(member, text, zipfile.ZIP_DEFLATED)
        os.replace(staged, out)
    return out


def print_summary(result: Path, lang: str) -> None:
    message = Text(
        "Written to {file}. In QGIS, choose Plugins, Manage and Install Plugins, Install from ZIP. "
        "The commands then appear in the Processing Toolbox, under radarflood.",
        file=result,
    )
    say(message.render(lang))


def _is_plugin(path: Path) -> bool:
    if not zipfile.is_zipfile(path):
        return False
    with zipfile.ZipFile(path) as plugin:
        return plugin.comment == _ZIP_COMMENT


def _describe_program(lang: str) -> dict[str, Any]:
    """Describe how to start radarflood, its commands, and the plugin's own text."""
    _ = translator(lang)
    return {
        # With -P, a folder called radarflood in the working folder is not imported instead.
        "program": [sys.executable, "-P", "-m", "radarflood"],
        "commands": [_describe_command(kind, lang) for kind in COMMANDS if kind is not QgisOptions],
        "words": {
            "program": _("The radarflood program, if not the one that wrote this plugin"),
            "no_program": _(
                "radarflood cannot be started. Choose its program under Settings, Options, "
                "Processing, Providers, radarflood; or write and install the plugin again."
            ),
            "failed": _("radarflood stopped without a result. See the messages above."),
            "cancelled": _("Cancelled. To resume a scan, run it again with the same folder."),
            "as_file": _("a file"),
            "as_folder": _("or a folder"),
            "file_and_folder": _("Give either a file or a folder, not both."),
            "no_features": _("The layer or its selection has no features."),
            "is_open": _(
                "This project has layers of the results in that folder, which would then show "
                "wrong values. Remove those layers, or choose another folder."
            ),
            "is_temporary": _(
                "The results are temporary, and QGIS deletes them when it closes. To keep them, "
                "choose a folder."
            ),
            "load": _("Add the results to this project"),
            "report": _("plugin|Report"),
            "project": _("QGIS project"),
        },
    }


def _describe_command(kind: type[CommandOptions], lang: str) -> dict[str, Any]:
    words, options = kind.command.split(), kind.options()
    labels = {name: each.label.render(lang) for name, each in options.items()}
    details = cleandoc(str(kind.__doc__)).partition("\n")[2] if lang == "en" else ""
    summary = format_option_names(kind.summary().render(lang), labels).replace("`", "")
    return {
        "words": words,
        "summary": summary.rstrip(".。"),
        "help": f"{summary}{details}\n\n{_DIALOG_HELP.render(lang)}",
        "writes_project": issubclass(kind, OverlayOptions) and kind.writes_project,
        "options": [_describe_option(each, lang) for each in sorted(options.values(), key=_place)],
    }


def _place(option: Option) -> int:
    """Rank an option for its dialog: the inputs come first, and the language last."""
    details = option.details
    is_input = details.holds == "polygons" or details.field_of or option.field.is_required()
    ranks = [details.is_argument, is_input, details.is_basic, option.name != "lang", True]
    return list(map(bool, ranks)).index(True)


def _describe_option(option: Option, lang: str) -> dict[str, Any]:
    details, label = option.details, option.label
    if (
        option.name not in ("lang", "out")
        and option.field.default is not None
        and option.default_text
    ):
        label = Text("{label} (default: {value})", label=label, value=option.default_text)
    is_basic = (
        details.holds or details.field_of or not option.panel or details.in_report == "always"
    )
    return {
        "name": option.name,
        "kind": _parameter_kind(option),
        # Warnings and errors name an option as the command line does.
        "label": f"{label.render(lang)} [{option.command_line_name}]",
        "help": option.help,
        "flag": None if details.is_argument else option.flags[0],
        "is_list": option.is_list,
        "choices": option.choices,
        "field_of": details.field_of,
        "default": lang if option.name == "lang" else None,
        "is_advanced": not (is_basic if details.is_basic is None else details.is_basic),
    }


def _parameter_kind(option: Option) -> str:
    if option.name == "out":
        return "out folder" if option.metavar == "DIR" else "out file"
    if option.details.holds:
        return option.details.holds
    if option.details.is_path:
        return _PATH_KINDS.get(option.metavar, "file")
    if option.details.field_of:
        return "field"
    if option.choices:
        return "choice"
    return {bool: "switch", int: "integer", float: "number"}.get(option.kind, "text")
