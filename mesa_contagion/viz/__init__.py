"""Solara components that show a contagion in a browser or a notebook. They need the `viz` extra."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
