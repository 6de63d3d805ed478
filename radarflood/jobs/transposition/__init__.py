"""The ``transpose`` command: storm transposition."""
