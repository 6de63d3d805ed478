"""Run the demo in two new environments outside the checkout.

One has the wheel, and the other the last commit with every dependency at its lower bound.
"""

import subprocess
import sys
import tempfile
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
UV = [sys.executable, "-m", "uv", "--quiet"]


def try_out(arguments: list[str], folder: Path) -> None:
    python = folder / "env/bin/python"
    subprocess.run([*UV, "venv", "--python", sys.executable, folder / "env"], check=True)
    subprocess.run([*UV, "pip", "install", "--python", python, *arguments], check=True)
    subprocess.run([python.with_name("radarflood"), "demo", "--lang", "ja"], cwd=folder, check=True)
    catalog = "from radarflood.archive.catalog import load_catalog; load_catalog('radolan')"
    subprocess.run([python, "-c", catalog], cwd=folder, check=True)
    report = (folder / "demo/report.html").read_text(encoding="utf-8")
    assert "Leaflet" in report and "比流量" in report


with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor() as pool:
    subprocess.run([*UV, "build", "--out-dir", scratch, ROOT], check=True)
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    lowest = [each.replace(">=", "==") for each in project["dependencies"]]
    sources = [[str(next(Path(scratch).glob("*.whl")))], [f"git+{ROOT.as_uri()}", *lowest]]
    list(pool.map(try_out, sources, [Path(scratch, "wheel"), Path(scratch, "git")]))
