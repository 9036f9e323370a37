"""Two things are the same if their content is, and what ran is what is saved."""

import collections
import dataclasses
import enum
import functools
import os
import pickle
import subprocess
import sys
import threading
import types
from functools import partial

import cloudpickle
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats

import mesa_contagion as mc
from mesa_contagion.scenario.fingerprints import Content, fingerprint
from tests.rules.test_functions import written
from tests.tolerances import assert_chance, runs_for

PAIR = nx.path_graph(2)


@dataclasses.dataclass
class Settings:
    level: float


def middle(value):
    return np.where(np.arange(2000) == 1000, value, 0.0)


def reading(value):
    return lambda: value


def subclass(value):
    class Own(mc.SIModel):
        @property
        def level(self):
            return value

    return Own


HOLDERS = [
    middle,
    lambda value: pd.Series(middle(value)),
    lambda value: pd.Series(0, [value]),
    lambda value: pd.DataFrame({"a": middle(value), "b": "text"}),
    lambda value: nx.Graph([("a", "b", {"weight": value})]),
    lambda value: mc.Network(nx.Graph([("a", "b", {"weight": value})])),
    lambda value: {"a", "b", ("c", value)},
    lambda value: collections.defaultdict(reading(value)),
    lambda value: types.SimpleNamespace(deep=[{"er": value}]),
    lambda value: partial(max, value),
    lambda value: stats.gamma(2, scale=value),
    lambda value: stats.rv_histogram(([1, value], [0, 1, 2])),
    lambda value: mc.SI(p=value / 10),
    lambda value: written(f"def f(): return dict(key{value}=1)")["f"],
    Settings,
    reading,
    subclass,
]


@pytest.mark.parametrize("holder", HOLDERS)
def test_only_the_content_counts(holder):
    first = Content(holder(1))
    assert first == Content(holder(1)) != Content(holder(2))
    assert first == Content(pickle.loads(cloudpickle.dumps(holder(1))))


def test_using_a_value_does_not_change_its_fingerprint():
    values = [graph := nx.path_graph(3), network := mc.Network(graph), gamma := stats.gamma(2)]
    before = fingerprint(values)
    mc.simulate(mc.SIR(p=0.5, duration=gamma), network, engine="agents")
    assert (graph.degree[0], len(graph.edges), gamma.rvs() > 0) == (1, 2, True)
    assert fingerprint(values) == before


def test_another_process_finds_the_same_fingerprints():
    script = f"from {__name__} import *; print(fingerprint([each(1) for each in HOLDERS]))"
    printed = subprocess.check_output(
        [sys.executable, "-c", script], env=os.environ | {"PYTHONHASHSEED": "7"}, text=True
    )
    assert printed.strip() == fingerprint([each(1) for each in HOLDERS])


def test_what_cannot_be_read_is_never_taken_for_the_same():
    content = Content([lock := threading.Lock()])
    assert content.unknown == {"lock"}
    assert content != Content([lock])


@pytest.mark.parametrize("body", ["helper(cfg)", "getattr(cfg, 'p')", "cfg.get()", "table['p']"])
@pytest.mark.parametrize("kind", ["class Cfg: pass\ncfg = Cfg()", "class Cfg: pass\ncfg = Cfg"])
def test_a_rule_is_known_by_all_that_it_reads(body, kind):
    names = written(
        f"{kind}\ncfg.p, Cfg.get = 1, classmethod(lambda _: cfg.p)\n"
        "def helper(settings): return settings.p\n"
        f"own = mc.rule(Health)(lambda node: {body})",
        table=pd.Series({"p": 1}),
    )
    before = names["own"]()
    assert names["own"]() == before
    names["cfg"].p = names["table"]["p"] = 2
    assert names["own"]() != before


# What ran is what is saved


class Histogram(stats.rv_continuous):
    top = 1.0

    def _cdf(self, x):
        return np.minimum(x / self.top, 1)

    def _ppf(self, q):
        return q * self.top


