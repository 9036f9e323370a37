"""Valid input at the extremes runs, or is refused by name; it never crashes or fills the memory."""

import errno
import math
from itertools import pairwise
from typing import NamedTuple

import networkx as nx
import numba
import numpy as np
import pytest
from numba.core.caching import IndexDataCacheFile
from scipy import stats

import mesa_contagion as mc
from mesa_contagion.engines.fast.compiling import entry_point
from mesa_contagion.engines.fast.references import keep_apart
from tests.tolerances import assert_chance, assert_mean

CLUB = mc.Network(nx.karate_club_graph())
ONE = {"rng": 1, "workers": 1}


@pytest.mark.parametrize(
    ("engine", "n_nodes"),
    [("agents", 300), ("fast", 20_000), pytest.param("fast", 300_000, marks=pytest.mark.slow)],
)
def test_more_events_at_one_instant_than_there_are_nodes(engine, n_nodes):
    process = mc.SIRS(beta=0.1, duration=1, immunity_duration=stats.poisson(0.1))
    options = {"initial": 0.95, "until": 2, "engine": engine}
    events = mc.simulate(process, mc.WellMixed(n_nodes), **options, **ONE).events(0)
    moves = events["to_state"][events["time"] == 1]
    assert (moves == "R").sum() == 0.95 * n_nodes
    assert_chance(np.arange(0.95 * n_nodes) < (moves == "S").sum(), math.exp(-0.1))


def going_round(duration):
    moves = [mc.Progression(old, new, duration=duration) for old, new in ("IR", "RI")]
    return mc.Compartments("SIR", [mc.Infection("S", "I", by="I", beta=1), *moves])


@pytest.mark.parametrize("make", [mc.simulate, mc.ContagionModel])
def test_a_cycle_of_durations_that_are_always_zero_is_refused(make, engine):
    with pytest.raises(ValueError, match="durations of 'I' and 'R' are always 0"):
        make(going_round(stats.bernoulli(0)), CLUB, until=1, engine=engine)


def test_a_cycle_of_durations_that_are_nearly_always_zero_is_stepped_through(engine):
    process = going_round(stats.bernoulli(1e-2 if engine == "agents" else 1e-4))
    model = mc.ContagionModel(process, nx.empty_graph(20), initial=20, engine=engine, rng=1)
    model.step()
    events = model.contagion.events()
    assert len(events) > (500 if engine == "agents" else 50_000)
    assert model.contagion.states.tolist() == events.groupby("node")["to_state"].last().tolist()


@pytest.mark.parametrize("contacts", [CLUB, mc.WellMixed(34)], ids=["club", "strangers"])
def test_a_rate_near_the_largest_float_infects_everyone_at_once(contacts, engine):
    result = mc.simulate(mc.SIR(beta=1e307, gamma=1), contacts, runs=3, engine=engine, **ONE)
    assert (result.summary[["final_size", "peak"]] == 34).all(axis=None)
    assert (result.summary["peak_time"] < 1e-300).all()
    assert len(result.events(2)) == 2 * 34


def long_chain():
    states = ["S", *(f"I{number}" for number in range(249))]
    moves = [mc.Progression(old, new, rate=1e-9) for old, new in pairwise(states[1:])]
    return mc.Compartments(states, [mc.Infection("S", "I0", by="I0", beta=1), *moves])


SLOW_RECOVERIES = {
    "continuous": (mc.SIR(beta=1, gamma=1e-9), CLUB),
    "250 states": (long_chain(), CLUB),
    "discrete": (mc.SIR(p=0.5, recovery=1e-9), CLUB),
    "continuous, among strangers": (mc.SIR(beta=1, gamma=1e-9), mc.WellMixed(34)),
    "discrete, among strangers": (mc.SIR(p=0.5, recovery=1e-9), mc.WellMixed(34)),
}


@pytest.mark.parametrize("case", SLOW_RECOVERIES)
def test_a_run_of_a_billion_rows_is_refused(case, engine):
    with pytest.raises(ValueError, match=r"limits\.result_rows"):
        mc.simulate(*SLOW_RECOVERIES[case], engine=engine, **ONE)


def durations_of(distribution, engine):
    process, size = mc.SIR(beta=0, duration=distribution), 1000 if engine == "agents" else 20_000
    result = mc.simulate(process, mc.WellMixed(size), initial=size, engine=engine, **ONE)
    return result.events(0).query("to_state == 'R'")["time"]


def test_a_discrete_distribution_keeps_a_fractional_shift(engine):
    durations = durations_of(stats.poisson(2, loc=0.5), engine)
    assert (durations % 1 == 0.5).all()
    assert_mean(durations, 2.5)


def test_a_distribution_that_reaches_below_zero_only_by_rounding_runs(engine):
    distribution = stats.truncnorm((0 - 0.7) / 0.3, math.inf, loc=0.7, scale=0.3)
    assert distribution.support()[0] < 0
    durations = durations_of(distribution, engine)
    assert durations.min() >= 0
    assert_mean(durations, distribution.mean())


def test_a_negative_threshold_counts_as_zero(engine):
    process, size = mc.Threshold(stats.norm(0.3, 0.2)), 2000 if engine == "agents" else 20_000
    result = mc.simulate(process, nx.cycle_graph(size), initial=[], until=1, engine=engine, **ONE)
    assert_chance(result.infection_probability(), stats.norm(0.3, 0.2).cdf(0))


def test_a_share_that_rounds_to_nobody_is_warned_of_as_such(engine):
    with pytest.warns(UserWarning, match="rounds to none of these 34") as caught:
        result = mc.simulate(mc.SIR(p=1, duration=1), CLUB, initial=0.01, engine=engine, **ONE)
    assert len(caught) == 1
    assert result.summary["final_size"].tolist() == [0]


class Number(NamedTuple):
    value: int


def add(one, two, three):
    keep_apart()
    return one.value + two.value + three.value


@pytest.fixture
def is_loaded(tmp_path, monkeypatch):
    """Give a call that runs a tiny kernel as a new process would, and tells if it was cached."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))

    def run():
        kernel = entry_point(add, "sum", __name__)
        assert kernel(Number(1), Number(2), Number(4)) == 7
        return bool(kernel.stats.cache_hits)

    return run


@pytest.mark.parametrize("kept", [0, 0.5], ids=["empty", "cut short"])
@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_cache_is_compiled_again_and_mended(is_loaded, tmp_path, suffix, kept):
    assert not is_loaded()
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(file.read_bytes()[: int(kept * file.stat().st_size)])
    assert not is_loaded()
    assert is_loaded()


def test_a_full_disk_costs_only_a_compilation(is_loaded, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(IndexDataCacheFile, "_open_for_write", refuse)
    assert not is_loaded()
    assert not is_loaded()


def test_having_no_folder_for_a_cache_costs_only_a_compilation(is_loaded, monkeypatch):
    def refuse(*_, **__):
        raise PermissionError(errno.EROFS, "Read-only file system")

    monkeypatch.setattr("os.makedirs", refuse)
    assert not is_loaded()
    assert not is_loaded()
