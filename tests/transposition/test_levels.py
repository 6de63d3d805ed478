import numpy as np
import pytest
import xarray as xr
from lmoments3 import distr, lmom_ratios
from numpy.testing import assert_allclose
from scipy.stats import t as student

import radarflood as rf
from benchmarks import transposition_skill as skill
from benchmarks.climates import CLIMATES
from radarflood.core.messages import collect_warnings
from radarflood.transposition.homogeneity import Rescaling
from radarflood.transposition.levels import heterogeneity_warning

MODERATE = CLIMATES[1]


@pytest.fixture(scope="module")
def storms():
    """Round storms of several sizes on a torus, as (storm, duration, row, column)."""
    distance = np.hypot(*np.indices((36, 36)) - 18)
    return np.array([[10 + 60 * np.exp(-((distance / r) ** 2))] for r in (2, 3, 4, 6)])


def record(storms, seed=0, years=24):
    return skill.record(MODERATE, storms, years, np.random.default_rng(seed))


def plain_depth(samples, period):
    ratios = np.array([lmom_ratios(row[~np.isnan(row)].tolist(), 3) for row in samples])
    l1, l2, l3 = ratios[:, 0].mean(), ratios[:, 1].mean(), (ratios[:, 1] * ratios[:, 2]).mean()
    return distr.gev.ppf(1 - 1 / period, **distr.gev.lmom_fit(lmom_ratios=[l1, l2, l3 / l2]))


def test_levels_and_the_jackknife_match_a_plain_fit_when_placements_lack_years(storms):
    maxima = skill.as_maxima(record(storms, years=14)[..., ::4, ::4])
    maxima["used"].values[0] = np.random.default_rng(0).random((14, 25)) < 0.9
    maxima["used"].values[0, 5:, 0], maxima["used"].values[0, :, 12] = False, True
    samples = maxima.depth_mm.where(maxima.used).values[0, :, 0].T
    pooled = samples[np.isfinite(samples).sum(axis=1) >= 10]

    found = rf.transposed_levels(maxima, [50]).squeeze()
    assert found.placements == len(pooled) < 25
    assert_allclose(found.depth_mm, plain_depth(pooled, 50), 1e-5)
    assert_allclose(found.at_site_mm, plain_depth(samples[12:13], 50), 1e-5)
    without = [plain_depth(np.delete(pooled, year, axis=1), 50) for year in range(14)]
    assert_allclose(found.without_year_mm, without, 1e-5)
    reach = student.ppf(0.95, 13) * np.std(np.log(without)) * np.sqrt(13)
    assert found.lower_mm < found.depth_mm / np.exp(reach)
    assert found.upper_mm > found.depth_mm * np.exp(reach)


def test_copies_of_one_place_do_not_count_as_more_years():
    years = np.random.default_rng(1).gumbel(100, 30, 24)
    copies = np.broadcast_to(years[:, None, None, None], (24, 1, 9, 9))
    many, one = (rf.transposed_levels(skill.as_maxima(c)) for c in (copies, copies[..., :1, :1]))
    for name in ("depth_mm", "lower_mm", "upper_mm"):
        assert_allclose(many[name], one[name])
    assert_allclose(many.depth_mm, many.at_site_mm)
    assert (many.upper_mm / many.lower_mm).sel(return_period=100) > 1.6


def test_in_a_uniform_climate_the_error_falls_and_the_band_holds(storms):
    found = skill.score(MODERATE, storms, records=100)
    assert found.cut > 30
    assert found.held >= 85 and found.above <= 8
    assert found.unfair <= 10


@pytest.mark.parametrize(
    ("summit", "message"), [((9, 9), "may be too low"), ((2, 3), "may not be fair")]
)
def test_a_wet_mountain_is_warned_of_and_rescaled(storms, summit, message):
    distance = np.hypot(*(np.indices((19, 19)) - np.array(summit)[:, None, None]))
    mountain = 1 + 0.8 * np.exp(-((distance / 6) ** 2))
    true = skill.truth(MODERATE, storms, 20)[0] * mountain[9, 9]
    depths, warned = [], 0
    for seed in range(8):
        maxima = skill.as_maxima(record(storms, seed) * mountain)
        with collect_warnings() as log:
            plain = rf.transposed_levels(maxima, [20])
        warned += any(message in str(text) for text in log)
        rescaled = rf.transposed_levels(maxima, [20], rescale=True)
        assert heterogeneity_warning(rescaled.isel(basin=0)) is None
        depths.append([plain.depth_mm.item(), rescaled.depth_mm.item()])
    assert warned >= 7
    as_it_is, evened = np.mean(depths, axis=0) / true
    assert evened == pytest.approx(1, abs=0.1)
    assert summit != (9, 9) or as_it_is < 0.8


def test_rescaling_smooths_with_a_gaussian_in_kilometres():
    east, north = (km.ravel() for km in np.meshgrid(2.0 * np.arange(-4, 5), 3.0 * np.arange(-3, 3)))
    east, north = east[3:], north[3:]
    means = np.random.default_rng(0).uniform(50, 90, len(east))
    weights = np.exp(-((east - east[:, None]) ** 2 + (north - north[:, None]) ** 2) / (2 * 5**2))
    smooth = weights @ means / weights.sum(axis=1)
    assert_allclose(Rescaling(east, north, 7, 5.0)(means), smooth[7] / smooth)


def test_depths_and_limits_never_fall_with_duration(storms):
    depths = record(storms)
    found = rf.transposed_levels(skill.as_maxima(np.concatenate([depths, 0.95 * depths], axis=1)))
    assert_allclose(found.fitted_mm[..., 1], 0.95 * found.fitted_mm[..., 0])
    for name in ("depth_mm", "lower_mm", "upper_mm", "at_site_mm"):
        assert_allclose(found[name][..., 1], found[name][..., 0])


@pytest.mark.parametrize(
    ("depths", "message"),
    [
        (
            np.random.default_rng(0).random((9, 1, 3, 3)),
            "need 10 usable years and the record has 9",
        ),
        (np.full((12, 1, 3, 3), 5.0), "no fit"),
        (np.zeros((12, 1, 3, 3)), "no fit"),
    ],
)
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_what_cannot_be_fitted_gives_no_number(depths, message):
    with pytest.warns(rf.RadarfloodWarning, match=message):
        found = rf.transposed_levels(skill.as_maxima(depths))
    assert found[["depth_mm", "lower_mm", "upper_mm"]].to_array().isnull().all()


def test_the_peak_solves_the_arrival_time_and_the_rational_formula():
    hours = np.array([1.0, 3, 24])
    depth = (("basin", "return_period", "duration"), np.tile(80 * hours**0.5, (2, 1, 1)))
    levels = xr.Dataset(
        dict.fromkeys(["depth_mm", "lower_mm", "upper_mm", "at_site_mm"], depth)
        | {"k": (("basin", "duration"), np.zeros((2, 3)))},
        {"basin": ["a", "b"], "return_period": [100], "duration": hours},
        {"synthetic": 0},
    ).assign_coords(basin_km2=("basin", [300, 0.01]))
    with pytest.warns(rf.RadarfloodWarning, match="^b: some peak discharges"):
        found = rf.transposed_discharge(levels, land_use=150, runoff=0.8).squeeze()
    rain = (0.8 * 80 / (150 / 60 * 300**0.22) ** 0.5) ** (1 / (1 - 0.35 * 0.5))
    assert_allclose(found.peak_m3s, [300 * rain / 3.6, np.nan])
    assert_allclose(found.tp_min[0], 150 * 300**0.22 * rain**-0.35)
