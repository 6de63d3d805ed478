import warnings

import pytest

import radarflood as rf


@pytest.fixture
def warned():
    """Hold the warnings of the last call of ``read``, joined into one string."""
    return []


@pytest.fixture
def read(tmp_path, warned):
    """Return a function that saves each text as a file, and reads the files as gauges."""

    def from_text(*texts, name="rain{}.csv", code="utf-8", **options):
        paths = [tmp_path / name.format(number) for number in range(len(texts))]
        for path, text in zip(paths, texts, strict=True):
            path.write_bytes(text if isinstance(text, bytes) else text.encode(code))
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            rain = rf.read_gauges(paths, **options)
        warned[:] = [" ".join(str(each.message) for each in caught)]
        return rain

    return from_text
