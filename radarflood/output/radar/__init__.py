"""The files, maps and reports of the radar jobs."""
