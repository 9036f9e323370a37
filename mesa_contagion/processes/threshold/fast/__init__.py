"""The threshold kernels, and the choice between them."""

from typing import Any

from mesa_contagion.engines.fast.runner import Kernel, is_undisturbed
from mesa_contagion.processes.threshold.fast import countdown, general
from mesa_contagion.scenario.parameters import may_be_zero


def kernel(scenario: Any, specialise: bool) -> Kernel:
    """Return the fastest kernel that covers a scenario."""
    process = scenario.process
    thresholds = scenario.values["threshold"]
    counts_down = specialise and is_undisturbed(scenario) and not may_be_zero(thresholds)
    return (countdown if counts_down else general).kernel(process, scenario.population, thresholds)
