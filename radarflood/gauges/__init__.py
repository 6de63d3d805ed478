"""Rain gauges: reading their records, frequency, old records, events and networks."""
