"""Tables, files and Mesa models that are not ours, as one side of a comparison."""

import ast
import runpy
from functools import partial
from pathlib import Path

import mesa
import networkx as nx
import numpy as np
import pandas as pd
import pytest

import mesa_contagion as mc
from mesa_contagion.cli import main

TEXTBOOK = Path(__file__).parents[2] / "models" / "textbook"
KITE, FLU = nx.krackhardt_kite_graph(), mc.SIR(p=0.3, duration=2)
SHOWN = ["mean_a", "mean_b", "low", "high", "margin", "p_value"]
simulate = partial(mc.simulate, network=KITE, runs=200, workers=1)
validate = partial(mc.validate, rng=1, workers=1)


@pytest.fixture(scope="module")
def ours():
    return simulate(FLU, until=22, rng=1)


@pytest.fixture(scope="module")
def theirs():
    return simulate(FLU, until=22, rng=2)


@pytest.fixture
def table(theirs):
    return theirs.counts[["S", "I", "R"]].reset_index()


def assert_same_rows(report, expected, names=None):
    names = report.table.index if names is None else names
    pd.testing.assert_frame_equal(
        report.table.loc[names, SHOWN[:2]], expected.table.loc[names, SHOWN[:2]]
    )


@pytest.mark.parametrize("kept", [["S", "I", "R"], ["S", "I"], ["I", "R"], ["I", "ever"]])
def test_a_table_has_the_summaries_of_its_result(ours, theirs, kept):
    report = mc.compare(ours, theirs.counts[kept])
    names = ["final size", "peak", "peak time", "end time", "major outbreak", "major outbreak size"]
    assert_same_rows(report, mc.compare(ours, theirs), [*names, "I curve"])
    assert "who is infected, who infects" in report.cautions[-1]


def test_two_tables_are_read_by_the_usual_names(ours, theirs, table):
    assert_same_rows(mc.compare(ours.counts[["S", "I", "R"]], table), mc.compare(ours, theirs))


def test_no_final_size_is_made_up_where_nodes_can_be_infected_again():
    a, b = (simulate(mc.SIS(p=0.3, duration=2), until=9, rng=seed) for seed in (1, 2))
    for first in (a, a.counts[["S", "I"]]):
        report = mc.compare(first, b.counts[["S", "I"]])
        assert list(report.table.index) == ["peak", "peak time", "end time", "S curve", "I curve"]
        assert "the shared columns do not give it: final size" in " ".join(report.cautions)
    with pytest.raises(ValueError, match="margin names 'final size'"):
        mc.compare(a, b.counts[["S", "I"]], margin={"final size": 1})


