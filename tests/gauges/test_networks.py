import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import radarflood as rf
from radarflood.gauges.similarity import chi_squares, storm_type
from tests.gauges.records import record
from tests.grids import box, table

TYPHOON = "--start 2023-08-14T19:00 --end 2023-08-16T00:00"


def bell(middle, width=2.0):
    shape = np.exp(-(((np.arange(30) - middle) / width) ** 2) / 2)
    return 100 * shape / shape.sum()


def network():
    """Two triangles of gauges. The eastern one has the same rain, two hours later."""
    rain = record(np.transpose([bell(10) * f for f in (1, 2, 0.5)] + [bell(12)] * 3), step="1h")
    lon, lat = np.add.outer([133, 134], [0, 0.2, 0.1]).ravel(), [35, 35, 35.2] * 2
    return rain.assign_coords(lon=("station", lon), lat=("station", lat))


def fill(lon, lat, rain=None, **options):
    sites = pd.DataFrame({"name": ["x"], "lon": lon, "lat": lat, "total_mm": 100.0})
    return rf.fill_gauge(network() if rain is None else rain, sites, **options)


def test_chi_square_classes_merge_until_both_exceed_five_percent():
    one, other = np.array([2, 8, 50, 38, 2.0]), np.array([10, 10, 40, 39, 1.0])
    assert_allclose(chi_squares(one, other), [100 / 10 + 100 / 50, 100 / 20 + 100 / 40, 2])


def test_groups_and_their_movement():
    found = rf.gauge_similarity(network())
    assert found.pairs.similar.all()
    assert found.gauges.groupby("group").station.agg(" ".join).sort_values().tolist() == [
        "g0 g1 g2",
        "g3 g4 g5",
    ]
    [move] = found.movements.itertuples()
    assert (move.group, move.lag_h) == (found.gauges.group[0], 2)
    assert move.distance_km == pytest.approx(91.2, abs=0.3)


@pytest.mark.parametrize(
    ("shape", "letter"),
    [
        (bell(10), "A"),
        (0.6 * bell(22, 1.5) + 0.4 * bell(9, 4), "B"),
        (bell(7) / 2 + bell(21) / 2, "C"),
        (bell(15, 8), "D"),
    ],
)
def test_hyetograph_types_a_to_d(shape, letter):
    assert storm_type(shape, rf.TypeRules()) == letter


@pytest.mark.parametrize(
    ("lon", "lat", "rule", "middle"),
    [(133.1, 35.05, 1, 10), (133.6, 35.067, 2, 11), (132.95, 35, 3, 10), (135, 35, 4, 12)],
)
def test_filling_uses_the_first_of_tanakas_rules_that_applies(lon, lat, rule, middle):
    filled = fill(lon, lat, method="rules")
    assert filled.sites.rule[0] == rule
    assert_allclose(filled.hyetographs.rain_mm, bell(middle), atol=0.02)


def test_with_no_gauge_in_the_basin_the_shape_from_a_total_is_offered():
    with pytest.raises(rf.RadarfloodError, match="storm effective with `total=100`"):
        fill(135, 35, method="rules", basin=box(134.9, 34.9, 135.1, 35.1))


def test_inverse_distance():
    rain = network().isel(station=[0, 3])
    assert_allclose(
        fill(133.25, 35, rain, method="inverse-distance").hyetographs.rain_mm,
        0.9 * bell(10) + 0.1 * bell(12),
        atol=0.01,
    )
    assert_allclose(fill(133, 35, rain).hyetographs.rain_mm, bell(10), atol=1e-6)


def test_by_default_a_moving_storm_keeps_its_peak():
    between = fill(133.5, 35, network().isel(station=[0, 3])).hyetographs.rain_mm
    assert_allclose(np.sort(between), np.sort(bell(11)), atol=0.02)
    assert between.idxmax() == bell(11).argmax()


def test_the_okayama_typhoon(cli, data, tmp_path):
    files = (
        data / "amedas-okayama/hourly.csv",
        "--stations",
        data / "amedas-okayama/stations.csv",
        TYPHOON,
    )
    said = cli("gauge similarity", *files, "--out", tmp_path / "a")
    assert "44 of 276" in said.out and "under 20 mm" in said.err
    assert list(gpd.list_layers(tmp_path / "a/results.gpkg").name) == [
        "gauges",
        "groups",
        "movements",
        "layer_styles",
    ]
    cli("gauge fill", *files, "--site 133.9,35 --total 120 --lang ja --out", tmp_path / "b")
    assert table(tmp_path / "b/hyetograph.csv").rain_mm.sum() == pytest.approx(120)
    errors = table(tmp_path / "b/leave_one_out.csv").set_index("method").rms_mm_h
    assert_allclose(errors[["inverse-distance", "nearest"]], [3.43, 4.21], atol=0.005)
    peaks = table(tmp_path / "b/leave_one_out.csv").set_index("method").peak_ratio
    assert_allclose(peaks[["inverse-distance", "rules"]], [0.73, 0.99], atol=0.006)
    assert errors[peaks.between(0.9, 1.1)].idxmin() == "ranked"
    assert "--start" in cli("gauge similarity", files[0], expect=2).err
