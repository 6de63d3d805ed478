"""The demo, and every command, example, link and notebook of the manual."""

import re
import shutil
import warnings
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import radarflood as rf
from radarflood.jobs import execute
from radarflood.options.radar import DemoOptions
from tests.grids import table

pytestmark = pytest.mark.saves_figures

ROOT = Path(__file__).resolve().parents[1]
PAGES = sorted([*ROOT.glob("README*.md"), *ROOT.glob("docs/*.md")])
REAL_FILES = {
    "kaiseki": "jma-radar/analysis",
    "downloads": "jma-gauges/takahashi-hourly",
    "sakata": "jma-gauges/sakata-daily",
    "daily.csv": "sauerland/daily.csv.gz",
    "hourly.csv": "long-hourly/hawaii.csv.gz",
    "network.csv": "amedas-okayama/hourly.csv",
    "stations.csv": "amedas-okayama/stations.csv",
    "prefecture.geojson": "basins-japan/okayama-municipalities.geojson",
    "dam.csv": "floods/sameura.csv.gz",
    "radar.nc": "openmrg/openmrg_rad_8d.nc",
    "gauges.csv": "openmrg/gauges.csv",
    "places.csv": "openmrg/stations.csv",
}


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("project")
    with warnings.catch_warnings(action="ignore", category=rf.RadarfloodWarning):
        execute(DemoOptions(out=folder / "demo"))
    return folder


@pytest.fixture(scope="module")
def users_files(project, data):
    for name, source in REAL_FILES.items():
        (shutil.copytree if (data / source).is_dir() else shutil.copy)(
            data / source, project / name
        )
    with warnings.catch_warnings(action="ignore", category=rf.RadarfloodWarning):
        rivers = rf.read_basins(
            data / "basins-japan/miyazaki-w12.geojson", id_field="W12_002", select=[89109]
        )
    rivers.assign(name="Oyodo").to_file(project / "rivers.gpkg")
    (project / "floods.csv").write_text("area_km2,peak_m3s\n100,1500\n")
    return project


def test_the_demo_is_long_and_labelled_synthetic(project):
    assert table(project / "demo/quantiles.csv").years.min() >= 20
    assert all(table(path).synthetic.all() for path in project.glob("demo/*.csv"))
    assert "SYNTHETIC DATA" in (project / "demo/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run(page, users_files, cli, monkeypatch):
    monkeypatch.chdir(users_files)
    for kind, code in re.findall(r"```(\w+)\n(.*?)```", page.read_text(encoding="utf-8"), re.S):
        if kind == "python":
            exec(code, {})
        elif kind == "toml":
            named = re.match(r"# (\w+\.toml)\n", code)
            Path(named[1] if named else "study.toml").write_text(code, encoding="utf-8")
        elif kind == "sh":
            for command in re.findall(r"^radarflood (.*)", code, re.M):
                assert cli(command).out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_no_link_is_broken(page):
    for name, anchor in re.findall(
        r'(?:\]\(|src=")([^)#"]*)#?([\w-]*)', page.read_text(encoding="utf-8")
    ):
        name = name or page.name
        assert (page.parent / name).exists()
        if anchor:
            headings = re.findall(
                r"^#+ (.*)", (page.parent / name).read_text(encoding="utf-8"), re.M
            )
            assert anchor in [
                re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
            ]


@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda path: path.stem)
def test_notebooks_run_and_draw(path, project):
    book = nbformat.read(path, 4)
    assert not any(cell.get("outputs") for cell in book.cells)
    NotebookClient(book, resources={"metadata": {"path": project}}).execute()
    outputs = [output for cell in book.cells for output in cell.get("outputs", [])]
    assert sum("image/png" in output.get("data", {}) for output in outputs) >= 3


@pytest.mark.parametrize("page", ["README.md", "README.ja.md"])
def test_the_readme_shows_the_demos_adopted_peak(project, page):
    curves = table(project / "demo/envelope.csv").query("nonexceedance == 100")
    whole = curves[curves.curve.astype(str) == "100"].iloc[-1]
    values = whole.peak_adopted_m3s, whole.peak_m3s, whole.q_direct * whole.area_km2
    shown = " +".join(f"{value:,.0f}" for value in values)
    assert re.search(shown, (ROOT / page).read_text(encoding="utf-8"))
