"""The files and reports of the gauge jobs."""
