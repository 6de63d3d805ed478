"""Prefetching opens no file more often than before, and closes every file."""

import os
from collections import Counter

import numpy as np
import pytest

import radarflood as rf
from tests.grids import showers
from tests.jma_files import write_gribs


@pytest.fixture
def handles(monkeypatch):
    opened, left, real_open, real_close = Counter(), set(), os.open, os.close

    def counting(path, *arguments, **options):
        handle = real_open(path, *arguments, **options)
        if str(path).endswith(".bin"):
            opened[path] += 1
            left.add(handle)
        return handle

    monkeypatch.setattr(os, "open", counting)
    monkeypatch.setattr(os, "close", lambda handle: left.discard(handle) or real_close(handle))
    return opened, left


def test_a_file_is_opened_once_for_its_header_and_once_for_its_rain(tmp_path, handles):
    rain, (opened, left) = showers(90).round(), handles
    np.testing.assert_array_equal(rf.open_rainfall(write_gribs(tmp_path, rain)), rain)
    assert list(opened.values()) == [2] * 90 and not left


def test_a_deleted_file_fails_when_read_and_leaves_none_open(tmp_path, handles):
    folder = write_gribs(tmp_path, showers(90).round())
    strict, lenient = (rf.open_rainfall(folder, skip_bad=skip) for skip in (False, True))
    lost = sorted(folder.iterdir())[20]
    lost.unlink()
    with pytest.raises(rf.RadarfloodError, match=lost.name):
        strict.compute()
    with pytest.warns(rf.RadarfloodWarning, match=lost.name):
        assert np.flatnonzero(np.isnan(lenient.values).all(axis=(1, 2))).tolist() == [20]
    assert not handles[1]
