"""Building a typer command from an options class."""

from collections.abc import Callable
from inspect import Parameter, Signature, cleandoc
from typing import Annotated, Any

import typer

from radarflood.cli.console import progress_bars
from radarflood.core.messages import Text, console_language
from radarflood.core.paths import check_local
from radarflood.errors import format_option_names, option_names
from radarflood.options.base import Option
from radarflood.options.command import CommandOptions
from radarflood.options.commands import flag_names
from radarflood.options.study import find_language, is_study_file, resolve_settings

_STUDY_HELP = "A study file or an earlier run.json; options override it."
_STUDY = "study"  # The one positional parameter: a study file, or the command's own input.


def build_command(kind: type[CommandOptions]) -> Callable[..., None]:
    """Return a function whose signature declares the command's flags to typer.

    Every value is taken as text, so that only the options class converts and checks values.
    """
    options = kind.options()
    argument = next((each for each in options.values() if each.details.is_argument), None)

    def command(study: str | list[str] | None, **given: Any) -> None:
        words = [study] if isinstance(study, str) else study or []
        is_study = len(words) == 1 and is_study_file(words[0])
        if argument and words and not is_study:
            given[argument.name] = study
        study_file = words[0] if words and (is_study or not argument) else None
        console_language.set(find_language(given, study_file))
        if study_file:
            check_local(study_file)
        with option_names(**flag_names(kind.command)):
            _run(resolve_settings(kind, given, study_file))

    with option_names(**{name: each.command_line_name for name, each in options.items()}):
        parameters = [
            _argument(argument),
            *(_option(each) for each in options.values() if each is not argument),
        ]
        command.__doc__ = format_option_names(cleandoc(str(kind.__doc__)))
    command.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {each.name: each.annotation for each in parameters}
    return command


def _run(settings: CommandOptions) -> None:
    from radarflood.jobs import execute, job_module
    from radarflood.output.console import say

    with progress_bars():
        result = execute(settings)
    job_module(settings).print_summary(result, settings.lang)
    if settings.folder is not None:
        say("\n" + Text("Written to {folder}.", folder=settings.folder).render(settings.lang))


def _argument(source: Option | None) -> Parameter:
    if source is None:
        return _parameter(_STUDY, str, typer.Argument(metavar="STUDY", help=_STUDY_HELP))
    info = typer.Argument(metavar=source.metavar, help=f"{source.help} Or: {_STUDY_HELP.lower()}")
    return _parameter(_STUDY, list[str] if source.is_list else str, info)


def _option(each: Option) -> Parameter:
    text = format_option_names(each.help)
    text += f" From: {each.allowed_text}." if each.choices else ""
    text += f" Default: {each.default_text}." if each.default_text else ""
    text += " Required." if each.field.is_required() else ""
    is_switch = each.kind is bool
    info = typer.Option(
        *each.flags,
        help=text,
        metavar=None if is_switch else each.metavar,
        rich_help_panel=each.panel,
        show_default=False,
    )
    # A second file must not quietly take the place of the first.
    is_repeatable = each.is_list and each.details.is_path
    return _parameter(each.name, bool if is_switch else list[str] if is_repeatable else str, info)


def _parameter(name: str, kind: Any, info: Any) -> Parameter:
    annotation = Annotated[kind | None, info]
    return Parameter(name, Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
