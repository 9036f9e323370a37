"""Layers, groups, conditions and quarantine on the command line."""

import shlex

import pandas as pd
import pytest

import mesa_contagion as mc
from mesa_contagion.cli import main

TOWN = "--layers home=home.txt work=work.txt --nodes people.csv"


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Run on a path 1–2–3–4–5–6, whose edges are at home and at work by turns."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "home.txt").write_text("1 2\n3 4\n5 6\n")
    (tmp_path / "work.txt").write_text("2 3\n4 5\n")
    people = {"id": range(1, 7), "age": [5, 9, 30, 40, 70, 80], "days": 2, "risk": [0] * 4 + [1, 1]}
    pd.DataFrame(people | {"street": [*"aabbbb"]}).to_csv("people.csv", index=False)

    def run(text, status=0):
        assert main([*shlex.split(text), "--engine", "agents", "--workers", "1"]) == status
        printed = capsys.readouterr()
        return " ".join((printed.err if status else printed.out).split())

    return run


def test_values_by_node_and_layer_and_counts_by_group(command):
    printed = command(
        f"run compartments {TOWN} --states S E I R D --cases I D --transitions "
        "'Infection(S, E, by=I, p={home: 1, work: 1})' 'Progression(E, I, duration=1)' "
        "'Progression(I, {D: risk, R: ...}, duration=days)' --dt 2 --counts-by street --out out "
        "--initial '{E: among(age < 6, 1)}' --immune 'among(age >= 80, 1.0)'"
    )
    assert "street a 0 0 0 2 0 0 2 b 0 0 0 2 1 1 3" in printed
    table = pd.read_csv("out/counts_by.csv", index_col=[0, 1, 2])
    assert table.equals(mc.load("out").counts_by("street"))
    assert table.index.unique("time").tolist() == [0, 2, 4, 6, 8, 10, 12]


def test_files_of_numbers_and_of_text_name_the_same_nodes(command, tmp_path):
    (tmp_path / "club.txt").write_text("Ann Bo\nBo Cy\nCy 2\n")
    printed = command("run si --p 1 --layers club=club.txt work=work.txt --initial-nodes Ann")
    assert "Layers(7 nodes;" in printed
    assert "final size 5" in printed


def test_the_report_tells_of_triggers_and_isolation(command):
    text = (
        f"run sir {TOWN} --p 1 --duration days --initial-nodes 1 --interventions "
        "'ScaleTransmission(0, layer=work, start=above(ever, 3), end=below(I, 1))' "
        "'Quarantine(on=R, duration=3, keep=[home])' 'Vaccinate(1, time=above(I, 0.9))'"
    )
    printed = command(text)
    for words in ("time isolated 12", "started at time 3 ended at time 5", "never started"):
        assert words in printed
    assert "started in 2 of the 2 runs, first at time 3 ± 0" in command(f"{text} --runs 2")


def test_a_paired_sweep_compares_plans(command):
    printed = command(
        f"sweep sir {TOWN} --p '{{home: 1, work: 1}}' --duration 1 --initial-nodes 1 --runs 2 "
        "--paired --rng 5 --out out "
        "--interventions '[]' '[Vaccinate(among(street == b, 1.0), time=1)]'"
    )
    assert "2.00 0.00 -4.00 0.00" in printed
    table = pd.read_csv("out/table.csv")
    assert (table["rng"].tolist(), table["final_size"].tolist()) == ([5] * 4, [6, 6, 2, 2])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("run si --p 1 --layers home.txt", "pairs such as home=homes.csv"),
        ("run si --p 1 --layers a=home.txt a=work.txt", "has a twice"),
        (f"run si --p 1 {TOWN} --network home.txt", "not allowed with"),
        (f"run si --p '{{home: 1}}' {TOWN}", "no value for the layer 'work'"),
        (f"run si --p 1 {TOWN} --counts-by ward", "no node attribute 'ward'"),
        (f"run si --p 1 {TOWN} --initial 'among(age > 99, 1)'", "no node has age > 99"),
        (f"run si --p 1 {TOWN} --initial 'among(street > 9, 1)'", "'street' is missing or not a"),
        (f"run si --p 1 {TOWN} --initial 'among(1 < age < 9, 1)'", "one comparison"),
        (f"run si --p 1 {TOWN} --initial '{{X: 1}}'", "names the state 'X'"),
        (f"run si --p 1 {TOWN} --dt 0.5", "dt must be a whole number"),
        ("sweep si --p 1 --network home.txt work.txt --immune 'age > 5'", "one fixed network"),
    ],
)
def test_mistakes_are_named(command, text, message):
    assert message in command(text, status=2)
