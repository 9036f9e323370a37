"""Times one short run on 34 nodes, with whichever checkout is in the working directory.

For each line "work calls keep" on standard input, it writes the processor seconds of one call.
`keep` is "counts" or "nothing". Every call makes its process afresh, with another parameter.
"""

import os
import sys
import time

import networkx as nx
from scipy import stats

if __name__ == "__main__":
    sys.path.insert(0, os.getcwd())
    import mesa_contagion as mc

    club, duration, made = mc.Network(nx.karate_club_graph()), stats.gamma(4), 0
    for line in sys.stdin:
        work, calls, keep = line.split()
        started = time.process_time()
        for _ in range(int(calls)):
            made += 1
            p = 0.1 + made * 1e-7
            process = (
                mc.SIR(p=p, duration=duration) if work == "gamma" else mc.SIR(p=p, recovery=0.25)
            )
            result = mc.simulate(process, club, runs=1, rng=made)
            kept = result.counts if keep == "counts" else None
        print((time.process_time() - started) / int(calls), flush=True)
