"""Handing pieces to threads, processes, an `Executor` or Dask; each yields them as they finish."""

import threading
import time
import uuid
from collections import deque
from collections.abc import Generator
from concurrent import futures
from functools import partial
from typing import Any

from mesa_contagion.running.workers import (
    fingerprints_there,
    is_dask,
    is_same_there,
    may_start_processes,
    wait_for_one,
)
from mesa_contagion.studies.simulating import count_workers
from mesa_contagion.studies.sweeping.contacts import Contacts
from mesa_contagion.studies.sweeping.pieces import Columns, Piece, run_piece

Finished = Generator[tuple[Piece, Columns], None, None]

_SECONDS_BEFORE_SHARING = 2.0  # about what it takes to start processes
_kept: deque[tuple[str, Any]] = deque(maxlen=2)  # in a worker: the networks it was last sent


def capacity(executor: Any, workers: Any) -> int:
    """Return how many pieces can be worked on at once."""
    if is_dask(executor):
        known = sum(executor.nthreads().values())
    elif executor is None or isinstance(executor, futures.Executor):
        known = getattr(executor, "_max_workers", None)
    else:
        raise TypeError(
            f"executor must be a concurrent.futures.Executor or a Dask Client, got {executor!r}"
        )
    return known if known and workers is None else count_workers(workers)


def run_pieces(
    pieces: list[Piece], networks: list[Contacts], executor: Any, workers: int
) -> Finished:
    """Have the pieces made. Closing the generator calls off those that are left."""
    if executor is None:
        return _on_this_machine(pieces, networks, workers)
    if isinstance(executor, futures.ThreadPoolExecutor):
        return _on_threads(pieces, networks, executor)
    model = pieces[0].point.model
    drawn = [each for each in networks if each.drawn]
    ask = partial(fingerprints_there, [model, *(each.source for each in drawn)], executor, workers)
    if not is_same_there([model, *(each.given for each in drawn)], ask):
        return _on_this_machine(pieces, networks, 1)
    if isinstance(executor, futures.Executor):
        return _on_processes(pieces, networks, executor, workers)
    return _on_dask(pieces, networks, executor)


def _on_this_machine(pieces: list[Piece], networks: list[Contacts], workers: int) -> Finished:
    """Use threads for kernels. Python code needs processes, once the work proves long."""
    if workers > 1 and all(
        piece.engine == "fast" and not networks[piece.point.network].drawn for piece in pieces
    ):
        with futures.ThreadPoolExecutor(workers) as threads:
            yield from _on_threads(pieces, networks, threads)
        return
    deadline, left = time.monotonic() + _SECONDS_BEFORE_SHARING, deque(pieces)

    def pause() -> None:
        if workers > 1 and len(left) > 1 and time.monotonic() > deadline and may_start_processes():
            raise futures.CancelledError

    try:
        while left:
            columns = run_piece(left[0], networks[left[0].point.network].source, pause)
            yield left.popleft(), columns
    except futures.CancelledError:
        pass
    if left:
        from joblib.externals.loky import ProcessPoolExecutor

        processes = ProcessPoolExecutor(min(workers, len(left)), timeout=300)
        try:
            yield from run_pieces(list(left), networks, processes, workers)
        finally:
            processes.shutdown(kill_workers=True)


def _on_threads(pieces: list[Piece], networks: list[Contacts], executor: Any) -> Finished:
    stopped, running = threading.Event(), {}

    def pause() -> None:
        if stopped.is_set():
            raise futures.CancelledError

    for piece in {piece.position: piece for piece in pieces if piece.engine == "fast"}.values():
        _compile(piece, networks[piece.point.network])
    try:
        for piece in pieces:
            source = networks[piece.point.network].source
            running[executor.submit(run_piece, piece, source, pause)] = piece
        for future in futures.as_completed(running):
            yield running[future], future.result()
    finally:
        stopped.set()
        for future in running:
            future.cancel()


def _compile(piece: Piece, contacts: Contacts) -> None:
    """Compile a piece's kernel in the main thread, where Ctrl-C can reach it."""
    from mesa_contagion.engines.fast.runner import Runner

    for _ in Runner(piece.job(contacts.sample).layout).drive():
        pass


def _run_with_kept(piece: Piece, key: str, *sent: Any) -> Columns | None:
    """In a worker: run on the network sent now or earlier, or return None to ask for it."""
    kept = dict(_kept.copy())
    if key not in kept:
        if not sent:
            return None
        _kept.append((key, sent[0]))
        kept[key] = sent[0]
    return run_piece(piece, kept[key])


def _on_processes(
    pieces: list[Piece], networks: list[Contacts], executor: Any, workers: int
) -> Finished:
    """Submit one piece per worker, so that one that lacks a network is idle when that is sent."""
    keys, waiting = [uuid.uuid4().hex for _ in networks], deque(pieces)
    running: dict[futures.Future, Piece] = {}

    def submit(piece: Piece, *sent: Any) -> None:
        running[executor.submit(_run_with_kept, piece, keys[piece.point.network], *sent)] = piece

    try:
        while waiting or running:
            while waiting and len(running) < workers:
                submit(waiting.popleft())
            for future in wait_for_one(running, executor):
                piece, columns = running.pop(future), future.result()
                if columns is None:
                    submit(piece, networks[piece.point.network].source)
                else:
                    yield piece, columns
    finally:
        for future in running:
            future.cancel()


def _network(source: Any) -> Any:
    return source


def _run_until_called_off(piece: Piece, source: Any, called_off: Any) -> Columns:
    """In a Dask worker: make a piece, and ask once a second whether it is still wanted."""
    next_look = time.monotonic() + 1

    def pause() -> None:
        nonlocal next_look
        if time.monotonic() > next_look:
            if called_off.is_set():
                raise futures.CancelledError
            next_look = time.monotonic() + 1

    return run_piece(piece, source, pause)


def _on_dask(pieces: list[Piece], networks: list[Contacts], client: Any) -> Finished:
    """Make each network a task. Unlike scattered data, it outlives the workers that hold it."""
    from distributed import Event

    sent: dict[int, Any] = {}
    running: dict[Any, Piece] = {}
    called_off = Event(client=client)
    try:
        for position in sorted({piece.point.network for piece in pieces}):
            sent[position] = client.submit(partial(_network, networks[position].source), pure=False)
            own = [piece for piece in pieces if piece.point.network == position]
            shared = {"source": sent[position], "called_off": called_off}
            tasks = client.map(_run_until_called_off, own, **shared, pure=False)
            running.update(zip(tasks, own, strict=True))
        while running:
            for future in wait_for_one(running, client):
                yield running.pop(future), future.result()
                future.release()
    finally:
        client.cancel([*running, *sent.values()])
        if running:  # Dask itself lets the pieces that are under way go on
            called_off.set()
