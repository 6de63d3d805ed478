"""``gauge maxima``, ``gauge frequency`` and ``gauge old-records``."""

from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from radarflood.cli.console import say, say_written, show_frame
from radarflood.cli.gauge_options import Basin, Common, Files, MinYears, YearStart, job_of
from radarflood.cli.options import (
    Durations,
    MinCoverage,
    ReturnPeriods,
    Seed,
    SlidingFactor,
    given,
    numbers,
    option,
    section,
    with_options,
    words,
)

if TYPE_CHECKING:
    import xarray as xr

app = typer.Typer(no_args_is_help=True)


class Windows:
    durations: Durations
    min_coverage: MinCoverage
    year_start: YearStart
    sliding_factor: SlidingFactor


@app.command()
@with_options(Windows, Common)
def maxima(files: Files, **options: Any) -> None:
    """Annual maxima for any durations, with each year's coverage."""
    from radarflood.core.times import duration_label
    from radarflood.jobs.gauges import run_maxima

    job = job_of(files, options)
    rain, found = run_maxima(job, _windows(options))
    _say_read(rain)
    say("Largest depth (mm)")
    largest = found["depth_mm"].max("year").to_pandas().rename(columns=duration_label)
    show_frame(largest.assign(**{"years used": found["used"].sum("year").values}).reset_index())
    say_written(job.out)


@app.command()
@with_options(Windows, Common)
def frequency(
    files: Files,
    return_periods: ReturnPeriods = None,
    distribution: Annotated[
        str | None,
        option(
            "Some of gumbel, gev, sqrt-et, exponential, gpd, lognormal3, pearson3, log-pearson3 "
            "(default all).",
            metavar="LIST",
        ),
    ] = None,
    fit: Annotated[
        Literal["l-moments", "moments", "likelihood"] | None,
        option("For the distributions that offer it."),
    ] = None,
    variate: Annotated[
        Literal["reduced", "linear"] | None, option("The scale of SLSC (default reduced).")
    ] = None,
    slsc_limit: Annotated[
        float | None, option("The largest SLSC that passes (default 0.04).")
    ] = None,
    min_years: MinYears = None,
    **options: Any,
) -> None:
    """T-year depths by every distribution, SLSC, the jackknife, and intensity formulas."""
    from radarflood.jobs.gauges import run_frequency
    from radarflood.output.gauges.frequency import adopted_table

    job = job_of(files, options)
    chosen = given(
        return_periods=numbers(return_periods, "--return-periods"),
        distributions=words(distribution),
    )
    chosen |= given(fit=fit, variate=variate, slsc_limit=slsc_limit, min_years=min_years)
    rain, fits = run_frequency(job, _windows(options), chosen)
    _say_read(rain)
    if len(table := adopted_table(fits)):
        say(f"T-year depth (mm), with SLSC on the {fits.attrs['variate']} variate")
        show_frame(
            table.rename(columns=lambda name: name if isinstance(name, str) else f"{name:g}-year")
        )
    else:
        say("No fit: the warnings say why.")
    say_written(job.out)


@app.command()
@with_options(Basin, Common)
def old_records(
    files: Files,
    reliable_from: Annotated[int, option("The first year with a full network.", metavar="YEAR")],
    duration: Annotated[str | None, option("The window, like 2d (default 1d).")] = None,
    return_periods: ReturnPeriods = None,
    min_coverage: MinCoverage = None,
    year_start: YearStart = None,
    k: Annotated[
        float | None,
        typer.Option("--k", help="The spread of gauges, in place of the measured one."),
    ] = None,
    records: Annotated[
        int | None, option("Records in the Monte Carlo estimate (default 5000).")
    ] = None,
    seed: Seed = None,
    **options: Any,
) -> None:
    """Correct basin means from years with few gauges. With --basins, use Thiessen weights."""
    from radarflood.gauges.old_records import CAVEAT
    from radarflood.jobs.gauges import run_old_records

    job = job_of(files, options)
    chosen = given(
        reliable_from=reliable_from,
        duration=duration,
        min_coverage=min_coverage,
        year_start=year_start,
    )
    chosen |= given(
        return_periods=numbers(return_periods, "--return-periods"), k=k, records=records, seed=seed
    )
    rain, found = run_old_records(job, chosen)
    _say_read(rain)
    show_frame(found.headline)
    say(f"\nK = {found.k:.3f}. {CAVEAT}")
    say_written(job.out)


def _windows(options: dict[str, Any]) -> dict[str, Any]:
    return section(options | {"durations": words(options["durations"])}, Windows)


def _say_read(rain: "xr.DataArray") -> None:
    from radarflood.core.times import duration_label
    from radarflood.output.gauges.records import describe_gauges

    kind = (
        f"steps of {duration_label(rain.attrs['step_h'])}"
        if "time" in rain.dims
        else "annual maxima"
    )
    say(f"Read {kind} from {len(rain.attrs['files'])} file(s)")
    show_frame(describe_gauges(rain))
    say()
