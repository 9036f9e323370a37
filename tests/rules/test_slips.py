"""Slips with a rule or a plan that would otherwise give a wrong number and no error."""

import enum

import networkx as nx
import pytest
from matplotlib.figure import Figure

import mesa_contagion as mc
from tests.rules.test_functions import written

Mood = enum.IntEnum("Mood", "CALM ANGRY")
Plain = enum.Enum("Plain", "CALM ANGRY")
Text = enum.StrEnum("Text", {"CALM": "CALM", "ANGRY": "ANGRY"})


@mc.rule(Mood)
def anger(node):
    return Mood.ANGRY if node.count(Mood.ANGRY) else node.state


@pytest.fixture(scope="module")
def result():
    return mc.simulate(anger(), nx.path_graph(4), initial=[0], engine="agents")


def define(states, body, parameters="node, to"):
    source = f"def own({parameters}):\n    {body}\n"
    return mc.rule(states, continuous="to" in parameters)(written(source)["own"])


@pytest.mark.parametrize("name", ["tree", "secondary_cases", "reproduction_number"])
def test_a_rule_does_not_claim_that_nobody_infected_anybody(result, name, tmp_path):
    result.save(tmp_path)
    for each in (result, mc.load(tmp_path)):
        with pytest.raises(ValueError, match=f"{name} needs to know who infected whom"):
            getattr(each, name)()


@pytest.mark.parametrize(
    ("states", "body"),
    [
        (Mood, "return node.state == 'CALM'"),
        (Mood, "return to != 'CALM'"),
        (Mood, "return node.state in ('CALM', 'ANGRY')"),
        (Mood, "return to not in {1, 0}"),
        (Mood, "match node.state:\n        case 'CALM': return 1"),
        (Plain, "return node.state == 1"),
        (Text, "return node.state == 'calm'"),
    ],
)
def test_a_state_compared_with_what_it_can_never_be_is_refused(states, body):
    with pytest.raises(ValueError, match=r'(?s)none is equal to.*\.CALM.*"<cell>", line [23]'):
        define(states, body)


@pytest.mark.parametrize(
    ("states", "body"),
    [
        (Mood, "return node.state == 1"),
        (Mood, "return node.state > 0"),
        (Mood, "return node.state.name == 'CALM'"),
        (Mood, "to = to.name; return to == 'CALM'"),
        (Mood, "if (node.degree if to else to) == 7: return 1"),
        (Text, "return node.state in ('CALM', 'ANGRY')"),
    ],
)
def test_comparisons_that_can_hold_are_taken(states, body):
    assert define(states, body)().states == ("CALM", "ANGRY")


@pytest.mark.parametrize("name", ["initial", "immune", "until", "interventions", "reported"])
def test_a_parameter_that_a_sweep_or_a_fit_would_keep_for_itself_is_refused(name):
    with pytest.raises(TypeError, match=f"parameter {name}, which is reserved"):
        define(Mood, "return node.state", f"node, {name}=0.5")


def test_a_rule_that_was_not_called_is_told_so():
    with pytest.raises(TypeError, match=r"call it with its parameters, as in anger\(\.\.\.\)"):
        mc.simulate(anger, nx.path_graph(4))


@pytest.mark.parametrize("columns", [Mood.ANGRY, [Mood.ANGRY]])
def test_plot_takes_members(result, columns):
    (line,) = result.plot(columns, ax=Figure().subplots()).lines
    assert (line.get_label(), list(line.get_ydata())) == ("ANGRY", [1, 2, 3, 4])


def test_conditions_cannot_be_joined():
    with pytest.raises(TypeError, match="cannot be used with and, or"):
        mc.ScaleTransmission(0.5, start=mc.above("I", 5) or mc.above("D", 1))


@pytest.mark.parametrize("group", ["old", {"age": "old"}])
def test_among_says_how_to_choose_by_an_attribute(group):
    with pytest.raises(TypeError, match="those with an attribute are listed"):
        mc.among(group, 0.5)


@pytest.mark.parametrize(("chance", "answer"), [(1, "is ANGRY."), (0.5, "is ANGRY or CALM.")])
def test_explain_gives_every_next_state_of_a_rule_that_looks_at_the_time(chance, answer):
    @mc.rule(Mood)
    def brooding(node):
        return Mood.ANGRY if node.time == 0 and node.random() < chance else node.state

    model = mc.ContagionModel(brooding(), nx.path_graph(3), initial=[0], rng=1)
    assert f"its next state {answer}" in str(model.contagion.explain(2))


def test_a_contagion_says_why_the_tree_of_a_rule_has_no_edges():
    model = mc.ContagionModel(anger(), nx.path_graph(3), initial=[0])
    model.run_model()
    with pytest.warns(UserWarning, match="names no cause of a change"):
        tree = model.contagion.tree()
    assert (len(tree), len(tree.edges)) == (3, 0)
