"""How diseases, products and behaviours spread: Mesa models, fast paths and theory.

Each name is imported when it is first used, so that a command or a worker process loads only
what it needs: the fast path needs no Mesa, and the agents no numba.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
