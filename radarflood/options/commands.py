"""Every command, in the order of the help."""

from radarflood.options import floods, gauges, means, plugin, radar, storms, transposition
from radarflood.options.base import Option
from radarflood.options.command import CommandOptions

COMMANDS: tuple[type[CommandOptions], ...] = (
    radar.RunOptions,
    radar.DadOptions,
    radar.DemoOptions,
    radar.EnvelopeOptions,
    radar.ExceedOptions,
    transposition.TransposeOptions,
    means.SeriesOptions,
    means.CompareOptions,
    radar.InfoOptions,
    radar.IngestOptions,
    plugin.QgisOptions,
    gauges.GaugeMaximaOptions,
    gauges.GaugeFrequencyOptions,
    means.GaugeMeanOptions,
    gauges.GaugeOldRecordsOptions,
    gauges.GaugeSimilarityOptions,
    gauges.GaugeFillOptions,
    storms.StormJointOptions,
    storms.StormStretchOptions,
    storms.StormBlockOptions,
    storms.StormRandomOptions,
    storms.StormEffectiveOptions,
    floods.FloodCalibrateOptions,
    floods.FloodRouteOptions,
)
GROUPS = {
    "gauge": "Frequency analysis and networks of rain gauges.",
    "storm": "Design storms: from a total to a hyetograph.",
    "flood": "Flood hydrographs by the storage function method.",
}


def known_options(command: str) -> dict[str, Option]:
    """List the options of all commands. Where names are shared, ``command`` and its kin come first.

    A stored warning or setting may come from another command.
    """
    own = [kind for kind in COMMANDS if kind.command == command]
    related = [kind for kind in COMMANDS if own and kind.__module__ == own[0].__module__]
    own_last = [*COMMANDS, *related, *own]
    return {name: each for kind in own_last for name, each in kind.options().items()}


def flag_names(command: str) -> dict[str, str]:
    """Map the name of each option to what a user types for it."""
    return {name: each.command_line_name for name, each in known_options(command).items()}
