"""How kernels are compiled and cached.

Kernels allocate nothing: every array is handed in from Python. That lets them be compiled
without numba's reference counting, which would cost more than most of their steps.
"""

import hashlib
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import compiler, errors, event
from numba.core.caching import FunctionCache
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, lower_builtin

from mesa_contagion.engines.fast.references import Reference

Function = TypeVar("Function", bound=Callable[..., Any])

_PLAIN_PYTHON = "ensemble", "layout", "runner", "stepping"  # nothing is compiled from these modules

signed: Any = np.int64
unsigned: Any = np.uint64
"""An unsigned index is quicker, since numba need not allow for counting from the end."""


class _Flags(compiler.Flags):
    """The options of every part. numba hashes and compares them at each call that it types.

    They never change, so one object can stand for its copies, which makes both quick.
    """

    def copy(self) -> "_Flags":
        return self

    def __hash__(self) -> int:
        return _HASH


_FLAGS: Any = _Flags()
_FLAGS.nrt, _FLAGS.error_model = False, "numpy"
_FLAGS.boundscheck = False  # which NUMBA_BOUNDSCHECK overrides
_FLAGS.no_compile = _FLAGS.no_cpython_wrapper = _FLAGS.no_cfunc_wrapper = True
_HASH = compiler.Flags.__hash__(_FLAGS)


_UNUSED_PASSES = (
    *("with_lifting", "inline_closure_likes", "inline_inlinables", "nopython_rewrites"),
    "ir_processing",  # whose work later passes repeat
    "ir_legalization",  # which deletes variables, for the sake of reference counting
)


class _Pipeline(compiler.CompilerBase):
    """numba's passes, without those for features of Python that no kernel uses."""

    def define_pipelines(self) -> list[Any]:
        pipeline: Any = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.passes = [each for each in pipeline.passes if each[0].name() not in _UNUSED_PASSES]
        pipeline.finalize()
        return [pipeline]


def _compile_part(
    function: Any, attribute: str | None, arguments: tuple[Any, ...]
) -> tuple[Any, list[Any]]:
    """Translate a function the quick way, or numba's own way if this numba does not allow that."""
    try:
        return _translate(function, attribute, arguments, _Pipeline)
    except errors.TypingError:  # which is the function's own fault
        raise
    except Exception:
        return _translate(function, attribute, arguments, compiler.Compiler)


def _translate(
    function: Any, attribute: str | None, arguments: Any, pipeline: Any
) -> tuple[Any, list[Any]]:
    """Translate a function for some types of argument, and list the libraries that it needs.

    numba would optimise every part, with all that it calls, and make machine code of it, only to do
    so again for its caller. Here that is left to the entry point, and so is done once.
    """
    typing, context = cpu_target.typing_context, cpu_target.target_context
    libraries = [library := context.codegen().create_library(function.__name__)]
    library.finalize, library.add_linking_library = lambda: None, libraries.append
    library._optimize_functions, add_module = lambda module: None, library.add_ir_module

    def add_with_attribute(module: ir.Module) -> None:
        for each in module.functions:
            if attribute and not each.is_declaration and function.__name__ in each.name:
                each.attributes.add(attribute)
        add_module(module)

    library.add_ir_module = add_with_attribute
    compiled = compiler.compile_extra(
        typing, context, function, arguments, None, _FLAGS, {}, library, pipeline
    )
    return compiled, list(dict.fromkeys(libraries))


def _register(function: Function, attribute: str | None) -> Function:
    """Let kernels call a function, which is given an attribute of LLVM's, if any."""
    compiled_for = cache(partial(_compile_part, function, attribute))

    class Typing(AbstractTemplate):
        key = function

        def generic(self, arguments: Any, keywords: Any) -> Any:
            return compiled_for(tuple(map(types.unliteral, arguments)))[0].signature

    @lower_builtin(function, types.VarArg(types.Any))
    def call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        compiled, libraries = compiled_for(tuple(signature.args))
        context.add_linking_libs(libraries)
        return context.call_internal(builder, compiled.fndesc, signature, arguments)

    infer_global(function, types.Function(Typing))
    return function


