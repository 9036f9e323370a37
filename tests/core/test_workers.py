"""Workers that would run other code than the caller has are not used."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import networkx as nx
import pandas as pd
import pytest
from scipy import stats

import mesa_contagion as mc
from mesa_contagion.running import model_runs
from mesa_contagion.studies.sweeping import executors

SCALE = 1.0
PATH = nx.path_graph(6)
STAYS_HERE = "all runs are made in this process"

pytestmark = pytest.mark.slow


class Scaled(mc.SIRModel):
    def step(self):
        self.contagion.scale = SCALE
        super().step()


def scaled_flu(p):
    return mc.SIR(p=p * SCALE, duration=1)


def scaled_path(rng):
    return nx.path_graph(round(2 + 4 * SCALE))


@pytest.fixture(scope="module")
def pool():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as processes:
        yield processes


@pytest.fixture
def changed(monkeypatch):
    monkeypatch.setitem(globals(), "SCALE", 0.0)
    monkeypatch.setattr(model_runs, "_SECONDS_WORTH_SHARING", 0)
    monkeypatch.setattr(executors, "_SECONDS_BEFORE_SHARING", 0)


def test_simulate_runs_the_model_as_the_caller_has_it(changed):
    with pytest.warns(UserWarning, match=STAYS_HERE):
        result = mc.simulate(mc.SIR(p=1, duration=1), PATH, model=Scaled, runs=6, rng=1, workers=2)
    assert list(result.summary["final_size"]) == [1] * 6


@pytest.mark.parametrize("is_own_pool", [False, True])
@pytest.mark.parametrize(("network", "model", "size"), [(PATH, Scaled, 1), (scaled_path, None, 2)])
def test_so_does_a_sweep(changed, pool, is_own_pool, network, model, size):
    options = {"runs": 4, "rng": 1, "workers": 2, "executor": pool if is_own_pool else None}
    with pytest.warns(UserWarning, match=STAYS_HERE):
        table = mc.sweep(mc.SIR, network, {"p": 1, "duration": 1}, model=model, **options)
    assert list(table["final_size"]) == [size] * 4


def test_so_does_a_calibration(pool, monkeypatch, recwarn):
    monkeypatch.setitem(globals(), "SCALE", 0.5)
    data = pd.DataFrame({"I": [1, 1, 0]}, index=[1, 2, 3])
    given = scaled_flu, PATH, data, {"p": stats.uniform()}
    options = {"initial": [0], "particles": 20, "max_runs": 200, "rng": 1}
    fits = [mc.calibrate(*given, **options, executor=each) for each in (None, pool)]
    assert any(STAYS_HERE in str(each.message) for each in recwarn)
    pd.testing.assert_frame_equal(fits[0].summary, fits[1].summary)


def test_code_that_is_the_same_there_is_sent(pool, recwarn):
    grid = {"p": 1, "duration": 1}
    table = mc.sweep(mc.SIR, scaled_path, grid, model=Scaled, runs=4, rng=1, executor=pool)
    assert list(table["final_size"]) == [6] * 4
    assert not [each for each in recwarn if STAYS_HERE in str(each.message)]
