"""The bottom layer: nodes and edges as plain lists, and small helpers that all others use.

The readers produce these listings, and networks are built from them.
"""
