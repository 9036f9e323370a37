"""What a rule's function may say, and what happens when it says something wrong."""

import enum
import math
import random
import types

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import mesa_contagion as mc
from tests.rules.examples import Course, Health, sis, sis_rates
from tests.tolerances import SIGMAS

PATH = nx.path_graph(5)
ENGINES = ["agents", pytest.param("fast", marks=pytest.mark.slow)]


def written(source, **names):
    """Return the names after running source that has no file, as in a notebook."""
    names |= {"mc": mc, "Health": Health, "math": math, "np": np, "__name__": "__main__"}
    exec(compile(source, "<cell>", "exec"), names)
    return names


def answering(expression, continuous=False, **names):
    """Return a process whose function returns an expression from line 5."""
    source = (
        f"@mc.rule(Health, continuous={continuous})\n"
        f"def own(node{', to' * continuous}):\n"
        "    if node.degree == 1:\n"
        f"        return {0.0 if continuous else 'node.state'}\n"
        f"    return {expression}\n"
    )
    return written(source, **names)["own"]()


def cases(process, engine, network=PATH, until=4, **options):
    result = mc.simulate(process, network, initial=[0], until=until, engine=engine, **options)
    return result.counts.iloc[:, 1].tolist()


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("expression", "continuous", "words"),
    [
        ("None", False, "returned None, which is not one of its states"),
        ("7", False, "returned 7"),
        ("node.random() < 2", False, "returned True"),
        ("node.share(Health.I)", False, "returned 0.5"),
        ("Course.I", False, "returned <Course.I"),
        ("-1.0", True, "returned -1.0 for the rate from S to I"),
        ("math.nan", True, "returned nan"),
        ("math.inf", True, "returned inf"),
        ("None", True, "returned None"),
    ],
)
def test_a_bad_answer_is_traced_to_its_line(expression, continuous, words, engine):
    with pytest.raises(ValueError, match=words) as caught:
        cases(answering(expression, continuous, Course=Course), engine)
    assert 'File "<cell>", line 5' in str(caught.value)
    assert 'engine="agents"' in str(caught.value)
    assert len(str(caught.value)) < 400


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("expression", "kind", "words"),
    [
        ("1 / node.count(Health.I)", ZeroDivisionError, "division by zero"),
        ("-math.log(node.count(Health.I))", ValueError, "domain|positive"),
        ("node.count(Health.I) ** -1", ZeroDivisionError, "negative power"),
        ("TABLE[node.degree]", IndexError, "out of bounds"),
        ("node.count(5)", ValueError, "contacts in 5"),
        ("node.random()", ValueError, r"node.random\(\) is for discrete time"),
        ("node.time", ValueError, "node.time is for discrete time"),
        ("random.random()", ValueError, "do not follow from rng"),
        ("np.random.rand()", ValueError, "do not follow from rng"),
        ("generator.random()", ValueError, "do not follow from rng"),
    ],
)
def test_what_fails_in_python_fails_in_both_engines(expression, kind, words, engine):
    names = {"TABLE": np.ones(2), "random": random, "generator": np.random.default_rng(1)}
    with pytest.raises(kind, match=words) as caught:
        cases(answering(expression, continuous=True, **names), engine)
    assert engine == "agents" or "line 5" in str(caught.value)


@pytest.mark.slow
@pytest.mark.parametrize("expression", ["norm.cdf(1) > 0.5", "slowly(3)", "open is not thing"])
def test_what_cannot_be_compiled_is_pointed_at_and_runs_on_agents(expression):
    names = written("def slowly(x):\n    import fractions\n    return fractions.Fraction(x) > 0")
    process = answering(
        f"Health.I if {expression} else Health.S",
        norm=stats.norm,
        slowly=names["slowly"],
        thing=object(),
    )
    line = 2 if "slowly" in expression else 5
    with pytest.raises(TypeError, match=f'(?s)cannot compile.*line {line}.*"agents"') as caught:
        cases(process, "fast")
    assert len(str(caught.value)) < 450
    assert cases(process, "agents") == [1, 4, 4, 4, 4]


@pytest.mark.parametrize("engine", ENGINES)
def test_an_edit_to_anything_that_a_rule_reads_takes_effect(engine):
    settings = types.SimpleNamespace(factor=1)
    names = written(
        "NEEDED, TABLE = 1, np.ones(3)\n"
        "def enough(count):\n"
        "    return count * TABLE[1] * settings.factor >= NEEDED\n"
        "@mc.rule(Health)\n"
        "def own(node):\n"
        "    return Health.I if enough(node.count(Health.I)) else node.state\n",
        settings=settings,
    )
    process, spreads, stays = names["own"](), [1, 2, 3, 4, 5], [1] * 5
    assert cases(process, engine) == spreads
    for edit, expected in [
        ("NEEDED = 2", stays),
        ("TABLE[1] = 2", spreads),
        ("settings.factor = 0.5", stays),
        ("def enough(count): return count > 0", spreads),
    ]:
        exec(edit, names)
        assert cases(process, engine) == expected, edit


