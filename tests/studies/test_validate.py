from functools import partial

import networkx as nx
import pandas as pd
import pytest

import mesa_contagion as mc
from benchmarks.validation import FAULTS, lined_up, model_of, town, try_fault
from mesa_contagion.cli import main
from mesa_contagion.processes.branching.process import Branching
from mesa_contagion.processes.catalogue import PROCESSES
from mesa_contagion.scenario.scenario import Scenario
from mesa_contagion.studies.validation import engines, matrix
from mesa_contagion.studies.validation.standard import Standard
from mesa_contagion.studies.validation.verdicts import judge

FLU, RING = mc.SIR(p=0.4, duration=2), nx.cycle_graph(5)
validate = partial(mc.validate, rng=1, workers=1)


@pytest.fixture(scope="module")
def settled():
    return validate(FLU, RING, margin=0.4)


def test_runs_are_added_until_there_is_a_verdict(settled):
    agents, fast = settled.results
    assert (settled.verdict, agents.engine, fast.engine) == ("agree", "agents", "fast")
    assert agents.runs in list(engines.looks(Standard(0.01, 0.4)))[1:]
    assert fast.runs == 5 * agents.runs
    assert settled.standard.share == engines.looks(Standard(0.01, 0.4))[agents.runs]
    assert settled.table.loc["who infects whom", "runs_a"] == agents.runs
    assert f"{4 * agents.runs:,} runs of agents (" in " ".join(str(settled).split())


def test_added_runs_are_those_of_one_ensemble(settled):
    agents = settled.results[0]
    at_once = mc.simulate(FLU, RING, engine="agents", runs=50, rng=1, workers=1)
    pd.testing.assert_frame_equal(agents.summary[:50], at_once.summary)
    assert agents.events(agents.runs - 1)["node"].nunique() == agents.summary["final_size"].iloc[-1]


def test_looks_and_rows_share_alpha(settled):
    for margin in (0.01, 0.25, 50):
        assert sum(engines.looks(Standard(0.01, margin)).values()) == pytest.approx(1)
    sides = settled.results[0], mc.simulate(mc.SIR(p=0.55, duration=2), RING, runs=999, rng=1)
    pair, traced = lined_up(*sides)
    alone, shared = (
        judge(pair, Standard(0.01, 0.25, *sharing), traced).table for sharing in [(1, 1), (0.5, 3)]
    )
    assert shared["p_value"].min() / alone["p_value"].min() == pytest.approx(6)
    assert shared.loc["peak", "high"] > alone.loc["peak", "high"]


def test_ten_runs_are_inconclusive():
    report = validate(FLU, RING, runs=10)
    assert (report.verdict, report.results[0].runs) == ("inconclusive", 10)
    assert 500 < report.runs_needed < 5000


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * ("10%" in name)) for name in FAULTS]
)
def test_a_planted_fault_is_found(name):
    report = try_fault(FAULTS[name], rng=1, workers=1)
    assert report.verdict == "differ"
    assert report.names == (FAULTS[name].model.__name__, "fast")


def test_a_subclass_that_changes_nothing_is_the_stock_model():
    model = model_of(type("Same", (mc.CompartmentAgent,), {}))
    own, stock = (validate(FLU, town(), model=each, runs=3).table for each in (model, None))
    pd.testing.assert_frame_equal(own, stock)


def test_both_engines_of_a_branching_process_stop_at_one_cap():
    report = validate(mc.Branching(1, 30), runs=1)
    assert report.table.loc["final size", "difference"] == 0
    assert report.cautions == ()


@pytest.mark.parametrize(
    ("change", "error", "words"),
    [
        ({"process": "sir"}, TypeError, "process must be"),
        ({"process": mc.SIS(p=0.5, duration=1)}, ValueError, "give until"),
        ({"runs": 0}, ValueError, "runs"),
        ({"model": mc.CompartmentAgent}, TypeError, "subclass of ContagionModel"),
        ({"columns": {"Ill": "I"}}, ValueError, "no ContagionModel"),
        ({"margin": {"size": 1}, "runs": 10**6}, ValueError, "margin names 'size'"),
        ({"model": mc.SISModel}, TypeError, "runs SIS"),
    ],
)
def test_bad_arguments_are_named(change, error, words):
    with pytest.raises(error, match=words):
        validate(**{"process": FLU, "network": RING} | change)


def test_the_matrix_has_every_process_on_all_contacts_in_its_kinds_of_time():
    rows, populations = matrix.rows(), matrix.contacts()
    assert len({row.title for row in rows}) == len(rows)
    covered = {(type(row.process), row.process.continuous, row.contacts) for row in rows}
    discrete_only = (mc.Percolation, mc.Branching, mc.Threshold, mc.Generalized)
    for kind in PROCESSES.values():
        for contacts in populations if (kind is not Branching) else [None]:
            assert (kind, False, contacts) in covered
            assert (kind, True, contacts) in covered or kind in discrete_only
    for row in rows:
        Scenario(row.process, populations.get(row.contacts), **row.start)


SIR = ["sir", "--p", "0.4", "--duration", "2", "--network", "WellMixed(5)", "--rng", "1"]


def test_the_command_has_a_status_for_each_verdict(capsys, monkeypatch, tmp_path):
    figure = tmp_path / "report.png"
    assert main(["validate", *SIR, "--runs", "10", "--figure", str(figure)]) == 3
    assert "INCONCLUSIVE" in capsys.readouterr().out
    assert figure.read_bytes().startswith(b"\x89PNG")
    assert main(["validate", *SIR, "--margin", "1", "--workers", "1"]) == 0
    assert "AGREE" in capsys.readouterr().out
    monkeypatch.setattr(mc.CompartmentAgent, "transmission", lambda *_: 1.0)
    assert main(["validate", *SIR, "--workers", "1"]) == 1
    assert "DIFFER" in capsys.readouterr().out
    assert main(["validate", "--all", "--only", "ImportCases, d", "--rng", "1"]) == 1
    assert "0 agree, 1 differ, 0 inconclusive" in capsys.readouterr().out


def test_the_command_runs_rows_of_the_matrix(capsys):
    flags = ["--all", "--only", "stepped", "--margin", "1", "--rng", "1", "--workers", "1"]
    assert main(["validate", *flags]) == 0
    assert "2 agree, 0 differ, 0 inconclusive" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ([], "either a process"),
        (["--all", *SIR], "either a process"),
        (["--all", "--only", "measles"], "no row"),
        (["--rng", "2", *SIR], "after the process"),
        ([*SIR, "--alpha", "5"], "alpha"),
        ([*SIR, "--figure", "nowhere/report.png"], "does not exist"),
    ],
)
def test_the_command_explains_bad_flags(capsys, flags, words):
    assert main(["validate", *flags]) == 2
    assert words in capsys.readouterr().err
