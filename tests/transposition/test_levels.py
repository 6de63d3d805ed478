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
from radarflood.frequency.confidence import confidence_limits
from radarflood.transposition.homogeneity import Rescaling, heterogeneity_warning
from radarflood.transposition.influential_storms import influential_storms

MODERATE = CLIMATES[1]


@pytest.fixture(scope="module")
def storms():
    """Round storms of several sizes on a torus, as (storm, duration, row, column)."""
    distance = np.hypot(*np.indices((36, 36)) - 18)
    return np.array([[10 + 60 * np.exp(-((distance / r) ** 2))] for r in (2, 3, 4, 6)])


def record(storms, seed=0, years=24):
    return skill.record(MODERATE, storms, years, np.random.default_rng(seed))


def plain_gev(samples):
    ratios = np.array([lmom_ratios(row[~np.isnan(row)].tolist(), 3) for row in samples])
    l1, l2, l3 = ratios[:, 0].mean(), ratios[:, 1].mean(), (ratios[:, 1] * ratios[:, 2]).mean()
    return distr.gev(**distr.gev.lmom_fit(lmom_ratios=[l1, l2, l3 / l2]))


def plain_depth(samples, period):
    return plain_gev(samples).ppf(1 - 1 / period)


def plain_interval(samples, period):
    """Step 4 of the manual's method, for (placement, year) maxima with no year missing."""
    years, depth = samples.shape[1], plain_depth(samples, period)
    logs = np.log([plain_depth(np.delete(samples, y, axis=1), period) for y in range(years)])
    standard_error = np.sqrt((years - 1) / years * ((logs - logs.mean()) ** 2).sum())
    jackknife = student.ppf(0.95, years - 1) * standard_error

    # The at-site interval is tested separately, in tests/frequency.
    typical = plain_gev(samples).ppf((np.arange(1, years + 1) - 0.4) / (years + 0.2))
    at_site_mm = plain_depth(typical[None], period)
    low, high = np.ravel(confidence_limits(typical, [period], at_site_mm))
    weight = max(samples.mean(axis=0).var() / samples.var(axis=1).mean(), 0.5)

    def half_width(at_site):
        return min(np.sqrt(jackknife**2 + (weight * at_site) ** 2), max(jackknife, at_site))

    below, above = half_width(np.log(at_site_mm / low)), half_width(np.log(high / at_site_mm))
    return depth / np.exp(below), depth * np.exp(above)


def heavy_tailed(common):
    """24 years at 3 x 3 placements. ``common`` is the weight of the rain that all of them share."""
    shared, own = (
        distr.gev.rvs(-0.25, 100, 30, (24, 1, side, side), random_state=side) for side in (1, 3)
    )
    return common * shared + (1 - common) * own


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
    half_width = student.ppf(0.95, 13) * np.std(np.log(without)) * np.sqrt(13)
    assert found.lower_mm < found.depth_mm / np.exp(half_width)
    assert found.upper_mm > found.depth_mm * np.exp(half_width)


@pytest.mark.parametrize("common", [0, 0.7, 1])
@pytest.mark.parametrize("period", [2, 100])
def test_the_interval_matches_a_plain_implementation(common, period):
    depths = heavy_tailed(common)
    found = rf.transposed_levels(skill.as_maxima(depths), [period]).squeeze()
    expected = plain_interval(depths.reshape(24, 9).T, period)
    assert_allclose([found.lower_mm, found.upper_mm], expected, 1e-4)


def test_with_a_heavy_tail_the_interval_is_wider_above_than_below():
    found = rf.transposed_levels(skill.as_maxima(heavy_tailed(0)), [100]).squeeze()
    assert found.k < -0.1
    assert found.upper_mm / found.depth_mm > found.depth_mm / found.lower_mm


