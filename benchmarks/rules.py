"""A user's rule on the fast path: beside its agents, and beside the built-in kernel.

Times are of the processor, on one thread. Ratios are medians of turns taken side by side.
"""

import enum
from functools import partial
from typing import Any

import mesa_contagion as mc
from benchmarks.common import (
    HUBS,
    alternate,
    machine,
    milliseconds,
    parser_with_network,
    row,
    timed,
    times,
)

UNTIL = 100


class Health(enum.IntEnum):
    """The states of SIS."""

    WELL = 0
    ILL = 1


@mc.rule(Health)
def sis(node: mc.Node, p: float, recovery: float) -> Health:
    """SIS in discrete time."""
    if node.state == Health.ILL:
        return Health.WELL if node.random() < recovery else Health.ILL
    return Health.ILL if node.random() < 1 - (1 - p) ** node.count(Health.ILL) else Health.WELL


@mc.rule(Health, continuous=True)
def sis_rates(node: mc.Node, to: Health, beta: float, gamma: float) -> float:
    """SIS in continuous time."""
    return beta * node.count(Health.ILL) if to == Health.ILL else gamma


@mc.rule(Health)
def voter(node: mc.Node, noise: float) -> Health:
    """The noisy voter model."""
    chance = noise / 2 + (1 - noise) * node.share(Health.ILL)
    return Health.ILL if node.random() < chance else Health.WELL


def main() -> None:
    """Print the table."""
    parser = parser_with_network(__doc__)
    parser.add_argument("--turns", type=int, default=7, help="default: %(default)s")
    parser.add_argument(
        "--agent-until", type=int, default=30, help="how long the agents run (default: %(default)s)"
    )
    given = parser.parse_args()
    simulate = partial(mc.simulate, network=given.network, initial=HUBS, workers=1, rng=1)
    cases: list[tuple[mc.Process, Any]] = [
        (sis(0.05, 0.2), mc.SIS(p=0.05, recovery=0.2)),
        (sis_rates(0.05, 0.2), mc.SIS(beta=0.05, gamma=0.2)),
        (voter(0.01), None),
    ]
    print(f"{given.network!r}; {machine()}\n")
    row(
        "Rule",
        "First call",
        f"A run to {UNTIL}",
        "Against the built-in kernel",
        "Faster than agents",
    )
    row(*["---"] * 5)
    for rule, built_in in cases:
        first_call, _ = timed(partial(simulate, rule, until=1))
        own, other = (
            partial(simulate, each or rule, until=UNTIL, runs=5) for each in (rule, built_in)
        )
        other()
        _, seconds, ratio = alternate(other, own, given.turns)
        against = f"{times(ratio)} its time" if built_in else ""
        short = partial(simulate, rule, until=given.agent_until)
        speed_up = "not run"
        if given.agent_until:
            agents, _ = timed(partial(short, engine="agents"))
            speed_up = times(agents / (timed(partial(short, runs=20))[0] / 20))
        row(f"`{rule!r}`", f"{first_call:.1f} s", milliseconds(seconds / 5), against, speed_up)


if __name__ == "__main__":
    main()
