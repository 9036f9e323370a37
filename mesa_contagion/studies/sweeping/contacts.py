"""The networks of a sweep: fixed ones, and functions that draw one for each run."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from mesa_contagion.networks import as_population
from mesa_contagion.networks.network import is_instance
from mesa_contagion.results.storage.populations import fingerprint
from mesa_contagion.scenario import checks


def require_same_graph(given: Any, read: Any) -> None:
    """Refuse a networkx graph that has been edited since it was read as a population."""
    is_graph = is_instance(given, "networkx", "Graph")
    if is_graph and fingerprint(as_population(given)) != fingerprint(read):
        raise ValueError(
            "making the process edits the graph, which has been read already: "
            "give each value a graph of its own, or an edge attribute of its own"
        )


class Contacts:
    """One network, or one function that draws networks.

    Attributes:
        name: Its key among several, else None.
        drawn: Whether each run has a network of its own.
        given: The network or the function as it was given.
        source: What a worker needs: the population or the function.
        sample: The population, or one that the function drew, to check the points against.
    """

    def __init__(self, name: Any, given: Any) -> None:
        self.name, self.given, self.drawn = name, given, callable(given)
        if not self.drawn:
            self.source = self.sample = None if given is None else as_population(given)
            return
        from joblib import wrap_non_picklable_objects

        self.source = wrap_non_picklable_objects(given, keep_wrapper=False)
        self.sample, again = (as_population(given(np.random.default_rng(0))) for _ in range(2))
        if fingerprint(again) != self.fingerprint:
            raise ValueError(
                "a function that draws networks must take all its random numbers from the "
                "generator it is given, as `lambda rng: nx.gnm_random_graph(100, 300, seed=rng)` "
                "does; this one gave two different networks from the same generator"
            )

    @cached_property
    def fingerprint(self) -> str | None:
        """A digest of the sample."""
        return None if self.sample is None else fingerprint(self.sample)


def as_contacts(network: Any) -> list[Contacts]:
    """Read one network or function, or a mapping from names to them."""
    if isinstance(network, list | tuple):
        raise TypeError("several networks need names: give a mapping, such as {'school': graph}")
    if not isinstance(network, Mapping):
        return [Contacts(None, network)]
    if not network:
        raise ValueError("network is an empty mapping: it needs at least one name and network")
    for name in network:
        if not (isinstance(name, str) or (checks.is_number(name) and np.isfinite(name))):
            raise TypeError(f"the name of a network must be text or a finite number, got {name!r}")
    return [Contacts(name, given) for name, given in network.items()]
