"""One reader for each format. Each describes a file as a ``Source``."""
