"""A process whose chances are known exactly on any contacts, and ways to see what a kernel did.

In `marking`, nodes 0 and up are infectious for good, and whoever they infect passes nothing on.
So the other nodes are reached independently, each with chance 1 − exp(−its summed hazard).
"""

import math

import numpy as np

import mesa_contagion as mc
from mesa_contagion.engines.fast.runner import Runner
from mesa_contagion.results.result import ensemble_of
from tests.oracle.fit import Fit
from tests.tolerances import SIGMAS


def marking(hazard, *, continuous=False, **options):
    strength = {"beta": hazard} if continuous else {"p": -math.expm1(-hazard)}
    return mc.Compartments("SIX", [mc.Infection("S", "X", by="I", **strength)], **options)


def simulate(process, contacts, **options):
    return mc.simulate(process, contacts, **{"rng": 1, "workers": 1} | options)


def network_of(weights, *, directed=False):
    """Return the network of a matrix, which is symmetric unless it is directed."""
    tails, heads = np.nonzero(weights if directed else np.triu(weights))
    columns = {"weight": weights[tails, heads]}
    return mc.Network.from_arcs(
        range(len(weights)), tails, heads, directed=directed, edge_attributes=columns
    )


def all_to_all(n_sources, weights):
    """Link each of the first nodes to each of the others, with that other's weight."""
    tails, heads = np.divmod(np.arange(n_sources * len(weights)), len(weights))
    return mc.Network.from_arcs(
        range(n_sources + len(weights)),
        tails,
        heads + n_sources,
        directed=False,
        edge_attributes={"weight": np.asarray(weights, float)[heads]},
    )


def kernel_of(result):
    return ensemble_of(result).job.layout.kernel


def events_of(result, run=0):
    """Return a run's events as they were logged, which fails if logging has changed the run."""
    return ensemble_of(result).logs(run)["events"]


def runner_after(result):
    """Return a worker as the first run leaves it."""
    runner = Runner(ensemble_of(result).job.layout)
    runner.assign(0, 1)
    list(runner.drive())
    return runner


def assert_total(count, chances, runs):
    """Check how many of some independent things happened, in all runs together."""
    expected, error = runs * chances.sum(), math.sqrt(runs * (chances * (1 - chances)).sum())
    assert SIGMAS * error < 0.06 * expected, "too few runs to show a small error"
    assert abs(count - expected) <= SIGMAS * error, f"{count} is not {expected:.0f} ± {error:.0f}"


def assert_reached(result, chances):
    """Check the last nodes one by one, and together, given that they are reached independently."""
    counts = np.rint(result.infection_probability().to_numpy() * result.runs)[-len(chances) :]
    fit = Fit(result.runs)
    for node, (count, chance) in enumerate(zip(counts, chances, strict=True)):
        fit.share(f"target {node}", count, chance)
    assert fit.misfits() == []
    assert_total(counts.sum(), chances, result.runs)
