"""Several spaces at once, each under the name of a layer."""

from collections.abc import Iterable, Sequence
from typing import Any

from mesa_contagion.engines.agents.spaces.base import LAYER, Group, Space


class Layered(Space):
    """The contacts of all layers. Labels go by the first."""

    def __init__(self, spaces: dict[str, Space]) -> None:
        self.spaces, self.layers = spaces, tuple(spaces)
        self.first = spaces[self.layers[0]]
        self.graph, self.has_labels = self.first.graph, self.first.has_labels

    def joined(self, by_layer: Iterable[Iterable[Group]]) -> list[Group]:
        """Put the groups of all layers end to end, with the layer's name in each edge."""
        return [
            (agents, {**edge, LAYER: name})
            for name, groups in zip(self.layers, by_layer, strict=True)
            for agents, edge in groups
        ]

    def around(self, agent: Any) -> Iterable[Group]:
        """Return those it is exposed to, once for each layer in which it is."""
        return self.joined([space.around(agent) for space in self.spaces.values()])

    def is_reversible(self) -> bool:
        """Tell whether every layer is."""
        return all(space.is_reversible() for space in self.spaces.values())

    def audiences(self, agents: Sequence[Any]) -> Iterable[Iterable[Group]]:
        """Return those who are exposed to each, once for each layer in which they are."""
        by_layer = [space.audiences(agents) for space in self.spaces.values()]
        return map(self.joined, zip(*by_layer, strict=True))

    def forget(self) -> None:
        """Have every layer forget."""
        for space in self.spaces.values():
            space.forget()

    def may_change(self, time: float) -> bool:
        """Tell whether any layer may."""
        return any(space.may_change(time) for space in self.spaces.values())

    def graphs(self) -> list[Any]:
        """Return those of all layers."""
        return [graph for space in self.spaces.values() for graph in space.graphs()]

    def holds(self, agent: Any) -> bool:
        """Tell whether an agent is in any layer."""
        return any(space.holds(agent) for space in self.spaces.values())

    def node_of(self, agent: Any) -> Any:
        """Return its node in the first layer."""
        return self.first.node_of(agent)

    def on_node(self, node: Any) -> list[Any]:
        """Return the agents on a node of the first layer."""
        return self.first.on_node(node)
