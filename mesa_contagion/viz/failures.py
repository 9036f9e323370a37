"""An exception in a user's code, as text that says where it was raised and for which agent."""

import logging
import os
import reprlib
import sysconfig
import traceback
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from types import FrameType
from typing import Any

import mesa

from mesa_contagion.engines.agents.host import Host
from mesa_contagion.engines.agents.run import AgentRun

_MESA = Path(mesa.__file__).parent
_OURS = (Path(__file__).parents[1], _MESA)
_INSTALLED = tuple({Path(sysconfig.get_path(name)) for name in ("stdlib", "purelib", "platlib")})
_MOST_FRAMES = 12

_short = reprlib.Repr()
_short.maxstring = _short.maxother = 120


def shown(value: Any) -> str:
    """Return any value as a short text, even one whose `repr` fails."""
    if isinstance(value, Host) and not isinstance(value, mesa.Agent):
        value = value.agent
    if isinstance(value, mesa.Agent) and type(value).__repr__ is object.__repr__:
        return f"{type(value).__name__} {getattr(value, 'unique_id', '')}"
    if isinstance(value, list | set) and any(isinstance(each, mesa.Agent) for each in value):
        return f"[{', '.join(map(shown, list(value)[:6]))}{', ...' * (len(value) > 6)}]"
    if type(value) is tuple and 1 < len(value) <= 3:  # such as a position
        return f"({', '.join(map(shown, value))})"
    if isinstance(value, float):
        return f"{value:.6g}"
    if type(value).__repr__ is object.__repr__:
        return f"a {type(value).__name__}"
    return _short.repr(value.item() if getattr(value, "shape", None) == () else value)


@dataclass(frozen=True)
class Failure:
    """It keeps no frame or agent alive.

    Attributes:
        words: The exception's kind and message.
        traceback: As Python prints it, but only with the user's own frames if there are any.
        variables: The local variables of the last of those frames.
        is_users: Whether there are any.
        where: Such as " at node 7", if it was raised for an agent.
    """

    words: str
    traceback: str
    variables: dict[str, str]
    is_users: bool
    where: str = ""

    @classmethod
    def of(cls, error: BaseException) -> "Failure":
        """Describe an exception, and write its whole traceback to the log."""
        logging.getLogger("mesa_contagion").error("The model raised an exception.", exc_info=error)
        whole = traceback.TracebackException.from_exception(error)
        part: Any = whole
        while part:
            kept = set(_users([each.filename for each in part.stack]))
            own = [each for each in part.stack if each.filename in kept] or part.stack[-3:]
            for each in own:
                each.filename = each.filename.removeprefix(f"{Path.cwd()}{os.sep}")
            part.stack = traceback.StackSummary.from_list(own[-_MOST_FRAMES:])
            part = part.__cause__ or part.__context__
        frames = _frames(error)
        kept = set(_users(frame.f_code.co_filename for frame in frames))
        last = next((each for each in frames if each.f_code.co_filename in kept), None)
        variables = last.f_locals if last and last.f_locals is not last.f_globals else {}
        return cls(
            "".join(traceback.format_exception_only(error)).strip(),
            "".join(whole.format()).rstrip(),
            {name: shown(value) for name, value in variables.items() if name[0] not in "._"},
            last is not None,
        )


def _users(files: Iterable[str]) -> list[str]:
    """Return the files that are the user's. They may be installed, as Mesa's examples are."""
    paths = {file: Path(file) for file in files if not file.startswith("<frozen")}
    examples = [file for file, path in paths.items() if path.is_relative_to(_MESA / "examples")]
    others = [file for file, path in paths.items() if not any(map(path.is_relative_to, _OURS))]
    loose = [file for file in others if not any(map(paths[file].is_relative_to, _INSTALLED))]
    return [*examples, *(loose or [file for file in others if "-packages" in file])]


def _frames(error: BaseException) -> list[FrameType]:
    """Return the frames that an exception passed through, the innermost first."""
    return [frame for frame, _ in traceback.walk_tb(error.__traceback__)][::-1]


def culprit(error: BaseException) -> tuple[Any, Any]:
    """Return the agent that was being dealt with, and the contagion that was asking; or None."""
    frames = _frames(error)
    hosts = (each.f_locals.get(name) for each in frames for name in ("self", "host"))
    contagion = next((getattr(h, "contagion", None) for h in hosts if isinstance(h, Host)), None)
    for frame in frames:  # a rule's answer is refused only when all have given theirs
        if isinstance(run := frame.f_locals.get("self"), AgentRun):
            for host, state, *_ in frame.f_locals.get("moves", ()):
                if state not in list(run.ledger.held):
                    return host.agent, host.contagion
    own = set(_users(frame.f_code.co_filename for frame in frames))
    for frame in frames:
        code, variables = frame.f_code, frame.f_locals
        names = [*code.co_varnames[: code.co_argcount], "host", "agent"]
        if code.co_filename in own:  # such as the variable of a loop in the model's step
            names += variables
        for value in map(variables.get, names):
            if isinstance(value, Host) and value.agent is not None:
                return value.agent, contagion
            if isinstance(value, mesa.Agent):
                return value, contagion
    return None, contagion
