"""A process over a grid of parameters, on this machine or a cluster."""
