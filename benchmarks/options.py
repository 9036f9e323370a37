"""What each option costs on the fast path: one thread, warm, in alternating turns."""

import argparse
import subprocess
import sys
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from statistics import mean, median
from typing import Any

import numpy as np
from scipy import stats

import mesa_contagion as mc
from benchmarks import bare_loops
from benchmarks.common import (
    HUBS,
    add_choices,
    heading,
    log_normal,
    machine,
    parser_with_network,
    row,
    runs_within,
    timed,
    times,
    with_weights,
)
from benchmarks.contacts import DAY, WINDOW, generated_school, in_layers, in_snapshots
from mesa_contagion.studies.generating import poisson, power_law

Cost = Callable[[], float]
"""Takes a turn, and returns its processor seconds for each event, run or call."""

TURN_SECONDS = 0.1
KINDS = "discrete", "continuous"


def epidemic(
    kind: str, strength: float = 1, chain: str = "SIR", slowness: int = 1, **options: Any
) -> mc.Process:
    """Return the plain epidemic of a kind of time, with some options."""
    if kind == "discrete":
        leaving = {"I": ("recovery", 0.2), "E": ("onset", 0.4), "R": ("waning", 0.05)}
        name, usual = "p", min(0.05 * strength / slowness, 1)
    else:
        leaving = {"I": ("gamma", 1), "E": ("sigma", 2), "R": ("omega", 0.2)}
        name, usual = "beta", 0.3 * strength / slowness
    by_layer = options.pop("by_layer", None)
    options[name] = {layer: usual * each for layer, each in by_layer.items()} if by_layer else usual
    timed_by_rate = [state for state in chain[1:-1] if state != "I" or "duration" not in options]
    rates = {leaving[state][0]: leaving[state][1] / slowness for state in timed_by_rate}
    return getattr(mc, chain)(**rates, **options)


def runs_of(process: mc.Process, contacts: Any, **options: Any) -> Callable[[int], mc.Result]:
    """Return a call that makes a number of runs, by default from the hubs."""
    options = dict[str, Any](initial=HUBS, rng=1, workers=1, progress=False) | options
    return lambda runs: mc.simulate(process, contacts, runs=runs, **options)


def _seconds(make: Callable[[int], Any], runs: int) -> float:
    return timed(partial(make, runs))[0]


def per_run(make: Callable[[int], Any], units: float = 1, least: int = 1) -> Cost:
    """Return the cost of a run, or of one of so many units in it."""
    runs = max(runs_within(TURN_SECONDS, make), least)
    return lambda: _seconds(make, runs) / runs / units


def events_per_run(make: Callable[[int], mc.Result]) -> float:
    """Return the mean number of changes of state, in the first few runs."""
    result = make(3)
    return mean(len(result.events(run)) for run in range(3))


def per_event(make: Callable[[int], mc.Result]) -> Cost:
    """Return the cost of a change of state, without that of the call and of its first run."""
    events = events_per_run(make)
    runs = max(runs_within(TURN_SECONDS, make), min(int(1e6 / events), 100), 3)
    return lambda: (_seconds(make, runs + 1) - _seconds(make, 1)) / runs / events


def duration_of(seconds: float) -> str:
    """Write a time to three figures, in the unit that suits it."""
    unit, size = (
        ("ms", 1e-3) if seconds >= 1e-3 else ("µs", 1e-6) if seconds >= 1e-6 else ("ns", 1e-9)
    )
    return f"{float(f'{seconds / size:.3g}'):,g} {unit}"


def compare(title: str, cost: Cost, reference: Cost, turns: int) -> None:
    """Print the median of each cost, and of the first as a multiple of the second."""
    pairs = [(cost(), reference()) for _ in range(turns)]
    ratio = median(one / other for one, other in pairs)
    costs = [duration_of(median(side)) for side in zip(*pairs, strict=True)]
    row(title, *costs, times(ratio) if ratio >= 0.5 else f"1/{1 / ratio:.1f}")


