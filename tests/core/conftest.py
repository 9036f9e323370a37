import numpy as np
import pytest


@pytest.fixture
def other_streams(monkeypatch):
    """Give a function that changes the random streams of both engines, as a release might."""

    class Shifted(np.random.SeedSequence):
        def __init__(self, entropy=None, *, spawn_key=(), **options):
            super().__init__(entropy, spawn_key=(*spawn_key, 99), **options)

    return lambda: monkeypatch.setattr(np.random, "SeedSequence", Shifted)
