import numpy as np
import pytest
import xarray as xr

from radarflood.archive.arrays import as_archive
from radarflood.basins import as_basins
from radarflood.core.parallel import Workers
from radarflood.options.transposition import TranspositionOptions
from radarflood.transposition.placements import basin_domains
from radarflood.transposition.scan import scan_placements
from radarflood.transposition.scenarios import choose_scenarios
from tests.grids import cells_box, make_rain


@pytest.mark.parametrize("duration", [0, 1], ids=["one step", "two steps"])
def test_a_sliding_factor_never_multiplies_a_scenario(duration):
    """Each year has one uniform storm of one day: 64, 80, 100 and 125 mm."""
    values = np.zeros((1461, 3, 3))
    values[200::365] = np.array([64, 80, 100, 125])[:, None, None]
    archive, basins = as_archive(make_rain(values, "2001-01-02", "24h")), as_basins(cells_box(2, 2))
    domains = basin_domains(basins, cells_box(3, 3), None)
    settings = TranspositionOptions.check(durations=[24, 48], sliding_factor=1.25)
    scan = scan_placements(archive, basins, domains, settings, Workers(1, None), None, None)
    depths = (("basin", "return_period", "duration"), [[[100.0, 100.0]]])
    levels = xr.Dataset({"depth_mm": depths}, {"basin": basins.index.values, "return_period": [50]})

    (scenario,) = choose_scenarios(scan, levels, duration, 1)
    assert scenario.window.end_time.astype("M8[Y]") == np.datetime64("2003")
    assert scenario.window.depth_mm == scenario.mean_mm.sum() == scenario.target_mm == 100
