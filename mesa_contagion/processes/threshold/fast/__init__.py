"""The threshold kernels, and the choice between them. From one seed they make the same run."""

from typing import Any

from mesa_contagion.engines.fast.layout import Kernel
from mesa_contagion.processes.threshold.fast import countdown, general
from mesa_contagion.scenario.parameters import may_be_zero
from mesa_contagion.scenario.scenario import Scenario


def kernel(scenario: Scenario, specialise: bool) -> Kernel:
    """Return the fastest kernel that covers a scenario."""
    process: Any = scenario.process
    counts_down = (
        specialise
        and scenario.contacts.is_fixed
        and not (scenario.contacts.layers or scenario.plan.interventions)
        and not may_be_zero(scenario.values["threshold"])
    )
    return (countdown if counts_down else general).kernel(scenario, process.relative)
