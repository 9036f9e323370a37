"""Simulation lands on the theory wherever the theory is exact.

A mean may miss by what its standard error allows once in 10,000 times. A population of n nodes
also differs from an endless one by a term of order 1/n, for which `NODES_OFF` nodes are allowed:
the exact mean of continuous Bass lags its curve by up to 2 nodes, and the others differ by less.
"""

import functools
import math

import numpy as np
import pytest
from scipy import optimize, sparse, stats

import mesa_contagion as mc
from mesa_contagion import theory

NODES_OFF = 5
DEGREES = [1, 3, 3, 5, 12]
VARIANCE = math.log(1.433)
LOGNORMAL = stats.lognorm(math.sqrt(VARIANCE), scale=math.exp(-VARIANCE / 2))


def assert_lands(samples, expected, n=math.inf, theory_error=0):
    """Compare the mean over the first axis of independent samples with the theory."""
    samples = np.asarray(samples, dtype=float)
    error = np.hypot(stats.sem(samples), theory_error)
    allowed = stats.t.isf(5e-5, len(samples) - 1) * error + NODES_OFF / n
    assert np.all(abs(samples.mean(axis=0) - expected) <= allowed), (
        f"simulated {samples.mean(axis=0)} ± {error}, predicted {expected}"
    )


def rows(result, column):
    """Return one column of the counts, with a row per run and a column per time."""
    return result.counts[column].unstack("time").to_numpy()


