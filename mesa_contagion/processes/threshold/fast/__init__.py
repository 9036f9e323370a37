"""The threshold kernels, and the choice between them."""

from mesa_contagion.engines.fast.runner import Kernel, is_undisturbed
from mesa_contagion.processes.threshold.fast import countdown, general
from mesa_contagion.processes.threshold.process import Threshold
from mesa_contagion.scenario.parameters import may_be_zero
from mesa_contagion.scenario.scenario import Scenario


def kernel(process: Threshold, scenario: Scenario, specialise: bool) -> Kernel:
    """Return the fastest kernel that covers a scenario."""
    thresholds = scenario.node_values["threshold"]
    counts_down = specialise and is_undisturbed(scenario) and not may_be_zero(thresholds)
    return (countdown if counts_down else general).kernel(process, scenario.population, thresholds)
