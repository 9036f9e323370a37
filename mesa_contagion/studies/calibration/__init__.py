"""From data to a model: approximate Bayesian computation, by pyabc."""
