"""Depth against area and duration: the scan, its compiled kernels, and the DAD formula."""