def test_a_storms_influence_is_that_of_a_refit_without_its_year():
    depths = heavy_tailed(0)
    maxima, samples = skill.as_maxima(depths), depths.reshape(24, 9).T
    ends = np.array([f"{year}-07-01" for year in maxima.year.values], "M8[s]")
    maxima["end_time"] = xr.DataArray(ends, dims="year").broadcast_like(maxima.depth_mm)
    levels = rf.transposed_levels(maxima, [10, 100])
    found = influential_storms(maxima.assign_attrs(timezone="UTC"), levels)
    assert len(found) == 5 and (found.return_period == 100).all()
    for storm in found.itertuples():
        year = storm.end_time.year - 2001
        ratio = plain_depth(np.delete(samples, year, axis=1), 100) / plain_depth(samples, 100)
        assert storm.change_percent == pytest.approx(100 * (ratio - 1), abs=1e-3)
        assert storm.share == np.mean(samples.argmax(axis=1) == year)
        assert storm.depth_mm == samples[:, year].max()


def test_copies_of_one_place_do_not_count_as_more_years():
    years = np.random.default_rng(1).gumbel(100, 30, 24)
    copies = np.broadcast_to(years[:, None, None, None], (24, 1, 9, 9))
    many, one = (rf.transposed_levels(skill.as_maxima(c)) for c in (copies, copies[..., :1, :1]))
    for name in ("depth_mm", "lower_mm", "upper_mm"):
        assert_allclose(many[name], one[name])
    assert_allclose(many.depth_mm, many.at_site_mm)
    assert (many.upper_mm / many.lower_mm).sel(return_period=100) > 1.6


def test_in_a_uniform_climate_the_error_falls_and_the_interval_covers_the_truth(storms):
    found = skill.score(MODERATE, storms, records=100)
    assert found.error_reduction > 30
    assert found.held >= 85 and found.above <= 8
    assert found.false_warnings <= 10


@pytest.mark.parametrize(
    ("summit", "message"), [((9, 9), "may be too low"), ((2, 3), "may not be homogeneous")]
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
    unscaled, scaled = np.mean(depths, axis=0) / true
    assert scaled == pytest.approx(1, abs=0.1)
    assert summit != (9, 9) or unscaled < 0.8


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
def test_a_record_that_cannot_be_fitted_gives_no_depths(depths, message):
    with pytest.warns(rf.RadarfloodWarning, match=message):
        found = rf.transposed_levels(skill.as_maxima(depths))
    assert found[["depth_mm", "lower_mm", "upper_mm"]].to_array().isnull().all()


@pytest.fixture
def square_root_levels():
    """Two basins whose depth is 80 mm times the square root of the hours."""
    hours = np.array([1.0, 3, 6])
    depth = (("basin", "return_period", "duration"), np.tile(80 * hours**0.5, (2, 1, 1)))
    return xr.Dataset(
        dict.fromkeys(["depth_mm", "lower_mm", "upper_mm", "at_site_mm"], depth)
        | {"k": (("basin", "duration"), np.zeros((2, 3)))},
        {"basin": ["a", "b"], "return_period": [100], "duration": hours},
        {"synthetic": 0},
    ).assign_coords(basin_km2=("basin", [300, 0.01]))


@pytest.mark.parametrize(
    ("land_use", "runoff", "f"), [(150, 0.8, 0.8), ("150", "0.8", 0.8), (150, None, 1)]
)
def test_the_peak_solves_the_arrival_time_and_the_rational_formula(
    square_root_levels, land_use, runoff, f
):
    with pytest.warns(rf.RadarfloodWarning, match="^b: some peak discharges"):
        found = rf.transposed_discharge(
            square_root_levels, land_use=land_use, runoff=runoff
        ).squeeze()
    assert (found.land_use, found.runoff) == (150, f)
    rain = (f * 80 / (150 / 60 * 300**0.22) ** 0.5) ** (1 / (1 - 0.35 * 0.5))
    assert_allclose(found.peak_m3s, [300 * rain / 3.6, np.nan])
    assert_allclose(found.tp_min[0], 150 * 300**0.22 * rain**-0.35)


@pytest.mark.parametrize(("given", "meant"), [("false", 0), (None, 0), ("true", 1)])
def test_rescale_is_used_as_it_was_checked(given, meant):
    found = rf.transposed_levels(skill.as_maxima(heavy_tailed(0)), rescale=given)
    assert found.rescale == meant and bool((found.factor != 1).any()) == meant
