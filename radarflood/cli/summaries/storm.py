"""The few numbers that a storm command prints."""

from radarflood.cli.console import say, show_table
from radarflood.output.report.cells import cell
from radarflood.output.storm_facts import GROUPS, REGIONAL_PERIOD, facts_of
from radarflood.output.storms import Storm


def _show(storm: Storm) -> None:
    summary = storm.summary
    label = "SYNTHETIC DATA. " * summary["synthetic"]
    if groups := summary.get("groups"):
        say(f"{label}{GROUPS}")
        show_table(list(groups[0]), [[cell(v, "en") for v in row.values()] for row in groups])
    else:
        peak = f", wettest step {summary['peak_mm']:.1f} mm" if "peak_mm" in summary else ""
        say(f"{label}Total {summary['total_mm']:.1f} mm{peak}")
        count = summary.get("members_kept") or summary.get("members", 1)
        if summary["method"] == "effective" and count > 1:
            say(f"The total, effective rain and peaks are means over {count:,} members.")
    facts = facts_of(summary, "en")
    show_table(["", ""], [(name, cell(value, "en")) for name, value in facts.items()])
    if summary["total_source"] == "radar":
        say(f"\n{REGIONAL_PERIOD}")


joint = stretch = block = random = effective = _show