@pytest.mark.parametrize("engine", ENGINES)
def test_a_closure_that_changes_between_steps_takes_effect(engine):
    needed = 1

    @mc.rule(Health)
    def own(node):
        return Health.I if node.count(Health.I) >= needed else node.state

    model = mc.ContagionModel(own(), PATH, initial=[0], engine=engine)
    for needed in (1, 2, 2, 1):  # noqa: B007
        model.step()
    assert model.datacollector.get_model_vars_dataframe()["I"].tolist() == [1, 2, 2, 2, 3]


@pytest.mark.parametrize("engine", ENGINES)
def test_the_same_words_with_another_enum_are_another_rule(engine):
    for order, expected in [("S I R", [1, 2, 3, 4, 5]), ("S R I", [1] * 5)]:
        states = enum.IntEnum("State", order)

        @mc.rule(states)
        def own(node):
            return states.I if node.count(states.I) else node.state  # noqa: B023

        assert cases(own(), engine) == expected


@pytest.mark.parametrize("engine", ENGINES)
def test_everyday_python_means_the_same_in_both_engines(engine):
    needed, settings, after = {Health.S: 1, Health.I: 0}, {"limit": 3, "name": "x"}, [1, 1]

    @mc.rule(Health)
    def own(node, tries: int = 2, zealot: bool = False):
        counts = [node.count(state) for state in Health]
        if zealot or node.time >= settings["limit"] or sum(counts) != node.degree:
            return node.state
        for _ in range(tries):
            if counts[1] >= needed[node.state] and node.state in {Health.S, Health.I}:
                return Health(after[node.state])
        return node.state

    assert cases(own(), engine) == [1, 2, 3, 4, 4]
    assert cases(own(zealot={node: node == 2 for node in PATH}), engine) == [1, 2, 2, 2, 2]


@pytest.mark.parametrize("engine", ENGINES)
def test_parameters_may_be_negative_however_they_are_given(engine):
    @mc.rule(Health)
    def own(node, susceptibility: float):
        return Health.I if susceptibility < 0 else Health.S

    graph = nx.empty_graph(1000)
    nx.set_node_attributes(graph, {node: node - 300.0 for node in graph}, "bias")
    assert cases(own("bias"), engine, graph, until=1)[1] == 300
    share = stats.norm.cdf(-0.5)
    found = cases(own(stats.norm(0.5)), engine, graph, until=1, rng=1)[1]
    assert abs(found - 1000 * share) < SIGMAS * math.sqrt(1000 * share * (1 - share))


@pytest.mark.slow
def test_weighted_counts_do_not_drift():
    graph = nx.gnm_random_graph(40, 200, seed=1)
    weights = np.random.default_rng(1).lognormal(0, 4, 200)
    nx.set_edge_attributes(graph, dict(zip(graph.edges, weights, strict=True)), "w")
    exact = {node: math.fsum(w for *_, w in graph.edges(node, "w")) for node in graph}

    @mc.rule(Health)
    def own(node, total: float):
        if node.time < 2000:
            return Health.I if node.random() < 0.5 else Health.S
        is_exact = node.count(Health.I) == 0 and node.count(Health.S) == total
        return (
            Health.I if node.time == 2001 and is_exact and node.share(Health.S) == 1 else Health.S
        )

    assert cases(own(exact, weight="w"), "fast", graph, until=2002)[-1] == 40


@pytest.mark.parametrize(
    ("make", "kind", "words"),
    [
        (lambda: mc.rule(lambda node: 0), TypeError, "Enum of the states"),
        (lambda: mc.rule(enum.Enum("One", "A")), ValueError, "2 to 255"),
        (lambda: mc.rule(enum.Enum("Age", "old new")), ValueError, "'new'"),
        (lambda: mc.rule(Health, cases=["R"]), ValueError, "cases must be"),
        (lambda: mc.rule(Health)(lambda node, weight: 0), TypeError, "reserved"),
        (lambda: mc.rule(Health)(lambda node, **others: 0), TypeError, "by name"),
        (lambda: mc.rule(Health, continuous=True)(lambda node: 0), TypeError, "might go to"),
        (lambda: mc.rule(Health)(lambda node, to: 0)(), TypeError, "continuous=True"),
        (lambda: sis(0.1, 0.1, q=1), TypeError, "'q'.*p, recovery"),
        (lambda: sis(math.nan, 0.1), ValueError, "p must be a finite number"),
        (lambda: sis_rates([1, 2], 0.1), TypeError, "mapping by label"),
        (lambda: mc.simulate(sis, PATH), TypeError, "must be a process"),
    ],
)
def test_bad_definitions_and_parameters_are_refused(make, kind, words):
    with pytest.raises(kind, match=words):
        make()
