"""What a storm says of its record and its method."""

import pytest

from radarflood.frequency.years import fixed_intervals
from radarflood.jobs.storms.total import DesignTotal
from radarflood.storms.design_depth import DesignDepth


@pytest.mark.parametrize(("years", "cause"), [(12, "few usable years"), (88, "few gauges")])
def test_the_mark_of_a_weak_record_gives_its_cause(years, cause):
    row = {"parameters": "location = 100; scale = 30", "distribution": "gumbel", "method": "lmom"}
    row |= {"return_period": 10, "depth_mm": 167.5, "fitted_mm": 167.5, "years": years}
    depth = DesignDepth.of_gauge_fit(row | {"poor_fit": False, "weak_record": True}, 24, False)
    (note,) = DesignTotal("frequency", depth, 1).notes()
    assert str(note).startswith("‡") and str(note).endswith(f"{cause}.")


def test_blocks_from_a_given_formula_claim_no_return_period(cli, tmp_path):
    cli("storm block --formula talbot --a 4500 --b 30 --duration 3h --out", tmp_path)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "need not have the design return period" in page and "Every duration then" not in page


def test_days_and_hours_have_their_own_japanese_word():
    assert [fixed_intervals(hours).render("ja") for hours in (24, 1)] == ["日界", "正時"]