def test_names_order_and_early_ends_change_nothing(ours, table):
    expected = mc.compare(ours, table)
    untidy = table[(table["I"] > 0) | (table["I"].shift() > 0) | (table["run"] == 0)].sample(
        frac=1, random_state=1
    )
    untidy = untidy.assign(run="run " + untidy["run"].astype(str), note="text")
    untidy = untidy.assign(Mild=untidy["I"] // 2, Severe=untidy["I"] - untidy["I"] // 2)
    untidy = untidy.drop(columns="I").rename(columns={"run": "RunId", "time": "tick"})
    columns = {"Mild": "I", "Severe": "I", "tick": "time"}
    report = mc.compare(ours, pd.concat([untidy, untidy[:5]]), columns=columns)
    pd.testing.assert_frame_equal(report.table[SHOWN], expected.table[SHOWN])
    assert "end early" in str(report)
    assert "I above 0" not in str(report.cautions)
    assert "I above 0" in str(mc.compare(ours, table[table["I"] > 0]).cautions)
    assert "only table has it: note." in " ".join(report.cautions)


def test_a_table_of_events_is_read_at_our_times():
    process = mc.SIR(beta=0.6, gamma=1)
    a, b = (simulate(process, runs=30, dt=0.1, rng=seed) for seed in (1, 2))
    logs = {}
    for run in range(b.runs):
        events = b.events(run).set_index("time")
        logs[run] = pd.DataFrame(
            {
                each: (events["to_state"] == each).cumsum()
                - (events["from_state"] == each).cumsum()
                for each in "IR"
            }
        )
    log = pd.concat(logs, names=["run"])
    report = mc.compare(a, log)
    rows = b.counts[["I", "R"]].query("time <= @report.pair.times[-1]")
    assert_same_rows(report, mc.compare(a, rows))
    assert "times of their own" in str(report)
    assert len(mc.compare(log, log).pair.times) == 200
    with pytest.raises(ValueError, match=r"run 0 .* begins at time"):
        mc.compare(a, log.assign(I=log["I"].where(np.arange(len(log)) > 0)))


@pytest.mark.parametrize(
    ("change", "times", "words"),
    [
        (lambda t: t.query("time != 3"), [0, 1, 2, 4], "only fast has them: times 3."),
        (lambda t: t.drop(index=3), [0, 1, 2, 4], "run 0 has no complete row at time 3"),
        (lambda t: t.assign(I=t["I"].where(t.index != 3)), [0, 1, 2, 4], "run 0 has no complete"),
        (lambda t: t.query("time > 0"), [1, 2, 3, 4], "only fast has them: times 0."),
        (lambda t: t.query("time <= 3"), [0, 1, 2, 3], "times after 3, where table ends"),
    ],
)
def test_missing_times_are_left_out_and_named(ours, table, change, times, words):
    report = mc.compare(ours, change(table))
    assert report.pair.times[:4].tolist() == times
    assert words in " ".join(report.cautions)
    at = report.table.loc["I curve", "at"]
    assert report.table.loc["I curve", "mean_b"] == table["I"][table["time"] == at].mean()


@pytest.mark.parametrize(
    ("change", "columns", "words"),
    [
        (lambda t: t[:0], None, "is empty"),
        (lambda t: t.drop(columns="run"), None, "no column 'run'"),
        (lambda t: t.rename(columns={"time": "when"}), None, "no column 'time'"),
        (lambda t: t.rename(columns=str.lower), None, r"\['s', 'i', 'r'\], and the other"),
        (lambda t: t.rename(columns={"S": "I"}), None, "two columns named 'I'"),
        (lambda t: t, {"Ill": "I"}, "columns names 'Ill'"),
        (lambda t: t, {"I": "Ill"}, "calls 'I' 'Ill', but"),
        (lambda t: t.assign(I=t["I"].astype(object).where(t.index != 3, "n/a")), None, "'n/a'"),
        (lambda t: t.assign(I=t["I"].where(t.index != 3, np.inf)), None, "inf in the column 'I'"),
        (lambda t: t.assign(run=t["run"].where(t.index != 3)), None, "a row with no run"),
        (lambda t: t.assign(I=t["I"].where(t["run"] != 3)), None, "run 3 .* no complete row"),
        (lambda t: t.assign(time=pd.to_datetime(t["time"], unit="D")), None, "dates"),
        (lambda t: t.assign(run=t["run"] // 2), None, "two different rows for run 0"),
        (lambda t: t.assign(time=t["time"] + 0.5), None, "share too few times"),
        (lambda t: t.sample(frac=0.9, random_state=1), None, "too many times"),
    ],
)
def test_a_table_that_cannot_be_read_is_refused_by_name(ours, table, change, columns, words):
    with pytest.raises(ValueError, match=words):
        mc.compare(ours, change(table), columns=columns)


def test_a_table_whose_runs_never_change_is_told_how_far_to_go(ours):
    stuck = partial(simulate, mc.Threshold(0.9), initial=[0], engine="agents", runs=20)
    end = f"{ours.summary['end_time'].max():g}"
    with pytest.raises(ValueError, match=f"table has rows at time 0 only.* with until={end}$"):
        mc.compare(stuck().counts[["S"]], ours)
    assert mc.compare(stuck(until=int(end)).counts[["S"]], ours).verdict == "differ"


def test_the_command_compares_folders_and_files(ours, table, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ours.save("ours")
    table.rename(columns={"I": "Ill"}).to_csv("theirs.csv", sep=";")
    command = ["compare", "ours", "theirs.csv", "--columns", "Ill=I"]
    assert main([*command, "--margin", "{'peak': 0.01, ...: 3}"]) == 3
    assert "theirs.csv: 200 runs" in capsys.readouterr().out
    assert main([*command, "--margin", "3", "--out", "report"]) == 0
    saved = pd.read_csv("report/table.csv", index_col="outcome")
    pd.testing.assert_frame_equal(saved[SHOWN], mc.compare(ours, table, margin=3).table[SHOWN])
    table.assign(I=table["R"]).to_csv("wrong.csv")
    assert main(["compare", "wrong.csv", "ours/counts.csv"]) == 1
    Path("empty.csv").touch()
    for flags, words in [
        ([*command, "--out", "report"], "exists"),
        ([*command, "R"], "pairs such as"),
        (["compare", "ours", "none.csv"], "none.csv"),
        (["compare", "ours", "empty.csv"], "empty.csv cannot be read"),
    ]:
        assert main(flags) == 2
        assert words in capsys.readouterr().err


class Wave(mesa.Model):
    """SI with p = 1 on a path of 6. It collects when it is told to, and takes `seed`."""

    def __init__(self, collects="after", last=6, stops=None, seed=None):
        super().__init__()
        self.ill, self.collects, self.last, self.stops = 1, collects, last, stops
        self.datacollector = mesa.DataCollector({"Ill": "ill", "log": lambda model: []})

    def step(self):
        if self.collects == "before":
            self.datacollector.collect(self)
        self.ill = min(self.ill + 1, self.last)
        if self.collects == "after":
            self.datacollector.collect(self)
        self.running = self.ill != self.stops


def wave(runs=20, **options):
    model = partial(Wave, **options)
    start = {"initial": [0], "model": model, "columns": {"Ill": "I"}, "runs": runs}
    return validate(mc.SI(p=1), nx.path_graph(6), **start)


@pytest.mark.parametrize("options", [{"collects": "before"}, {"collects": "after"}, {"stops": 6}])
def test_a_model_is_read_at_each_step_whenever_it_collects(options):
    report = wave(**options)
    assert (report.names[0], report.verdict) == ("Wave", "inconclusive")
    assert not report.table["difference"].any()


@pytest.mark.parametrize(("options", "time"), [({"stops": 4}, 4), ({"last": 9}, 6)])
def test_a_model_that_stops_early_or_goes_on_too_long_differs(options, time):
    report = wave(**options)
    assert (report.verdict, report.first_difference.time) == ("differ", time)
    assert ("give that time as until" in " ".join(report.cautions)) == ("stops" in options)


def test_a_model_that_ignores_its_seed_is_told_so():
    report = validate(mc.SI(p=0.5), KITE, model=Wave, columns={"Ill": "I"}, runs=5)
    assert "does it use the rng" in " ".join(report.cautions)


@pytest.mark.parametrize(
    ("model", "columns", "error", "words"),
    [
        (Wave, None, ValueError, r"has the columns \['Ill'\]"),
        (Wave, {"Sick": "I"}, ValueError, "the reporters of Wave are"),
        (Wave, ["Ill"], TypeError, "must be a mapping"),
        (lambda rng: mesa.Model(), None, TypeError, "datacollector has model reporters"),
        (lambda size, rng: None, None, TypeError, "partial .* 'size'"),
        (Wave(), None, TypeError, "take rng="),
    ],
)
def test_a_model_that_cannot_be_read_is_refused_before_the_work(model, columns, error, words):
    with pytest.raises(error, match=words):
        validate(FLU, KITE, model=model, columns=columns, runs=10**6)


def test_the_command_takes_a_model_from_a_file(tmp_path, capsys, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)  # so that the path is put back
    source = (TEXTBOOK / "bass.py").read_text()
    source += "\n\ndef make(rng):\n    return Market(nx.complete_graph(5), 0.9, 0.1, rng)\n"
    (path := tmp_path / "eager_market.py").write_text(source)
    command = ["validate", "bass", "--p", "0.1", "--q", "0.5", "--network", "WellMixed(5)"]
    assert main([*command, "--workers", "1", "--model", f"{path}:make"]) == 1
    assert "make: 20 runs of a Mesa model" in capsys.readouterr().out
    for model, words in ((f"{path}:Shop", "has no 'Shop'"), ("Shop", "FILE:NAME")):
        assert main([*command, "--model", model]) == 2
        assert words in capsys.readouterr().err


DOSES = {"p": 0.8, "memory": 3, "threshold": 2, "r": 0.5, "rho": 0.4}
LESSONS = {
    "SIR": ("epidemic", "Epidemic", mc.SIR, {"p": 0.3, "recovery": 0.4}, {}),
    "SIS": ("epidemic", "Epidemic", mc.SIS, {"p": 0.3, "recovery": 0.4}, {"until": 8}),
    "continuous": ("continuous", "ContinuousEpidemic", mc.SIR, {"beta": 0.6, "gamma": 0.5}, {}),
    "percolation": (
        "percolation",
        "Percolation",
        mc.Percolation,
        {"immune_fraction": 0.2, "transmission": 0.7},
        {},
    ),
    "branching": ("branching", "Branching", mc.Branching, {"p": 0.4, "k": 3}, {"until": 5}),
    "Bass": ("bass", "Market", mc.Bass, {"p": 0.1, "q": 0.6}, {}),
    "threshold": ("threshold", "Cascade", mc.Threshold, {"threshold": 0.25}, {}),
    "generalized": ("generalized", "Doses", mc.Generalized, DOSES, {"initial": 6, "until": 8}),
}


@pytest.mark.parametrize("margin", [1, pytest.param(0.25, marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", LESSONS)
def test_each_textbook_model_agrees_with_the_fast_path(name, margin):
    file, model, process, parameters, start = LESSONS[name]
    network = [] if process is mc.Branching else [KITE]
    own = {"SIS": {"immunity": False}, "generalized": {"initial": 6}}.get(name, {})
    make = partial(runpy.run_path(TEXTBOOK / f"{file}.py")[model], *network, **parameters, **own)
    report = validate(process(**parameters), *network, model=make, margin=margin, **start)
    assert report.verdict == "agree", report
    assert set(report.pair.columns) >= set(process(**parameters).states[1:])


def test_textbook_models_are_short_and_import_only_mesa_and_networkx():
    files = sorted(TEXTBOOK.glob("*.py"))
    assert {path.stem for path in files} == {lesson[0] for lesson in LESSONS.values()}
    for path in files:
        nodes = list(ast.walk(ast.parse(text := path.read_text(encoding="utf-8"))))
        names = [each.name for node in nodes if isinstance(node, ast.Import) for each in node.names]
        names += [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
        assert {name.partition(".")[0] for name in names} == {"mesa", "networkx"}
        assert len(text.splitlines()) <= 60
