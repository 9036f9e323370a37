"""What the formulas read from a `Generalized` process."""

from dataclasses import dataclass
from typing import Any

from mesa_contagion.processes.generalized.process import Generalized
from mesa_contagion.theory import checks, distributions


@dataclass(frozen=True)
class Parameters:
    """The checked parameters of a `Generalized` process."""

    p: float
    memory: int
    dose: Any
    threshold: Any
    r: float
    rho: float
    media: float

    @classmethod
    def of(cls, process: Any) -> "Parameters":
        """Read a process, and refuse values that are given node by node."""
        if not isinstance(process, Generalized | Parameters):
            raise TypeError(f"process must be a Generalized process, not {process!r}")
        return cls(
            p=checks.single_number(process, "p"),
            memory=int(checks.single_number(process, "memory")),
            dose=distributions.checked("dose", process.dose),
            threshold=distributions.checked("threshold", process.threshold),
            r=checks.single_number(process, "r"),
            rho=checks.single_number(process, "rho"),
            media=checks.single_number(process, "media"),
        )

    @property
    def steps_below(self) -> float:
        """The mean number of steps τ that a case stays infected below its threshold."""
        return 1 / self.r - 1

    def require_positive(self, *names: str) -> None:
        """Refuse r = 0 or rho = 0, with which nobody ever becomes susceptible again."""
        for name in names:
            if getattr(self, name) == 0:
                raise checks.not_covered(name, 0, f"{name} above 0, so that cases turn susceptible")
