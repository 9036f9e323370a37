"""Sweeps whose points share a seed, and sweeps and ensembles of a user's own model."""

from functools import partial

import networkx as nx
import pytest

import mesa_contagion as mc
from tests.responses.town import PLAN, TOWN

CLUB = mc.Network(nx.karate_club_graph())


class Shielded(mc.SIRModel):
    def __init__(self, *arguments, shielded=(1,), **keywords):
        super().__init__(*arguments, **keywords)
        self.contagion.set_state(list(shielded), "V")


SHIELDED = {"initial": [0], "immune": [4], "runs": 2, "rng": 1, "workers": 1}


def test_paired_points_have_the_runs_of_simulate_with_that_seed(engine):
    plans = [[], [mc.Isolate(3, start=1, end=3)], PLAN]
    grid = {"p": {"home": 0.4, "work": 0.2}, "duration": 2, "interventions": plans}
    same = {"initial": 3, "runs": 5, "rng": 7, "engine": engine, "workers": 1}
    table = mc.sweep(mc.SIR, TOWN, grid, paired=True, **same)
    assert set(table["rng"]) == {7}
    assert set(table["p"]) == {"{'home': 0.4, 'work': 0.2}"}
    for place, plan in enumerate(plans):
        flu = mc.SIR(p=grid["p"], duration=2)
        summary = mc.simulate(flu, TOWN, interventions=plan, **same).summary
        assert (table[5 * place :][:5][summary.columns].to_numpy() == summary.to_numpy()).all()
    assert table["time_isolated"][:5].eq(0).all()
    assert table["time_isolated"][5:10].isna().all()  # it is not measured, and is not 0
    assert table.columns.get_loc("time_isolated") == table.columns.get_loc("finished") + 1


def test_paired_points_have_the_same_drawn_networks():
    def draw(rng):
        return nx.path_graph(int(rng.integers(2, 40)))

    options = {"runs": 6, "paired": True, "engine": "agents", "workers": 1}
    sizes = mc.sweep(mc.SI, draw, {"p": [0.9, 1]}, **options)["n_nodes"].tolist()
    assert sizes[:6] == sizes[6:]
    assert len(set(sizes)) > 1


@pytest.mark.parametrize(
    ("first", "second", "message"),
    [
        ({"paired": True}, {}, "it has paired True, not False"),
        ({}, {"paired": True}, "it has paired False, not True"),
        ({"model": Shielded}, {}, "it has model Shielded, not None"),
        (
            {"model": partial(Shielded, shielded=[2])},
            {"model": partial(Shielded, shielded=[3])},
            "it has shielded= 2, not 3",
        ),
    ],
)
def test_a_folder_is_resumed_only_by_the_same_kind_of_sweep(first, second, message, tmp_path):
    grid = {"p": [0.1, 0.3], "duration": 1}
    sweep = partial(mc.sweep, mc.SIR, CLUB, grid, folder=tmp_path, engine="agents", **SHIELDED)
    table = sweep(**first)
    next((tmp_path / "pieces").iterdir()).unlink()
    assert sweep(**first).equals(table)
    with pytest.raises(ValueError, match=message):
        sweep(**second)


def test_a_model_of_ones_own_makes_the_runs():
    path, grid = nx.path_graph(5), {"p": 1, "duration": 1}
    result = mc.simulate(mc.SIR(**grid), path, model=Shielded, **SHIELDED)
    assert (result.engine, result.summary["final_size"].tolist()) == ("agents", [1, 1])
    assert isinstance(result.replay(1), Shielded)
    table = mc.sweep(mc.SIR, path, grid, model=partial(Shielded, shielded=[3]), **SHIELDED)
    assert (table.attrs["engine"], table["final_size"].tolist()) == ("agents", [3, 3])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": Shielded, "engine": "fast"}, "engine='fast' cannot run"),
        ({"model": mc.SISModel}, "SISModel runs SIS, not SIR"),
        ({"model": dict}, "must be a subclass of ContagionModel"),
    ],
)
def test_a_model_that_cannot_make_the_runs_is_refused_before_any_work(options, message, tmp_path):
    with pytest.raises((TypeError, ValueError), match=message):
        mc.simulate(mc.SIR(p=1, duration=1), CLUB, **options)
    with pytest.raises((TypeError, ValueError), match=message):
        mc.sweep(mc.SIR, CLUB, {"p": 1, "duration": 1}, folder=tmp_path, **options)
    assert not [*tmp_path.iterdir()]
