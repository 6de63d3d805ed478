from radarflood.frequency.fit import fit_basin as fit_basin  # OLD NAME
