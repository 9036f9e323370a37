import networkx as nx
import pytest

import mesa_contagion as mc
from tests.tolerances import assert_chance, assert_mean, runs_for


def test_the_mean_grows_as_a_power_of_r0(engine):
    result = mc.simulate(
        mc.Branching(0.5, 3), runs=runs_for(engine), until=3, rng=1, engine=engine, workers=1
    )
    assert list(result.counts.columns) == ["I", "R", "new", "ever"]
    assert_mean(result.counts["I"].xs(3, level="time"), 1.5**3)


@pytest.mark.parametrize(("engine", "cap"), [("agents", 10**4), ("fast", 10**9)])
@pytest.mark.parametrize("k", [10, 10**6])
def test_a_supercritical_run_stops_at_its_cap(engine, cap, k):
    outcome = mc.simulate(mc.Branching(1, k), engine=engine).summary.loc[0]
    assert cap / k / 2 < outcome["final_size"] <= cap
    assert not outcome["finished"]


def test_a_model_at_its_cap_grows_no_further(engine):
    model = mc.BranchingModel(p=1, k=3, max_cases=50, engine=engine)
    model.run_model()
    with pytest.warns(UserWarning, match="reached max_cases"):
        model.step()
    assert model.datacollector.get_model_vars_dataframe()["ever"].tolist() == [1, 4, 13, 40]


def test_rows_after_the_cap_come_with_a_warning():
    with pytest.warns(UserWarning, match="means after that time are too low"):
        assert len(mc.simulate(mc.Branching(1, 3, max_cases=50), until=6).counts) == 7


def test_the_tree_gives_each_case_a_binomial_number_of_children(engine):
    result = mc.simulate(mc.Branching(0.4, 3), initial=3000, until=1, rng=1, engine=engine)
    children = result.secondary_cases(0)["secondary_cases"][:3000]
    assert nx.is_branching(result.tree(0))
    assert_chance(children == 0, 0.6**3)
    assert_chance(children == 3, 0.4**3)
