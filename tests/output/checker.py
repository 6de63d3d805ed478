"""A checker of reports, who has only the page and a calculator, or only the workbook."""

import math
import re
from typing import NamedTuple
from xml.etree import ElementTree

import openpyxl
import pandas as pd

FUNCTIONS = {"exp": math.exp, "ln": math.log, "sqrt": math.sqrt, "Γ": math.gamma}
FUNCTIONS |= {"max": max, "min": min}
SIGNS = str.maketrans("−×⋅", "-**")


class Checked(NamedTuple):
    caption: str
    values: dict[str, float]  # The last printed value of each symbol, named like t_p.


def check_calculations(folder):
    """Recompute every line of every calculation, from its symbols and from its numbers."""
    page = (folder / "report.html").read_text(encoding="utf-8")
    checked = []
    for text in re.findall(r'<div class="calculation">.*?</div>\n</div>', page, re.S):
        calculation, values = ElementTree.fromstring(text), {}
        for line in calculation.iterfind("div"):
            printed = line.find(".//b").text.translate(SIGNS)
            last_digit = 10.0 ** -len(printed.partition(".")[2])
            for side in line.iterfind("span[@class='sides']/span/math"):
                found = eval(_to_python(side, values), {"__builtins__": {}}, FUNCTIONS)
                error = abs(found - float(printed))
                assert error <= max(0.6 * last_digit, 5e-5 * abs(found)), (found, printed)
            values[_name(line.find("span[@class='symbol']/math")[0])] = float(printed)
        checked.append(Checked("".join(calculation[0].itertext()), values))
    return checked


def sheet(folder, caption):
    """Read the first table of report.xlsx whose caption holds these words."""
    for each in openpyxl.load_workbook(folder / "report.xlsx").worksheets[1:]:
        (title, *_), header, *rows = each.values
        if caption in title:
            table = pd.DataFrame(
                [r for r in rows if any(v is not None for v in r[1:])], None, header
            )
            return table.loc[:, table.columns.notna()]
    raise LookupError(caption)


def _name(element):
    return "_".join(element.itertext())


def _to_python(element, values):
    if element.tag in ("mi", "msub"):
        name = _name(element)
        name = name.replace("√", "sqrt")
        return name if name in FUNCTIONS else f"({values[name]})"
    if element.tag in ("mn", "mo"):
        return element.text.translate(SIGNS)
    parts = [_to_python(child, values) for child in element]
    forms = {"mfrac": "(({})/({}))", "msup": "({}**({}))"}
    return forms[element.tag].format(*parts) if element.tag in forms else "".join(parts)
