"""Damaged bytes give a clear error or a valid field. The uncompiled kernels check array bounds."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import radarflood as rf
from radarflood.archive import kernels
from radarflood.archive.readers import grib_runs
from radarflood.core.grid import Selection
from tests import jma_files

FIELDS = np.repeat(np.random.default_rng(0).integers(0, 40, (24, 30, 20)) / 2, 3, axis=2)
FILES = {
    "rain_grib2.bin": jma_files.grib(FIELDS[0], "2020-07-01"),
    "rain.rap": jma_files.rap(FIELDS[:, :3, :9], "2000-07-01"),
}
EDITS = st.lists(
    st.tuples(
        st.integers(0, 260) | st.integers(0, 9999),
        st.binary(max_size=4),
        st.integers(0, 4) | st.none(),
    ),
    min_size=1,
    max_size=4,
)


def plain_decode(codes, top):
    """The level and length of each run."""
    runs, worth = [], 1
    for code in codes:
        if code <= top:
            runs.append([code, 1])
            worth = 1
        else:
            runs[-1][1] += (code - top - 1) * worth
            worth *= 255 - top
    return runs


@pytest.mark.parametrize("name", FILES)
@settings(max_examples=400)
@given(edits=EDITS, cut=st.none() | st.integers(0, 2000))
def test_damaged_files(tmp_path, name, edits, cut):
    content = bytearray(FILES[name])
    for at, new, removed in edits:
        at %= len(content)
        content[at : at + (len(new) if removed is None else removed)] = new
    (tmp_path / name).write_bytes(content[:cut])
    try:
        series = rf.open_archive(tmp_path / name).series[0]
        rows, columns = series.grid.shape
        everything = Selection.from_window(
            (rows, columns), slice(0, min(rows, 99)), slice(0, columns)
        )
        rain = series.block(0, len(series)).read(everything).rain_mm
    except rf.RadarfloodError as error:
        assert name in str(error)
    else:
        assert (np.isnan(rain) | ((rain >= 0) & (rain <= 500))).all()


@settings(max_examples=150)
@given(
    seed=st.integers(0, 10**6),
    top=st.integers(1, 254),
    digits=st.floats(0, 0.6),
    error=st.integers(-1, 1),
)
def test_runs_against_a_plain_decoder(monkeypatch, seed, top, digits, error):
    random = np.random.default_rng(seed)
    size = random.integers(1, 900)
    codes = np.where(
        random.random(size) < digits,
        random.integers(top + 1, 256, size),
        random.integers(0, top + 1, size),
    )
    codes[0] = 0
    levels, lengths = np.array(plain_decode(codes.tolist(), top), dtype=object).T
    points = min(sum(lengths), 10**8) + error
    cells = Selection.from_cells((1, points), np.unique(random.integers(0, max(points, 1), 20)))
    arguments = (
        codes.astype(np.uint8),
        top,
        np.arange(top + 1, dtype=np.float32),
        cells.spans,
        points,
    )
    guarded = np.full(cells.size + 2, -1, dtype=np.float32)
    found = grib_runs.decode_runs(*arguments, guarded[1:-1])
    assert (found == points) == (sum(lengths) == points)
    assert guarded[0] == guarded[-1] == -1
    if found == points:
        assert_array_equal(
            guarded[1:-1], levels[np.searchsorted(lengths.cumsum(), cells.indices, "right")]
        )
    with np.errstate(over="ignore"):
        assert grib_runs.decode_runs.py_func(codes, *arguments[1:], guarded[1:-1]) == found


@given(codes=st.binary(max_size=40), size=st.integers(0, 300))
def test_rap_codes_stay_in_bounds(codes, size):
    arguments = np.array(list(codes), dtype=np.int64), np.array([[0, 0], [7, 3]])
    compiled, interpreted = np.zeros((2, size), dtype=np.uint8)
    assert kernels.decode_rap_runs(*arguments, compiled) == kernels.decode_rap_runs.py_func(
        *arguments, interpreted
    )
    assert_array_equal(compiled, interpreted)
