import os
import subprocess
import sys
from pathlib import Path

import radarflood

OUTER = """
from radarflood.core.compiled import kernel
from kernels.inner import value

@kernel
def answer():
    return value()
"""
INNER = """
from radarflood.core.compiled import inner_kernel

@inner_kernel
def value():
    return {}
"""


def test_a_cached_kernel_follows_a_change_in_another_file(tmp_path):
    (tmp_path / "kernels").mkdir()
    (tmp_path / "kernels/__init__.py").touch()
    (tmp_path / "kernels/outer.py").write_text(OUTER)
    environment = os.environ | {"PYTHONPATH": str(Path(radarflood.__file__).parents[1])}
    program = "from kernels.outer import answer; print(answer(), len(answer.stats.cache_hits))"
    printed = []
    for value in (1, 1, 22):
        (tmp_path / "kernels/inner.py").write_text(INNER.format(value))
        command = [sys.executable, "-c", program]
        printed.append(subprocess.check_output(command, cwd=tmp_path, env=environment).split())
    assert printed == [[b"1", b"0"], [b"1", b"1"], [b"22", b"0"]]
