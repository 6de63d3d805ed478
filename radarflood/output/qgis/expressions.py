"""Filters and labels in QGIS's expression language. Users' names stay text in them."""

import re


def literal(value: str | float) -> str:
    """Write a value so that SQL and QGIS's expressions both take it as it is.

    >>> print(literal("O'Neill"), literal(1 / 6), literal("a|b"))
    'O''Neill' 0.16666666666666666 ('a' || char(124) || 'b')
    """
    if not isinstance(value, str):
        return repr(float(value))
    # Only QGIS takes a backslash as an escape, and a bar divides the parts of a layer's source.
    pieces = re.split(r"([\\|\x00-\x1f\ufffe\uffff])", value)
    parts = [
        f"char({ord(piece)})" if at % 2 else "'" + piece.replace("'", "''") + "'"
        for at, piece in enumerate(pieces)
    ]
    return parts[0] if len(parts) == 1 else f"({' || '.join(parts)})"


def equals(**values: str | float) -> str:
    """Write the condition that each of these fields has its value.

    >>> print(equals(basin="A", rank=1))
    "basin" = 'A' AND "rank" = 1.0
    """
    return " AND ".join(f'"{name}" = {literal(value)}' for name, value in values.items())


def number_label(name: str, decimals: int | None = None) -> str:
    """Write the expression that formats a field, by default as a report does a single number."""
    usual = f'max(2 - floor(log10(max(abs("{name}"), 0.001))), 0)'
    return f"""format_number("{name}", {usual if decimals is None else decimals}, 'en')"""


def stacked_label(*lines: str) -> str:
    """Join expressions as the lines of one label. A line that is NULL is left out."""
    return "concat(" + ", char(10) || ".join(lines) + ")"


def mark_label(sign: str, name: str, item: str) -> str:
    """Write the expression that gives ``sign`` if a field's list, with commas, has ``item``."""
    return f"""if(array_contains(string_to_array("{name}", ', '), {literal(item)}), '{sign}', '')"""
