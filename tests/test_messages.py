import ast
import re
import tomllib
from collections import Counter
from inspect import getfile
from pathlib import Path
from string import Formatter

import pytest

import radarflood
from radarflood.core.messages import collect_warnings, translations, warn
from radarflood.errors import RadarfloodWarning
from radarflood.options.commands import COMMANDS

SOURCES = sorted(Path(radarflood.__file__).parent.rglob("*.py"))


def templates():
    for path in SOURCES:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            is_text = isinstance(node, ast.Call) and getattr(node.func, "id", "") in TEXT_CALLS
            if is_text and isinstance(node.args[0], ast.Constant):
                yield node.args[0].value
            if isinstance(node, ast.keyword) and node.arg == "label" and "options" in path.parts:
                yield node.value.value
    yield from (kind.summary().template for kind in COMMANDS if Path(getfile(kind)) in SOURCES)


ERRORS = (
    "RadarfloodError",
    "LimitError",
    "NoRainGrids",
    "NoRainError",
    "NoDischargeError",
    "Damaged",
    "Unreachable",
)
TEXT_CALLS = ("_", "Text", "warn", *ERRORS)


def fields(template):
    return {name for _, name, _, _ in Formatter().parse(template) if name}


def test_every_sentence_has_its_japanese():
    assert sorted(set(templates()) - set(translations("ja"))) == []


def test_no_translation_is_unused():
    assert sorted(set(translations("ja")) - set(templates())) == []


def test_no_sentence_is_translated_in_two_files():
    files = Path(radarflood.__file__).parent.rglob("ja.toml")
    keys = Counter(key for path in files for key in tomllib.loads(path.read_text("utf-8")))
    assert [key for key, count in keys.items() if count > 1] == []


def test_translations_keep_their_fields():
    assert [en for en, ja in translations("ja").items() if fields(en) != fields(ja)] == []


def is_built_string(node):
    """Test for an f-string, or a string that is made with +, % or format."""
    if isinstance(node, ast.IfExp):
        return is_built_string(node.body) or is_built_string(node.orelse)
    is_format = isinstance(node, ast.Call) and getattr(node.func, "attr", "") == "format"
    return is_format or isinstance(node, ast.JoinedStr | ast.BinOp)


def test_no_message_is_built_from_an_f_string():
    built = [
        f"{path}:{node.lineno}"
        for path in SOURCES
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Call)
        and any(getattr(name, "id", "") in TEXT_CALLS for name in ast.walk(node.func))
        and any(map(is_built_string, node.args[:1]))
    ]
    assert built == []


def test_the_japanese_is_in_the_plain_style_of_reports():
    polite = re.compile("(ます|です|ください|ません|ました|でした)([。：）]|$)")
    assert [ja for ja in translations("ja").values() if polite.search(ja)] == []


def test_a_warning_is_raised_and_kept_once():
    with collect_warnings() as log, pytest.warns(RadarfloodWarning, match="basin {x}"):
        warn("basin {name}", name="{x}")
        warn("basin {name}", name="{x}")
    assert [str(text) for text in log] == ["basin {x}"]
