"""Saying what went wrong in a compiled rule, by asking it the same again in Python."""

import traceback
from typing import Any, NoReturn

import numpy as np

from mesa_contagion.processes.rules import node as nodes
from mesa_contagion.processes.rules.compiled.fast import workspace as workspaces
from mesa_contagion.processes.rules.inspecting import place
from mesa_contagion.processes.rules.process import UserRule


class _InWorkspace(nodes.Recorded):
    """What the compiled rule was shown of the node in the cursor."""

    def __init__(
        self, workspace: workspaces.Workspace, members: list[Any], states: np.ndarray
    ) -> None:
        self.workspace, self.members, self.node = (
            workspace,
            members,
            int(workspace.cursor[0]["node"]),
        )
        self.state, self.degree = members[states[self.node]], int(workspace.degrees[self.node])
        super().__init__(self._draw)

    def _draw(self) -> float:
        cursor, turn = self.workspace.cursor[0], len(self.draws)
        if cursor["pattern"] != workspaces.NO_TRIAL and turn < nodes.MOST_TRIAL_DRAWS:
            return nodes.HIGHEST_DRAW if cursor["pattern"] >> turn & 1 else nodes.LOWEST_DRAW
        with np.errstate(over="ignore"):
            return float(workspaces.draw(cursor["key"], self.node, turn))

    def count(self, state: Any) -> float:
        return float(workspaces.count(self.workspace, self.node, self.members.index(state)))

    def everyone(self) -> float:
        return float(self.workspace.weights[self.node])

    def times(self) -> tuple[int, int]:
        return int(self.workspace.cursor[0]["time"]), int(self.workspace.since[self.node])


def raise_again(process: UserRule, workspace: workspaces.Workspace, states: np.ndarray) -> NoReturn:
    """Raise the error that an agent in the same position would meet, with the user's line."""
    definition, inspection = process.runnable()
    view, function = _InWorkspace(workspace, list(definition.states), states), definition.function
    arguments = {
        name: kind(values[view.node])
        for (name, (_, kind)), values in zip(
            process.own_parameters().items(), workspace.values, strict=True
        )
    }
    try:
        (nodes.ask_rates if process.continuous else nodes.ask_state)(function, view, arguments)
    except Exception as error:
        frames = traceback.walk_tb(error.__traceback__)
        own = [
            place(frame.f_code, line) for frame, line in frames if frame.f_code in inspection.codes
        ]
        if not own:  # it is about the answer, and says where that was given
            raise error from None
        kind = type(error) if type(error).__module__ == "builtins" else ValueError
        words = f"the rule {process.name} failed: {error}\n{own[-1]}\n{nodes.DEBUGGING}"
        raise (LookupError if kind is KeyError else kind)(words) from error
    raise ValueError(
        f"the rule {process.name} fails when it is compiled, though not in Python. It may divide "
        "an array's item by 0, or raise an int to a negative or very high power\n"
        f'{place(function.__code__)}\nMend that, or use engine="agents", which runs any Python.'
    )
