"""With one seed, a run with an intervention is the run without it until that first acts."""

import math

import pytest

import mesa_contagion as mc
from mesa_contagion.engines.records import Cause, in_order
from mesa_contagion.engines.stepping import run_of
from mesa_contagion.results.result import ensemble_of
from mesa_contagion.studies.validation import matrix

POPULATIONS = matrix.contacts()
ROWS = {
    row.title: row
    for row in matrix.rows()
    if row.contacts and not row.start and row.model is None and "with" not in row.name
}
QUICK = ("SIR, discrete, layers", "SIR, continuous, undirected")
UNTIL = 5


def interventions(process, population):
    """Yield each kind of intervention that these can take, with the time at which it acts."""
    time = 1.5 if process.continuous else 2
    growing, state = mc.above("ever", 4), process.states[1]
    keep = "home" if isinstance(population, mc.Layers) else ()
    trace = 0 if isinstance(population, mc.RandomMeetings) else 0.5
    yield mc.Vaccinate(3, time=time), time
    yield mc.Vaccinate(mc.among(range(6), 0.5), time=growing, efficacy=0.6), math.inf
    yield mc.ImportCases(2, time=time), time
    yield mc.Isolate(4, start=time, end=4, keep=keep), time
    yield mc.Isolate(mc.acquaintances(2), start=growing), math.inf
    yield mc.Quarantine(on=state, chance=0.4, delay=1, duration=2, trace=trace, keep=keep), math.inf
    if not isinstance(process, mc.Threshold):
        yield mc.ScaleTransmission(0.3, start=time, layer=keep or None), time
        yield mc.ScaleTransmission(1.1, start=growing, end=mc.below(state, 2)), math.inf


def in_ensembles(process, population, plan, engine):
    start = {"initial": 2, "until": UNTIL, "interventions": plan, "workers": 1}
    result = mc.simulate(process, population, runs=2, rng=1, engine=engine, **start)
    logs = [ensemble_of(result).logs(run) for run in range(result.runs)]
    return [(in_order(each["events"]).tolist(), each["notes"]["time"].tolist()) for each in logs]


def in_a_stepped_model(process, population, plan, engine):
    start = {"initial": 2, "until": UNTIL, "interventions": plan}
    model = mc.ContagionModel(process, population, rng=1, engine=engine, **start)
    model.run_model()
    run = run_of(model.contagion)
    return [(in_order(run.events()).tolist(), run.notes()["time"].tolist())]


def assert_paired(title, engine, make, others):
    process, population = ROWS[title].process, POPULATIONS[ROWS[title].contacts]
    without, parted = make(process, population, others, engine), False
    for intervention, time in interventions(process, population):
        runs = make(process, population, [intervention, *others], engine)
        for (plain, _), (events, noted) in zip(without, runs, strict=True):
            first = min([time, *noted])
            past = [[e for e in each if e[0] < first] for each in (plain, events)]
            assert past[0] == past[1], f"{intervention}, which first acts at {first}"
            own = [e for e in events if e[0] == first and e[5] != Cause.INTERVENTION]
            assert own == [e for e in plain if e[0] == first and e[5] != Cause.INTERVENTION]
            parted |= events != plain
    assert parted


@pytest.mark.parametrize("make", [in_ensembles, in_a_stepped_model])
@pytest.mark.parametrize(
    "title", [pytest.param(t, marks=() if t in QUICK else pytest.mark.slow) for t in ROWS]
)
def test_the_past_is_the_same(title, engine, make):
    assert_paired(title, engine, make, [])


@pytest.mark.parametrize("title", QUICK)
def test_other_interventions_choose_the_same_nodes(title, engine):
    others = [mc.Vaccinate(2, time=0), mc.ImportCases(1, time=1)]
    assert_paired(title, engine, in_ensembles, others)


def test_a_quarantine_that_finds_nobody_changes_nothing(engine):
    process, population = ROWS[QUICK[0]].process, POPULATIONS["layers"]
    plan = [mc.Quarantine(on="I", chance=0.3, duration=2, trace=0.5), mc.Vaccinate(3, time=2)]
    idle = mc.Quarantine(on=["I", "R"], chance=1e-12, duration=2)
    runs = [in_ensembles(process, population, each, engine) for each in (plan, [idle, *plan])]
    assert runs[0] == runs[1]