def inline(function: Function) -> Function:
    """Make a function part of whichever kernel calls it; it stays callable from Python."""
    return _register(function, "alwaysinline")


def out_of_line(function: Function) -> Function:
    """Like `inline`, for a function that is called too seldom to be worth a copy."""
    return _register(function, None)


def compact(function: Function) -> Function:
    """Like `out_of_line`, where loops are too short or too seldom run to be worth unrolling."""
    return _register(function, "optsize")


def machine_code(function: Callable[..., Any]) -> Any:
    """Make a kernel's function out of one that writes LLVM instructions."""
    return intrinsic(function)


@machine_code
def bits_of(_: Any, value: Any) -> Any:
    """Return the 64 bits of a float, as a whole number."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], ir.IntType(64))

    return types.int64(types.float64), generate


def unlocked(array: np.ndarray, dtype: Any) -> np.ndarray:
    """Return a writable view if one can be had, else a copy.

    Nothing writes to it, but to numba a read-only array is another type, to be compiled again.
    """
    view = np.ascontiguousarray(array).view(dtype)
    try:
        view.flags.writeable = True
    except ValueError:
        return view.copy()
    return view


@cache
def _fingerprint(module: str) -> str:
    """Digest all that a kernel is compiled from: numba notices changes only in one file."""
    package, own = Path(__file__).parents[2], Path(sys.modules[module].__file__ or "")
    files = [package / f"scenario/{name}.py" for name in ("process", "actions")]
    files += [package / f"engines/{name}.py" for name in ("records", "notes")]
    files += [file for file in package.glob("engines/fast/*.py") if file.stem not in _PLAIN_PYTHON]
    files += own.parent.glob("*.py") if own.parent.name == "fast" else [own]
    sources = b"".join(file.read_bytes() for file in sorted(files))
    checks_bounds = bool(numba.config.BOUNDSCHECK)  # type: ignore[attr-defined]
    return hashlib.sha256(sources + bytes([checks_bounds])).hexdigest()[:12]


class _ForgivingCache(FunctionCache):
    """A cache whose damaged files, or a full disk, cost a compilation and not the run."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # unpickling a damaged file can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, compiled)


class _ByReference(compiler.Compiler):
    """Compiles for references, which are made of the named tuples that Python passes."""

    def compile_extra(self, function: Any) -> Any:
        given = self.state.args
        self.state.args = tuple(map(Reference, given))
        compiled = super().compile_extra(function)
        return compiled._replace(signature=compiled.signature.replace(args=given))


def _enter(run: Any, rules: Any, scratch: Any) -> Any:
    return body(run, rules, scratch)  # type: ignore[name-defined]  # noqa: F821


def entry_point(body: Callable[..., Any], name: str, module: str) -> Any:
    """Return a function of three named tuples that hands references to them to `body`.

    It releases the GIL, and is cached for the kernel of this name and module.
    """
    function = FunctionType(_enter.__code__, globals() | {"body": out_of_line(body)})
    function.__qualname__ = f"{name.replace(' ', '_')}_{_fingerprint(module)}"
    options: Any = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
    dispatcher = numba.njit(nogil=True, pipeline_class=_ByReference, **options)(function)
    with suppress(RuntimeError):  # there is nowhere to write a cache
        dispatcher._cache = _ForgivingCache(function)
    return dispatcher


class _Notice(event.Listener):
    def __init__(self, name: str) -> None:
        self.message = f"Compiling the {name} kernel; this is done once and may take 20 seconds."

    def on_start(self, _: Any) -> None:
        if self.message:
            print(self.message, file=sys.stderr, flush=True)
        self.message = ""

    def on_end(self, _: Any) -> None:
        pass


def call_compiled(function: Any, name: str, *arguments: Any) -> Any:
    """Call an entry point. A compilation, unlike a load from the cache, is announced."""
    if function.overloads:
        return function(*arguments)
    with event.install_listener("numba:compile", _Notice(name)):
        return function(*arguments)
