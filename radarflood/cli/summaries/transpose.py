"""The few numbers that ``transpose`` prints."""

from typing import TYPE_CHECKING

from radarflood.cli.console import say, show_table
from radarflood.core.times import duration_label
from radarflood.output.report.cells import number

if TYPE_CHECKING:
    from radarflood.output.transposition.results import Transposed


def transpose(result: "Transposed") -> None:
    # Imported here, since the other radar commands load this module too.
    from radarflood.output.transposition.results import tables_of
    from radarflood.output.transposition.scenario_files import RRI_SETTINGS, rri_settings
    from radarflood.transposition.levels import WHAT_T_MEANS

    if result.synthetic:
        say("SYNTHETIC DATA: this rain is made up.\n")
    say("Largest moved storm over the basin (mm)")
    largest = result.maxima["storm_depth_mm"].isel(rank=0).to_pandas()
    counts = result.maxima["placements"].values
    show_table(
        ["Basin", "Placements", *map(duration_label, largest.columns)],
        (
            [name, f"{count:,}", *map(number, row)]
            for count, (name, *row) in zip(counts, largest.itertuples(), strict=True)
        ),
    )
    tables = tables_of(result)
    if len(depths := tables["site_quantiles"].query("duration_h == @result.hours")):
        say(f"\nThe site's {duration_label(result.hours)} depth (mm), and its peak (m³/s)")
        show_table(
            ["Basin", "T", "Depth", "90% band", "Site alone", "Peak"],
            (
                [
                    row.basin,
                    f"{row.return_period:g}",
                    number(row.depth_mm),
                    f"{number(row.lower_mm)} to {number(row.upper_mm)}",
                    number(row.at_site_mm),
                    number(row.peak_m3s),
                ]
                for row in depths.merge(tables["site_discharge"]).itertuples()
            ),
        )
        say(f"\n{WHAT_T_MEANS}")
    for row in rri_settings(result).to_dict("records"):
        values = ", ".join(f"{name} {row[name]:.10g}" for name in RRI_SETTINGS)
        say(f"\nFor RRI, basin {row['basin']}: {values}")
