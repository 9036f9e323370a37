"""Generated networks, for the command, the page and the benchmarks."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from mesa_contagion.listings.edges import LARGEST_INDEX
from mesa_contagion.networks import Network, WellMixed, limits
from mesa_contagion.processes.expressions import parse
from mesa_contagion.scenario import checks
from mesa_contagion.scenario.seeds import as_seed


def _size(n: Any) -> int:
    limits.check("declared_nodes", checks.whole("n", n, 1), "the number of nodes")
    return int(n)


def poisson(n: int, mean_degree: float, *, rng: Any) -> Network:
    """Join random pairs, which gives Poisson degrees."""
    n_edges = round(_size(n) * checks.non_negative("mean_degree", mean_degree) / 2)
    limits.check("declared_nodes", n_edges, "the number of edges")
    sources, targets = np.random.default_rng(rng).integers(
        int(n), size=(2, n_edges), dtype=np.int32
    )
    return Network.from_arcs(range(int(n)), sources, targets, directed=False)


def configuration(degrees: Any, *, rng: Any) -> Network:
    """Pair the ends of edges at random (the configuration model), and drop loops and repeats."""
    limits.check("declared_nodes", int(np.sum(degrees)) // 2, "the number of edges")
    ends = np.repeat(np.arange(len(degrees), dtype=np.int32), degrees)
    np.random.default_rng(rng).shuffle(ends)
    sources, targets = ends[: len(ends) // 2 * 2].reshape(2, -1)
    return Network.from_arcs(range(len(degrees)), sources, targets, directed=False)


def regular(n: int, degree: int, *, rng: Any) -> Network:
    """Give every node the same degree, in a configuration model."""
    return configuration(np.full(_size(n), checks.whole("degree", degree, 0, int(n) - 1)), rng=rng)


def power_law(n: int, exponent: float, min_degree: int = 2, *, rng: Any) -> Network:
    """Draw degrees with chance ∝ degree^−exponent, below n, for a configuration model."""
    generator = np.random.default_rng(rng)
    degrees = np.arange(checks.whole("min_degree", min_degree, 1, _size(n) - 1), int(n))
    weights = (degrees / degrees[0]) ** -checks.positive("exponent", exponent)
    return configuration(
        generator.choice(degrees, int(n), p=weights / weights.sum()), rng=generator
    )


def small_world(n: int, degree: int, rewiring: float, *, rng: Any) -> Network:
    """Join each node of a ring to its nearest, and rewire some edges: the Watts–Strogatz model."""
    import networkx as nx

    degree, seed = checks.whole("degree", degree, 0, _size(n) - 1), np.random.default_rng(rng)
    return Network(
        nx.watts_strogatz_graph(int(n), degree, checks.probability("rewiring", rewiring), seed)
    )


def collaboration(n: int = 23_000, *, rng: Any) -> Network:
    """Make small teams, of members with very uneven activity, and join all within each team.

    Like a network of co-authors, it is clustered, has hubs and has a mean degree of about 8.
    """
    generator = np.random.default_rng(rng)
    activity = generator.lognormal(0, 1.2, _size(n))
    sizes = 1 + generator.geometric(0.45, max(1, int(0.82 * n)))
    places = generator.choice(int(n), max(sizes.sum(), int(n)), p=activity / activity.sum())
    places[: int(n)] = np.arange(n)  # everyone is in at least one
    teams = np.repeat(np.arange(len(sizes)), sizes)
    members = generator.permutation(places)[: len(teams)]
    pairs = [
        np.stack([members[:-gap], members[gap:]])[:, teams[:-gap] == teams[gap:]]
        for gap in range(1, sizes.max())
    ]
    sources, targets = np.concatenate(pairs, axis=1)
    return Network.from_arcs(range(int(n)), sources, targets, directed=False)


GENERATORS: list[Callable[..., Network]] = [poisson, regular, power_law, small_world, collaboration]
EXAMPLES = (
    "WellMixed(n), poisson(n, mean_degree), regular(n, degree), power_law(n, exponent), "
    "small_world(n, degree, rewiring) or collaboration(n)"
)


def is_generated(text: str) -> bool:
    """Tell whether text asks for a generated network, rather than names a file."""
    return text.strip().endswith(")") and text.strip().partition("(")[0].isidentifier()


def generate(text: str, rng: Any, *, most_nodes: int = LARGEST_INDEX) -> Any:
    """Make the contacts that text such as `poisson(1000, 5)` describes."""

    def make(generator: Callable[..., Any], n: Any, *others: Any, **keywords: Any) -> Any:
        return generator(checks.whole("n", n, 1, most_nodes), *others, **keywords, rng=rng)

    functions: dict[str, Any] = {each.__name__: partial(make, each) for each in GENERATORS}
    functions["WellMixed"] = partial(make, lambda n, rng: WellMixed(_size(n)))
    if not is_generated(text) or isinstance(made := parse(text, functions), str):
        raise ValueError(f"a generated network is one of {EXAMPLES}, got {text!r}")
    return made


def generate_network(description: str, *, rng: Any = None) -> Any:
    """Make a random network from a description, as the command's `--network` does.

    Args:
        description: One of `poisson(n, mean_degree)`, `regular(n, degree)`,
            `power_law(n, exponent, min_degree=2)`, `small_world(n, degree, rewiring)`,
            `collaboration(n)` and `WellMixed(n)`. It is read, and never run as Python.
        rng: A seed or a generator. By default a new seed; the debugger's form uses 1.

    Returns:
        A `Network` whose labels are 0 to n − 1, or a `WellMixed`.

    Example:
        >>> import mesa_contagion as mc
        >>> mc.generate_network("poisson(1000, 6)", rng=1).n_nodes
        1000
    """
    if not isinstance(description, str):
        raise TypeError(f"description must be text such as 'poisson(1000, 6)', got {description!r}")
    return generate(description, as_seed(rng))
