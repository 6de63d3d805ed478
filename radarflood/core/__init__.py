"""Code that every layer shares: grids, times, units, workers and messages."""