@pytest.mark.parametrize("is_own", [False, True])
def test_an_edited_distribution_changes_only_the_processes_made_later(is_own, engine, tmp_path):
    def longest(process):
        result = mc.simulate(process, PAIR, runs=50, rng=1, engine=engine)
        result.save(tmp_path, overwrite=True)
        saved = mc.load(tmp_path).process.duration.ppf(1 - 1e-6)
        return round(result.summary["end_time"].max()), round(saved)

    duration = Histogram(a=0) if is_own else stats.uniform(loc=0, scale=1)
    short = mc.SIR(beta=0, duration=duration)
    assert longest(short) == (1, 1)
    duration.top = getattr(duration, "kwds", {})["scale"] = 4
    assert longest(mc.SIR(beta=0, duration=duration)) == (4, 4)
    assert longest(short) == (1, 1)
    assert longest(mc.SIR(beta=0, duration=stats.uniform(loc=0, scale=4))) == (4, 4)


def test_draw_follows_an_edited_distribution():
    contagion, level = mc.SIModel(PAIR, p=1).contagion, stats.uniform(loc=0)
    assert contagion.draw(level) < 1
    level.kwds["loc"] = 5
    assert contagion.draw(level) > 5


def test_what_a_process_holds_cannot_be_edited():
    shares = {"R": 0.9, "D": 0.1}
    fork = mc.Progression("I", shares, duration=stats.gamma(a=2))
    shares["R"] = 0.5
    assert fork.to_state == {"R": 0.9, "D": 0.1}
    layered = mc.SI(p={"home": 0.1}, susceptibility={0: 1})
    own = written("own = mc.rule(Health)(lambda node, p: node.state)")["own"](1)
    for held in fork.to_state, fork.duration.kwds, layered.p, layered.susceptibility, own.arguments:
        for copy in held, pickle.loads(pickle.dumps(held)):
            with pytest.raises(TypeError, match="cannot be changed"):
                copy[next(iter(copy))] = 0.5


def test_a_rule_is_saved_as_it_was_when_it_ran(tmp_path):
    names = written("STATE = Health.S\nown = mc.rule(Health)(lambda node: STATE)")
    process = names["own"]()
    names["STATE"] = names["Health"].I
    mc.simulate(process, PAIR, until=1, engine="agents").save(tmp_path)
    assert mc.load(tmp_path).process == names["own"]() != process


# Other forms of a value


@pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="this scipy has no random variables")
@pytest.mark.parametrize(
    ("make", "chance"),  # of a duration over 2
    [
        (lambda: stats.Uniform(a=1, b=5), 0.75),
        (lambda: stats.Normal(mu=2.1, sigma=0.1), stats.norm.cdf(1)),
        (lambda: stats.make_distribution(stats.gamma)(a=2) * 2, stats.gamma(2).sf(1)),
        (lambda: stats.truncate(stats.Normal(mu=2, sigma=2), lb=0), 0.5 / stats.norm.cdf(1)),
        (lambda: stats.exp(stats.Normal()), stats.norm.sf(np.log(2))),
        (lambda: stats.Binomial(n=4, p=0.5), 5 / 16),
    ],
)
def test_scipys_random_variables_are_distributions(make, chance, engine, tmp_path):
    flu = pickle.loads(pickle.dumps(mc.SIR(beta=0, duration=make())))
    result = mc.simulate(flu, PAIR, runs=runs_for(engine), rng=1, engine=engine, workers=1)
    assert_chance(result.summary["end_time"] > 2, chance)
    result.save(tmp_path)
    assert mc.load(tmp_path).process.duration.sf(2) == pytest.approx(chance)
    assert repr(flu) == f"SIR(beta=0, duration={make()})"


@pytest.mark.skipif(not hasattr(stats, "Uniform"), reason="this scipy has no random variables")
def test_a_random_variable_serves_in_the_theory_and_as_a_prior():
    pytest.importorskip("pyabc")

    def results(uniform):
        data = pd.DataFrame({"A": [6]}, [1])
        options = {"particles": 20, "max_runs": 200, "rng": 1, "workers": 1}
        fit = mc.calibrate(mc.Bass, mc.WellMixed(20), data, {"p": uniform, "q": 0}, **options)
        flu, degrees = mc.SIR(beta=3, duration=uniform), {3: 1}
        return [*fit.samples["p"], mc.theory.outbreak_size(degrees, transmission=flu)]

    assert results(stats.Uniform(a=0, b=1)) == pytest.approx(results(stats.uniform(0, 1)))


