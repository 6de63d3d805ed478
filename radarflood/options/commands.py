"""Every command, in the order of the help."""

from radarflood.options import gauges, means, radar, storms, transposition
from radarflood.options.command import Command

COMMANDS: tuple[type[Command], ...] = (
    radar.Run,
    radar.Dad,
    radar.Demo,
    radar.Envelope,
    radar.Exceed,
    transposition.Transpose,
    means.Series,
    means.Compare,
    radar.Info,
    radar.Ingest,
    gauges.Maxima,
    gauges.Frequency,
    means.Mean,
    gauges.OldRecords,
    gauges.Similarity,
    gauges.Fill,
    storms.Joint,
    storms.Stretch,
    storms.Block,
    storms.Random,
    storms.Effective,
)
GROUPS = {
    "gauge": "Frequency analysis and networks of rain gauges.",
    "storm": "Design storms: from a total to a hyetograph.",
}