def _with_one_option(
    contacts: Any, kind: str, is_sis: bool, strength: float, slowness: int
) -> dict[str, Callable[[int], mc.Result]]:
    """Return the plain run, and one for each option that some contacts can take."""
    differing, is_network = stats.gamma(2, scale=0.5), isinstance(contacts, mc.Network)
    by_node = dict(zip(contacts.labels, differing.rvs(contacts.n_nodes, 1), strict=True))
    unit = (5 if kind == "discrete" else 1) * slowness
    until = 20 * unit if is_sis or slowness > 1 else None
    on = partial(runs_of, initial=HUBS if is_network else 20, until=until, dt=slowness)
    process = partial(epidemic, kind, strength, slowness=slowness, chain="SIS" if is_sis else "SIR")
    planned = partial(on, process(), contacts)
    trace = 0 if isinstance(contacts, mc.RandomMeetings) else min(0.2 * strength, 0.2)
    quarantine = mc.Quarantine(on="I", chance=0.3, delay=1, duration=2 * unit, trace=trace)
    makes = {
        "plain": planned(),
        "susceptibility by node": on(process(susceptibility=by_node), contacts),
        "drawn susceptibility": on(process(susceptibility=differing), contacts),
        "drawn infectivity": on(process(infectivity=differing), contacts),
        "a latent state": on(process(chain="SEIRS" if is_sis else "SEIR"), contacts),
        "gamma durations": on(process(duration=stats.gamma(4, scale=unit / 4)), contacts),
        "a lockdown": planned(interventions=mc.ScaleTransmission(0.5, start=unit, end=3 * unit)),
        "a leaky vaccine": planned(interventions=mc.Vaccinate(0.3, time=unit, efficacy=0.7)),
        "an isolation": planned(interventions=mc.Isolate(0.2, start=unit, end=3 * unit)),
        "quarantine": planned(interventions=quarantine),
    }
    if not is_network:
        return makes
    one_heavy = with_weights(contacts, lambda heads: np.where(np.arange(len(heads)), 1.0, 100.0))
    by_layer = {"home": 2, "school": 0.7, "work": 0.3}
    return makes | {
        "log-normal weights": on(process(weight="weight"), log_normal(contacts)),
        "one edge of weight 100": on(process(weight="weight"), one_heavy),
        "unequal layers": on(process(by_layer=by_layer), in_layers(contacts)),
        "daily snapshots": on(process(), mc.TemporalNetwork([contacts] * 7, repeat=True)),
    }


def single_options(given: argparse.Namespace) -> None:
    """Print the cost of an event with any one option, against the plain run."""
    places = {  # each with a strength that gives a like number of secondary cases, and a slowness
        "the network": (given.network, 1, 1),
        "a dense network": (poisson(5000, 200, rng=1), 8 / 200, 1),
        "`WellMixed`": (mc.WellMixed(20_000), 8, 1),
        "a generated school": (generated_school(), 40, DAY),
    }
    for place, (contacts, strength, slowness) in places.items():
        heading(f"One option, on {place}", "An event", "Plain", "Multiple")
        for kind in KINDS:
            makes = _with_one_option(contacts, kind, given.sis, strength, slowness)
            plain = per_event(makes.pop("plain"))
            for title, make in makes.items():
                compare(f"{kind}, {title}", per_event(make), plain, given.turns)


def _stepped(process: mc.Process, network: mc.Network, until: int) -> float:
    """Return the cost of an event in a Mesa model on the fast engine, once it is built."""
    model = mc.ContagionModel(process, network, initial=HUBS, until=until, engine="fast", rng=1)
    seconds, _ = timed(model.run_model)
    return seconds / len(model.contagion.events())


def heavy_weights(given: argparse.Namespace) -> None:
    """Print what three options add to continuous SIS with log-normal weights of σ = 2."""
    network, until = log_normal(given.network, 2), 5
    sis = partial(epidemic, "continuous", chain="SIS", weight="weight")
    fixed = per_event(runs_of(sis(), network, until=until))
    _stepped(sis(), network, 1)
    heading("Heavy weights", "An event", "Without", "Multiple")
    costs: dict[str, Cost] = {
        "spontaneous": per_event(runs_of(sis(spontaneous=0.001), network, until=until)),
        "stepped": partial(_stepped, sis(), network, until),
        "temporal": per_event(runs_of(sis(), in_snapshots(network, 1), until=until)),
    }
    for title, cost in costs.items():
        compare(title, cost, fixed, given.turns)


