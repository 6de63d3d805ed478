"""Draw the manual's figures from the demo's synthetic rain: ``make images``.

The picture of the print layout needs QGIS: Debian's, or the Python named in $QGIS_PYTHON.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import geopandas as gpd
import shapely

from radarflood.archive import synthetic

COMMANDS = (
    "demo --overlay River.gpkg --overlay Towns.gpkg",
    "series demo/input/study.toml --out series",
    "gauge frequency series/basin_rain.csv --durations 24h --out frequency",
    "storm joint series/basin_rain.csv --out storm",
    "storm stretch series/basin_rain.csv --out stretched",
    "flood route stretched --area 1161 --k 18 --p 0.6 --lag 2 --f1 0.5 --rsa 120 --base-flow 20",
    "transpose demo/input/rain --basins dam.gpkg --within 15 --durations 24h --out transpose",
)
IMAGES = {
    "demo.png": "demo/figures/envelope_Synthetic_River.png",
    "map.png": "demo/figures/record_storm_Synthetic_River.png",
    "qgis.png": "layout.png",
    "depth-area.png": "demo/figures/depth_area_Synthetic_River.png",
    "basin-mean.png": "series/figures/basin_rain_Synthetic_River.png",
    "probability-paper.png": "frequency/figures/probability_24h_Synthetic_River.png",
    "design-storm.png": "storm/figures/hyetograph.png",
    "flood.png": "results/figures/hydrographs_Synthetic_River_100y.png",
    "transposition.png": "transpose/figures/site_frequency_Synthetic_Dam.png",
}
PRINT_LAYOUT = """
from qgis.core import QgsApplication, QgsLayoutExporter, QgsProject
from qgis.PyQt.QtCore import QSize

application = QgsApplication([], False)
application.initQgis()
QgsProject.instance().read("demo/results.qgs")
(layout,) = QgsProject.instance().layoutManager().printLayouts()
QgsLayoutExporter(layout).renderPageToImage(0, QSize(), 130).save("layout.png")
application.exitQgis()
"""


def write_overlays(folder: Path, centre: shapely.Point, crs: int) -> None:
    """Make up a river and two towns. Their places are in km from the basin's centre."""
    course = [(-17, 9), (-11, 8), (-7, 4), (-4, -3), (3, -6), (9, -6), (14, -10), (20, -12)]
    layers = {
        "River": {"": shapely.LineString(course)},
        "Towns": {
            "Synthetic Town": shapely.Point(13, -7),
            "Synthetic Village": shapely.Point(-9, 9),
        },
    }
    for name, shapes in layers.items():
        layer = gpd.GeoDataFrame({"name": list(shapes)}, geometry=list(shapes.values()), crs=crs)
        placed = layer.affine_transform([1000, 0, 0, 1000, centre.x, centre.y])
        layer.set_geometry(placed).to_file(folder / f"{name}.gpkg")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        dam = synthetic.basin().to_crs(32653).assign(name="Synthetic Dam")
        dam.set_geometry(dam.centroid.buffer(5000)).to_file(Path(folder, "dam.gpkg"))
        write_overlays(Path(folder), dam.centroid.iloc[0], 32653)
        for command in COMMANDS:
            words = [sys.executable, "-m", "radarflood", *command.split()]
            subprocess.run(words, cwd=folder, check=True)
        qgis = [os.environ.get("QGIS_PYTHON", "/usr/bin/python3"), "-I", "-c", PRINT_LAYOUT]
        offscreen = os.environ | {"QT_QPA_PLATFORM": "offscreen"}
        subprocess.run(qgis, cwd=folder, env=offscreen, check=True)
        for name, source in IMAGES.items():
            shutil.copyfile(Path(folder, source), Path(__file__).with_name("images") / name)


if __name__ == "__main__":
    main()
