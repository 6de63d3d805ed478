"""Filling the XML templates. Whatever is filled in stays text."""

from functools import cache
from itertools import count

import jinja2
from markupsafe import Markup, escape
from matplotlib.colors import to_rgb

from radarflood.output.tables import xml_text


def render(template: str, **values: object) -> Markup:
    # Rules and symbols need keys that differ within a style.
    return Markup(_environment().get_template(template).render(values, keys=count()))


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("radarflood.output.qgis"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
        finalize=_to_xml,
    )
    environment.filters |= {"rgba": _to_rgba, "next": next, "shown_as_is": _without_expressions}
    return environment


def _to_xml(value: object) -> object:
    if isinstance(value, Markup) or not isinstance(value, str):
        return value
    # In an attribute, XML would turn a line break into a space.
    return escape(xml_text(value)).replace("\n", Markup("&#10;"))


def _to_rgba(color: str) -> str:
    return ",".join(str(round(255 * part)) for part in (*to_rgb(color), 1))


def _without_expressions(text: str) -> str:
    """Keep a print layout from evaluating text between [% and %], in a label or its legend."""
    return text.replace("[%", "[\N{ZERO WIDTH SPACE}%")
