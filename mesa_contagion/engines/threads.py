"""What lets one thread look at a model while another steps it."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


class Lock(type(threading.RLock())):  # type: ignore[misc]
    """A re-entrant lock that can be copied or pickled along with its model."""

    def __reduce__(self) -> tuple[Any, ...]:
        return Lock, ()


def lock_of(model: Any) -> Lock:
    """Return the lock of a model's contagions. They share one, since they may call each other."""
    return vars(model).setdefault("_contagion_lock", Lock())


@contextmanager
def undisturbed(model: Any) -> Iterator[None]:
    """Put a model's generators back after the block, in which no other thread may step it."""
    states = model.random.getstate(), model.rng.bit_generator.state
    try:
        yield
    finally:
        model.random.setstate(states[0])
        model.rng.bit_generator.state = states[1]
