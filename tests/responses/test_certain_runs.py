"""Where nothing is left to chance, the engines give the very same runs, notes and summaries."""

import random

import networkx as nx
import pytest

import mesa_contagion as mc

N = 9


def contacts(draw):
    def graph(directed=False):
        return nx.gnm_random_graph(N, draw.randint(5, 12), draw.randrange(10**6), directed)

    return draw.choice(
        [
            graph,
            lambda: graph(directed=True),
            lambda: mc.Layers(home=graph(), work=graph(draw.random() < 0.5)),
            lambda: mc.Layers(home=graph(), work=graph()),
            lambda: mc.TemporalNetwork([graph(draw.random() < 0.2) for _ in range(4)]),
            lambda: mc.TemporalNetwork([graph() for _ in range(3)], repeat=True),
        ]
    )()


def process(draw):
    days = {node: draw.randint(1, 4) for node in range(N)}
    hours = {node: draw.randint(1, 12) / 4 for node in range(N)}
    return draw.choice(
        [
            mc.SIR(p=1, duration=2),
            mc.SIS(p=1, duration=days),
            mc.SEIR(p=1, latency=days, duration=3),
            mc.SEIRS(p=1, latency=1, duration=days, immunity_duration=2),
            mc.SEIRS(beta=0, latency=0.75, duration=hours, immunity_duration=1),
            mc.SIR(beta=0, duration=hours),
            mc.Threshold(0.3),
        ]
    )


def intervention(draw, process, layers):
    step = 0.5 if process.continuous else 1

    def condition():
        state = draw.choice([*process.states, "ever", process.states[1:]])
        return draw.choice([mc.above, mc.below])(state, draw.choice([1, 2, 3, 5, 0.5]))

    start = draw.choice([0, step * draw.randint(0, 4), condition(), condition()])
    period = {"start": start, "end": draw.choice([None, step * draw.randint(5, 8), condition()])}
    nodes, keep = (
        draw.sample(range(N), 2),
        draw.sample(layers, draw.random() < 0.6 and bool(layers)),
    )
    state = draw.choice(process.states[1:])
    finding = {"delay": step * draw.randint(0, 2), "duration": step * draw.randint(1, 4)}
    kinds = [
        mc.Vaccinate(mc.among(nodes, 1.0), time=start, to_state=draw.choice([None, state])),
        mc.Vaccinate(nodes, time=start, efficacy=1),
        mc.ImportCases(draw.choice([nodes, mc.highest_degree(2)]), time=start, to_state=state),
        mc.Isolate(nodes, keep=keep, **period),
        mc.Quarantine(on=state, trace=1, keep=keep, **finding),
        mc.Quarantine(
            on=process.states[1:], trace=draw.randint(0, 1), keep=keep, **finding, **period
        ),
    ]
    if not isinstance(process, mc.Threshold):
        kinds.append(mc.ScaleTransmission(0, layer=keep or None, **period))
    return draw.choice(kinds)


def tables(result):
    """Leave out sources, which are drawn among those who succeed."""
    isolations = result.isolations()
    return {
        "events": result.events(causes=True)[["time", "node", "to_state", "cause"]].to_csv(),
        "triggers": result.triggers().to_csv(),
        "isolations": sorted(isolations.to_csv(index=False).splitlines()),
        "summary": result.summary.to_csv(),
    }


@pytest.mark.parametrize(
    "seed", [pytest.param(seed, marks=[pytest.mark.slow] * (seed > 9)) for seed in range(300)]
)
def test_both_engines_give_the_same_run(seed):
    draw = random.Random(seed)
    population, spreading = contacts(draw), process(draw)
    layers = list(getattr(population, "names", ()))
    plan = [intervention(draw, spreading, layers) for _ in range(draw.randint(1, 3))]
    ends = "SIS" not in repr(spreading) and "SEIRS" not in repr(spreading)
    is_endless = not ends or getattr(population, "repeat", False)
    until = draw.choice([3, 10] if is_endless else [3, 10, None])
    start = {"initial": draw.sample(range(N), 2), "interventions": plan, "until": until}
    agents, fast = (
        tables(mc.simulate(spreading, population, engine=engine, **start))
        for engine in ("agents", "fast")
    )
    for name in agents:
        assert agents[name] == fast[name], (name, spreading, population, start)


LATE = {"initial": [0], "interventions": mc.Quarantine(on="I", delay=5, duration=2)}


def test_a_find_after_the_last_change_is_waited_for_and_leaves_the_run_finished(engine):
    process, pair = mc.SIR(p=0, duration=1), nx.path_graph(2)
    result = mc.simulate(process, pair, engine=engine, **LATE)
    for model in (mc.ContagionModel(process, pair, engine=engine, **LATE), result.replay()):
        model.run_model()
        assert model.contagion.isolations()[["start", "end"]].to_numpy().tolist() == [[5, 7]]
    summary = mc.simulate(process, pair, until=3, engine=engine, **LATE).summary
    assert summary.loc[0, ["finished", "end_time", "time_isolated"]].tolist() == [True, 1, 0]


def test_an_endless_isolation_counts_until_the_last_other_one_is_over(engine):
    plan = [mc.Isolate([0, 1]), LATE["interventions"]]
    start = {"initial": [0], "interventions": plan, "engine": engine}
    summary = mc.simulate(mc.SIR(p=0, duration=1), nx.path_graph(2), **start).summary
    assert summary["time_isolated"].tolist() == [2 * 7]
