"""A plain print on A4 holds the whole report."""

import re

import pandas as pd
import pytest

from tests.grids import cells_box, make_rain, showers, study_files
from tests.output.browser import visiting

pytestmark = pytest.mark.saves_figures

PAGE_WIDTH_PX = 680  # 180 mm, between the margins.


def test_every_table_and_figure_of_several_basins_is_printed(cli, tmp_path):
    pypdf = pytest.importorskip("pypdf", reason="reading a PDF needs pypdf")
    basins = pd.concat([cells_box(3, 3, "甲川"), cells_box(5, 6, "乙川")])
    files = study_files(tmp_path, make_rain(showers(4383), "2001-01-02", "24h"), basins)
    cli("run", *files, "--lang ja --title 計算書 --author 甲社 --out", tmp_path / "out")
    with visiting(tmp_path / "out/report.html") as visit:
        page = visit.page
        labels = page.locator(".caption b, figcaption b").all_text_contents()
        cells = page.locator("td").all_text_contents()
        page.pdf(path=tmp_path / "report.pdf", prefer_css_page_size=True)
        page.emulate_media(media="print")
        page.set_viewport_size({"width": PAGE_WIDTH_PX, "height": 900})
        rights = "all => all.map(each => each.getBoundingClientRect().right)"
        assert max(page.eval_on_selector_all("table, math, img", rights)) <= PAGE_WIDTH_PX + 1
        assert page.eval_on_selector_all("img", "all => all.every(each => each.offsetHeight > 50)")

    pages = pypdf.PdfReader(tmp_path / "report.pdf").pages
    texts = [re.sub(r"\s", "", each.extract_text()) for each in pages]
    printed = "".join(texts)
    for word in ("表", "図", "計算"):
        numbers = {int(label.split()[1]) for label in labels if label.startswith(word)}
        assert len(numbers) >= 2 and numbers == set(range(1, max(numbers) + 1))
        assert [number for number in numbers if f"{word}{number}" not in printed] == []
    assert [cell for cell in cells if re.sub(r"\s", "", cell) not in printed] == []
    assert "計算書" in texts[0] and "甲社" in texts[0] and "クリック" not in printed