def test_an_array_gives_values_in_the_order_of_the_labels(engine, tmp_path):
    star = nx.Graph([(3, 2), (3, 1), (3, 0)])
    values = np.array([1.0, 1, 0, 0])
    flu = mc.SI(p=1, susceptibility=values)
    values[:] = 1
    result = mc.simulate(flu, star, initial=[3], engine=engine)
    assert result.events(0)["node"].tolist() == [3, 2]
    result.save(tmp_path)
    assert mc.load(tmp_path).process == flu
    with pytest.raises(ValueError, match="susceptibility has 4 values for 2 nodes"):
        mc.simulate(flu, PAIR, engine=engine)


def test_values_by_label_that_would_be_lost_are_not():
    twice = pd.Series([0.1, 0.9], ["ann", "ann"])
    with pytest.raises(ValueError, match="threshold has more than one value for node 'ann'"):
        mc.Threshold(twice)
    with pytest.raises(ValueError, match="groups has more than one value"):
        mc.simulate(mc.SI(p=1), nx.Graph([("ann", "bo")])).counts_by(twice)
    for mapping in collections.defaultdict(float, {0: 1}), collections.Counter([0]):
        with pytest.warns(UserWarning, match="whose default is not used"):
            mc.SI(p=1, susceptibility=mapping)


def test_sides_that_only_read_alike_are_told_apart(tmp_path):
    def report(one, other):
        sides = (
            mc.simulate(process, network, runs=20, rng=seed)
            for seed, (process, network) in enumerate([one, other])
        )
        mc.compare(*sides).save(tmp_path, overwrite=True)
        return (tmp_path / "report.html").read_text("utf-8")

    flu, path, star = mc.SI(p=0.5), nx.path_graph(9), nx.star_graph(8)
    assert "Both ran" in report((flu, path), (flu, path.copy()))
    networks = report((flu, path), (flu, star))
    assert "Both ran" not in networks
    assert "differ in their network" in networks
    weak, strong = (mc.SI(p=0.5, infectivity=dict.fromkeys(path, each)) for each in (1, 2))
    assert "differ in their process" in report((weak, path), (strong, path))


@pytest.mark.skipif(not hasattr(stats, "make_distribution"), reason="this scipy has none")
def test_classes_that_a_library_makes_under_one_name_are_told_apart():
    one, other = (stats.make_distribution(each)(a=2) for each in (stats.gamma, stats.invgamma))
    assert fingerprint(one) != fingerprint(other)


def test_reading_an_object_does_not_change_it():
    class Lazy:
        @functools.cached_property
        def total(self):
            return 1

    things = Lazy(), sparse.csr_array(np.eye(3)), np.sin
    before = Content(things)
    assert (things[0].total, things[1].sum()) == (1, 3)
    assert Content(things) == before


def test_a_table_counts_with_its_attrs():
    table = pd.DataFrame({"a": [1]})
    before = fingerprint(table)
    table.attrs["unit"] = "days"
    assert fingerprint(table) != before


def test_a_class_with_slots_is_the_same_in_a_worker():
    @dataclasses.dataclass(slots=True)
    class Settings:
        scale: float

    script = (
        "import pickle, sys; from mesa_contagion.scenario.fingerprints import fingerprint; "
        "print(fingerprint(pickle.load(sys.stdin.buffer)))"
    )
    there = subprocess.check_output(
        [sys.executable, "-c", script], input=cloudpickle.dumps(Settings(1.0))
    )
    assert there.decode().strip() == fingerprint(Settings(1.0)) != fingerprint(Settings(2.0))


def test_a_set_of_states_counts_whichever_comes_first():
    state = enum.IntEnum("State", {"A": 0, "B": 8})  # these two hashes collide in a small set
    one, other = {state.A, state.B}, {state.B, state.A}
    assert list(one) != list(other)
    assert fingerprint(one) == fingerprint(other) != fingerprint({state.A})
