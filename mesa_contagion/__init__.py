"""How diseases, products and behaviours spread: Mesa models, fast paths and theory.

A *process*, such as `SIR` or `Threshold`, says what spreads and by which rule. It runs on
*contacts*, such as a `Network` or a `WellMixed` population, in one of two *engines*: Mesa agents,
which are written to be read, or the *fast path*, compiled code with the same distribution of
outcomes. A *run* is one simulation, and a *row* is the number of nodes in each state at one time.

Begin with `simulate`, which makes many runs; `ContagionModel`, the ready-made or *stock* Mesa
model for one run; or `Contagion`, which puts a process into a Mesa model of your own.
"""

import lazy_loader

# Each name is imported when it is first used, so that a command or a worker process loads only
# what it needs: the fast path needs no Mesa, and the agents no numba.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
