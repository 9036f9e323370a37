"""What makes runs: the stock Mesa models, `Contagion`, and the jobs behind ensembles."""
