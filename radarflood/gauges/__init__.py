"""Methods for rain gauges: annual maxima, frequency, old records, events and networks."""
