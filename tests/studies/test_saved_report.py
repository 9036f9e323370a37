import html
import re
from html.parser import HTMLParser

import networkx as nx
import pandas as pd
import pytest

import mesa_contagion as mc
from mesa_contagion.studies.validation import page, wording

STATE, NODE = "<b>$\\ill$</b>", "=1+<i>1</i>"


@pytest.fixture(scope="module")
def report():
    process = mc.Compartments(["S", STATE], [mc.Infection("S", STATE, by=STATE, p=0.5)])
    network = nx.path_graph([NODE, "@b", "-c"])
    return mc.compare(*(mc.simulate(process, network, runs=40, rng=seed) for seed in (271, 828)))


class Tags(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.found = []
        self.feed(text)

    def handle_starttag(self, tag, attrs):
        self.found.append((tag, dict(attrs)))


def test_the_page_stands_alone_and_users_text_stays_text(report, tmp_path):
    report.save(folder := tmp_path / "new" / "report")
    text = (folder / "report.html").read_text(encoding="utf-8")
    tags = Tags(text).found
    assert not {tag for tag, _ in tags + Tags(report._repr_html_()).found} & {"b", "i", "script"}
    links = [value for _, attrs in tags for key, value in attrs.items() if key in ("src", "href")]
    assert [link[:22] for link in links] == ["data:image/png;base64,"]
    words = html.unescape(re.sub("<[^>]*>", " ", text))
    for expected in (f"{STATE} curve", "Verdict: inconclusive", "seed 271", "seed 828", "numba "):
        assert expected in words
    for expected in ("bound exceeds the margin shown", "interval holds 0", "green if its row"):
        assert expected in words
    assert f"Using mesa_contagion {mc.__version__}, we compared 40 runs" in words
    saved = pd.read_csv(folder / "table.csv", index_col="outcome")
    assert saved["ruled_out"].to_dict() == pytest.approx(report.table["ruled_out"].to_dict())
    assert saved.loc["who is infected", "at"] == "'" + report.table.loc["who is infected", "at"]


def test_nothing_is_replaced_unasked_or_by_a_save_that_fails(report, tmp_path, monkeypatch):
    (table := tmp_path / "table.csv").write_text("mine")
    with pytest.raises(FileExistsError, match=r"table\.csv"):
        report.save(tmp_path)
    with pytest.raises(NotADirectoryError):
        report.save(table / "inside")
    monkeypatch.setattr(page, "_picture", lambda found: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        report.save(tmp_path, overwrite=True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
    monkeypatch.setattr(page, "_picture", lambda found: "")
    report.save(tmp_path, overwrite=True)
    assert table.read_text().startswith("outcome,at,")


def test_the_time_to_tighten_a_report_grows_with_the_runs(report):
    slow = type(report)(**vars(report) | {"seconds": 90.0})
    assert wording.effort(slow, 400) == "400 runs a side (15 minutes)"
    assert wording.effort(slow, 40_000) == "40,000 runs a side (25 hours)"
