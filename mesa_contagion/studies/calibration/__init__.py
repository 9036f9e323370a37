"""Fitting a process to counts, by approximate Bayesian computation; `calibrate` has the terms.

A parameter's *level* is its quantile under its prior. In this folder a *kernel* is the distribution
by which pyabc perturbs one generation's particles to propose the next, and not compiled code.
"""
