"""The ``storm`` commands. Each makes a ``Storm`` from a ``Design``."""
