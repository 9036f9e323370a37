"""The run of a stock model, which has an agent on each node of a grid of its own."""

import math
from itertools import groupby
from operator import itemgetter
from typing import Any

import numpy as np

from mesa_contagion.engines.agents.discrete import Move
from mesa_contagion.engines.agents.run import AgentRun
from mesa_contagion.engines.agents.spaces import LAYER, NO_EDGE, Space
from mesa_contagion.engines.agents.subclasses import Rule
from mesa_contagion.engines.records import NOBODY, Cause, state_names
from mesa_contagion.engines.stepping import Stepped
from mesa_contagion.networks import RandomMeetings
from mesa_contagion.scenario.scenario import Scenario


class StockRun(AgentRun):
    """Its model tells it of births and removals. Agents without the rule take no part."""

    def __init__(self, contagion: Stepped, scenario: Scenario, rule: Rule, space: Space) -> None:
        strangers = scenario.population if isinstance(scenario.population, RandomMeetings) else None
        super().__init__(
            contagion, scenario.plan, rule, space, strangers=strangers, agents=rule.stock
        )
        self.scenario, self.roster.is_told = scenario, True
        self.values.live.clear()  # a stock agent's values are read once

    def populate(self) -> None:
        """Put a new agent on each node."""
        model, grid = self.model, self.space.source
        with self.reading():
            for node in grid.G:
                grid.place_agent(agent := model.agent_class(model), node)
                self.roster.admit(agent)  # at once, so that Python gives all a compact layout

    def repopulate(self, earlier: "StockRun") -> None:
        """Start the stock agents of an earlier run afresh, which is quicker than making others."""
        roster, surroundings = self.roster, self.surroundings
        roster.has_own_hosts, roster.rule.kinds = True, earlier.roster.rule.kinds
        roster.by_agent = earlier.roster.by_agent
        for agent in self.model.agents:
            roster.start(agent, agent, afresh=True)
        roster.call()
        surroundings.forget()
        surroundings.is_left_alone = True
        if not self.space.follow(0):
            surroundings.reach = earlier.surroundings.reach

    def begin(self) -> None:
        """Make row 0."""
        self.surroundings.first_degrees = self.scenario.contacts.degrees.tolist()
        super().begin()
        self.surroundings.first_degrees = None

    def wind_up(self, until: float) -> None:
        """Carry out the timed actions that are left once no state can change, for their notes."""
        while (time := min(task.next_time() for task in self.schedule.tasks)) < math.inf:
            if time > until:
                break
            self.advance(time)

    def agents_changed(self) -> None:
        """Hear from the model of a birth or a removal."""
        self.roster.is_current = False
        if not self.is_reading:
            self.disturbed()
            self.roster.release()
            self.surroundings.forget()
            self.space.release()

    def follow(self, events: np.ndarray) -> None:
        """Make the transitions of another run."""
        host, names = self.roster.numbered, state_names(self.process)
        edges: list[Any] = [{LAYER: name} for name in self.layers] or [NO_EDGE]
        for self.time, together in groupby(events.tolist(), itemgetter(0)):
            self.make(
                [
                    Move(
                        host(node),
                        names[state],
                        Cause(cause),
                        None if source == NOBODY else host(source),
                        edges[layer],
                    )
                    for _, node, source, _, state, cause, layer in together
                ]
            )
