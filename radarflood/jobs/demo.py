"""The main job on made-up rain."""

from pathlib import Path
from typing import Any

from radarflood.archive import synthetic
from radarflood.core.parallel import report_progress
from radarflood.errors import check_range
from radarflood.output.folder import ResultFolder
from radarflood.output.gis import write_geojson
from radarflood.results import Results
from radarflood.study import run_study

_STUDY = """\
# A study of SYNTHETIC rain. Paths are relative to this file.
format_version = 1
archive = "rain"
basins = "basin.geojson"
land_use = 200
creager = [34]
"""


def run_demo(out: Path, seed: int = 0, **settings: Any) -> Results:
    check_range("--seed", seed, at_least=0)
    with ResultFolder(out / "input", "demo", {"seed": seed}) as folder:
        for done, (year, rain) in enumerate(synthetic.yearly_rain(seed)):
            report_progress("Making up rain", done, len(synthetic.YEARS))
            folder.path(f"rain/synthetic_{year}.nc").write_bytes(rain.to_netcdf(engine="netcdf4"))
        write_geojson(folder.path("basin.geojson"), synthetic.basin(), synthetic=True)
        folder.path("study.toml").write_text(_STUDY, encoding="utf-8")
    return run_study(out / "input" / "study.toml", out=out, seed=seed, **settings)
