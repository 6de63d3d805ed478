"""The ``storm`` commands."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from radarflood.cli.console import say, say_written, show_table
from radarflood.cli.gauge_options import Common, MinYears, job_of
from radarflood.cli.options import Seed, given, option, section, with_options

app = typer.Typer(no_args_is_help=True)
_TOTAL, _MODEL, _OUTPUT = "The total", "Freund's model", "For runoff models"

Files = Annotated[
    list[str] | None, typer.Argument(metavar="FILES", help="One gauge's CSV or xlsx files.")
]
PeakAt = Annotated[str | None, option("start, middle (default), end, or a step's number.")]
TimeStep = Annotated[str | None, option("The hyetograph's step (default 1h).")]
EventCount = Annotated[
    int | None, option("How many of the gauge's events to use (default: one a year).")
]


def _constant(flag: str, help: str) -> Any:
    return typer.Option(flag, help=help)


class Total:
    return_period: Annotated[float | None, option("In years (default 100).", _TOTAL)]
    duration: Annotated[str | None, option("The storm's length (default 24h).", _TOTAL)]
    total: Annotated[float | None, option("A total in place of the gauge's.", _TOTAL, "MM")]
    from_run: Annotated[
        Path | None, option("Take the T-year areal depth of this radar run.", _TOTAL, "DIR")
    ]
    area: Annotated[
        float | None, option("The area in that run (default: the whole basin).", _TOTAL, "KM2")
    ]
    basin: Annotated[str | None, option("The basin in that run.", _TOTAL, "ID")]
    distribution: Annotated[
        str | None,
        option("Of the annual maxima (default: the chosen fit, or the run's).", _TOTAL, "NAME"),
    ]
    min_years: MinYears
    climate_factor: Annotated[float | None, option("Multiplies the whole storm, like 1.1.", _TOTAL)]
    model_start: Annotated[
        str | None, option("When the storm starts (default 2000-01-01).", _OUTPUT)
    ]
    dss: Annotated[
        bool | None, typer.Option("--dss", help="Also write HEC-DSS.", rich_help_panel=_OUTPUT)
    ]


class Model:
    events: EventCount
    peak_threshold: Annotated[
        float | None, option("Ux in mm (default: just below the events).", _MODEL)
    ]
    total_threshold: Annotated[
        float | None, option("Uy in mm (default: just below the events).", _MODEL)
    ]
    peak_power: Annotated[float | None, option("m (default 1).", _MODEL)]
    total_power: Annotated[float | None, option("n (default 1).", _MODEL)]
    fit_powers: Annotated[
        bool | None,
        typer.Option("--fit-powers", help="Fit m and n; this is unstable.", rich_help_panel=_MODEL),
    ]


class Joint:
    conditional: Annotated[
        float | None, option("The peak's probability given the total (default 0.7).")
    ]
    peak_mm: Annotated[float | None, option("A peak hour in place of the model's.", metavar="MM")]
    peak_at: PeakAt
    seed: Seed


class Block:
    time_step: TimeStep
    peak_at: PeakAt
    formula: Annotated[
        str | None, option("talbot, sherman, kuno-ishiguro or cleveland.", metavar="NAME")
    ]
    a: Annotated[float | None, _constant("--a", "In r = a / (t^n + b), with mm/h and minutes.")]
    b: Annotated[float | None, _constant("--b", "In that formula.")]
    n: Annotated[float | None, _constant("--n", "In that formula.")]


class Random:
    time_step: TimeStep
    members: Annotated[int | None, option("How many storms (default 1000).")]
    every: Annotated[bool | None, typer.Option("--all", help="One storm for every allocation.")]
    unit: Annotated[float | None, option("The unit that is shared out (default 1).", metavar="MM")]
    minimum: Annotated[
        float | None, option("The least that a step gets (default 0).", metavar="MM")
    ]
    rho: Annotated[
        float | None, option("Correlation of adjacent steps (default: the gauge's, or none).")
    ]
    alpha: Annotated[float | None, option("Or exp(-alpha tau) cos(beta tau), with tau in steps.")]
    beta: Annotated[float | None, option("In that correlation.")]
    published: Annotated[
        bool | None,
        typer.Option("--published", help="The paper's transform, rescaled to the total."),
    ]
    sd: Annotated[
        float | None,
        option("Spread between steps (default: to match the gauge's peaks).", metavar="MM"),
    ]
    events: EventCount
    seed: Seed


class Effective:
    time_step: TimeStep
    initial_loss: Annotated[float | None, option("In mm (default 30).")]
    storage: Annotated[float | None, option("D in mm (default 120).")]
    interflow: Annotated[float | None, option("ra in mm/h (default 6).")]
    infiltration: Annotated[float | None, option("Final infiltration ic in mm/h (default 0.27).")]


@app.command()
@with_options(Joint, Total, Model, Common)
def joint(files: Files = None, **options: Any) -> None:
    """A total and a peak hour by their joint probability at an hourly gauge."""
    from radarflood.jobs.storms import observed

    _run(observed.joint, files, options)


@app.command()
@with_options(Total, Model, Common)
def stretch(files: Files = None, **options: Any) -> None:
    """An hourly gauge's largest storms, scaled to the total and judged by the joint model."""
    from radarflood.jobs.storms import observed

    _run(observed.stretch, files, options)


@app.command()
@with_options(Block, Total, Common)
def block(files: Files = None, **options: Any) -> None:
    """Alternating blocks from given constants, a gauge's intensity formula, or a radar run's."""
    from radarflood.jobs.storms.block import block

    _run(block, files, options)


@app.command()
@with_options(Random, Total, Common)
def random(files: Files = None, **options: Any) -> None:
    """An ensemble of storms by random allocation, with persistence."""
    from radarflood.jobs.storms.random import random

    _run(random, files, options)


@app.command()
@with_options(Effective, Total, Common)
def effective(files: Files = None, **options: Any) -> None:
    """Replaced effective rainfall of a hyetograph, or a design shape from a total alone.

    FILES is a hyetograph.csv or its folder, or a gauge's files. Up to a year of a gauge (see
    --start and --end) is taken as the hyetograph; a longer record gives its T-year total.
    """
    from radarflood.jobs.storms.effective import effective

    _run(effective, files, options)


def _run(method: Callable, files: list[str] | None, options: dict[str, Any]) -> None:
    from radarflood.jobs.storms import Request, run_storm
    from radarflood.output.report.cells import cell
    from radarflood.output.storms import facts_of

    job, request = job_of(files, options), Request(**section(options, Total))
    summary = run_storm(method, job, request, given(**options)).summary
    peak = f", wettest step {summary['peak_mm']:.1f} mm" if "peak_mm" in summary else ""
    say("SYNTHETIC DATA. " * summary["synthetic"] + f"Total {summary['total_mm']:.1f} mm{peak}")
    show_table(
        ["", ""], [(name, cell(value, "en")) for name, value in facts_of(summary, "en").items()]
    )
    say_written(job.out)
