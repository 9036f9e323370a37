"""Validation of the engines, comparison of results, and parameter sweeps."""
