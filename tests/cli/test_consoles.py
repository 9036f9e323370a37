"""Everything can be printed on a console that knows few characters, and shown in a legend."""

import io
import os
import subprocess
import sys

import networkx as nx
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import mesa_contagion as mc
from mesa_contagion.cli import COMMANDS, main
from mesa_contagion.listings.printing import printable
from mesa_contagion.processes.catalogue import PROCESSES
from tests.core.examples import every_example

SMALL = "sir --network poisson(20,4) --duration 2 --runs 4 --rng 1 --workers 1 --p 0.3"


@pytest.fixture(params=["ascii", "cp1252"])
def console(request, monkeypatch):
    """Give a function that puts a strict console in place, and returns one that reads it."""

    def install():
        stream = io.TextIOWrapper(io.BytesIO(), request.param, write_through=True)
        monkeypatch.setattr(sys, "stdout", stream)
        return lambda: stream.buffer.getvalue().decode(request.param)

    return install


def test_signs_are_spelled_out(console):
    console()
    assert printable("a → b, β ≥ R₀, 张") == "a -> b, beta >= R0, \\u5f20"


def test_every_help_is_printed(console):
    for words in [[], *([each] for each in COMMANDS), *(["run", each] for each in PROCESSES)]:
        printed = console()
        with pytest.raises(SystemExit, match="0"):
            main([*words, "--help"])
        assert "usage:" in printed()


@every_example
def test_explanations_and_reprs_are_printed(example, console):
    process, network, options = example
    model = mc.ContagionModel(process, network, **{"initial": 3, "rng": 1} | options)
    model.step()
    printed = console()
    for explanation in map(model.contagion.explain, range(10 if network else 3)):
        print(explanation, repr(explanation), explanation.rule)
    print(process, network, options, mc.limits)
    assert "Node 2 is" in printed()


def test_labels_and_states_of_any_script_are_printed_and_saved(console, tmp_path):
    process = mc.Compartments(["S", "病"], [mc.Infection("S", "病", by="病", p=1)])
    result = mc.simulate(process, nx.path_graph("张王李"), initial=["张"], runs=4, engine="agents")
    (model := result.replay()).step()
    printed = console()
    print(model.contagion.explain("王"), result, mc.compare(result, result))
    assert "S -> \\u75c5, from '\\u5f20'" in printed()
    result.save(tmp_path)
    assert mc.load(tmp_path).events(0).equals(result.events(0))


@pytest.mark.slow
@pytest.mark.parametrize("encoding", ["ascii", "cp1252"])
def test_the_commands_work_in_such_a_console_and_locale(encoding, tmp_path):
    (tmp_path / "é.csv").write_text("from,to\n张,王\n王,é\n", "utf-8")
    script = f"""
import glob, warnings
from mesa_contagion.cli import main
warnings.filterwarnings("error", category=EncodingWarning, module="mesa_contagion")
assert main("run {SMALL} --out run".split()) == 0
assert main("sweep {SMALL} 0.4 --out sweep".split()) == 0
assert main("validate {SMALL}".split()) != 2
assert main(["info", *glob.glob("*.csv")]) == 0
"""
    environment = {"PYTHONIOENCODING": encoding, "LC_ALL": "C", "PYTHONUTF8": "0"}
    done = subprocess.run(
        [sys.executable, "-X", "warn_default_encoding", "-c", script],
        cwd=tmp_path,
        env=os.environ | environment,
        capture_output=True,
    )
    assert done.returncode == 0, done.stderr
    assert ("+/-" if encoding == "ascii" else "±") in done.stdout.decode(encoding)
    assert mc.load(tmp_path / "run").runs == 4


def legend_of(ax):
    ax.figure.draw_without_rendering()
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_names_that_begin_with_an_underscore_are_in_legends():
    process = mc.Compartments(["S", "_a"], [mc.Infection("S", "_a", by="_a", p=1)])
    result = mc.simulate(process, nx.path_graph(3), runs=4, engine="agents")
    ax = result.plot(ax=Figure().subplots())
    assert legend_of(ax) == ["S", "_a"]
    assert legend_of(result.plot("ever", ax=ax)) == ["S", "_a", "ever"]

    networks = {"_a": nx.path_graph(3), "_$b^$": nx.path_graph(4)}
    table = mc.sweep(mc.SI, networks, {"p": [0.5, 1]}, engine="agents", workers=1)
    ax = mc.plot_sweep(table, "p", by="network", ax=Figure().subplots())
    assert legend_of(ax) == ["_a", r"_\$b^\$"]


def test_a_side_whose_name_begins_with_an_underscore_is_in_the_legend(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = mc.simulate(mc.SI(p=0.5), nx.path_graph(3), runs=4, engine="agents")
    result.counts.to_csv("_a.csv")
    figure = mc.compare(result, "_a.csv").plot()
    figure.draw_without_rendering()
    pyplot.close(figure)
    assert "_a.csv" in figure.legends[0].get_texts()[1].get_text()
