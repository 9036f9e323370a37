"""Tolerances from the standard error."""

import numpy as np

SIGMAS = 4.5  # a true value is missed about once in 150,000 checks


def assert_mean(values, expected, error_of_expected=0.0):
    values = np.asarray(values, dtype=float)
    error = np.hypot(values.std(ddof=1) / np.sqrt(len(values)), error_of_expected)
    assert abs(values.mean() - expected) <= SIGMAS * error, f"{values.mean()} ± {error}"


def assert_chance(happened, expected):
    error = np.sqrt(expected * (1 - expected) / len(happened))
    assert abs(np.mean(happened) - expected) <= SIGMAS * error, f"{np.mean(happened)} ± {error}"


def runs_for(engine):
    return {"agents": 1000, "fast": 100_000}[engine]
