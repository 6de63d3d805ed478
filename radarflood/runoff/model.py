"""A basin's constants, and its runoff from rain."""

from dataclasses import dataclass, replace
from functools import reduce
from operator import iadd
from typing import Any

from radarflood.core.messages import warn
from radarflood.envelope.discharge import MM_H_PER_M3S_KM2
from radarflood.errors import RadarfloodError, check_range, option_names
from radarflood.options.floods import ConstantOptions, Form, StorageOptions
from radarflood.runoff.solver import Floats, route_rain

USUAL_P = 0.6
SAME_AREA = 0.1  # Areas that differ by more than this share are those of different basins.
# The field of ``RunoffConstants`` that each option sets.
FIELDS = {
    "k": "k",
    "p": "p",
    "lag": "lag_h",
    "f1": "f1",
    "rsa": "rsa_mm",
    "base_flow": "base_flow_m3s",
    "form": "form",
}
_SYMBOLS = {"k": "K", "p": "p", "lag": "Tl", "f1": "f1", "rsa": "Rsa"}
_ASSUMED = {"lag": 1.0, "f1": 0.5, "rsa": 100.0}


@dataclass(frozen=True)
class RunoffConstants:
    """The constants of the storage function method for one basin.

    Args:
        area_km2: The basin's area.
        k: K of s = K q^p, with the storage s in mm and the runoff q in mm/h.
        p: The exponent, on which the unit of K depends.
        lag_h: The time by which the runoff is delayed.
        f1: The primary runoff ratio: the share of the rain that runs off before saturation.
        rsa_mm: The saturation rainfall. Beyond this running total, all rain runs off.
        base_flow_m3s: A constant flow that is added.
        form: "two-tank" is Kimura's, with a second tank for the part of the basin that runs off
            only after saturation. "one-tank" takes f1 times the rain until then.
        interval_factor: From a calibration. A peak's 90% interval runs from the peak divided by
            this factor to the peak times it.
    """

    area_km2: float
    k: float
    p: float
    lag_h: float
    f1: float
    rsa_mm: float
    base_flow_m3s: float = 0.0
    form: Form = "two-tank"
    interval_factor: float | None = None

    def __post_init__(self) -> None:
        with option_names(**FIELDS):
            given = ConstantOptions.check(**{o: getattr(self, name) for o, name in FIELDS.items()})
            for each, name in FIELDS.items():
                if getattr(given, each) is None:
                    raise RadarfloodError("The constants lack `{name}`. Give it.", name=each)
                object.__setattr__(self, name, getattr(given, each))
        check_range("`area_km2`", self.area_km2, above=0)
        check_range("`interval_factor`", self.interval_factor, at_least=1)

    @property
    def m3s_per_mm_h(self) -> float:
        return self.area_km2 / MM_H_PER_M3S_KM2


def tank_outflows(
    rain_mm: Floats,
    step_h: float,
    times_h: Floats,
    k: float,
    p: float,
    f1: float,
    rsa_mm: float,
    form: Form,
) -> list[tuple[float, Floats]]:
    """Return each tank's share of the basin, and its outflow in mm/h as (storm, time)."""
    # With each share of the basin, the share of the rain that it takes before saturation.
    tanks = [(1.0, f1)] if form == "one-tank" else [(f1, 1.0), (1 - f1, 0.0)]
    return [
        (area, route_rain(rain_mm, step_h, times_h, k, p, rsa_mm, before)) for area, before in tanks
    ]


def direct_runoff(
    rain_mm: Floats, step_h: float, times_h: Floats, constants: RunoffConstants
) -> Floats:
    """Return the discharge above the base flow, in m³/s, as (storm, time)."""
    c = constants
    tanks = tank_outflows(rain_mm, step_h, times_h - c.lag_h, c.k, c.p, c.f1, c.rsa_mm, c.form)
    for share, outflow in tanks:
        outflow *= share * c.m3s_per_mm_h  # In place, since an ensemble's arrays are large.
    return reduce(iadd, (outflow for _, outflow in tanks))


