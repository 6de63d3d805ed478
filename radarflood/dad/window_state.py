"""The state that the search over time windows shares with the three methods.

The kernels count in integers: depth in 0.001 mm, area in a small unit that suits the basin, and
volume as their product. Sums are then exact, so a tie does not depend on the order of addition.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

NONE = -1
VOLUME, STEP, CELL = range(3)  # The rows of a table of best windows. Its columns are areas.
UNREACHABLE = 2**63 - 1  # A volume that no window can reach.
EDGE_SHARE = 0.85  # The usual ratio of a storm's edge depth to its mean. It affects only speed.


class WindowState(NamedTuple):
    """One time window. Where its rain volume over an area reaches ``volume_to_beat``, a method
    stores that volume there, and the cell from which the area starts in ``best_cell``."""

    depth: NDArray[np.int32]  # Each cell's depth in the window.
    weight: NDArray[np.int64]  # Each cell's area inside the basin.
    areas: NDArray[np.int64]  # Ascending; the last is the whole basin.
    volume_to_beat: NDArray[np.int64]  # By area. UNREACHABLE where a bound rules the window out.
    best_cell: NDArray[np.int64]  # By area. NONE until the window is the best.
