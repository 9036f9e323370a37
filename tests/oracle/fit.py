"""Running each engine, and testing its runs against an exact distribution."""

import os
from collections import Counter
from contextlib import nullcontext
from unittest.mock import patch

import numpy as np
from scipy import stats

from mesa_contagion.processes.compartments import fast
from mesa_contagion.processes.compartments.fast import aliases
from mesa_contagion.running.job import Job
from mesa_contagion.scenario.scenario import Scenario
from mesa_contagion.studies.simulating import run_job

EFFORT = int(os.environ.get("ORACLE_EFFORT", "1"))  # multiplies every number of runs
LEVEL = 1e-5  # the chance that a right engine fails one test
ENGINES = ("agents", "general kernel", "chosen kernel", "kernel without attempts")


def without_attempts():
    """Leave all infections on a network to the race or to the bounds, as on a very large one."""
    scratch = aliases.scratch

    def unusable(*arguments, **options):
        tables = scratch(*arguments, **options)
        tables.status["is_usable"] = False
        return tables

    return patch.object(aliases, "scratch", unusable)


def ensemble(engine, process, network, *, agent_runs, fast_runs, **start):
    scenario = Scenario(process, network, **start)
    if engine == "agents":
        return run_job(Job.checked(scenario, agent_runs * EFFORT, 1, "agents"), workers=1)
    special = engine == "chosen kernel"
    job = Job.checked(scenario, fast_runs * EFFORT, 2 + special, "fast", specialise=special)
    with (  # the specialised kernels are used even where they would be slower
        patch.dict(fast._MOST_ATTEMPTS, dict.fromkeys(fast._MOST_ATTEMPTS, 100)),
        patch.object(fast, "_has_few_attempts", lambda *_: engine != "kernel without attempts"),
        without_attempts() if engine == "kernel without attempts" else nullcontext(),
    ):
        return run_job(job, workers=1)


def tally(values):
    """Count the distinct values, or the distinct rows of a table."""
    values = np.asarray(values)
    return Counter(zip(*values.T.tolist(), strict=True) if values.ndim > 1 else values.tolist())


class Fit:
    """Exact binomial tests of how often each outcome came, with Bonferroni's correction."""

    def __init__(self, runs):
        self.runs, self.cells = runs, []

    def share(self, name, count, chance):
        self.cells.append((name, count, min(chance, 1.0)))

    def distribution(self, name, counts, exact):
        """Test each outcome, and each part's cumulative distribution, which shows a small shift."""
        assert abs(sum(exact.values()) - 1) < 1e-8, f"the chances of {name} do not add up"
        for outcome in {*exact, *counts}:
            self.share(f"{name} = {outcome}", counts.get(outcome, 0), exact.get(outcome, 0.0))
        possible, seen = (
            np.array(list(each), float).reshape(len(each), -1) for each in (exact, counts)
        )
        chances, times = np.array(list(exact.values())), np.array(list(counts.values()))
        for part, values in enumerate(possible.T):
            for cut in np.unique(values[~np.isnan(values)])[:-1]:
                below = times[seen[:, part] <= cut].sum()
                self.share(f"{name}[{part}] ≤ {cut:g}", below, chances[values <= cut].sum())

    def misfits(self):
        _, counts, chances = zip(*self.cells, strict=True)
        binomial = stats.binom(self.runs, chances)
        p_values = 2 * np.minimum(binomial.cdf(counts), binomial.sf(np.array(counts) - 1))
        return [
            f"{name}: in {count / self.runs:.5f} of {self.runs} runs, but has chance {chance:.5f}"
            for (name, count, chance), p in zip(self.cells, p_values, strict=True)
            if not p > LEVEL / len(self.cells)
        ]
