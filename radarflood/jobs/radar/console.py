"""The parts of a console summary that ``dad``, ``run`` and ``envelope`` share."""

import pandas as pd

from radarflood.core.times import format_duration
from radarflood.envelope.curves import REGIONAL_RETURN_PERIOD_NOTE
from radarflood.envelope.results import Envelopes
from radarflood.output.console import say, say_if_synthetic, show_table
from radarflood.output.report.cells import format_number
from radarflood.output.results_nc import ScanResults


def print_record_depths(depths: ScanResults) -> None:
    say_if_synthetic(depths.synthetic)
    say("Record depth over the whole basin (mm)")
    whole = depths.record["depth_mm"].isel(area=-1).to_pandas().rename(columns=format_duration)
    print_by_basin(whole, depths.record["basin_km2"].values)


def print_by_basin(values: pd.DataFrame, basin_km2: object) -> None:
    """Print a table whose index is the basins, with each basin's area."""
    values.insert(0, "km²", basin_km2)
    rows = ([name, *map(format_number, row)] for name, *row in values.itertuples())
    show_table(["Basin", *values.columns], rows)


def print_return_period_note(envelopes: Envelopes) -> None:
    if envelopes.levels is not None:
        say(f"\n{REGIONAL_RETURN_PERIOD_NOTE}")
