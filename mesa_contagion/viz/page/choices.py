"""What the form holds, and the ways in which it changes."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from mesa_contagion.viz.page import settings
from mesa_contagion.viz.page.lessons import LESSONS

RATE_FOR_CHANCE = {"p": "beta", "recovery": "gamma", "onset": "sigma", "waning": "omega"}
_CHANCES_OR_RATES = ("spontaneous", "turnover")
_IN_TRANSITIONS = {"p": "beta", "chance": "rate"}
_HIGHEST_CHANCE = 0.99999  # a chance of 1 has no rate


@dataclass(frozen=True, eq=False)
class Choices:
    """What the form holds. Every new one starts a run, even if it is like the last.

    Attributes:
        files: By name, each `Upload` and any network that the server was started with.
        readings: The text of the field `reading` for each file that is not the chosen one.
        keeps_network: Whether the user has chosen the network, so that a process's own gives way.
        lesson: The name of the lesson that these choices began as, if any.
        held_back: If they come from an address and wait for the user's consent, the reason.
    """

    process: str = "sir"
    texts: dict[str, str] = field(default_factory=lambda: settings.STARTS["sir"] | {"seed": "1"})
    files: dict[str, Any] = field(default_factory=dict)
    readings: dict[str, str] = field(default_factory=dict)
    keeps_network: bool = False
    lesson: str = ""
    held_back: str = ""

    @property
    def network(self) -> str:
        """The text of a generated network, or the name of a file."""
        return self.texts.get("network", settings.NETWORKS[0])

    def with_text(self, name: str, text: str) -> "Choices":
        """Change a field. The keywords for reading a file stay with that file."""
        if name != "network":
            return replace(self, texts=self.texts | {name: text})
        readings = self._all_readings()
        texts = self.texts | {"network": text, "reading": readings.get(text, "")}
        return replace(self, texts=texts, readings=readings, keeps_network=True)

    def with_file(self, name: str, file: Any) -> "Choices":
        """Add a file, and choose it."""
        return replace(self.with_text("network", name), files=self.files | {name: file})

    def with_process(self, process: str) -> "Choices":
        """Turn to another process, with its usual parameters."""
        lasting = ["seed", *["network", "reading"] * self.keeps_network]
        kept = {name: self.texts[name] for name in lasting if name in self.texts}
        texts = settings.STARTS[process] | kept
        return replace(self, process=process, texts=texts, lesson="", held_back="")

    def with_lesson(self, name: str) -> "Choices":
        """Turn to a lesson, which sets everything."""
        process, texts = LESSONS[name].process, LESSONS[name].texts | {"seed": "1"}
        return Choices(process, texts, self.files, self._all_readings(), lesson=name)

    def _all_readings(self) -> dict[str, str]:
        return self.readings | {self.network: self.texts.get("reading", "")}

    @property
    def continuous(self) -> bool | None:
        """Whether the fields are in continuous time; None if the process has only steps."""
        own = settings.parameters(self.process)
        if "continuous" in own:
            return self.texts.get("continuous", "").strip() == "True"
        if "transitions" in own:
            return bool(re.search(r"\b(beta|rate)\s*=", self.texts.get("transitions", "")))
        return ("beta" in self.texts and not self.texts.get("p")) if "beta" in own else None

    def in_time(self, continuous: bool) -> "Choices":
        """Turn chances into the rates that give those chances in one unit of time, or back."""
        texts = {name: text for name, text in self.texts.items() if name != "dt"}
        if continuous:
            texts["dt"] = "0.5"
        if "continuous" in settings.parameters(self.process):  # Bass's p and q serve as either
            return replace(self, texts=texts | {"continuous": "True" * continuous})
        convert = _as_rate if continuous else _as_chance
        same = {name: name for name in _CHANCES_OR_RATES}
        for old, new in _directed(RATE_FOR_CHANCE | same, continuous).items():
            if old in texts:
                texts[new] = _converted(texts.pop(old), convert)
        if "transitions" in texts:
            names = _directed(_IN_TRANSITIONS, continuous)
            texts["transitions"] = re.sub(
                rf"\b({'|'.join(names)})\s*=\s*([\d.e-]*)",
                lambda found: f"{names[found[1]]}={_converted(found[2], convert)}",
                texts["transitions"],
            )
        return replace(self, texts=texts)


Change = Callable[[Callable[[Choices], Choices]], None]
"""Takes a function from the present choices to the next."""


def _directed(pairs: dict[str, str], forwards: bool) -> dict[str, str]:
    return pairs if forwards else {new: old for old, new in pairs.items()}


def _as_rate(chance: float) -> float:
    return -math.log1p(-min(chance, _HIGHEST_CHANCE))


def _as_chance(rate: float) -> float:
    return -math.expm1(-rate)


def _converted(text: str, convert: Callable[[float], float]) -> str:
    """Convert a number, with the digits that bring a round one back; leave any other text."""
    number = settings.number_in(text)
    if number is None or number < 0:
        return text
    exact = convert(number)
    short = float(f"{exact:.2g}")
    return f"{short:g}" if math.isclose(short, exact, rel_tol=1e-3) else f"{exact:.4g}"
