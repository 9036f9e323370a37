"""What the formulas read from a `Generalized` process."""

from dataclasses import dataclass, fields
from typing import Any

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
        """Read a process, and refuse thresholds that are given node by node."""
        if isinstance(process, type) or not all(hasattr(process, f.name) for f in fields(cls)):
            raise TypeError(f"process must be a Generalized process, not {process!r}")
        return cls(
            p=checks.probability("p", process.p),
            memory=checks.whole("memory", process.memory, 1),
            dose=distributions.checked("dose", process.dose),
            threshold=distributions.checked("threshold", process.threshold),
            r=checks.probability("r", process.r),
            rho=checks.probability("rho", process.rho),
            media=checks.probability("media", process.media),
        )

    @property
    def lingering(self) -> float:
        """The mean number of steps τ that a case stays infected below its threshold."""
        return 1 / self.r - 1

    def require_positive(self, *names: str) -> None:
        """Refuse r = 0 or rho = 0, with which nobody ever becomes susceptible again."""
        for name in names:
            if getattr(self, name) == 0:
                raise checks.not_covered(name, 0, f"{name} above 0, so that cases turn susceptible")
