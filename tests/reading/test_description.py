import pickle

import pytest

from radarflood.errors import RadarfloodError
from radarflood.reading.description import Description, Statement

HOUR = Statement(3600, "attribute", "long_name")
HALF = Statement(1800, "bounds")


def english(description):
    return [tuple(text["en"] for text in row.values()) for row in description.to_json()]


def test_sources_that_agree_give_the_first():
    description = Description()
    stated = [None, HOUR, Statement(3599, "bounds")]
    assert description.settle("period", "a.nc", stated, default=60) == 3600
    assert english(description) == [("Period of a value", "1h", "the attribute long_name")]
    assert description.warnings == []


def test_sources_that_disagree_are_refused_with_the_option_that_settles_it():
    message = "a.nc .* 1h according to the attribute long_name, but 30min .* bounds. Give `step`"
    with pytest.raises(RadarfloodError, match=message):
        Description().settle("period", "a.nc", [HOUR, HALF])


@pytest.mark.parametrize(("given", "warnings"), [(1800, 0), (600, 1)])
def test_the_option_wins_and_is_warned_of_once_if_no_source_supports_it(given, warnings):
    description = Description()
    for file in ("a.nc", "b.nc"):
        assert description.settle("period", file, [HOUR, HALF], given=given) == given
    assert len(description.warnings) == warnings


def test_a_default_is_shown_as_one_and_equal_facts_are_kept_once():
    description, other = Description(), Description()
    assert description.settle("units", "a.csv", []) is None
    assert description.settle("timezone", "a.csv", [], default="UTC") == "UTC"
    for name in ("a", "b", "a"):
        other.record("rain columns", name, "heading")
    description.update(pickle.loads(pickle.dumps(other)))
    assert english(description) == [
        ("Columns of rain", "a, b", "the heading"),
        ("Time zone", "UTC", "the default"),
    ]
