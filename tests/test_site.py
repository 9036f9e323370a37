"""The parts of the site's build that Sphinx does not check."""

import pytest

from tests.test_manual import BLOCK, ROOT

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def _needs_the_docs_extra():
    pytest.importorskip("myst_nb", reason="make docs installs what this needs")


def test_whatever_a_page_would_fetch_from_outside_is_found(tmp_path):
    from docs.site.build import fetched_from_outside

    (tmp_path / "page.html").write_text(
        '<a class="x" href="https://a.invalid/link"></a><script src="own.js"></script>'
        '<script defer src="https://a.invalid/maths.js"></script><img src="//a.invalid/b.png">'
    )
    (tmp_path / "style.css").write_text("@font-face { src: url(https://a.invalid/font) }")
    found = [line.rpartition("/")[2] for line in fetched_from_outside(tmp_path)]
    assert found == ["maths.js", "b.png", "font"]


def test_a_downloaded_notebook_has_the_code_of_its_page_and_needs_no_other_file():
    import nbformat

    from docs.site.notebooks import notebook_of, portable

    page = ROOT / "docs" / "tutorials" / "own-model.md"
    notebook = portable(notebook_of(page), page.parent)
    nbformat.validate(notebook)
    code = [cell.source + "\n" for cell in notebook.cells if cell.cell_type == "code"]
    assert code == BLOCK.findall(page.read_text("utf-8"))
    assert not any(".md)" in cell.source or "../" in cell.source for cell in notebook.cells)
    assert any("own-model.png" in cell.get("attachments", ()) for cell in notebook.cells)