def school(given: argparse.Namespace) -> None:
    """Print SIR over 30 days of a school's contacts, with a row an hour, against a bare loop."""
    path, until, (p, recovery) = given.school, 30 * DAY, (0.001, 1 / (3 * DAY))
    contacts = mc.read_contacts(path, WINDOW, repeat=True) if path else generated_school()
    steps = np.repeat(np.arange(contacts.n_snapshots), np.diff(contacts.snapshot_offsets))
    listed = np.stack([steps, contacts.sources, contacts.targets], axis=1).astype(np.int32)
    arguments = listed, contacts.n_nodes, contacts.n_snapshots, 5, (p, recovery), until
    one_bare = partial(bare_loops.along_contacts, *arguments, np.random.default_rng(1))
    first = list(contacts.labels[:5])
    ours = runs_of(
        mc.SIR(p=p, recovery=recovery), contacts, initial=first, until=until, dt=DAY // 24
    )

    def bare(runs: int) -> list[int]:
        return [one_bare() for _ in range(runs)]

    heading("Timed contacts", "A run", "Bare loop", "Multiple")
    compare(repr(contacts), per_run(ours, least=300), per_run(bare), given.turns)
    sizes = ours(500).summary["final_size"], bare(500)
    print("\nMean sizes:", " and ".join(f"{mean(one):.1f} ± {stats.sem(one):.1f}" for one in sizes))


def small_outbreaks(given: argparse.Namespace) -> None:
    """Print the cost of an outbreak of a few cases among 10⁶ nodes, against that among 10⁴."""
    strangers = [mc.WellMixed(size) for size in (10**6, 10**4)]
    networks = [poisson(size, 4, rng=1) for size in (10**6, 10**4)]
    heading("Small outbreaks", "A run among 10⁶", "Among 10⁴", "Multiple")
    for kind in KINDS:
        drawn = epidemic(kind, 0.5, infectivity=stats.gamma(2, scale=0.5))
        cases: list[tuple[str, Any, mc.Process, float | None]] = [
            ("`WellMixed`", strangers, epidemic(kind, 2), None),
            ("a drawn infectivity", networks, drawn, None),
            ("a share immune", networks, epidemic(kind), 0.5),
        ]
        for title, populations, process, immune in cases:
            makes = [runs_of(process, each, initial=1, immune=immune) for each in populations]
            large, small = (per_run(make, least=20_000) for make in makes)
            compare(f"{kind}, {title}", large, small, given.turns)


def major_outbreak(given: argparse.Namespace) -> None:
    """Print the cost of an event among 10⁶ strangers, against a Gillespie loop on counts."""
    strangers, generator = mc.WellMixed(10**6), np.random.default_rng(1)
    gillespie = partial(bare_loops.gillespie, strangers.n_nodes, 100, 2.0, generator)
    bare = per_run(lambda runs: [gillespie() for _ in range(runs)], 2 * gillespie())
    heading("A major outbreak", "An event", "Gillespie", "Multiple")
    for process in mc.SIR(p=0.4, recovery=0.2), mc.SIR(beta=2, gamma=1):
        make = runs_of(process, strangers, initial=100)
        cost = per_run(make, 2 * make(1).summary["final_size"].mean())
        compare(f"`{process!r}`", cost, bare, given.turns)


def first_run(given: argparse.Namespace) -> None:
    """Print the cost of a call with one run on a dense network, with weights and without."""
    dense = log_normal(poisson(5000, 200, rng=1))
    heading("A call of one run, on a million arcs", "With weights", "Without", "Multiple")
    for kind in KINDS:
        makes = [runs_of(epidemic(kind, 8 / 200, weight=each), dense) for each in ("weight", None)]
        weighted, plain = (partial(_seconds, make, 1) for make in makes)
        weighted(), plain()
        compare(kind, weighted, plain, given.turns)


def _ask(worker: Any, request: str) -> float:
    print(request, file=worker.stdin, flush=True)
    return float(worker.stdout.readline())


def short_call(given: argparse.Namespace) -> None:
    """Print the cost of one run on 34 nodes with its counts, against the same in `--before`."""
    here = Path(__file__).parent
    command = [sys.executable, str(here / "peers" / "short_call.py")]
    with ExitStack() as stack:
        ours, *before = (
            stack.enter_context(subprocess.Popen(command, stdin=-1, stdout=-1, text=True, cwd=root))
            for root in (here.parent, given.before)
            if root
        )
        heading("A short call", "With its counts", *(["Before", "Multiple"] * len(before)))
        for work, title in ("plain", "a chance of recovery"), ("gamma", "a gamma duration"):
            for worker in ours, *before:
                _ask(worker, f"{work} 2 counts")
            cost = partial(_ask, ours, f"{work} 200 counts")
            if before:
                compare(title, cost, partial(_ask, before[0], f"{work} 20 counts"), given.turns)
            else:
                row(title, duration_of(median(cost() for _ in range(given.turns))))


