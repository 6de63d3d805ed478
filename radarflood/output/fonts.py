"""The Japanese font of figures and pages, so that neither needs one on the system."""

import io
from functools import cache
from importlib.util import find_spec
from pathlib import Path


@cache
def japanese_font() -> Path:
    """Find IPAexGothic without importing its package, which would change the user's font."""
    package = find_spec("matplotlib_fontja")
    if package is None or package.origin is None:
        raise ModuleNotFoundError("radarflood needs the package matplotlib-fontja for its font")
    return Path(package.origin).parent / "fonts" / "ipaexg.ttf"


def embeddable_font(text: str) -> bytes:
    """Return the glyphs of ``text`` as WOFF. Article 2.5 of the IPA Font License allows this."""
    # Imported here, since it takes long and a figure needs only `japanese_font`.
    from fontTools import subset
    from fontTools.ttLib import TTFont

    options = subset.Options(layout_features=[], hinting=False, name_IDs=[0, 1, 2, 13, 14])
    options.drop_tables = [*options.drop_tables, "BASE", "GDEF", "GPOS", "GSUB", "vhea", "vmtx"]
    subsetter = subset.Subsetter(options)  # `name_IDs` keeps the copyright, names and licence.
    subsetter.populate(unicodes=map(ord, set(text)))
    packed = io.BytesIO()
    with TTFont(japanese_font(), lazy=True, recalcTimestamp=False, recalcBBoxes=False) as font:
        subsetter.subset(font)
        font.flavor = "woff"
        font.save(packed)
    return packed.getvalue()
