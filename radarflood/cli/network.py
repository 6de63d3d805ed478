"""``gauge similarity`` and ``gauge fill``."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from radarflood.cli.console import say, say_written, show_frame
from radarflood.cli.gauge_options import Basin, Common, Files, job_of
from radarflood.cli.options import given, numbers, option, section, with_options

app = typer.Typer()
_TYPES = "Types A to D"
MinTotal = Annotated[float | None, option("Leave out gauges with less rain, in mm (default 20).")]


class Types:
    second_peak: Annotated[
        float | None, option("C: a second peak reaches this share of the first (0.7).", _TYPES)
    ]
    core_share: Annotated[
        float | None, option("D: the wettest 6 h hold less than this share (0.4).", _TYPES)
    ]
    earlier_share: Annotated[
        float | None, option("B: this share falls before those 6 h (0.25).", _TYPES)
    ]


@app.command()
@with_options(Types, Common)
def similarity(
    files: Files,
    min_total: MinTotal = None,
    max_lag: Annotated[int | None, option("The longest lag, in hours (default 3).")] = None,
    significance: Annotated[
        float | None, option("Level of the chi-square test (default 0.05).")
    ] = None,
    **options: Any,
) -> None:
    """Which gauges saw the storm between --start and --end in the same shape, and how it moved."""
    from radarflood.jobs.gauges import run_similarity

    job = job_of(files, options)
    found = run_similarity(
        job,
        section(options, Types),
        given(min_total=min_total, max_lag=max_lag, significance=significance),
    )
    say(f"{found.pairs['similar'].sum()} of {len(found.pairs)} pairs are similar.")
    for group, rows in found.gauges[found.gauges["group"] > 0].groupby("group"):
        say(f"Group {group}: {', '.join(rows['station'])}")
    if "lon" not in found.gauges:
        say("Give --stations for the map and the GeoPackage.")
    say_written(job.out)


@app.command()
@with_options(Basin, Common)
def fill(
    files: Files,
    site: Annotated[str | None, option("Where the site is.", metavar="LON,LAT")] = None,
    total: Annotated[float | None, option("The site's storm total.", metavar="MM")] = None,
    sites: Annotated[
        Path | None, option("Or a table: name, lon, lat, total_mm.", metavar="FILE")
    ] = None,
    method: Annotated[
        Literal["inverse-distance", "rules", "nearest"] | None,
        option("rules are Tanaka's five (default inverse-distance)."),
    ] = None,
    power: Annotated[float | None, option("Power of the inverse distance (default 2).")] = None,
    min_total: MinTotal = None,
    **options: Any,
) -> None:
    """Hourly rain at a site that has only the total of the storm between --start and --end."""
    from radarflood.jobs.gauges import run_fill

    job = job_of(files, options)
    filled = run_fill(
        job,
        numbers(site, "--site"),
        total,
        sites,
        given(method=method, power=power, min_total=min_total),
    )
    show_frame(filled.sites.drop(columns=["lon", "lat"]).dropna(axis=1, how="all"))
    say("\nError when each gauge is hidden in turn")
    show_frame(filled.errors)
    say_written(job.out)
