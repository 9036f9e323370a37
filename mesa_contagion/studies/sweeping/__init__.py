"""Sweeps: runs at every combination of some parameters.

Each combination is a *point*. A *piece* is some consecutive runs of one point, and is the unit that
is handed to a worker and saved in a folder.
"""
