"""Flood hydrographs by Kimura's storage function method (貯留関数法), and its calibration."""
