"""Whether two ensembles have the same distribution, and how large a difference is ruled out."""
