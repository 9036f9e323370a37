"""What all work on other processes has in common."""

import multiprocessing
from collections.abc import Callable, Collection, Iterable
from concurrent import futures
from contextlib import suppress
from typing import Any

from mesa_contagion.networks.network import is_instance
from mesa_contagion.scenario import checks
from mesa_contagion.scenario.fingerprints import Content, fingerprint
from mesa_contagion.version import __version__

_SECONDS_WITHOUT_WORKERS = 3.0  # a worker that has died is usually replaced sooner


def may_start_processes() -> bool:
    """Tell whether this process may have children, as a worker of a `Pool` or of Dask may not."""
    return not multiprocessing.current_process().daemon


def is_dask(executor: Any) -> bool:
    """Tell whether an executor is a Dask `Client`."""
    return is_instance(executor, "distributed", "Client")


def require_version(version: str) -> None:
    """In a worker: refuse work that was sent by another version of the package."""
    if version != __version__:
        raise ValueError(
            f"a worker has mesa_contagion {__version__} and the caller {version}, "
            "whose numbers may differ: install the same version everywhere"
        )


def is_same_there(code: Any, ask: Callable[[], Iterable[str]]) -> bool:
    """Tell whether the fingerprints that workers give for a user's code are its own; else warn."""
    here = Content(code)
    if here.codes and set(ask()) != {here.fingerprint}:
        checks.warn(
            "all runs are made in this process, since your model or function reads a value that "
            "is not the same in the workers, as when a module is changed after it was imported"
        )
        return False
    return True


def fingerprints_there(sent: Any, executor: Any, workers: int) -> list[str]:
    """Ask about as many workers as there are for the fingerprint of what they are sent."""
    asked = [executor.submit(fingerprint, sent) for _ in range(workers)]
    wait_for_one(asked, executor)
    return [each.result() for each in asked]


def wait_for_one(running: Collection[Any], executor: Any) -> set[Any]:
    """Return the futures that are done, once any is. Warn if a cluster has nobody to do them."""
    if not is_dask(executor):
        return futures.wait(running, return_when=futures.FIRST_COMPLETED).done
    from distributed import wait

    has_warned = False
    while True:
        with executor.as_current(), suppress(TimeoutError):
            return wait(list(running), _SECONDS_WITHOUT_WORKERS, "FIRST_COMPLETED").done
        if not (has_warned or executor.nthreads()):
            checks.warn("the Dask cluster has no workers: waiting until it has one, or for Ctrl-C")
            has_warned = True
