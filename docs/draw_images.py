"""Draw the manual's figures from the demo's synthetic rain: ``make images``."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from radarflood.archive import synthetic

COMMANDS = (
    "demo",
    "series demo/input/study.toml --out series",
    "gauge frequency series/basin_rain.csv --durations 24h --out frequency",
    "storm joint series/basin_rain.csv --out storm",
    "transpose demo/input/rain --basins dam.gpkg --within 15 --durations 24h --out transpose",
)
IMAGES = {
    "demo.png": "demo/figures/envelope_Synthetic_River.png",
    "depth-area.png": "demo/figures/depth_area_Synthetic_River.png",
    "basin-mean.png": "series/figures/basin_rain_Synthetic_River.png",
    "probability-paper.png": "frequency/figures/probability_24h_Synthetic_River.png",
    "design-storm.png": "storm/figures/hyetograph.png",
    "transposition.png": "transpose/figures/site_frequency_Synthetic_Dam.png",
}


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        dam = synthetic.basin().to_crs(32653).assign(name="Synthetic Dam")
        dam.set_geometry(dam.centroid.buffer(5000)).to_file(Path(folder, "dam.gpkg"))
        for command in COMMANDS:
            words = [sys.executable, "-m", "radarflood", *command.split()]
            subprocess.run(words, cwd=folder, check=True)
        for name, source in IMAGES.items():
            shutil.copyfile(Path(folder, source), Path(__file__).with_name("images") / name)


if __name__ == "__main__":
    main()
