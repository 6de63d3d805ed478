"""A worked calculation, which a checker can follow with a calculator.

An expression is written as in Python, like ``C * A**0.22 * r_e**-0.35``. An underscore starts a
subscript, and ``alpha`` is α. The same text is evaluated and typeset, so the two cannot differ.
"""

import ast
import math
import operator
import re
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
from markupsafe import Markup

from radarflood.core.messages import Text
from radarflood.output.report.cells import format_fixed_point

_DIGITS = 6  # Enough that rounding in one line does not show in a design value.
_FUNCTIONS: dict[str, Callable[..., float]] = {
    "exp": math.exp,
    "ln": math.log,
    "sqrt": math.sqrt,
    "gamma": math.gamma,
    "max": max,
    "min": min,
}
_OPERATORS: dict[type, Callable[[float, float], float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
}
_GREEK = {"alpha": "α", "beta": "β", "gamma": "Γ", "mu": "μ", "sigma": "σ", "xi": "ξ"}
_GREEK |= {"lam": "λ", "rho": "ρ", "tau": "τ", "Delta": "Δ"}
_GREEK |= {"sqrt": "√"}  # Set like a function, since a radical needs a font for mathematics.
_SUM, _PRODUCT, _POWER, _ATOM = range(4)  # How tightly the parts of an expression bind.


class Line(NamedTuple):
    """One quantity. A given one has no ``expression``."""

    meaning: Text
    symbol: str
    expression: str
    known: Mapping[str, str]  # The quantities above this line, as printed.
    printed: str
    unit: str | Text

    @property
    def with_numbers(self) -> str:
        """The expression as plain text, with the numbers put in."""

        def number(match: re.Match[str]) -> str:
            text = self.known.get(match[0], match[0])
            return f"({text})" if text.startswith("-") else text

        return re.sub(r"[A-Za-z]\w*", number, self.expression).replace("**", "^")


class Calculation:
    """Lines of given and computed quantities. Each line uses the numbers as printed above it.

    >>> sheet = Calculation()
    >>> sheet.given("r_e", 36, Text("Effective intensity"), "mm/h")
    >>> sheet.step("q", "r_e / 3.6", Text("Specific discharge"), "m³/s/km²")
    10.0
    """

    def __init__(self) -> None:
        self.lines: list[Line] = []

    def given(
        self,
        symbol: str,
        value: float,
        meaning: Text,
        unit: str | Text = "",
        *,
        decimals: int | None = None,
    ) -> None:
        """Add a constant, or a value from elsewhere in the report."""
        self.lines.append(Line(meaning, symbol, "", {}, _print(value, decimals), unit))

    def step(
        self,
        symbol: str,
        expression: str,
        meaning: Text,
        unit: str | Text = "",
        *,
        value: float | None = None,
        decimals: int | None = None,
    ) -> float:
        """Add an equation, and return its result.

        Give the method's own ``value`` where the report shows it elsewhere, so that both agree.
        """
        known = {line.symbol: line.printed for line in self.lines}
        result = _evaluate(_parse(expression), known) if value is None else float(value)
        self.lines.append(Line(meaning, symbol, expression, known, _print(result, decimals), unit))
        return result


def to_mathml(text: str, known: Mapping[str, str] | None = None) -> Markup:
    """Typeset an expression or an equation. With ``known``, numbers replace the symbols."""
    sides = (_typeset(_parse(side), known)[0] for side in text.split(" = "))
    return Markup(f'<math displaystyle="true">{"<mo>=</mo>".join(sides)}</math>')


def to_plain(expression: str) -> str:
    """Write an expression for a cell of a workbook.

    >>> to_plain("xi + alpha * lam_2**2")
    'ξ + α * λ_2^2'
    """
    named = re.sub("[A-Za-z]+", lambda match: _GREEK.get(match[0], match[0]), expression)
    return named.replace("**", "^")


def _print(value: float, decimals: int | None) -> str:
    if decimals is not None:
        return format_fixed_point(value, decimals).replace(",", "")
    digits = max(_DIGITS, len(f"{abs(value):.0f}"))
    return np.format_float_positional(value + 0.0, digits, False, fractional=False, trim="-")


def _parse(expression: str) -> ast.expr:
    return ast.parse(expression, mode="eval").body


def _evaluate(node: ast.expr, known: Mapping[str, str]) -> float:
    match node:
        case ast.Constant(value=int() | float() as number):
            return number
        case ast.Name(id=symbol):
            return float(known[symbol])
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            return -_evaluate(operand, known)
        case ast.BinOp(left=left, op=op, right=right):
            return _OPERATORS[type(op)](_evaluate(left, known), _evaluate(right, known))
        case ast.Call(func=ast.Name(id=name), args=arguments):
            return _FUNCTIONS[name](*(_evaluate(each, known) for each in arguments))
    raise SyntaxError(f"cannot evaluate {ast.unparse(node)}")


def _typeset(node: ast.expr, known: Mapping[str, str] | None) -> tuple[str, int]:
    """Return one MathML element, and how tightly it binds."""

    def part(inner: ast.expr, at_least: int = _SUM) -> str:
        element, binding = _typeset(inner, known)
        return element if binding >= at_least else _in_brackets(element)

    match node:
        case ast.Constant(value=int() | float() as number):
            return f"<mn>{number}</mn>", _ATOM
        case ast.Name(id=symbol) if known is None:
            return _typeset_symbol(symbol), _ATOM
        case ast.Name(id=symbol) if known is not None:
            printed = known[symbol].replace("-", "−")
            return f"<mn>{printed}</mn>", _SUM if printed.startswith("−") else _ATOM
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            return f"<mrow><mo>−</mo>{part(operand, _PRODUCT)}</mrow>", _SUM
        case ast.BinOp(left=left, op=ast.Add() | ast.Sub() as op, right=right):
            sign = "+" if isinstance(op, ast.Add) else "−"
            return f"<mrow>{part(left)}<mo>{sign}</mo>{part(right, _PRODUCT)}</mrow>", _SUM
        case ast.BinOp(left=left, op=ast.Mult(), right=right):
            # A leading minus needs no brackets, since it may as well negate the whole product.
            is_negated = isinstance(left, ast.UnaryOp)
            first, binding = _typeset(left, known)
            if binding < _PRODUCT and not is_negated:
                first = _in_brackets(first)
            sign = "⋅" if known is None else "×"
            product = f"<mrow>{first}<mo>{sign}</mo>{part(right, _PRODUCT)}</mrow>"
            return product, _SUM if is_negated else _PRODUCT
        case ast.BinOp(left=left, op=ast.Div(), right=right):
            return f"<mfrac>{part(left)}{part(right)}</mfrac>", _PRODUCT
        case ast.BinOp(left=left, op=ast.Pow(), right=right):
            return f"<msup>{part(left, _ATOM)}{part(right)}</msup>", _POWER
        case ast.Call(func=ast.Name(id=name), args=arguments):
            listed = _in_brackets("<mo>,</mo>".join(map(part, arguments)))
            return f"<mrow>{_typeset_symbol(name)}{listed}</mrow>", _ATOM
    raise SyntaxError(f"cannot typeset {ast.unparse(node)}")


def _typeset_symbol(symbol: str) -> str:
    base, *subscript = (_GREEK.get(each, each) for each in symbol.split("_"))
    # Italic letters are other characters, which many systems have no font for.
    style = ' class="variable"' * (len(base) == 1 and base not in "Γ√")
    element = f'<mi mathvariant="normal"{style}>{base}</mi>'
    return f"<msub>{element}<mtext>{','.join(subscript)}</mtext></msub>" if subscript else element


def _in_brackets(elements: str) -> str:
    tag = '<mo stretchy="true">' if "<mfrac>" in elements else '<mo stretchy="false">'
    return f"<mrow>{tag}(</mo>{elements}{tag})</mo></mrow>"
