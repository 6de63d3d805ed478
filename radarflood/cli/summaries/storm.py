"""The few numbers that a storm command prints."""

from radarflood.cli.console import say, show_table
from radarflood.output.report.cells import cell
from radarflood.output.storm_facts import REGIONAL_PERIOD, facts_of
from radarflood.output.storms import Storm


def _show(storm: Storm) -> None:
    summary = storm.summary
    peak = f", wettest step {summary['peak_mm']:.1f} mm" if "peak_mm" in summary else ""
    say("SYNTHETIC DATA. " * summary["synthetic"] + f"Total {summary['total_mm']:.1f} mm{peak}")
    facts = facts_of(summary, "en")
    show_table(["", ""], [(name, cell(value, "en")) for name, value in facts.items()])
    if summary["total_source"] == "radar":
        say(f"\n{REGIONAL_PERIOD}")


joint = stretch = block = random = effective = _show
