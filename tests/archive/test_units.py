"""Spellings of units."""

import pytest

from radarflood.core.units import parse_units


@pytest.mark.parametrize(
    ("spellings", "mm", "per_hours"),
    [
        ("mm|MM|[mm]|㎜|millimetres|1e-03 m|10^-3 m|kg/m²|kg m**-2|kgm-2|l/m2|kg m^{-2}", 1, None),
        ("0.1mm|1/10 mm|mm/10|.01 cm", 0.1, None),
        ("m of water equivalent|m3 m-2", 1000, None),
        ("in|inches", 25.4, None),
        ("g cm-2|cm", 10, None),
        ("kg/(m2 s)|kg s-1 m-2|kg/m2/s|kg.m-2.s-1|kgm-2s-1|0.001 m s-1|mm per second", 1, 1 / 3600),
        ("mm/HR|mmh-1|mm·h⁻¹|h-1 mm|mm hrs^-1|millimeter hour-1|mm/1h", 1, 1),
        ("mm (3 h)-1|mm/3h|mm/(3 hours)|mm 3hr-1|kg m-2 (180 min)^-1|[mm/3h]", 1, 3),
        ("mm/10min|mm / 10 mins", 1, 1 / 6),
    ],
)
def test_spellings_of_one_unit(spellings, mm, per_hours):
    for spelling in spellings.split("|"):
        assert tuple(parse_units(spelling)) == pytest.approx((mm, per_hours)), spelling


def test_other_units_are_refused():
    others = "|1|%|dBZ|K|m3/s|kg/kg|km/h|knots|mm/month|mm h|mm/h/h|0 mm|mm/0h|mm*10|points|mm)|("
    for text in [*others.split("|"), "9**9**9 mm", "1e999 mm", "mm" * 500]:
        assert parse_units(text) is None, text
