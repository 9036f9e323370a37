"""A compiled rule gives what its plain function gives, or an error at the user's line."""

import enum
import os
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest

import mesa_contagion as mc
from tests.rules.test_functions import PATH, answering, cases, written

# Around node 0 there are d nodes, for each d up to 20, of which each number is ill somewhere.
STARS = nx.disjoint_union_all(nx.star_graph(d) for d in range(1, 21) for _ in range(d + 1))
HUBS = np.cumsum([0, *(d + 1 for d in range(1, 21) for _ in range(d + 1))])[:-1]
ILL = [
    int(hub) + leaf
    for hub, ill in zip(HUBS, (k for d in range(1, 21) for k in range(d + 1)), strict=True)
    for leaf in range(1, ill + 1)
]
NAMES = {
    "SINGLE": np.full(2, 0.3, np.float32),
    "SMALL": np.full(2, 100, np.uint8),
    "FLAGS": np.ones(2, bool),
}


def adopting(condition, before="pass"):
    """Return a process whose function tests a condition in line 5."""
    source = (
        "@mc.rule(Health)\n"
        "def own(node):\n"
        "    share, count = node.share(Health.I), node.count(Health.I)\n"
        f"    {before}\n"
        f"    if {condition}:\n"
        "        return Health.I\n"
        "    return node.state\n"
    )
    return written(source, **NAMES)["own"]()


def rows(process, engine, **options):
    options = {"initial": ILL, "until": 1, "rng": 1} | options
    return mc.simulate(process, STARS, engine=engine, **options).counts["I"].tolist()


def test_a_tie_that_is_rounded_in_another_way_is_refused_each_time():
    process = adopting("round(share, 1) >= 0.2")
    for _ in range(2):
        with pytest.raises(ValueError, match=r"(?s)17 S \+ 3 I.*to S in Python, but to I.*line 5"):
            rows(process, "fast")


@pytest.mark.slow
@pytest.mark.parametrize(
    "condition",
    [
        "share ** 3 >= 0.216",
        "share >= SINGLE[0]",
        "SMALL[0] * int(count > 0) + SMALL[1] * 2 > 250",
        "FLAGS[0] + FLAGS[1] + (count > 0) > 2",
        "~(count > 0)",
        "int(math.nan if count == 7 else 1.0)",
        "math.log(count) > 0",
        "2 ** (1 - node.degree) > 0.1",
        "node.degree * 10**18 > 0",
    ],
)
@pytest.mark.filterwarnings("ignore:overflow", "ignore:Bitwise inversion")
def test_the_engines_give_the_same_or_the_line_is_named(condition):
    def outcome(engine):
        try:
            return rows(adopting(condition), engine)
        except ValueError as error:
            return str(error)

    fast = outcome("fast")
    assert 'File "<cell>", line 5' in fast if isinstance(fast, str) else fast == outcome("agents")


@pytest.mark.slow
def test_a_variable_that_was_not_assigned_is_the_error_of_the_agents(engine):
    process = adopting("ready", "if count > 5: ready = True\n    elif count > 0: ready = False")
    with pytest.raises(UnboundLocalError, match="ready"):
        rows(process, engine)


@pytest.mark.slow
@pytest.mark.parametrize(
    "rare",
    [
        "node.time == 150",
        "node.time_in_state == 150",
        "node.random() < 1e-4",
        "node.random() > 1 - 1e-4",
    ],
)
def test_a_rare_branch_is_checked_after_many_common_ones(rare):
    process = adopting(f"{rare} and not round(0.15 + 0 * share, 1) >= 0.2")
    with pytest.raises(ValueError, match="does not mean the same when it is compiled"):
        rows(process, "fast", until=200, initial=[])


@pytest.mark.slow
def test_a_chance_that_differs_only_at_a_tie_is_found():
    process = adopting("node.random() < chance", "chance = 0.1 * (round(share, 1) < 0.2 <= count)")
    with pytest.raises(ValueError, match=r"17 S \+ 3 I"):
        rows(process, "fast", runs=100, workers=1)


@pytest.mark.slow
@pytest.mark.parametrize("contacts", [PATH, mc.WellMixed(5)])
def test_rates_are_checked_too(contacts):
    process = answering("round(0.15 + 0 * node.degree, 1)", continuous=True)
    if isinstance(contacts, mc.WellMixed):
        contacts = mc.RandomMeetings([2] * 5)
    with pytest.raises(ValueError, match=r"(?s)at rate 0.1 in Python, but 0.2.*line 5"):
        cases(process, "fast", contacts)


@pytest.mark.slow
def test_a_stepped_model_does_not_go_on_after_a_difference():
    process = adopting("node.time == 1 and round(share, 1) >= 0.2")
    model = mc.ContagionModel(process, STARS, initial=ILL, engine="fast")
    for _ in range(2):
        with pytest.raises(ValueError, match="does not mean the same"):
            [model.step() for _ in range(2)]


@pytest.mark.slow
def test_rounding_that_changes_no_chance_is_allowed():
    table = {"SURE": np.ones(1, np.float32), "RATE": np.full(1, 0.3, np.float32)}
    sure = answering("Health.I if node.random() < SURE[0] else Health.S", **table)
    assert cases(sure, "fast") == [1, 4, 4, 4, 4]
    assert cases(answering("RATE[0] * 1e-9 * node.degree", True, **table), "fast") == [1] * 5


@pytest.mark.slow
def test_a_run_is_made_again_as_it_was_compiled():
    names = written(
        "NEEDED = 1\n"
        "@mc.rule(Health)\n"
        "def own(node):\n"
        "    return Health.I if node.random() < node.count(Health.I) / 2 / NEEDED else node.state\n"
    )
    result = mc.simulate(names["own"](), STARS, initial=ILL, until=9, runs=30, rng=1)
    names["NEEDED"] = 5
    assert len(result.events(29)) == result.summary["final_size"][29]


@pytest.mark.slow
@pytest.mark.parametrize("used", ["time", "time_in_state", "random()"])
def test_what_is_for_discrete_time_is_named_wherever_it_stands(used):
    with pytest.raises(ValueError, match=r"(?s)is for discrete time.*line 5"):
        cases(answering(f"1.0 if node.{used} > 3 else 0.5", continuous=True), "fast")


@pytest.mark.slow
def test_a_rule_may_loop_over_many_states():
    many = enum.IntEnum("Many", [f"S{number}" for number in range(255)])

    @mc.rule(many)
    def highest(node):
        found = node.state
        for state in many:
            if node.count(state) and state > found:
                found = state
        return found

    result = mc.simulate(highest(), PATH, initial={"S254": [0]})
    assert result.counts["S254"].tolist() == [1, 2, 3, 4, 5]


def test_without_the_compiler_the_variable_is_named():
    script = (
        "import mesa_contagion as mc, pytest\n"
        "from tests.rules.examples import sis\n"
        "for process in mc.SI(p=1), sis(0.1, 0.1):\n"
        "    mc.simulate(process, mc.WellMixed(5), until=1, engine='agents')\n"
        "    with pytest.raises(ValueError, match='NUMBA_DISABLE_JIT'):\n"
        "        mc.simulate(process, mc.WellMixed(5), until=1)\n"
        "    with pytest.raises(ValueError, match='NUMBA_DISABLE_JIT'):\n"
        "        mc.ContagionModel(process, mc.WellMixed(5), engine='fast')\n"
    )
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    assert subprocess.run([sys.executable, "-c", script], env=environment).returncode == 0
