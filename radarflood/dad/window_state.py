"""One window against the best so far: what the search hands to a method."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

NONE = -1
WATER, STEP, CELL = range(3)  # The rows of a table of best windows, which has a column an area.
CLOSED = 2**63 - 1

# A storm's edge is usually near this share of the mean depth inside it.
EDGE_SHARE = 0.85


class WindowState(NamedTuple):
    """For each area that the window wins, a method raises ``needed`` to its water, and names the
    ``winner``."""

    depth: NDArray[np.int32]  # Of each cell.
    weight: NDArray[np.int64]
    areas: NDArray[np.int64]
    needed: NDArray[np.int64]  # The least water that takes each area; CLOSED if out of reach.
    winner: NDArray[np.int64]  # A cell for each area, or NONE.
