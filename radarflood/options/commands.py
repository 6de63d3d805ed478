"""Every command, in the order of the help."""

from radarflood.options import gauges, means, radar, storms, transposition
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
)
GROUPS = {
    "gauge": "Frequency analysis and networks of rain gauges.",
    "storm": "Design storms: from a total to a hyetograph.",
}
