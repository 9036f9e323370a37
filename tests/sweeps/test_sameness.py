"""A sweep runs each point as it was checked, and resumes only what is the same."""

import json
import shutil
import subprocess
import sys
import threading
import types
import warnings
from functools import partial
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mesa_contagion as mc
from tests.rules.examples import Health
from tests.rules.test_functions import written

PATH = nx.path_graph(6)
SMALL = {"runs": 2, "rng": 1, "workers": 1, "until": 3, "engine": "agents"}
SAVED = Path(__file__).parent / "saved" / "format-1-own-code"


class Own(mc.ContagionModel):
    def __init__(self, *args, extra=None, **keywords):
        super().__init__(*args, **keywords)


def with_model(folder, model):
    return mc.sweep(mc.SI, PATH, {"p": 0.5}, model=model, folder=folder, **SMALL)


def spreading(p):
    @mc.rule(Health)
    def own(node):
        return Health.I if node.random() < p else node.state

    return own()


def test_points_that_set_one_global_are_refused(engine):
    settings = types.SimpleNamespace(p=0)

    @mc.rule(Health)
    def own(node):
        return Health.I if node.random() < settings.p else node.state

    def make(p):
        settings.p = p
        return own()

    with pytest.raises(ValueError, match=r"at p=0.1: own\(\) reads a value that changed"):
        mc.sweep(make, PATH, {"p": [0.1, 0.9]}, **SMALL | {"engine": engine})


@pytest.mark.parametrize("reader", ["model", "network"])
def test_so_are_those_whose_model_or_network_reads_it(reader):
    settings = {"size": 3}

    class Scaled(mc.SIModel):
        def step(self):
            self.contagion.scale = 1 / settings["size"]
            super().step()

    def make(size):
        settings["size"] = size
        return mc.SI(p=0.5)

    network = PATH if reader == "model" else lambda rng: nx.path_graph(settings["size"])
    model = Scaled if reader == "model" else None
    with pytest.raises(ValueError, match="Every point would run with the last value"):
        mc.sweep(make, network, {"size": [2, 3]}, model=model, **SMALL)


def test_rules_that_are_defined_for_each_point_get_seeds_of_their_own():
    wide = mc.sweep(spreading, PATH, {"p": [0, 0.5, 1]}, **SMALL)
    assert wide["rng"].nunique() == 3
    assert wide["final_size"][[0, 5]].tolist() == [1, 6]
    narrow = mc.sweep(spreading, PATH, {"p": 0.5}, **SMALL)
    pd.testing.assert_frame_equal(narrow, wide[2:4].reset_index(drop=True))


def test_points_that_are_one_scenario_are_said_to_be():
    with pytest.warns(UserWarning, match="4 points come to only 3 different scenarios"):
        mc.sweep(lambda a, b: mc.SI(p=a * b), PATH, {"a": [0.25, 0.5], "b": [1, 2]}, **SMALL)


@pytest.mark.parametrize(
    "model_with",
    [
        lambda values: partial(Own, extra=pd.Series(values)),
        lambda values: partial(Own, extra=pd.DataFrame({"age": values})),
        lambda values: partial(Own, extra=lambda: values),
        lambda values: partial(Own, extra=nx.Graph([(0, values[500])])),
        lambda values: type("Own", (Own,), {"level": values[500]}),
    ],
)
def test_a_model_is_compared_by_its_content(model_with, tmp_path):
    table = with_model(tmp_path, model_with(values := np.zeros(1000)))
    pd.testing.assert_frame_equal(with_model(tmp_path, model_with(values.copy())), table)
    values[500] = 1
    with pytest.raises(ValueError, match="another sweep: it has another fingerprint for"):
        with_model(tmp_path, model_with(values))


def with_objects(folder):
    model = partial(Own, extra=[lambda age: age / 2, nx.path_graph(3), {"a", "b"}])
    grid = {"shape": [lambda: 0.2, lambda: 0.4]}
    return mc.sweep(lambda shape: mc.SI(p=shape()), PATH, grid, model=model, folder=folder, **SMALL)


def test_functions_and_graphs_are_known_again_in_a_new_process(tmp_path):
    script = f"from {__name__} import with_objects; with_objects({str(tmp_path)!r})"
    subprocess.run([sys.executable, "-c", script], check=True)
    (tmp_path / "pieces" / "1-0-0.json").unlink()
    with warnings.catch_warnings(action="error"):
        pd.testing.assert_frame_equal(with_objects(tmp_path), with_objects(None))


def test_what_cannot_be_compared_is_said_before_any_run(tmp_path):
    with warnings.catch_warnings(action="error"), pytest.raises(UserWarning, match="type lock"):
        with_model(tmp_path / "sweep", partial(Own, extra=threading.Lock()))
    assert not (tmp_path / "sweep").exists()


def with_own_code(folder, p=0.5):
    source = "own = mc.rule(Health)(lambda node, p: Health.I if node.random() < p else node.state)"
    model = partial(Own, extra=pd.Series([1, 2]))
    return mc.sweep(written(source)["own"], PATH, {"p": p}, model=model, folder=folder, **SMALL)


def test_a_folder_of_an_earlier_release_opens_with_a_word_on_what_it_cannot_show(tmp_path):
    saved = shutil.copytree(SAVED, tmp_path / "sweep")
    with pytest.warns(UserWarning, match="cannot be told whether your functions"):
        pd.testing.assert_frame_equal(with_own_code(saved), pd.read_csv(SAVED / "table.csv"))
    with pytest.raises(ValueError, match="another sweep"):
        with_own_code(saved, p=0.6)


def test_code_is_not_added_to_under_another_python(tmp_path):
    with_model(tmp_path, Own)
    shutil.rmtree(tmp_path / "pieces")
    manifest = json.loads((tmp_path / "sweep.json").read_text())
    manifest |= {"python": "3.0", "the model's code": {"fingerprint": "0"}}
    (tmp_path / "sweep.json").write_text(json.dumps(manifest))
    with (
        pytest.warns(UserWarning, match="cannot be told"),
        pytest.raises(ValueError, match="Python"),
    ):
        with_model(tmp_path, Own)


@pytest.mark.parametrize("weights", [[0], [0, 1], [1, 0]])
def test_a_function_that_edits_the_graph_is_refused(weights):
    graph = nx.path_graph(4)
    nx.set_edge_attributes(graph, 1, "weight")

    def make(w):
        nx.set_edge_attributes(graph, w, "weight")
        return mc.SIR(p=1, duration=1, weight="weight")

    with pytest.raises(ValueError, match="edits the graph"):
        mc.sweep(make, graph, {"w": weights}, **SMALL)


def test_a_count_stays_a_count_beside_a_share():
    grid = {"p": 0, "duration": 1, "initial": [1, 0.5]}
    table = mc.sweep(mc.SIR, PATH, grid, **SMALL)
    assert [repr(each) for each in table["initial"]] == ["1", "1", "0.5", "0.5"]
    one_and_all = mc.sweep(mc.SIR, PATH, grid | {"initial": [1, 1.0]}, **SMALL)
    assert list(one_and_all["final_size"]) == [1, 1, 6, 6]


def test_a_calibration_whose_function_edits_the_graph_is_refused():
    graph = nx.path_graph(4)
    nx.set_edge_attributes(graph, 2, "weight")

    def make(w):
        nx.set_edge_attributes(graph, w, "weight")
        return mc.SIR(p=0.5, duration=1, weight="weight")

    with pytest.raises(ValueError, match="edits the graph"):
        mc.calibrate(make, graph, pd.Series([1], [1], name="I"), {"w": stats.uniform()})
