"""What a program can rely on: names, arguments, flags, choices, result files and their columns."""

import dataclasses
import inspect
import json

import pandas as pd
import pyogrio
import typer
import xarray as xr

import radarflood as rf
from radarflood.cli import app
from radarflood.options.commands import COMMANDS


def arguments():
    """Each public callable's arguments in order. A * marks keyword-only, and = a default."""

    def of(function):
        return [
            "*" * (p.kind == p.KEYWORD_ONLY) + p.name + "=" * (p.default is not p.empty)
            for p in inspect.signature(function).parameters.values()
            if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)
        ]

    things = {name: getattr(rf, name) for name in rf.__all__}
    is_error = {n: inspect.isclass(t) and issubclass(t, Exception) for n, t in things.items()}
    return {name: [] if is_error[name] else of(thing) for name, thing in things.items()}


def attributes():
    """Those of each public class, and of each class that a public function returns."""
    found = {}
    for name in rf.__all__:
        thing = getattr(rf, name)
        kind = thing if inspect.isclass(thing) else inspect.signature(thing).return_annotation
        if inspect.isclass(kind) and dataclasses.is_dataclass(kind):
            names = {*dir(kind), *(field.name for field in dataclasses.fields(kind))}
            found[name] = sorted(each for each in names if not each.startswith("_"))
    return found


def flags(command=None, path=()):
    command = command or typer.main.get_command(app)
    if not hasattr(command, "commands"):
        options = (p for p in command.params if p.param_type_name == "option")
        return {" ".join(path): sorted(flag for p in options for flag in p.opts)}
    return {
        name: found
        for word, inner in command.commands.items()
        for name, found in flags(inner, (*path, word)).items()
    }


def choices():
    """The values that each option of each command can take, where there is a fixed list."""
    return {
        f"{kind.command} {option.flags[0]}": list(option.choices)
        for kind in COMMANDS
        for option in kind.options().values()
        if option.choices
    }


def files(folder):
    """Each result file, with its columns, variables, fields or keys."""
    paths = (p for p in folder.rglob("*") if p.is_file() and ".radarflood" not in p.parts)
    return {path.relative_to(folder).as_posix(): _inside(path) for path in sorted(paths)}


def _inside(path):
    match path.suffix:
        case ".csv":
            return list(pd.read_csv(path, encoding="utf-8-sig", nrows=0))
        case ".nc":
            with xr.open_dataset(path, decode_timedelta=False) as stored:
                names = [*stored.variables, *(f":{name}" for name in stored.attrs)]
            return sorted(names)
        case ".gpkg":
            return [
                f"{layer}.{field}"
                for layer, _ in pyogrio.list_layers(path)
                for field in pyogrio.read_info(path, layer=layer)["fields"]
            ]
        case ".json":
            content = json.loads(path.read_text(encoding="utf-8"))
            inner = (name for name in ("settings", "inputs") if name in content)
            return [*content, *(f"{name}.{key}" for name in inner for key in content[name])]
    return []
