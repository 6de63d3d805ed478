"""Running ``in_qgis.py`` in a Python that has QGIS: Debian's, or the one in $QGIS_PYTHON."""

import json
import os
import subprocess
from functools import cache
from pathlib import Path

import pytest

PYTHON = os.environ.get("QGIS_PYTHON", "/usr/bin/python3")
ENVIRONMENT = {k: v for k, v in os.environ.items() if not k.startswith(("PYTHON", "PROJ_DATA"))}


@cache
def _has_qgis():
    command = [PYTHON, "-I", "-c", "import qgis.core"]
    return Path(PYTHON).exists() and not subprocess.run(command, capture_output=True).returncode


def need_qgis():
    if not _has_qgis():
        pytest.skip("needs QGIS: install python3-qgis, or name its Python in QGIS_PYTHON")


def in_qgis(task, *arguments, folder):
    """Run one task of the script in ``folder``, with an empty QGIS profile there."""
    done = subprocess.run(
        [PYTHON, "-I", Path(__file__).with_name("in_qgis.py"), task, *arguments],
        env=ENVIRONMENT | {"QT_QPA_PLATFORM": "offscreen", "QGIS_CUSTOM_CONFIG_PATH": str(folder)},
        cwd=folder,
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout.splitlines()[-1])["result"]
