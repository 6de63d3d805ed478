"""Run ``python -m benchmarks [TOPIC ...]``. A topic is a module here with a ``run`` function."""

import importlib
import logging
import os
import platform
import sys
import tempfile
import warnings
from pathlib import Path

from radarflood import RadarfloodWarning

TOPICS = [
    "national_files",
    "national_basins",
    "cluster",
    "scan",
    "series",
    "scaling",
    "region",
    "output",
    "startup",
    "frequency",
    "gauge_reading",
    "generated_inputs",
    "coverage",
    "transposition",
    "transposition_skill",
    "floods",
    "flood_skill",
]


def main(topics: list[str]) -> int:
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    warnings.simplefilter("ignore", RadarfloodWarning)
    logging.disable(logging.INFO)  # A baseline library turns every log on.
    all_met = True
    for topic in topics or TOPICS:
        with tempfile.TemporaryDirectory(prefix="radarflood-bench-") as scratch:
            for result in importlib.import_module(f"benchmarks.{topic}").run(Path(scratch)):
                print(result, flush=True)
                all_met &= result.is_met
    return 0 if all_met else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
