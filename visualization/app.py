"""The debugger, for any process: `solara run visualization/app.py`."""

from mesa_contagion import viz

Page = viz.App
