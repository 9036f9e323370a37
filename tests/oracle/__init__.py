"""The exact distribution of outcomes on a few nodes, and both engines held against it.

`contacts`, `rules`, `chain` and `responses` import nothing of mesa_contagion.
"""
