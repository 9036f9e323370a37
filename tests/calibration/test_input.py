"""What `calibrate` makes of its data, and what it refuses before any run."""

import datetime
import sys

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mesa_contagion as mc
from mesa_contagion.studies.calibration import candidates
from mesa_contagion.studies.calibration.observations import Observations

DATA = pd.DataFrame({"I": [2, 5, 3]}, [1, 2, 3])
PRIORS = {"beta": stats.uniform(0, 3), "gamma": 0.5}
DAYS = pd.to_datetime(["2020-03-27", "2020-03-28", "2020-03-31"])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"data": DATA.assign(I=[2, -5, 3])}, "column 'I' .* never negative, but has -5 at 2"),
        ({"data": DATA.assign(I=[2, "few", 3])}, "column 'I' .* has few at 2"),
        ({"data": DATA.assign(I=np.nan)}, "column 'I' has no counts"),
        ({"data": DATA / 10}, "looks like shares"),
        ({"data": DATA * 100}, "reaches 500, but there are only 50 nodes"),
        ({"data": DATA.assign(in_bed=1)}, "column 'in_bed', but .* are S, I, R, new, ever"),
        ({"data": DATA.assign(day=DAYS)}, "column 'day' holds times"),
        ({"data": DATA.set_axis([1, 1, 2])}, "the time 1 twice"),
        ({"data": DATA.set_axis([-1, 1, 2])}, "before the start"),
        ({"data": DATA.set_axis(["1/2/2020", "2/2/2020", "x"])}, "numbers or dates"),
        ({"data": DATA[:0]}, "data is empty"),
        ({"data": [2, 5, 3]}, "data must be a DataFrame"),
        ({"data": pd.DataFrame({"new": [1, 2, 3]}, [2, 4, 7])}, "unevenly spaced"),
        ({"data": DATA.set_axis(DAYS), "unit": 7}, "unit a span"),
        ({"start": "2020-01-01"}, "start must be a number"),
        ({"parameters": PRIORS | {"beta": stats.norm(1, 1)}}, r"prior of beta, norm\(1, 1\)"),
        ({"parameters": PRIORS | {"beta": stats.norm(-1, 1)}}, "beta must be"),
        ({"parameters": PRIORS | {"beta": stats.gamma}}, "prior of beta lacks parameters"),
        ({"parameters": PRIORS | {"delta": stats.uniform()}}, "delta"),
        ({"parameters": {"p": stats.uniform(0, 1.5), "duration": 2}}, "prior of p, uniform"),
        ({"parameters": {"p": 0.5, "duration": stats.uniform(1, 4)}}, "prior of duration.* whole"),
        ({"parameters": {"p": stats.uniform(), "duration": 2}, "unit": 2}, "the time 0.5"),
        ({"parameters": {"beta": 1, "gamma": 1}}, "nothing to calibrate"),
        ({"parameters": PRIORS | {"initial": 2}, "initial": 3}, "initial is given both"),
        ({"initial": stats.randint(1, 90)}, "prior of initial"),
        ({"reported": stats.uniform(0, 1.2)}, "prior of reported"),
        ({"reported": {"new": 0.5}}, "reported names the column 'new'"),
        ({"reported": 0.5, "data": DATA.assign(S=9)}, "would also thin the column 'S'"),
        ({"process": mc.SIR(beta=1, gamma=1)}, "process must be a class"),
        ({"process": {"flu": mc.SIR}}, "a mapping for each of"),
        ({"process": {"fad": mc.Bass}, "parameters": {"fad": PRIORS}}, "the candidate 'fad'"),
        (
            {
                "process": mc.Bass,
                "parameters": {"p": stats.uniform(0, 0.6), "q": stats.uniform(0, 0.6)},
                "data": DATA.rename(columns={"I": "A"}),
            },
            "prior of p, .* with q, .* at most 1",
        ),
        ({"until": 2}, "until is 2, but data goes on to 3"),
        ({"distance": "rms"}, "distance must be a function"),
        ({"max_runs": 100}, "max_runs must be"),
        ({"executor": 4}, "executor must be"),
    ],
)
def test_bad_input_is_named_before_any_run(change, message, monkeypatch):
    monkeypatch.setattr(candidates, "simulate", lambda *_, **__: pytest.fail("it ran"))
    given = {"process": mc.SIR, "network": mc.WellMixed(50), "data": DATA, "parameters": PRIORS}
    with pytest.raises((ValueError, TypeError), match=message):
        mc.calibrate(**given | change)


def test_without_pyabc_it_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyabc", None)
    monkeypatch.delitem(sys.modules, "mesa_contagion.studies.calibration.inference", raising=False)
    with pytest.raises(ImportError, match=r"pip install '.\[calibrate\]'"):
        mc.calibrate(mc.SIR, mc.WellMixed(50), DATA, PRIORS)


@pytest.mark.parametrize(
    ("index", "options", "times"),
    [
        (DAYS, {}, [1, 2, 5]),
        (DAYS.tz_localize("Europe/London"), {}, [1, 2, 5]),
        (["2020-03-27", "2020-03-28", "2020-03-31"], {"start": "2020-03-20"}, [7, 8, 11]),
        ([datetime.date(2020, 1, day) for day in (15, 8, 29)], {"unit": "7D"}, [1, 2, 4]),
        (pd.PeriodIndex(["2020-01", "2020-02", "2020-06"], freq="M"), {}, [1, 2, 6]),
        ([1990, 1992, 1996], {"start": 1988, "unit": 2}, [1, 2, 4]),
        ([0, 0.5, 3], {}, [0, 0.5, 3]),
    ],
)
def test_times(index, options, times):
    given = {"start": None, "unit": None, "dt": None} | options
    assert Observations.checked(DATA.set_axis(index), **given).times.tolist() == times


def observed(data, process=mc.SI, parameters=None, network=None, dt=None, seed=1, **shared):
    observations = Observations.checked(data, None, None, dt)
    candidate = candidates.Candidate(
        process,
        mc.Network(nx.path_graph(10)) if network is None else network,
        parameters or {"p": 1},
        {"initial": [0]} | shared,
        {"engine": "agents"},
        observations,
    )
    return candidate.observe({}, np.random.default_rng(seed)).T.tolist()


def test_new_covers_the_usual_spacing_and_a_row_left_out_is_a_gap():
    data = pd.DataFrame({"new": 1, "I": 1}, [3, 6, 12])
    assert observed(data) == [[3, 3, 0], [4, 7, 10]]
    assert observed(data, dt=1) == [[1, 1, 0], [4, 7, 10]]


def test_a_run_in_continuous_time_is_read_at_the_times_of_the_data():
    data = pd.DataFrame({"R": 1}, [0.3, 1 / 3, 0.35, np.pi])
    assert observed(data, mc.SIR, {"beta": 0, "duration": 0.34}) == [[0, 0, 1, 1]]


def test_a_reported_case_stays_reported_in_a_total():
    data = pd.DataFrame({"ever": 1, "I": 1}, range(10))
    ever, all_cases = observed(data, reported={"ever": 0.5})
    assert all_cases == list(range(1, 11))
    assert set(np.diff(ever)) <= {0, 1}
    assert observed(data, reported=0) == [[0] * 10] * 2


def test_the_default_distance_skips_gaps_and_scales_columns_alike():
    data = pd.DataFrame({"I": [100, np.nan], "R": [10, 5]}, [1, 2])
    observations = Observations.checked(data, None, None, None)
    distance = observations.distance(np.array([[110.0, 11], [999, 6]]), observations.values)
    assert distance == pytest.approx(10)
