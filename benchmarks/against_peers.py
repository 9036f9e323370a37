"""The fast path beside other simulators: one thread each, warm, in alternating turns."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

import mesa_contagion as mc
from benchmarks.common import (
    HUBS,
    add_choices,
    heading,
    log_normal,
    machine,
    milliseconds,
    parser_with_network,
    row,
    runs_within,
    timed,
    times,
    with_weights,
)

SEIRS = mc.Compartments(
    ("S", "E", "I", "R"),
    [
        mc.Infection("S", "E", by="I", beta=0.3),
        mc.Progression("E", "I", rate=1),
        mc.Progression("I", "R", rate=1),
        mc.Progression("R", "S", rate=0.2),
    ],
)
TURN_SECONDS = 0.25


def by_degree(network: mc.Network) -> mc.Network:
    """Give each arc the weight 1 / the number of arcs into its head."""
    return with_weights(network, lambda heads: 1 / np.bincount(heads)[heads], directed=True)


def three_chances(network: mc.Network) -> mc.Network:
    """Give each arc the weight 0.1, 0.01 or 0.001, at random."""
    choice = np.random.default_rng(1).choice
    return with_weights(
        network, lambda heads: choice([0.1, 0.01, 0.001], len(heads)), directed=True
    )


class Work(NamedTuple):
    """One row. The outcome compared is this column of the last row of each run."""

    title: str
    peer: str
    process: mc.Process
    until: int | None = None
    outcome: str = "ever"
    weigh: Callable[[mc.Network], mc.Network] | None = None

    def on(self, network: mc.Network) -> mc.Network:
        """Return the network with the weights of this row, if it has any."""
        return self.weigh(network) if self.weigh else network


_CASCADE = mc.SIR(p="weight", duration=1)
_WEIGHTED: dict[str, Any] = {"p": 0.05, "recovery": 0.2, "weight": "weight"}
WORK = {
    "cascade": Work("independent cascade", "CyNetDiff", mc.SIR(p=0.1, duration=1)),
    "small": Work("small outbreaks", "CyNetDiff", mc.SIR(p=0.01, duration=1)),
    "by-degree": Work("cascade, p = 1/degree", "CyNetDiff", _CASCADE, weigh=by_degree),
    "three-chances": Work(
        "cascade, p of .1, .01 or .001", "CyNetDiff", _CASCADE, weigh=three_chances
    ),
    "threshold": Work("linear threshold", "CyNetDiff", mc.Threshold(stats.uniform(0, 1))),
    "sir": Work("SIR, 100 steps", "graph-tool", mc.SIR(p=0.05, recovery=0.2), 100),
    "sis": Work("SIS, 100 steps", "graph-tool", mc.SIS(p=0.05, recovery=0.2), 100, "I"),
    "weighted-sir": Work(
        "SIR, log-normal weights", "graph-tool", mc.SIR(**_WEIGHTED), 100, "ever", log_normal
    ),
    "weighted-sis": Work(
        "SIS, log-normal weights", "graph-tool", mc.SIS(**_WEIGHTED), 100, "I", log_normal
    ),
    "continuous-sir": Work("continuous SIR", "EoN", mc.SIR(beta=0.3, gamma=1)),
    "continuous-sis": Work("continuous SIS", "EoN", mc.SIS(beta=0.3, gamma=1), 10, "I"),
    "seirs": Work("custom SEIRS", "EoN", SEIRS, 10, "I"),
    "ndlib": Work("SIR, 100 steps", "NDlib", mc.SIR(p=0.05, recovery=0.2), 100),
}


def our_turn(work: Work, network: mc.Network, runs: int, rng: int) -> tuple[float, Any]:
    """Return the seconds per run of `simulate`, and the outcomes."""
    seconds, result = timed(
        lambda: mc.simulate(
            work.process, network, initial=HUBS, until=work.until, runs=runs, rng=rng, workers=1
        )
    )
    return seconds / runs, result.counts[work.outcome].to_numpy().reshape(runs, -1)[:, -1]


def their_turn(worker: subprocess.Popen, runs: int) -> tuple[float, Any]:
    """Return the same from a peer."""
    assert worker.stdin
    assert worker.stdout
    print(runs, file=worker.stdin, flush=True)
    if not (reply := worker.stdout.readline()):
        raise BrokenPipeError
    seconds, outcomes = json.loads(reply)
    return seconds / runs, outcomes


def measure(
    work: Work, network: mc.Network, worker: subprocess.Popen, turns: int
) -> dict[str, Any]:
    """Take turns, and return the medians and a Welch test of the outcomes."""
    their_runs = max(1, int(TURN_SECONDS / their_turn(worker, 1)[0]))
    our_runs = max(20, runs_within(TURN_SECONDS, lambda runs: our_turn(work, network, runs, 0)))
    ours, theirs = [], []
    for turn in range(turns):
        ours.append(our_turn(work, network, our_runs, 1 + turn))
        theirs.append(their_turn(worker, their_runs))
    seconds = np.array([[each for each, _ in side] for side in (ours, theirs)])
    outcomes = [np.concatenate([each for _, each in side]) for side in (ours, theirs)]
    return {
        "seconds": np.median(seconds, axis=1),
        "ratios": np.quantile(seconds[1] / seconds[0], [0, 0.5, 1]),
        "means": [f"{each.mean():,.1f} ± {stats.sem(each):.2g}" for each in outcomes],
        "p": stats.ttest_ind(*outcomes, equal_var=False).pvalue,
    }


def draw(ratios: dict[str, float], path: Path) -> None:
    """Draw the ratios, by the name of their work, as bars."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7.5, 0.9 + 0.28 * len(ratios)), layout="constrained")
    ax = figure.subplots()
    names, values = list(ratios), list(ratios.values())
    for label, colour, weighted in ("edges alike", "#0072B2", False), ("weighted", "#E69F00", True):
        if places := [k for k, name in enumerate(names) if bool(WORK[name].weigh) == weighted]:
            bars = ax.barh(places, [values[k] for k in places], color=colour, log=True, label=label)
            ax.bar_label(bars, [times(values[k]) for k in places], padding=3)
    ax.set_yticks(range(len(names)), [f"{WORK[name].title} ({WORK[name].peer})" for name in names])
    ax.set_xlim(min(1, min(values) / 2), 2.5 * max(values))
    ax.set_xlabel("times as fast as the peer, on one core")
    ax.legend(loc="upper right", frameon=False)
    ax.xaxis.set_minor_formatter("")
    ax.xaxis.set_major_formatter("{x:,g}×")
    ax.invert_yaxis()
    ax.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, dpi=110)


