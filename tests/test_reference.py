"""The generated pages are current, and the docstrings behind them complete."""

from pathlib import Path

import pytest

import radarflood as rf
from docs import generate

PAGES = generate.pages()


@pytest.mark.parametrize(("name", "text"), PAGES.items(), ids=["options", "api"])
def test_the_generated_pages_are_not_stale(name, text):
    page = Path(generate.__file__).with_name(name).read_text(encoding="utf-8")
    assert page == text.rstrip() + "\n", "run `make docs`"


def test_every_public_name_has_its_entry():
    assert [name for name in rf.__all__ if f"### {name}\n" not in PAGES["api.md"]] == []
