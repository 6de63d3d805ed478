"""A small command starts quickly, because it loads only the libraries that it uses."""

import subprocess
import sys

import pytest

_SCRIPT = """
import atexit, sys
from radarflood.cli import main
atexit.register(lambda: print(*sys.modules))
main()
"""


@pytest.mark.parametrize(
    "command",
    [
        "envelope --a 123.8 --c 0.388 --alpha 0.0835 --beta 0.359 --basin-area 2110 --out out",
        "gauge maxima rain.csv --out out",
    ],
)
def test_a_command_without_maps_loads_no_gis_library(tmp_path, command):
    (tmp_path / "rain.csv").write_text("date,rain\n2018-07-13,1\n2018-07-14,2\n2018-07-15,0\n")
    arguments = [sys.executable, "-c", _SCRIPT, *command.split()]
    modules = subprocess.check_output(arguments, cwd=tmp_path, text=True).split()
    assert not {"geopandas", "pyogrio", "rasterio", "numba"} & set(modules)
