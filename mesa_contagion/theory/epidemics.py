"""What the formulas read from a named epidemic, such as `SIR` or `SIS`."""

import math
from dataclasses import dataclass
from typing import Any

from mesa_contagion.processes.compartments.presets import SEIR, SEIRS, SI, SIR, SIRS, SIS
from mesa_contagion.theory import checks
from mesa_contagion.theory.periods import Period


def kind_of(process: Any) -> str | None:
    """Return "SI", "SIS", "SIR", "SIRS", "SEIR" or "SEIRS", and None for anything else."""
    kinds = (SI, SIS, SIR, SIRS, SEIR, SEIRS)
    return next((kind.__name__ for kind in kinds if isinstance(process, kind)), None)


@dataclass(frozen=True)
class Case:
    """When, how hard and for how long a case exposes each contact.

    Attributes:
        continuous: Whether time is continuous.
        hazard: A contact escapes for a time or number of steps D with chance exp(−hazard · D).
        period: The infectious period.
        latency: The period before it, if there is one.
    """

    continuous: bool
    hazard: float
    period: Period
    latency: Period | None

    @classmethod
    def of(cls, process: Any) -> "Case":
        """Read a process, and refuse the options that none of the formulas covers."""
        checks.left_out(process, weight=None, turnover=0)
        scale = checks.single_number(process, "susceptibility")
        scale *= checks.single_number(process, "infectivity")
        if process.continuous:
            hazard = checks.single_number(process, "beta")
        else:
            p = checks.single_number(process, "p")
            hazard = -math.log1p(-p) if p < 1 else 1e100
        period = Period.of(process, "duration", "recovery", "gamma")
        latent = "E" in process.states
        latency = Period.of(process, "latency", "onset", "sigma") if latent else None
        return cls(process.continuous, hazard * scale, period, latency)

    @classmethod
    def infected_once(cls, process: Any, allowed: str = "SI, SIR or SEIR") -> "Case":
        """Read a process in which nobody is infected twice, and only by a contact."""
        if (kind := kind_of(process)) not in ("SI", "SIR", "SEIR"):
            raise TypeError(
                f"the process must be {allowed}, in which nobody is infected twice, "
                f"not {kind or repr(process)}"
            )
        checks.left_out(process, spontaneous=0)
        case = cls.of(process)
        if case.latency and case.latency.duration is None and not case.latency.leaving:
            name = "sigma" if case.continuous else "onset"
            raise checks.not_covered(name, 0, "exposed cases that become infectious")
        return case

    @property
    def per_meeting(self) -> float:
        """The rate of transmission to a contact, or its chance in one step."""
        return self.hazard if self.continuous else -math.expm1(-self.hazard)