def configuration_model(degrees, generator):
    """Pair link ends at random, and drop the few loops and repeated links."""
    ends = generator.permutation(np.repeat(np.arange(len(degrees)), degrees))
    first, second = ends[: ends.size // 2 * 2].reshape(2, -1)
    links = sparse.coo_array((first != second, (first, second)), shape=(len(degrees),) * 2)
    return mc.Network((links + links.T > 0).astype(int))


@functools.cache
def networks():
    """Return several networks, so that the standard error includes how they differ."""
    generator = np.random.default_rng(1)
    return [configuration_model(DEGREES * 250, generator) for _ in range(16)]


@pytest.mark.parametrize(("p", "k"), [(0.5, 3), (0.3, 3)])
def test_branching_survival_by_phase(engine, p, k):
    runs = {"agents": 100, "fast": 10_000}[engine]
    result = mc.simulate(mc.Branching(p, k), runs=runs, until=4, rng=1, engine=engine, workers=1)
    survival = [theory.branching_survival(p, k, phases) for phases in range(5)]
    cases = rows(result, "I")
    assert_lands(cases > 0, survival)
    assert_lands(cases, (p * k) ** np.arange(5))


@pytest.mark.parametrize(("p", "k"), [(0.5, 3), (0.75, 2), (0.105, 10), (0.3, 3)])
def test_branching_survival_for_ever(p, k):
    finished = mc.simulate(mc.Branching(p, k), runs=10_000, rng=2).summary["finished"]
    assert_lands(~finished, theory.branching_survival(p, k))


@pytest.mark.parametrize(
    ("process", "immune"),
    [
        (mc.Percolation(0.3, transmission=0.7), 0.0),
        (mc.SIR(p=0.2, duration=3), 0.25),
        (mc.SIR(p=0.2, recovery=0.3), 0.0),
        (mc.SIR(beta=1, duration=math.log(2)), 0.0),
        (mc.SIR(beta=1, gamma=1), 0.0),
        (mc.SEIR(beta=1, sigma=1, duration=stats.uniform(0, 2)), 0.25),
    ],
    ids=repr,
)
def test_outbreak_size_and_probability(process, immune):
    options, outbreaks = {"immune_fraction": immune, "transmission": process}, []
    for seed, network in enumerate(networks()):
        result = mc.simulate(process, network, immune=immune or None, runs=100, rng=seed)
        shares = result.summary["final_size"] / network.n_nodes
        giant = shares > 0.1
        outbreaks.append((shares[giant].mean(), giant.mean()))
    size = theory.outbreak_size(DEGREES, **options)
    assert_lands(
        outbreaks, [size, theory.outbreak_probability(DEGREES, **options)], network.n_nodes
    )


@pytest.mark.parametrize("targeted", [False, True])
def test_outbreaks_stop_at_the_critical_immunity(targeted):
    network = configuration_model(DEGREES * 6000, np.random.default_rng(2))
    needed = theory.critical_immunity(network, targeted)

    def largest_share(immune):
        immune = mc.highest_degree(immune) if targeted else immune
        result = mc.simulate(mc.SI(p=1), network, immune=immune, runs=40, rng=3)
        return result.summary["final_size"].max() / network.n_nodes

    assert largest_share(needed + 0.04) < 0.01 < largest_share(needed - 0.04)


@pytest.mark.parametrize(
    "contacts", [mc.WellMixed(2000), mc.RandomMeetings([2, 6] * 1000)], ids=repr
)
@pytest.mark.parametrize(
    "process",
    [
        mc.SIS(beta=0.5, gamma=0.2),
        mc.SIS(beta=0.5, gamma=1, spontaneous=0.05),
        mc.SIS(p=0.5, recovery=0.2, spontaneous=0.01, susceptibility=0.8),
    ],
    ids=repr,
)
def test_sis_trajectory(process, contacts):
    result = mc.simulate(process, contacts, initial=0.2, runs=50, until=10, rng=4)
    curve = theory.sis_curve(process, contacts, t=np.arange(11), initial=0.2)
    assert_lands(rows(result, "I") / contacts.n_nodes, curve, contacts.n_nodes)


@pytest.mark.parametrize(
    "contacts", [mc.WellMixed(2000), mc.RandomMeetings([2, 6] * 1000)], ids=repr
)
@pytest.mark.parametrize(
    "process",
    [
        mc.SIS(beta=0.5, gamma=0.2, spontaneous=0.05),
        mc.SIS(beta=0.5, duration=stats.gamma(2, scale=2)),
        mc.SIS(p=0.5, recovery=0.2),
        mc.SIS(p=0.5, duration=stats.uniform(1, 5)),
    ],
    ids=repr,
)
def test_sis_steady_state(process, contacts):
    result = mc.simulate(process, contacts, initial=0.5, runs=20, until=60, rng=5)
    shares = rows(result, "I")[:, 40:].mean(axis=1) / contacts.n_nodes
    assert_lands(shares, theory.sis_steady_state(process, contacts), contacts.n_nodes)


@pytest.mark.parametrize("continuous", [False, True])
def test_bass_curve(engine, continuous):
    n, runs = {"agents": (150, 12), "fast": (10_000, 50)}[engine]
    process = mc.Bass(0.03, 0.38, continuous=continuous)
    options = {"runs": runs, "until": 15, "engine": engine, "workers": 1}
    result = mc.simulate(process, mc.WellMixed(n), rng=6, **options)
    curve = theory.bass_curve(0.03, 0.38, np.arange(16), discrete=not continuous)
    assert_lands(rows(result, "A") / n, curve, n)


def poisson_network(mean, n, generator):
    return configuration_model(generator.poisson(mean, n), generator)


@pytest.mark.parametrize("mean", [0.8, 1.4, 5.2, 6.8])
def test_cascades_happen_only_inside_the_window(mean):
    process, network = mc.Threshold(0.18), poisson_network(mean, 30_000, np.random.default_rng(7))
    largest = mc.simulate(process, network, runs=100, rng=7).summary["final_size"].max()
    assert (largest > 0.1 * network.n_nodes) == bool(theory.cascade_condition(network, process))


@pytest.mark.parametrize(
    ("mean", "threshold"), [(1.0207, 0.18), (5.7647, 0.18), (3, stats.uniform(0.1, 0.3))]
)
def test_an_early_adopter_tips_as_many_as_the_cascade_condition_says(mean, threshold):
    process, generator, ratios = mc.Threshold(threshold), np.random.default_rng(8), []
    for seed in range(12):
        network = poisson_network(mean, 10_000, generator)
        new = rows(mc.simulate(process, network, runs=2000, until=2, rng=seed), "new").sum(axis=0)
        ratios.append(new[2] / new[1])
    condition = theory.cascade_condition(theory.DegreeDistribution.poisson(mean), process)
    assert_lands(ratios, condition.reproduction_number, network.n_nodes)


def settled(process, initial, *, n=2000, runs=12, until=100, engine="fast"):
    """Return each run's mean prevalence over the last quarter of its time."""
    options = {"initial": initial, "runs": runs, "until": until, "engine": engine}
    result = mc.simulate(process, mc.WellMixed(n), rng=9, workers=1, **options)
    return rows(result, "I")[:, -until // 4 :].mean(axis=1) / n


def upper_branch(process):
    point = theory.fixed_points(process)[-1]
    assert point.stable
    assert point.prevalence > 0
    return point.prevalence


def test_both_branches_of_the_hysteresis_loop():
    below, inside, above = (
        mc.Generalized(p, 10, dose=LOGNORMAL, threshold=1.6) for p in (0.33, 0.45, 0.85)
    )
    assert theory.contagion_class(inside) == "II"
    assert [len(theory.fixed_points(each)) for each in (below, inside, above)] == [1, 3, 2]
    assert not settled(below, 1.0, until=400).any()
    assert not settled(inside, 0.01, until=400).any()
    assert_lands(settled(inside, 1.0), upper_branch(inside), 2000)
    assert_lands(settled(above, 0.03), upper_branch(above), 2000)


def test_class_three_needs_many_seeds():
    process = mc.Generalized(0.7, 10, dose=LOGNORMAL, threshold=3)
    assert theory.contagion_class(process) == "III"
    assert not settled(process, 0.2, until=200).any()
    assert_lands(settled(process, 1.0), upper_branch(process), 2000)


def test_a_critical_mass_of_seeds_balances_on_the_unstable_steady_state():
    process = mc.Generalized(0.95, 3, threshold=2)

    def expected(seeds, steps):
        """Iterate the mean; a seed's first dose holds it for three rows whatever else it gets."""
        shares = [0, 0, seeds]
        for step in range(1, steps + 1):
            a, b, c = 0.95 * np.array(shares[-3:])
            two_doses = a * b + b * c + a * c - 2 * a * b * c
            shares.append(two_doses + (1 - two_doses) * seeds * (step < 3))
        return shares[-1]

    unstable = theory.fixed_points(process)[1].prevalence
    mass = optimize.bisect(lambda seeds: expected(seeds, 100) - unstable, 0, 1)
    result = mc.simulate(process, mc.WellMixed(20_000), initial=mass, runs=20, until=12, rng=10)
    assert_lands(rows(result, "I")[:, -1] / 20_000, unstable, 20_000)
    assert not settled(process, mass - 0.06).any()
    assert_lands(settled(process, mass + 0.06), upper_branch(process), 2000)


@pytest.mark.parametrize(
    "options",
    [
        {"p": 0.9, "memory": 3, "threshold": 2, "r": 0.5},
        {"p": 0.7, "memory": 3, "threshold": 2, "r": 0.2},
        {"p": 0.8, "memory": 4, "threshold": stats.randint(1, 4), "r": 0.6, "rho": 0.4},
        {"p": 0.5, "memory": 4, "threshold": 3, "r": 0.4, "media": 0.3},
        {"p": 0.85, "memory": 4, "dose": LOGNORMAL, "threshold": 2, "r": 0.3},
    ],
)
def test_steady_states_with_slow_recovery(options):
    process = mc.Generalized(**options)
    point = theory.fixed_points(process)[-1]
    assert point.prevalence > 0.5
    assert_lands(settled(process, 1.0, runs=20), point.prevalence, 2000, point.standard_error)


def test_agents_settle_on_the_steady_state():
    process = mc.Generalized(0.9, 3, threshold=2, r=0.5)
    shares = settled(process, 1.0, n=200, runs=8, until=20, engine="agents")
    assert_lands(shares, upper_branch(process), 200)


def test_contagion_dies_below_the_critical_p_and_lives_above_it():
    below, above = (mc.Generalized(p, 3, r=0.5) for p in (0.24, 0.27))
    assert below.p < theory.critical_p(below) < above.p
    assert not settled(below, 0.01, until=1000).any()
    assert_lands(settled(above, 0.1, n=5000, until=300), upper_branch(above), 5000)


EPIDEMICS = [
    mc.SIR(beta=0.6, gamma=0.4),
    mc.SEIR(beta=0.7, latency=0.8, duration=stats.gamma(4, scale=0.6)),
    mc.SEIR(p=0.5, onset=0.6, duration=3),
]


@pytest.mark.slow
@pytest.mark.parametrize("process", EPIDEMICS, ids=repr)
@pytest.mark.parametrize("kind", ["even", "meetings", "network"])
def test_the_curve_of_an_epidemic(process, kind):
    n, times = 1250, np.arange(13)
    meetings = {"even": mc.WellMixed(n), "meetings": mc.RandomMeetings([0, 1, 1, 2, 3] * 250)}
    gaps = []
    for seed, network in enumerate(networks()):
        contacts = meetings.get(kind, network)
        start = {"initial": 0.08, "immune": 0.2, "until": 12}
        counts = mc.simulate(process, contacts, **start, runs=8, rng=seed, workers=1).counts
        if kind == "network" or not gaps:
            curve = theory.sir_curve(process, contacts, t=times, initial=0.08, immune_fraction=0.2)
        gaps.append(counts.groupby("time").mean()[curve.columns] / n - curve)
    assert_lands(gaps, 0, n)


@pytest.mark.parametrize("process", EPIDEMICS, ids=repr)
def test_the_chance_and_size_of_an_outbreak_among_meetings(process):
    contacts = mc.RandomMeetings([0, 1, 1, 2, 3] * 400)
    sizes = mc.simulate(process, contacts, runs=600, rng=1, workers=1).summary["final_size"] / 2000
    assert_lands(sizes > 0.1, theory.outbreak_probability(contacts, transmission=process))
    assert_lands(sizes[sizes > 0.1], theory.outbreak_size(contacts, transmission=process), 2000)


@pytest.mark.slow
@pytest.mark.parametrize("process", EPIDEMICS, ids=repr)
def test_the_growth_and_peak_of_an_evenly_mixed_epidemic(process):
    n = 50_000
    result = mc.simulate(process, mc.WellMixed(n), initial=20, runs=30, rng=1, workers=1)
    peaks = result.summary["peak"][result.summary["final_size"] > n / 10] / n
    # The highest point of a noisy curve lies above that of the smooth one, by about n^(1/3) nodes.
    peak = theory.outbreak_peak(mc.WellMixed(n), transmission=process)
    assert_lands(peaks, peak, theory_error=n ** (-2 / 3) / 2)
    early = mc.simulate(
        process, mc.WellMixed(20_000), initial=2, until=12, runs=1000, rng=2, workers=1
    )
    new, growth = rows(early, "new"), theory.growth_rate(mc.WellMixed(n), transmission=process)
    assert_lands(new[:, 12] * math.exp(-4 * growth) - new[:, 8], 0)


@pytest.mark.slow
def test_the_infected_share_of_partners_in_sis():
    degrees, process = np.array([2, 6] * 500), mc.SIS(beta=0.5, gamma=1)
    shares = []
    for seed in range(20):
        result = mc.simulate(process, mc.RandomMeetings(degrees), initial=0.5, until=10, rng=seed)
        last = result.events().groupby("node")["to_state"].last()
        shares.append(degrees[last.index[last == "I"].to_numpy(int)].sum() / degrees.sum())
    assert_lands(shares, theory.sis_theta(process, degrees), 1000)


def test_sis_dies_out_below_the_fixed_threshold_though_not_in_mean_field():
    network = configuration_model([3] * 1000, np.random.default_rng(1))
    threshold = theory.sis_threshold(network, fixed=True)
    below, above = (mc.SIS(beta=factor * threshold, gamma=1) for factor in (0.96, 1.4))
    assert theory.sis_steady_state(below, network) > 0.3
    for process, dies_out in ((below, True), (above, False)):
        result = mc.simulate(process, network, initial=1.0, until=300, runs=3, rng=1, workers=1)
        assert (result.summary["finished"] == dies_out).all()


@pytest.mark.parametrize(
    ("threshold", "initial"), [(stats.norm(0.45, 0.25), 0.0), (stats.uniform(0.2, 0.8), 0.08)]
)
def test_the_size_of_a_cascade(threshold, initial):
    gaps = []
    for seed, network in enumerate(networks()):
        result = mc.simulate(mc.Threshold(threshold), network, initial=initial, runs=5, rng=seed)
        size = theory.cascade_size(network, threshold, initial=initial)
        gaps.append(result.summary["final_size"].mean() / network.n_nodes - size)
    assert_lands(gaps, 0, network.n_nodes)


@pytest.mark.slow
def test_prevalence_collapses_below_the_fold():
    (fold,) = theory.folds(mc.Generalized(p=1, memory=6, threshold=2, r=0.5))
    for change, lasts in ((-0.02, False), (0.02, True)):
        process = mc.Generalized(p=fold.p + change, memory=6, threshold=2, r=0.5)
        result = mc.simulate(process, mc.WellMixed(10_000), initial=1.0, until=400, rng=1)
        last = result.counts["I"].iloc[-1] / 10_000
        assert last > fold.prevalence if lasts else last == 0
