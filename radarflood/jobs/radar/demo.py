"""``demo``: the main job, on synthetic rain."""

from pathlib import Path
from typing import NamedTuple

from radarflood.archive import synthetic
from radarflood.core.messages import Text
from radarflood.core.parallel import report_progress
from radarflood.jobs import execute
from radarflood.jobs.radar import run
from radarflood.jobs.radar.results import RadarResult
from radarflood.options.radar import DemoOptions, RunOptions
from radarflood.options.study import resolve_settings
from radarflood.output.console import say
from radarflood.output.folder import ResultFolder
from radarflood.output.gis import write_geojson
from radarflood.output.results_nc import ScanResults

_STUDY = """\
# A study of SYNTHETIC rain. Paths are relative to this file.
format_version = 1
archive = "rain"
basins = "basin.geojson"
land_use = 200
creager = [34]
"""


class DemoResult(NamedTuple):
    run: RadarResult[ScanResults]
    out: Path


def compute(settings: DemoOptions) -> DemoResult:
    """Write a synthetic study to ``OUT/input``, and give it to ``run``, which fills ``OUT``."""
    with ResultFolder(settings.out / "input", "demo", {"seed": settings.seed}) as folder:
        for done, (year, rain) in enumerate(synthetic.yearly_rain(settings.seed)):
            report_progress("Generating rain", done, len(synthetic.YEARS))
            folder.path(f"rain/synthetic_{year}.nc").write_bytes(rain.to_netcdf(engine="netcdf4"))
        write_geojson(folder.path("basin.geojson"), synthetic.basin(), synthetic=True)
        folder.path("study.toml").write_text(_STUDY, encoding="utf-8")
    given, study = settings.group_values(DemoOptions), folder.out / "study.toml"
    return DemoResult(execute(resolve_settings(RunOptions, given, study)), settings.out)


def print_summary(result: DemoResult, lang: str) -> None:
    run.print_summary(result.run, lang)
    say("\n" + Text("Written to {folder}.", folder=result.out).render(lang))
