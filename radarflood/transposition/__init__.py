"""A site's own T-year rain, by moving its basin over the archive."""
