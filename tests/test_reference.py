"""The generated pages are current, and the docstrings behind them complete."""

import inspect
from pathlib import Path

import pytest

import radarflood as rf
from docs import generate

PAGES = generate.pages()
FUNCTIONS = [name for name in rf.__all__ if not name.startswith("Radarflood")]
MAIN = "annual_maxima return_levels fit_dad envelope_curves gauge_frequency fit_distribution"


@pytest.mark.parametrize(("name", "text"), PAGES.items(), ids=["options", "api"])
def test_the_generated_pages_are_not_stale(name, text):
    page = Path(generate.__file__).with_name(name).read_text(encoding="utf-8")
    assert page == text.rstrip() + "\n", "run `make docs`"


def test_every_public_name_has_its_entry():
    assert [name for name in rf.__all__ if f"### {name}\n" not in PAGES["api.md"]] == []


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_docstring_describes_each_argument_and_the_result(name):
    thing = getattr(rf, name)
    doc = generate.parsed(thing)
    described = {word.strip("* ") for each in doc.params for word in each.arg_name.split(",")}
    assert described == set(inspect.signature(thing).parameters)
    assert inspect.isclass(thing) or doc.returns
    assert doc.examples or name not in MAIN.split()
