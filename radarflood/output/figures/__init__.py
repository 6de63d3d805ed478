"""Figures fit for a paper. Each `plot_x(data, *, ax=None, lang="en")` returns its axes."""
