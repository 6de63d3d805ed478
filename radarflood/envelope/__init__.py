"""From annual maxima to return levels, DAD formulas and flood envelope curves."""
