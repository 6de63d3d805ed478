"""Commands that build design storms."""
