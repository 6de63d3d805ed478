"""The ``gauge`` commands."""
