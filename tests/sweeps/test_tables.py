"""What a sweep's table holds, and what it refuses."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

import mesa_contagion as mc
from mesa_contagion.cli import main
from tests.tolerances import assert_chance

CLUB = mc.Network(nx.karate_club_graph())
GRID = {"p": [0.1, 0.3], "duration": 2, "initial": [1, [0, 33]]}


def drawn(rng):
    return nx.gnm_random_graph(30, 45, seed=rng)


def test_each_point_has_the_runs_that_simulate_makes(engine):
    table = mc.sweep(mc.SIR, CLUB, GRID, immune=3, runs=7, rng=1, engine=engine)
    points = [(p, initial) for p in GRID["p"] for initial in GRID["initial"]]
    assert table["rng"].nunique() == len(points)
    for (p, initial), (seed, rows) in zip(points, table.groupby("rng", sort=False), strict=True):
        options = {"initial": initial, "immune": 3, "runs": 7, "rng": seed, "engine": engine}
        result = mc.simulate(mc.SIR(p=p, duration=2), CLUB, **options)
        rows = rows.set_index("run")
        pd.testing.assert_frame_equal(rows[result.summary.columns], result.summary)
        assert rows["final_R"].equals(result.counts["R"].groupby("run").last())
        assert set(rows["p"]) == {p}


def test_a_point_has_its_exact_chance():
    table = mc.sweep(mc.SIR, nx.path_graph(2), {"beta": [1, 3], "gamma": 1}, runs=20_000, rng=1)
    for beta, rows in table.groupby("beta"):
        assert_chance(rows["final_size"] == 2, beta / (beta + 1))


def test_a_row_does_not_depend_on_the_rest_of_the_grid():
    wide = mc.sweep(mc.SIR, CLUB, {"duration": 2, "p": [0.5, 0.2, 0.1]}, runs=9, rng=1)
    narrow = mc.sweep(mc.SIR, CLUB, {"p": [0.2], "duration": 2}, runs=4, rng=1, workers=1)
    same = wide.query("p == 0.2 and run < 4").reset_index(drop=True)
    pd.testing.assert_frame_equal(same, narrow, check_like=True)


def test_a_function_draws_a_network_for_each_run():
    table = mc.sweep(mc.SI, {"drawn": drawn, "club": CLUB}, {"p": 1}, initial=[0], runs=12, rng=1)
    assert set(table.query("network == 'club'")["final_size"]) == {34}
    rows = table.query("network == 'drawn'")
    graphs = [drawn(np.random.default_rng([row.rng, row.run])) for row in rows.itertuples()]
    assert rows["final_size"].tolist() == [len(nx.descendants(g, 0)) + 1 for g in graphs]
    assert rows["final_size"].nunique() > 1


def test_values_that_are_not_numbers_get_a_name_each():
    grid = {"p": 0.2, "duration": [stats.expon(), stats.expon(scale=3)]}
    table = mc.sweep(mc.SIR, CLUB, grid | {"immune": [0, mc.highest_degree(3)]}, rng=1)
    assert table["duration"].nunique() == table["immune"].nunique() == 2
    assert table["final_V"].tolist() == [0, 3, 0, 3]


@pytest.mark.parametrize(
    ("network", "grid", "options", "message"),
    [
        (CLUB, {"p": [0.1, 1.5], "duration": 2}, {}, "at p=1.5.*p must"),
        (CLUB, {"p": [0.1, 0.1], "duration": 2}, {}, "p=0.1 twice"),
        (CLUB, {"p": [], "duration": 2}, {}, "no values for p"),
        (CLUB, {"p": 0.1, "duration": 2, "interventions": {"none": []}}, {}, "must be a list"),
        (CLUB, {"p": 0.1, "durration": 2}, {}, "durration"),
        (CLUB, GRID, {"initial": 2}, "initial is given both"),
        (CLUB, GRID, {"executor": "cluster"}, "executor must be"),
        ([CLUB, CLUB], GRID, {}, "need names"),
        (lambda rng: nx.gnm_random_graph(40, 90), GRID, {}, "two different networks"),
    ],
)
def test_a_bad_sweep_is_refused_before_any_work(network, grid, options, message, tmp_path):
    with pytest.raises((ValueError, TypeError), match=message):
        mc.sweep(mc.SIR, network, grid, folder=tmp_path / "sweep", **options)
    assert not (tmp_path / "sweep").exists()


def test_the_figures_show_the_means():
    table = mc.sweep(mc.SIR, CLUB, {"p": [0.1, 0.2, 0.4], "duration": [1, 3]}, runs=5, rng=1)
    means = table.pivot_table("final_size", "duration", "p").to_numpy()
    diagram = mc.plot_sweep(table, "p", "duration", ax=Figure().subplots())
    np.testing.assert_allclose(diagram.collections[0].get_array(), means)
    curves = mc.plot_sweep(table, "p", by="duration", ax=Figure().subplots())
    np.testing.assert_allclose([line.get_ydata() for line in curves.lines], means)
    with pytest.raises(ValueError, match="duration varies too"):
        mc.plot_sweep(table, "p")


def test_the_command_writes_the_table_and_a_figure(tmp_path, capsys):
    nx.write_edgelist(nx.karate_club_graph(), path := tmp_path / "club.txt", data=False)
    flags = f"--network {path} --p 0.1 0.3 --duration 2 --runs 5 --rng 1 --out {tmp_path / 'out'}"
    assert main(["sweep", "sir", *flags.split()]) == 0
    table = mc.sweep(mc.SIR, path, {"p": [0.1, 0.3], "duration": 2}, runs=5, rng=1)
    saved = pd.read_csv(tmp_path / "out" / "table.csv")
    pd.testing.assert_frame_equal(saved, table, check_like=True)
    assert f"{table['final_size'][:5].mean():.2f}" in capsys.readouterr().out
    assert (tmp_path / "out" / "sweep.png").read_bytes().startswith(b"\x89PNG")
