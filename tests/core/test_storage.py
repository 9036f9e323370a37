import json
import tracemalloc

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import mesa_contagion as mc
from mesa_contagion.cli import main
from mesa_contagion.results.storage import populations
from mesa_contagion.results.storage.tables import write_csv, write_numbers
from tests.core.examples import CLUB, every_example, simulate

FLU = mc.SIR(p=0.3, duration=2), CLUB, {"runs": 3}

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
    cells = [
        line.split(",")[1] for line in (tmp_path / "nodes.csv").read_text("utf-8").splitlines()[1:4]
    ]
    assert cells == ["'=1+1", "'@x", "' -2"]


def test_another_result_is_not_destroyed(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    simulate(FLU).save(tmp_path)
    before = contents(tmp_path)
    simulate(FLU).save(tmp_path)
    with pytest.raises(FileExistsError, match="already holds another"):
        simulate(FLU, rng=8).save(tmp_path)
    assert contents(tmp_path) == before
    simulate(FLU, rng=8).save(tmp_path, overwrite=True)
    assert (mc.load(tmp_path).seed, (tmp_path / "notes.txt").read_text("utf-8")) == (8, "mine")


def test_numbers_are_written_as_pandas_writes_them(tmp_path):
    table = pd.DataFrame(
        {"=a": [0, -7, 10**12], "é": [0.1 + 0.2, np.nan, -np.inf], "c": [1e22, 3.0, 5e-324]}
    ).assign(d=[True, False, True])
    write_numbers(tmp_path / "table.csv", list(table.items()))
    assert (tmp_path / "table.csv").read_bytes() == write_csv(table).encode()


def spoil(result):
    counts, summary = result.counts, result.summary
    counts["I"] /= 34
    counts.iloc[0, 0] = -1
    counts["share"] = counts["I"]
    counts.sort_values("new", inplace=True)
    summary.iloc[:, :4] = 0
    summary.sort_index(ascending=False, inplace=True)
    del summary["peak"]
    events, cases, chances = (
        result.events(0),
        result.secondary_cases(0),
        result.infection_probability(),
    )
    events.iloc[:, :2] = cases.iloc[:, :] = chances.iloc[:] = 0


def curves(result, columns=None):
    return [
        line.get_xydata().tolist() for line in result.plot(columns, ax=Figure().subplots()).lines
    ]


@pytest.mark.filterwarnings("ignore:The inplace keyword")
def test_changing_the_tables_misleads_nothing(engine, tmp_path):
    clean, spoilt, other = (simulate(FLU, runs=20, engine=engine, rng=rng) for rng in (1, 1, 2))
    spoil(spoilt)
    clean.save(tmp_path / "clean")
    spoilt.save(tmp_path / "spoilt")
    assert contents(tmp_path / "spoilt") == contents(tmp_path / "clean")
    assert curves(spoilt) == curves(clean)
    assert spoilt.events(0).equals(clean.events(0))
    assert mc.compare(spoilt, other).table.equals(mc.compare(clean, other).table)


def test_a_column_that_is_added_stays_and_can_be_drawn():
    result = simulate(FLU)
    result.counts["twice"] = 2 * result.counts["I"]
    once, twice = np.array(curves(result, ["I", "twice"]))
    assert twice == pytest.approx(once * [1, 2])


def test_a_result_too_large_for_counts_is_saved_and_drawn(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("MESA_CONTAGION_RESULT_ROWS", "200000")
    flags = "--p .1 --recovery .1 --runs 3000 --rng 1 --workers 1 --keep-events 5 6"
    assert (
        main(["run", "sir", "--network", "poisson(30,4)", *flags.split(), "--out", str(tmp_path)])
        == 0
    )
    assert "Major outbreaks" in capsys.readouterr().out
    assert (tmp_path / "curves.png").exists()
    loaded = mc.load(tmp_path)
    assert {5, 6} < set(np.load(tmp_path / "events.npy")["run"])
    assert len(pd.read_csv(tmp_path / "counts.csv")) == (loaded.summary["end_time"] + 1).sum()
    with pytest.raises(ValueError, match=r"size of counts .* above the limit of 200,000"):
        _ = loaded.counts
    drawn = np.array(curves(loaded, "I"))[0, :, 1]
    monkeypatch.delenv("MESA_CONTAGION_RESULT_ROWS")
    assert drawn == pytest.approx(loaded.counts["I"].groupby("time").mean().to_numpy())


def test_counts_is_refused_before_any_of_it_is_built(monkeypatch):
    result = simulate(FLU, runs=10, until=1_000_000)
    monkeypatch.setenv("MESA_CONTAGION_RESULT_ROWS", "1000")
    tracemalloc.start()
    with pytest.raises(ValueError, match="result_rows"):
        _ = result.counts
    _, most_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert most_bytes < 1_000_000


def test_layers_come_back_whole():
    home = nx.path_graph("abc")
    nx.set_edge_attributes(home, 0.25, "layer")
    nx.set_node_attributes(home, 3, "age")
    town = mc.Layers(home=home, work=nx.DiGraph(["ba", "db"]), none=nx.empty_graph("e"))
    described = json.loads(json.dumps(populations.describe(town)))
    again = populations.rebuild(described, populations.edge_table(town))
    assert (again.names, again.labels) == (town.names, town.labels)
    for name in town:
        assert populations.fingerprint(again[name]) == populations.fingerprint(town[name])
    swapped = mc.Layers(work=home, home=town["work"], none=town["none"])
    assert (
        populations.fingerprint(again)
        == populations.fingerprint(town)
        != populations.fingerprint(swapped)
    )
