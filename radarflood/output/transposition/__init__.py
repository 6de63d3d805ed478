"""The files and report of ``transpose``."""