def main() -> int:
    """Print the table; the exit status is 1 if any outcomes differ."""
    parser = parser_with_network(__doc__)
    parser.add_argument("--peers", default=".venv-peers/bin/python", help="has the peers from PyPI")
    parser.add_argument("--graph-tool", default="/usr/bin/python3", help="has graph-tool")
    add_choices(parser, WORK, turns=5)
    parser.add_argument("--chart", type=Path)
    arguments = parser.parse_args()
    ratios, differ = {}, False
    print(f"{arguments.network!r}; {machine()}")
    heading("Work", "Peer", "Ours", "Theirs", "Ratio (range)", "Our outcome", "Theirs", "p")
    with tempfile.TemporaryDirectory() as folder:
        for name in arguments.only:
            work, path = WORK[name], f"{folder}/{name}.npz"
            network = work.on(arguments.network)
            np.savez(
                path,
                offsets=network.offsets,
                targets=network.targets,
                seeds=np.argsort(-network.degrees, kind="stable")[:20],
                weights=network.edge_values("weight") if work.weigh else [],
            )
            python = arguments.graph_tool if work.peer == "graph-tool" else arguments.peers
            command = [python, str(Path(__file__).parent / "peers" / "worker.py"), name, path]
            worker = None
            try:
                with subprocess.Popen(command, stdin=-1, stdout=-1, text=True) as worker:
                    found = measure(work, network, worker, arguments.turns)
            except (FileNotFoundError, BrokenPipeError):
                missing = worker is None or worker.wait() == 3
                row(work.title, f"{work.peer} {'is missing' if missing else 'failed'}")
                continue
            low, ratios[name], high = found["ratios"]
            ratio = f"{times(found['ratios'][1])} ({times(low)} to {times(high)})"
            cells = [work.title, work.peer, *map(milliseconds, found["seconds"]), ratio]
            row(*cells, *found["means"], f"{found['p']:.2g}")
            differ |= found["p"] < 0.01 / len(WORK)
    print("\nSome outcomes DIFFER." if differ else "\nNo outcomes differ, at a family-wise 0.01.")
    if arguments.chart and ratios:
        draw(ratios, arguments.chart)
    return int(differ)


if __name__ == "__main__":
    sys.exit(main())
