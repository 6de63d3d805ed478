"""The names in a table's cells, after spreadsheets and typists have had them."""

import re

from radarflood.tables.sheets import plain

TOTAL = re.compile(r"((grand|sub)[ -]?)?totals?:?|sum:?|summe|gesamt|[合小総]?\s*計", re.I)
SUMMARY = re.compile(rf"{TOTAL.pattern}|(mean|average|max|maximum|平均|最大):?", re.I)
_DEFUSED = re.compile(r"^'(?=\s*[=+\-@＝＋－＠])")


def without_apostrophe(name: str) -> str:
    """Our own tables put one before a name that looks like a formula."""
    return _DEFUSED.sub("", name)


def gauge_name(text: str) -> str:
    """As it was before a program took it for a number or a formula.

    >>> [gauge_name(text) for text in ("66046.0", "66,046", "007", "'=1+1", '="007"')]
    ['66046', '66046', '007', '=1+1', '007']
    """
    if re.fullmatch(r"[1-9]\d{0,2}([,\u00a0\u202f]\d{3})+", text):
        return re.sub(r"\D", "", text)
    match = re.fullmatch(r"""(\d+)[.,]0|="(\d+)"|'(\d+)""", text)
    return match[match.lastindex or 0] if match else without_apostrophe(text)


def likeness(name: str) -> str:
    """The same for names that differ only in spaces, case or the width of their letters."""
    return "".join(plain(name).replace("\u200b", "").casefold().rstrip(".").split())
