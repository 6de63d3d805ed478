"""Distributions of annual maxima, their goodness of fit, and intensity formulas."""
