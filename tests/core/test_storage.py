import json
import shutil
from pathlib import Path

import networkx as nx
import pytest

import mesa_contagion as mc
from mesa_contagion.results.storage import saving
from tests.core.examples import CLUB, every_example, simulate

FLU = mc.SIR(p=0.3, duration=2), CLUB, {"runs": 3}
SAVED = Path(__file__).parent / "saved"

pytestmark = pytest.mark.filterwarnings("ignore:.*stopped at their cap")


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@every_example
def test_a_result_comes_back_whole(example, engine, tmp_path):
    result = simulate(example, runs=3, engine=engine, rng=None)
    result.save(tmp_path / "first")
    loaded = mc.load(tmp_path / "first")
    assert (loaded.process, loaded.seed, loaded.engine) == (result.process, result.seed, engine)
    assert loaded.counts.equals(result.counts)
    assert loaded.summary.equals(result.summary)
    assert loaded.events(2).equals(result.events(2))
    loaded.save(tmp_path / "second")
    assert contents(tmp_path / "first") == contents(tmp_path / "second")


def test_labels_come_back_unchanged_and_are_no_formulas(tmp_path):
    labels = ["=1+1", "@x", " -2", "007", 7, 1.5, (1, "a"), "NA", "", "'=q", "a\nb,", "é"]
    mc.simulate(mc.SI(p=1), nx.path_graph(labels), initial=["=1+1"]).save(tmp_path)
    loaded = mc.load(tmp_path)
    assert list(loaded.infection_probability().index) == loaded.events(0)["node"].tolist() == labels
    cells = [line.split(",")[1] for line in (tmp_path / "nodes.csv").read_text().splitlines()[1:4]]
    assert cells == ["'=1+1", "'@x", "' -2"]


def test_format_1_opens():
    result = mc.load(SAVED / "format-1")
    assert (
        repr(result.process)
        == "SIR(weight='w', susceptibility=<1 nodes>, p=1, duration=uniform(1, 1))"
    )
    assert (result.seed, result.runs, result.network.labels) == (5, 2, ("a", "=b", (1, 2), 4))
    assert result.counts.loc[1, "I"].tolist() == [1, 2, 2, 1, 0]
    assert result.summary["final_size"].tolist() == [3, 3]
    assert result.infection_probability().tolist() == [1, 1, 1, 0]
    assert list(result.tree(1).edges) == [("a", "=b"), ("=b", (1, 2))]


def test_another_result_is_not_destroyed(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    simulate(FLU).save(tmp_path)
    before = contents(tmp_path)
    simulate(FLU).save(tmp_path)
    with pytest.raises(FileExistsError, match="already holds another"):
        simulate(FLU, rng=8).save(tmp_path)
    assert contents(tmp_path) == before
    simulate(FLU, rng=8).save(tmp_path, overwrite=True)
    assert (mc.load(tmp_path).seed, (tmp_path / "notes.txt").read_text()) == (8, "mine")


def test_a_failed_save_leaves_things_as_they_were(tmp_path, monkeypatch):
    simulate(FLU).save(tmp_path / "old")
    before = contents(tmp_path / "old")

    def full_disk(path):
        raise OSError("no space left")

    monkeypatch.setattr(saving, "checksum", full_disk)
    for name in ("old", "new"):
        with pytest.raises(OSError, match="no space left"):
            simulate(FLU, rng=8).save(tmp_path / name, overwrite=True)
    assert [path.name for path in tmp_path.iterdir()] == ["old"]
    assert contents(tmp_path / "old") == before


@pytest.mark.parametrize("name", sorted(path.name for path in (SAVED / "format-1").glob("*")))
def test_a_cut_file_is_noticed(name, tmp_path):
    path = shutil.copytree(SAVED / "format-1", tmp_path / "copy") / name
    path.write_bytes(path.read_bytes()[:-9])
    with pytest.raises(ValueError, match=f"cannot load the result in .*{name}"):
        mc.load(path.parent)


def edit_manifest(folder, **changes):
    path = folder / "result.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))


def test_a_later_format_is_refused(tmp_path):
    simulate(FLU).save(tmp_path)
    edit_manifest(tmp_path, format=saving.FORMAT + 1)
    with pytest.raises(ValueError, match="upgrade"):
        mc.load(tmp_path)


def test_events_of_another_stream_are_never_passed_off_as_the_saved_run(tmp_path):
    simulate(FLU).save(tmp_path)
    edit_manifest(tmp_path, seed="8")
    with pytest.raises(ValueError, match="run 0 cannot be made again"):
        mc.load(tmp_path).events(0)
