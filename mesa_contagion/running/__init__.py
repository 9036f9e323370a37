"""What makes runs: the stock (ready-made) Mesa models, `Contagion`, and the jobs of many runs."""
