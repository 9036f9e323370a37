"""An *ensemble*, the set of runs of one simulation, as tables, figures and saved folders.

A run is stored only up to its last change. To *carry it forward* is to repeat its last row of
counts at later times. Its *logs* are its events, and its notes of triggers and isolations.
"""
