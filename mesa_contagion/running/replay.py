"""A run of the fast path, as events for a Mesa model to follow."""

from typing import Any

import numpy as np

from mesa_contagion.engines.fast.runner import FACTORS, Layout, Runner


class Script:
    """Events that are known in advance."""

    def __init__(self, events: np.ndarray, *, finished: bool) -> None:
        self.events, self.finished = events, finished

    def play(self, contagion: Any, time: float) -> None:
        """Make a contagion's agents go through the events up to a time."""
        due = np.searchsorted(self.events["time"], time, side="right")
        contagion._follow(self.events[:due])
        self.events = self.events[due:]

    def can_change(self) -> bool:
        """Tell whether the run goes on."""
        return len(self.events) > 0 or not self.finished


class KernelScript(Script):
    """The kernel itself, in lock-step, so that agents also get the values it drew for them."""

    def __init__(self, layout: Layout, run: int) -> None:
        self.runner = Runner(layout, logging=True, stepping=True)
        self.runner.assign(run, run + 1)
        self.shown: dict[str, np.ndarray] = {}

    def play(self, contagion: Any, time: float) -> None:
        """Advance the kernel to a time, and the agents with it."""
        runner = self.runner
        runner.step_to(time)
        hosts = contagion._follow(runner.take_events())
        hidden = {name: runner.own[name] for name in FACTORS}
        if runner.clock["isolating"]:
            hidden["_isolated_until"] = runner.own["isolated_until"]
        for name, values in (
            hidden | runner.layout.kernel.reveal(runner.run, runner.scratch)
        ).items():
            changed = (values != self.shown.get(name, np.nan)).reshape(len(hosts), -1).any(axis=1)
            for node, value in zip(np.flatnonzero(changed), values[changed].tolist(), strict=True):
                hosts[node]._restore(name, value)
            self.shown[name] = values.copy()

    def can_change(self) -> bool:
        """Tell whether the run goes on."""
        return bool(self.runner.clock["alive"])
