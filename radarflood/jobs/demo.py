"""``demo``: the main job on made-up rain."""

from radarflood.archive import synthetic
from radarflood.core.parallel import report_progress
from radarflood.jobs.run import run_study
from radarflood.options.radar import DemoOptions
from radarflood.output.folder import ResultFolder
from radarflood.output.gis import write_geojson
from radarflood.output.radar.results import Results

_STUDY = """\
# A study of SYNTHETIC rain. Paths are relative to this file.
format_version = 1
archive = "rain"
basins = "basin.geojson"
land_use = 200
creager = [34]
"""


def compute(settings: DemoOptions) -> Results:
    _make_up_study(settings)
    return run_study(settings.out / "input" / "study.toml", **settings.group_values(DemoOptions))


def _make_up_study(settings: DemoOptions) -> None:
    with ResultFolder(settings.out / "input", "demo", {"seed": settings.seed}) as folder:
        for done, (year, rain) in enumerate(synthetic.yearly_rain(settings.seed)):
            report_progress("Making up rain", done, len(synthetic.YEARS))
            folder.path(f"rain/synthetic_{year}.nc").write_bytes(rain.to_netcdf(engine="netcdf4"))
        write_geojson(folder.path("basin.geojson"), synthetic.basin(), synthetic=True)
        folder.path("study.toml").write_text(_STUDY, encoding="utf-8")
