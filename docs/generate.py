"""Write ``options.md`` from the options, and ``api.md`` from the docstrings: ``make docs``."""

import dataclasses
import inspect
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import docstring_parser

import radarflood as rf
from radarflood.cli.commands import flag_names
from radarflood.errors import format_option_names, option_names
from radarflood.options.base import Option
from radarflood.options.command import CommandOptions
from radarflood.options.commands import COMMANDS

_MADE = "<!-- Made by `make docs` from {}. -->"
_TOPICS = {
    "Reading": ("archive", "basins", "tables"),
    "Radar": ("dad", "envelope", "spatial", "transposition", "means", "jobs"),
    "Frequency and gauges": ("frequency", "gauges"),
    "Design storms": ("storms",),
    "Flood hydrographs": ("runoff",),
    "Figures": ("plots",),
    "Errors": ("errors",),
}


def pages() -> dict[str, str]:
    return {"options.md": "\n".join(_options_page()), "api.md": "\n".join(_api_page())}


def _options_page() -> Iterator[str]:
    yield f"{_MADE.format('radarflood/options')}\n# Options\n"
    yield "In a [study file](reference.md#study-files), `--land-use` is `land_use`.\n"
    uses: dict[tuple[str, str], list[str]] = {}
    for kind in COMMANDS:
        for each in kind.options().values():
            uses.setdefault((each.panel or "", _row(kind, each)), []).append(kind.command)
    shared = {key for key, users in uses.items() if key[0] and len(users) > 2}
    for kind in COMMANDS:
        options = sorted(kind.options().values(), key=lambda each: not each.details.is_argument)
        with option_names(**flag_names(kind)):
            summary = _flags_as_code(format_option_names(inspect.cleandoc(str(kind.__doc__))))
        yield f"## {kind.command}\n\n{summary}\n"
        rows = [(each.panel or "", _row(kind, each)) for each in options]
        yield _table([row for panel, row in rows if (panel, row) not in shared])
        for panel in dict.fromkeys(key[0] for key in rows if key in shared):
            flags = [
                o.command_line_name
                for o, key in zip(options, rows, strict=True)
                if key in shared and key[0] == panel
            ]
            yield f"- [{panel}](#{_anchor(panel)}): {', '.join(f'`{flag}`' for flag in flags)}"
        yield ""
    yield "# Shared options\n"
    for panel in dict.fromkeys(key[0] for key in uses if key in shared):
        yield f"## {panel}\n"
        yield _table([key[1] for key in uses if key in shared and key[0] == panel])


def _row(kind: type[CommandOptions], each: Option) -> str:
    with option_names(**flag_names(kind)):
        text = _flags_as_code(format_option_names(each.help))
    takes_value = each.kind is not bool and not each.details.is_argument
    name = f"{each.command_line_name} {each.metavar}" if takes_value else each.command_line_name
    default = "required" if each.field.is_required() else each.default_text
    cells = (f"`{name}`", text, default, each.allowed_text)
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"


def _table(rows: list[str]) -> str:
    return "\n".join(["| Option | Meaning | Default | Allowed |", "|---|---|---|---|", *rows, ""])


def _flags_as_code(text: str) -> str:
    return re.sub(r"--[\w-]+", r"`\g<0>`", text)


def _anchor(heading: str) -> str:
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


def _api_page() -> Iterator[str]:
    yield f"{_MADE.format('the docstrings')}\n# Python API\n"
    yield (
        "These names of `radarflood`, and the attributes of what they return, are the public API. "
        "The items of `Archive.series` are not. "
        "Every other name is private.\n"
    )
    home = {name: getattr(rf, name).__module__.split(".")[1] for name in rf.__all__}
    home |= {name: "plots" for name in home if name.startswith("plot_")}
    topics = {
        t: [n for p in packages for n in home if home[n] == p] for t, packages in _TOPICS.items()
    }
    yield "| For | Names |\n|---|---|"
    for topic, names in topics.items():
        yield f"| {topic} | {', '.join(f'[`{name}`](#{name.lower()})' for name in names)} |"
    for topic, names in topics.items():
        yield f"\n## {topic}"
        for name in names:
            yield from _entry(name, getattr(rf, name))


def _entry(name: str, thing: Any) -> Iterator[str]:
    doc = parsed(thing)
    yield f"\n### {name}\n\n```text\n{_signature(name, thing)}\n```\n"
    yield _markdown(doc.description or "").strip()
    if doc.params:
        yield ""
        yield from (f"- `{p.arg_name}`: {_line(p.description)}" for p in doc.params)
    if doc.returns:
        # The parser takes whatever precedes a colon for a type.
        parts = filter(None, (doc.returns.type_name, doc.returns.description))
        yield f"\n**Returns.** {_line(': '.join(parts))}"
    for example in doc.examples:
        yield f"\n```pycon\n{example.description}\n```"


def parsed(thing: Any) -> docstring_parser.Docstring:
    return docstring_parser.parse(inspect.getdoc(thing) or "", docstring_parser.Style.GOOGLE)


def _signature(name: str, thing: Any) -> str:
    if inspect.isclass(thing) and not dataclasses.is_dataclass(thing):
        return f"class {name}({thing.__base__.__name__})"
    bare = [
        each.replace(annotation=each.empty) for each in inspect.signature(thing).parameters.values()
    ]
    return f"{name}{inspect.Signature(bare)}"


def _line(text: str | None) -> str:
    return _markdown(" ".join((text or "").split()))


def _markdown(text: str) -> str:
    return text.replace("``", "`")


if __name__ == "__main__":
    for name, text in pages().items():
        Path(__file__).with_name(name).write_text(text.rstrip() + "\n", encoding="utf-8")
