import argparse
import inspect

import pytest

from mesa_contagion.cli import info
from mesa_contagion.cli.reading import add_reading_options
from mesa_contagion.networks import read_contacts, read_network


@pytest.fixture
def describe(write, capsys):
    def describe(text, *flags):
        parser = argparse.ArgumentParser()
        info.add_parser(parser.add_subparsers())
        arguments = parser.parse_args(["info", str(write(text)), *flags])
        assert arguments.handler(arguments) == 0
        return [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]

    return describe


def test_reading_size_degrees_and_thresholds(describe):
    # A complete graph on four nodes and a node alone: ⟨d⟩ = 12/5, ⟨d²⟩ = 36/5, R₀ = 2.
    lines = describe("1 2\n1 3\n1 4\n2 3\n2 4\n3 4\n4 3\n1 2\n5 5\n")
    assert {
        "format: edge list",
        "dropped 1 self-loop",
        "merged 1 repeated edge",
        "merged 1 pair listed both ways",
        "direction undirected",
        "nodes 5",
        "edges 6",
        "components 2; the largest has 4 of the nodes",
        "isolated nodes 1",
        "mean 2.4",
        "second moment 7.2",
        "SIR transmissibility above 0.5",
        "SIS dies out on this network if beta/gamma is below 0.5",
        "SIS in mean field beta/gamma above 0.3333, were partners drawn afresh",
        "immunity at random 50.00% of the nodes, if transmission is certain",
    } <= set(lines)


@pytest.mark.parametrize(
    ("text", "flags", "line"),
    [
        ("1 2\n2 1\n2 3\n", ["--directed"], "strong components 2; the largest has 2 of the nodes"),
        ("% asym\n1 2\n", [], "none: the formulas are for fixed, undirected networks"),
        ("% asym\n1 2\n", ["--undirected"], "direction undirected"),
        ("1 1\n", [], "SIR no giant outbreak, even if transmission is certain"),
        ("from to\nto a\n", ["--no-header"], "edges 2"),
        (
            "x\n9:1:2\n",
            [
                "--separator",
                ":",
                "--skip-rows",
                "1",
                "--source",
                "2",
                "--target",
                "1",
                "--text-labels",
            ],
            "labels '2', '1'",
        ),
        ("t,i,j\n0,a,b\n60,b,c\n", ["--timed"], "snapshots 2"),
        ("1 2\n3 -1\n4 -2\n", ["--nobody", "-1", "-2"], "edges 1"),
        ("1 2 1\n2 3 0\n", ["--drop-zeros"], "edges 1"),
        (
            "A 1 A 2\n",
            ["--source=0", "--source=1", "--target=2", "--target=3"],
            "labels 'A-1', 'A-2'",
        ),
        ("t,i,j\n0,a,b\n2,b,c\n", ["--window", "1D", "--time-unit", "days"], "snapshots 3"),
        ("t,i,j\n0,a,b\n60,b,c\n", ["--window", "20", "--repeat"], "snapshots 4, repeating"),
    ],
)
def test_flags(describe, text, flags, line):
    assert line in describe(text, *flags)


def test_every_keyword_has_a_flag():
    parser = argparse.ArgumentParser()
    add_reading_options(parser)
    keywords = {
        *inspect.signature(read_network).parameters,
        *inspect.signature(read_contacts).parameters,
    }
    assert set(vars(parser.parse_args([]))) == keywords - {"path"} | {"timed"}
    assert "%d/%m/%Y" in parser.format_help()
