"""The depth-duration curves from which blocks are cut, and the worked calculation of blocks."""

from bisect import bisect
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from radarflood.core.messages import Text
from radarflood.core.times import describe_duration
from radarflood.dad.formula import areal_factor
from radarflood.frequency.intensity import IntensityFormula
from radarflood.jobs.storms.calculation import TOTAL, UNSCALED
from radarflood.jobs.storms.result import Sheet
from radarflood.jobs.storms.total import DesignTotal
from radarflood.output.report.calculation import Calculation
from radarflood.output.site_fits import SiteDepths


@dataclass(frozen=True)
class FormulaCurve:
    formula: IntensityFormula

    def intensity(self, minutes: NDArray) -> NDArray:
        return self.formula.intensity(minutes)

    @property
    def summary(self) -> dict[str, Any]:
        return {"formula": self.formula.name, "constants": asdict(self.formula)}

    def add_constants(self, sheet: Calculation) -> None:
        for symbol in "anb":
            sheet.given(symbol, getattr(self.formula, symbol), Text("Constant of the formula"))

    def add_depth(self, sheet: Calculation, symbol: str, hours: float, meaning: Text) -> None:
        number, duration = symbol.partition("_")[2], describe_duration(hours)
        sheet.given(f"t_{number}", 60 * hours, Text("Duration"), "min")
        intensity = Text("Mean intensity over {duration}", duration=duration)
        sheet.step(f"r_{number}", f"a / (t_{number}**n + b)", intensity, "mm/h")
        sheet.step(symbol, f"r_{number} * t_{number} / 60", meaning, "mm")


@dataclass(frozen=True)
class DadCurve:
    """A radar run's depth-area-duration formula, at one area."""

    constants: dict[str, float]
    area_km2: float

    def intensity(self, minutes: NDArray) -> NDArray:
        a, c, alpha, beta, a0 = (self.constants[n] for n in ("a", "c", "alpha", "beta", "a0_km2"))
        return a * areal_factor(self.area_km2, alpha, beta, a0) / (minutes / 60) ** c

    @property
    def summary(self) -> dict[str, Any]:
        return {"formula": "DAD", "constants": self.constants}

    def add_constants(self, sheet: Calculation) -> None:
        for symbol in ("a", "c", "alpha", "beta"):
            sheet.given(symbol, self.constants[symbol], Text("storm|Constant of the DAD formula"))
        sheet.given("A_0", self.constants["a0_km2"], Text("storm|Area of a point"), "km²")
        sheet.given("A", self.area_km2, Text("Area of the storm"), "km²")
        share = "exp(-alpha * max(A - A_0, 0)**beta)"
        sheet.step("K", share, Text("Areal depth, as a share of that at a point"))

    def add_depth(self, sheet: Calculation, symbol: str, hours: float, meaning: Text) -> None:
        time = f"t_{symbol.partition('_')[2]}"
        sheet.given(time, hours, Text("Duration"), "h")
        sheet.step(symbol, f"a * K * {time}**(1 - c)", meaning, "mm")


@dataclass(frozen=True)
class SiteCurve:
    """A transposition's depths, with ln depth linear in ln duration between them."""

    site: SiteDepths

    def intensity(self, minutes: NDArray) -> NDArray:
        return self.site.intensity(minutes)

    @property
    def summary(self) -> dict[str, Any]:
        return {"formula": None}

    def add_constants(self, sheet: Calculation) -> None:
        """Add nothing, since each depth brings those that it lies between."""

    def add_depth(self, sheet: Calculation, symbol: str, hours: float, meaning: Text) -> None:
        if np.isclose(self.site.hours, hours).any():
            sheet.given(symbol, self.site.total(hours), meaning, "mm")
            return
        above = bisect(self.site.hours, hours)
        for end, depth in zip("ab", self.site.depths[above - 1 : above + 1], strict=True):
            sheet.given(f"t_{end}", depth.hours, Text("A duration of the transposition"), "h")
            sheet.given(f"D_{end}", depth.mm, Text("The run's T-year depth over it"), "mm")
        sheet.given("t", hours, Text("Duration"), "h")
        sheet.step(symbol, "D_a * (t / t_a)**(ln(D_b / D_a) / ln(t_b / t_a))", meaning, "mm")


Curve = FormulaCurve | DadCurve | SiteCurve


def own_total_calculation(curve: Curve, hours: float) -> Calculation:
    """Work out R_0, the total of a storm that takes it from its curve."""
    sheet = Calculation()
    curve.add_constants(sheet)
    curve.add_depth(sheet, "R_0", hours, UNSCALED)
    return sheet


def block_sheet(total: DesignTotal, curve: Curve, step_h: float, steps: int) -> Sheet:
    """Work out the first two blocks, from the curve's depths."""
    sheet, counts = Calculation(), sorted({1, min(2, steps), steps})
    curve.add_constants(sheet)
    for count in counts:
        meaning = Text("Depth over {duration}", duration=describe_duration(count * step_h, step_h))
        curve.add_depth(sheet, f"D_{count}", count * step_h, meaning)
    sheet.given("R_T", total.mm, TOTAL, "mm")
    sheet.step("s", f"R_T / D_{steps}", Text("Ratio to the design total"))
    hours = step_h * np.array(counts)
    depths = curve.intensity(60 * hours) * hours
    blocks = np.diff(depths, prepend=0) * total.mm / depths[-1]
    sheet.step("B_1", "s * D_1", Text("First block"), "mm", value=blocks[0], decimals=1)
    if steps > 1:
        meaning = Text("Second block")
        sheet.step("B_2", "s * (D_2 - D_1)", meaning, "mm", value=blocks[1], decimals=1)
    return sheet, Text("From the depth of each duration to the first blocks")