def _mixed(generator: np.random.Generator, places: dict[str, Any]) -> tuple[str, Callable]:
    """Draw a place and some options, and return their description and a call that runs them."""
    place, kind, chain = (
        str(generator.choice(each))
        for each in (list(places), KINDS, ["SIR", "SEIR", "SIS", "SIRS"])
    )
    contacts, unit = places[place], 5 if kind == "discrete" else 1
    strangers = isinstance(contacts, mc.RandomMeetings)
    options = {
        "weight": None if strangers else "weight",
        "susceptibility": stats.lognorm(1),
        "infectivity": stats.gamma(0.5, scale=2),
        "duration": stats.gamma(4, scale=unit / 4),
        "spontaneous": 1e-4,
        "turnover": 0.01,
    }
    plans = [
        mc.ScaleTransmission(0.5, start=mc.above("I", 200), end=mc.below("I", 50)),
        mc.Vaccinate(0.3, time=unit, efficacy=0.7),
        mc.Isolate(0.1, start=unit, end=3 * unit),
        mc.Quarantine(on="I", chance=0.3, delay=1, duration=unit, trace=0 if strangers else 0.2),
    ]
    options = {name: value for name, value in options.items() if generator.random() < 0.3 and value}
    plans = [each for each in plans if generator.random() < 0.2]
    strength = generator.uniform(1, 3) * 8 / contacts.degrees.mean()
    process = epidemic(kind, strength, chain, **options)
    names = [f"{kind} {chain} on {place}", *options, *(type(each).__name__ for each in plans)]
    return ", ".join(names), runs_of(
        process, contacts, initial=50, until=8 * unit, interventions=plans
    )


def mix(given: argparse.Namespace) -> None:
    """Print the worst costs of an event among random mixes of options and contacts."""
    generator, sparse = np.random.default_rng(given.rng), poisson(10_000, 8, rng=1)
    places = {
        "the network": log_normal(given.network),
        "a power law": log_normal(power_law(10_000, 2.3, rng=1), 2),
        "a dense network": log_normal(poisson(2000, 200, rng=1)),
        "a directed network": with_weights(sparse, lambda heads: 0.5 + heads % 3, directed=True),
        "layers": in_layers(sparse),
        "snapshots": in_snapshots(log_normal(sparse), 0.7),
        "WellMixed": mc.WellMixed(10_000),
        "uneven meetings": mc.RandomMeetings(generator.geometric(0.2, 10_000)),
    }
    costs = []
    for _ in range(given.mixes):
        title, make = _mixed(generator, places)
        cost = per_event(make)
        costs.append((median(cost() for _ in range(given.turns)), title))
    usual = median(cost for cost, _ in costs)
    heading(
        f"The worst of {len(costs)} mixes", "An event", f"Over the median, {duration_of(usual)}"
    )
    for seconds, title in sorted(costs, reverse=True)[:5]:
        row(title, duration_of(seconds), times(seconds / usual))


PARTS = {
    "single": single_options,
    "heavy": heavy_weights,
    "school": school,
    "small": small_outbreaks,
    "major": major_outbreak,
    "first": first_run,
    "short": short_call,
    "mix": mix,
}

if __name__ == "__main__":
    parser = parser_with_network(__doc__)
    add_choices(parser, PARTS, turns=3)
    parser.add_argument(
        "--school", help="timed contacts, such as primaryschool.csv.gz (default: generated)"
    )
    parser.add_argument("--sis", action="store_true", help="time single options on SIS, not SIR")
    parser.add_argument("--before", type=Path, help="another checkout, for the short call")
    parser.add_argument("--mixes", type=int, default=24, help="how many mixes to draw")
    parser.add_argument("--rng", type=int, default=1, help="their seed")
    arguments = parser.parse_args()
    print(f"{arguments.network!r}; {machine()}")
    for part in arguments.only:
        PARTS[part](arguments)
