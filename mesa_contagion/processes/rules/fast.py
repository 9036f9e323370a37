"""A user's rule on the fast path: the compiled function, in the kernel that suits it."""

from typing import Any

import numpy as np

from mesa_contagion.engines.fast.compiling import unlocked
from mesa_contagion.engines.fast.layout import Kernel
from mesa_contagion.engines.fast.parameters import per_arc
from mesa_contagion.engines.fast.state import RunState
from mesa_contagion.processes.rules.compiled.asking import compiled
from mesa_contagion.processes.rules.compiled.checking import check_sample, raise_again
from mesa_contagion.processes.rules.compiled.fast import continuous, crowd, discrete
from mesa_contagion.processes.rules.compiled.fast.workspace import TOO_LONG, Rules, new_workspace
from mesa_contagion.processes.rules.process import UserRule
from mesa_contagion.scenario import checks
from mesa_contagion.scenario.distributions import is_distribution
from mesa_contagion.scenario.scenario import Scenario


def kernel(scenario: Scenario, specialise: bool) -> Kernel:
    """Compile the rule if it is new, and return its kernel."""
    process, contacts = scenario.process, scenario.contacts
    assert isinstance(process, UserRule)
    own = process.own_parameters().values()
    values = {parameter.name: scenario.values[parameter.name] for parameter, _ in own}
    arguments = tuple(
        (kind, not (checks.is_number(each.value) or isinstance(each.value, bool)))
        for each, kind in own
    )
    weights = scenario.values.get("weight", 1.0)
    function, is_checked = compiled(process, arguments)
    rules = Rules(
        function,
        per_arc(weights[contacts.turned[1]] if process.weight else weights),
        per_arc(weights),
        unlocked(contacts.arc_layers, np.uint8),
        bool(process.weight),
        float(scenario.traits.longest_run),
        np.arange(contacts.n_nodes, dtype=np.uint32),
    )
    family: Any = discrete if not process.continuous else crowd if contacts.is_drawn else continuous

    most_arcs = contacts.n_nodes * max(len(contacts.layers), 1)

    def scratch() -> Any:
        workspace = new_workspace(
            contacts.n_nodes, len(process.states), len(values), most_arcs, is_checked
        )
        for row, value in zip(workspace.values, values.values(), strict=True):
            row[:] = 0 if is_distribution(value) else value
        return family.scratch(workspace) if process.continuous else workspace

    def reveal(run: RunState, scratch: Any) -> dict[str, np.ndarray]:
        rows = zip(values, getattr(scratch, "workspace", scratch).values, strict=True)
        return {name: row.copy() for name, row in rows}

    def check(scratch: Any) -> None:
        workspace = getattr(scratch, "workspace", scratch)
        if failure := workspace.cursor[0]["failure"]:
            workspace.cursor[0]["failure"] = 0
            if failure == TOO_LONG:
                scenario.check_going_on(rules.longest_run)
            raise_again(process, workspace)
        check_sample(process, workspace)

    def renew() -> None:
        rules.function[:] = compiled(process, arguments)[0]

    return Kernel(
        family.DYNAMICS, rules, scratch, pulls=True, reveal=reveal, check=check, renew=renew
    )
