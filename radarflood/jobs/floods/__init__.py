"""The ``flood`` commands: calibration on observed floods, and design hydrographs."""
