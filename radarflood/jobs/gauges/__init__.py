"""Commands for the frequency analysis of rain gauges, and for networks of gauges."""
