"""How kernels are compiled and cached.

Kernels allocate nothing: every array is handed in from Python. That lets them be compiled
without numba's reference counting, which would cost more than most of their steps.
"""

import hashlib
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core import event
from numba.extending import intrinsic, register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

signed: Any = np.int64
unsigned: Any = np.uint64
"""An unsigned index is quicker, since numba need not allow for counting from the end."""

_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}


def inline(function: Function) -> Function:
    """Make a function part of whichever kernel calls it; it stays callable from Python."""
    return register_jitable(forceinline=True, **_OPTIONS)(function)


def out_of_line(function: Function) -> Function:
    """Like `inline`, for a function that is called too seldom to be worth a copy."""
    return register_jitable(**_OPTIONS)(function)


def machine_code(function: Callable[..., Any]) -> Any:
    """Make a kernel's function out of one that writes LLVM instructions."""
    return intrinsic(function)


@cache
def _fingerprint(module: str) -> str:
    """Digest all that a kernel is compiled from: numba notices changes only in one file."""
    package, own = Path(__file__).parents[2], Path(sys.modules[module].__file__ or "")
    files = [package / name for name in ("scenario/process.py", "scenario/schedule.py")]
    files += [package / "engines/records.py", *package.glob("engines/fast/*.py")]
    files += own.parent.glob("*.py") if own.parent.name == "fast" else [own]
    return hashlib.sha256(b"".join(file.read_bytes() for file in sorted(files))).hexdigest()[:12]


def entry_point(function: Callable[..., Any], name: str, module: str) -> Any:
    """Return a function that releases the GIL, cached for the kernel of this name and module."""
    function.__qualname__ = f"{name.replace(' ', '_')}_{_fingerprint(module)}"
    try:
        return numba.njit(cache=True, nogil=True, **_OPTIONS)(function)
    except RuntimeError:  # there is nowhere to write a cache
        return numba.njit(nogil=True, **_OPTIONS)(function)


class _Notice(event.Listener):
    def __init__(self, name: str) -> None:
        self.message = f"Compiling the {name} kernel; this is done once and takes a few seconds."

    def on_start(self, _: Any) -> None:
        if self.message:
            print(self.message, file=sys.stderr, flush=True)
        self.message = ""

    def on_end(self, _: Any) -> None:
        pass


def announcing(name: str) -> Any:
    """Return a context in which a compilation, unlike a load from the cache, is announced."""
    return event.install_listener("numba:compile", _Notice(name))
