"""A single run that is stepped, and may be changed by hand between the steps."""

import math
from collections.abc import Sequence

import numpy as np

from mesa_contagion.engines.fast import actions, parameters
from mesa_contagion.engines.fast.layout import Layout, layer_bits
from mesa_contagion.engines.fast.runner import Runner
from mesa_contagion.engines.fast.state import ISOLATED, TOUCHED
from mesa_contagion.engines.notes import BY_HAND, NOBODY, NOTE, Noted
from mesa_contagion.engines.records import Cause
from mesa_contagion.scenario import checks
from mesa_contagion.scenario.parameters import FACTORS


class SteppedRunner(Runner):
    """Makes one run of a layout, a stretch at a time."""

    def __init__(self, layout: Layout, run: int = 0) -> None:
        super().__init__(layout, logging=True, stepping=True)
        self.assign(run, run + 1)

    def step_to(self, end: float) -> None:
        """Advance to a time, which may be the present."""
        self.clock["until"], self.clock["unchecked"] = end, True
        for _ in self.drive():
            pass

    def reveal(self) -> dict[str, np.ndarray]:
        """Return, by name, the per-node values that the run has drawn or changed."""
        scenario, run = self.layout.scenario, self.run
        redrawn = {each.name for each in scenario.traits.parameters if each.per == "visit"}
        return {
            name: parameters.all_values(run, index)
            for index, name in enumerate(parameters.parameter_names(scenario))
            if name not in redrawn
        } | self.layout.kernel.reveal(run, self.scratch)


class SteeredRunner(SteppedRunner):
    """Takes changes by hand. Its layout must have been made `by_hand`."""

    def __init__(self, layout: Layout) -> None:
        super().__init__(layout)
        self.as_checked: dict[str, np.ndarray] = {}  # the factors that a user may have written to
        super().step_to(0)

    def factors(self, name: str) -> np.ndarray:
        """Return the array of a factor, which may be written to between steps."""
        index, n_nodes = FACTORS.index(name), self.layout.n_nodes
        values = self.own["values"][index * n_nodes : (index + 1) * n_nodes]
        if name not in self.as_checked:
            values[:] = parameters.all_values(self.run, index)
            self.own["parameters"][index]["last_knot"] = 0  # the draws are now in the values
            self.as_checked[name] = values.copy()
        return values

    def step_to(self, end: float) -> None:
        """Check what has been written, which the kernel trusts, and advance to a time."""
        clock = self.clock
        for name, before in self.as_checked.items():
            if np.array_equal(values := self.factors(name), before):
                continue
            for node in np.flatnonzero(~((values >= 0) & (values < math.inf)))[:1]:
                label = self.layout.scenario.population.labels[node]
                checks.non_negative(f"{name} of node {label!r}", values[node])
            clock[f"top_{name}"], clock["uneven"] = values.max(), True
            clock["disturbances"] += 1
        self.layout.kernel.renew()
        super().step_to(end)
        for name, before in self.as_checked.items():
            before[:] = self.factors(name)

    def set_state(self, nodes: Sequence[int] | np.ndarray, state: int) -> None:
        """Put distinct nodes in a state now."""
        clock = self.clock
        self.step_to(clock["time"])
        self.own["chosen"][: len(nodes)] = np.sort(nodes)
        clock["n_chosen"], clock["chosen_state"] = len(nodes), state
        clock["chosen_why"] = -Cause.SET_STATE
        self.step_to(clock["time"])

    def common_scale(self) -> float:
        """Return the factor that is now on transmission in all layers."""
        table = self.own["actions"]
        is_common = table["layers"] == layer_bits(self.layout.scenario.contacts, None)
        in_force = (table["effect"] == actions.SCALE) & (table["phase"] == actions.IN_FORCE)
        return float(self.clock["own_scale"]) * math.prod(
            table["factor"][is_common & in_force].tolist()
        )

    def set_scale(self, scale: float) -> None:
        """Set the factor on transmission that those of the interventions multiply."""
        clock = self.own["clock"].view(np.recarray)[0]
        clock.own_scale, clock.disturbances = scale, clock.disturbances + 1
        with np.errstate(over="ignore"):
            actions.rescale(clock, self.own["actions"].view(np.recarray))

    def isolate(self, nodes: Sequence[int] | np.ndarray, until: float, keep: Sequence[str]) -> None:
        """Cut distinct nodes off from now until a time, except in some layers."""
        own, clock, nodes = self.own, self.clock, np.sort(np.asarray(nodes, int))
        column = self.layout.column(tuple(keep))
        own["cuts"] = self.layout.cuts()
        if missing := len(own["cuts"]) - own["isolated_until"].shape[1]:
            own["isolated_until"] = np.pad(own["isolated_until"], [(0, 0), (0, missing)])
        own["isolated_until"][nodes, column] = np.maximum(
            own["isolated_until"][nodes, column], until
        )
        untouched = nodes[own["marks"][nodes] & TOUCHED == 0]
        own["touched"][clock["n_touched"] :][: len(untouched)] = untouched
        own["marks"][nodes] |= TOUCHED | ISOLATED
        clock["n_touched"] += len(untouched)
        clock["uneven"] = clock["has_isolated"] = True
        if until < math.inf:
            clock["last_release"] = max(clock["last_release"], until)
        notes = np.full(
            len(nodes), np.array((clock["time"], until, 0, NOBODY, BY_HAND, Noted.ISOLATED), NOTE)
        )
        notes["node"] = nodes
        self.noted.append(notes)
