"""Reading files and DataFrames into listings of edges.

`files` turns bytes into tables or edges, and `tables` works out what a table's columns mean. A
reader guesses whatever it is not told. It records each guess as a *note*, warns of a *doubt*, which
is a guess that may well be wrong, and refuses what it cannot settle. The *ends* of an edge are its
source and its target. SNAP, KONECT, SuiteSparse and the Network Repository are public collections
of networks, whose habits the readers know.
"""