def assumed_k(area_km2: float) -> float:
    """Return K for p = 0.6, as we recall Nagai and Kadoya's formula for mountain basins."""
    return 5 * area_km2**0.14


def refuse_k_without_p(given: StorageOptions) -> None:
    if given.k is not None and given.p is None:
        raise RadarfloodError(
            "`k` is given without `p`. The unit of K depends on p, so give the p that it belongs "
            "to."
        )


def complete_constants(area_km2: float, given: ConstantOptions, site: str) -> RunoffConstants:
    """Take the given constants, and assume the others with a warning."""
    refuse_k_without_p(given)
    if given.k is None and given.p not in (None, USUAL_P):
        raise RadarfloodError(
            "`p` is given without `k`, and the assumed K holds only for p = 0.6. Give `k` too."
        )
    usual = {"k": assumed_k(area_km2), "p": USUAL_P} | _ASSUMED
    assumed = {name: value for name, value in usual.items() if getattr(given, name) is None}
    if assumed:
        warn(
            "{site}: these constants are assumed, and not calibrated on this river: {constants}. "
            "The peak is a rough estimate, with no interval. Calibrate if there is a flow record.",
            site=site,
            constants=", ".join(
                f"{_SYMBOLS[name]} = {value:.3g}" for name, value in assumed.items()
            ),
        )
    values: dict[str, Any] = given.model_dump(include=set(FIELDS), exclude_none=True) | assumed
    return RunoffConstants(area_km2, **{FIELDS[name]: value for name, value in values.items()})


def adjust_constants(
    calibrated: RunoffConstants, area_km2: float | None, given: ConstantOptions, site: str
) -> RunoffConstants:
    """Replace calibrated constants by any that are given. The base flow follows the area."""
    refuse_k_without_p(given)
    is_other_form = given.form not in (None, calibrated.form)
    if is_other_form or (given.k is None and given.p not in (None, calibrated.p)):
        raise RadarfloodError(
            "The calibrated constants hold only for p = {p:g} and the {form} form. Leave out `p` "
            "and `form`, or calibrate again with them.",
            p=calibrated.p,
            form=calibrated.form,
        )
    values = {
        FIELDS[n]: v for n, v in given.model_dump(include=set(FIELDS)).items() if v is not None
    }
    area_km2 = area_km2 or calibrated.area_km2
    values.setdefault("base_flow_m3s", calibrated.base_flow_m3s * area_km2 / calibrated.area_km2)
    constants = replace(calibrated, **values, area_km2=area_km2)
    if are_as_calibrated(constants, calibrated):
        return constants
    if are_same_area(area_km2, calibrated.area_km2):
        warn("{site}: calibrated constants were changed, so the peak has no interval.", site=site)
    else:
        warn(
            "{site}: constants that were calibrated on {calibrated:,.1f} km² are used for "
            "{area:,.1f} km². They may not suit it, and the peak has no interval.",
            site=site,
            calibrated=calibrated.area_km2,
            area=area_km2,
        )
    return replace(constants, interval_factor=None)


def are_as_calibrated(constants: RunoffConstants, calibrated: RunoffConstants) -> bool:
    """Tell whether only the base flow differs, and the area by little."""
    fitted = (name for name in FIELDS.values() if name != "base_flow_m3s")
    is_same = all(getattr(constants, name) == getattr(calibrated, name) for name in fitted)
    return is_same and are_same_area(constants.area_km2, calibrated.area_km2)


def are_same_area(one_km2: float, other_km2: float) -> bool:
    return abs(one_km2 / other_km2 - 1) <= SAME_AREA


def has_long_lag(constants: RunoffConstants) -> bool:
    """Tell whether the lag is far longer than such a river needs."""
    length_km = 1.4 * constants.area_km2**0.6  # Hack's law for the main stream.
    return bool(constants.lag_h > min(3 + 0.07 * length_km, 11.9))
