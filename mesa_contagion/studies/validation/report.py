"""What `validate` and `compare` give back."""

from __future__ import annotations

import html
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from mesa_contagion.results.result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_WIDTH = 100


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Report:
    """A verdict on two ensembles, with the evidence.

    Attributes:
        verdict: "differ", "agree" or "inconclusive".
        table: A row per outcome. A curve, or the nodes, are shown `at` the worst time or node:
            `mean_a`, `mean_b`, their `difference` with its `standard_error`, its interval from
            `low` to `high`, its `effect_size` and its `margin`. `ruled_out` is the difference
            that is excluded at every time or node, and `p_value` allows for all comparisons.
        runs_needed: If inconclusive, about how many runs the smaller side needs for a verdict.
        alpha: The chance allowed of a wrong "differ", and of a wrong "agree".
        margin: In standard deviations of a single run.
        results: The two ensembles, a and b; from `validate`, the model's and the fast path's.
        names: What they are called in print.
        cautions: What was not compared, and anything else that weakens the verdict.
    """

    verdict: str
    table: pd.DataFrame
    runs_needed: int | None
    alpha: float
    margin: float
    results: tuple[Result, Result]
    names: tuple[str, str]
    cautions: tuple[str, ...]

    def plot(self) -> Figure:
        """Draw both sides' curves and distributions, and the intervals against the margin."""
        from matplotlib import pyplot

        from mesa_contagion.studies.validation.plots import draw_report

        return draw_report(self, pyplot.figure(layout="constrained"))

    def __repr__(self) -> str:
        above, below = (
            "\n".join(textwrap.fill(line, _WIDTH) for line in lines)
            for lines in (self._heading(), self._conclusion())
        )
        return f"{above}\n\n{self._shown().to_string()}\n\n{below}"

    def _repr_html_(self) -> str:
        above, below = (
            "<br>".join(map(html.escape, lines)) for lines in (self._heading(), self._conclusion())
        )
        return f"<p>{above}</p>{self._shown().to_html()}<p>{below}</p>"

    def _heading(self) -> Iterator[str]:
        subjects = [
            f"{each.process!r}" + (f" on {each.network!r}" if each.network else "")
            for each in self.results
        ]
        if same := subjects[0] == subjects[1]:
            yield subjects[0]
        for name, result, subject in zip(self.names, self.results, subjects, strict=True):
            runs = f"{result.runs:,} run{'s' * (result.runs > 1)}"
            yield f"{name}: {runs}{'' if same else f' of {subject}'}, rng {result.seed}"

    def _shown(self) -> pd.DataFrame:
        """Return the table as short text."""
        table = self.table
        columns = [
            ("at", table["at"].map(_point)),
            (self.names[0], table["mean_a"].map(lambda mean: rounded(mean, 4))),
            (self.names[1], table["mean_b"].map(lambda mean: rounded(mean, 4))),
            ("difference", table["difference"].map(rounded)),
            ("±", (table["high"] - table["difference"]).map(rounded)),
            ("margin", table["margin"].map(rounded)),
            ("effect", table["effect_size"].map("{:+.2f}".format)),
            ("p", table["p_value"].map(lambda p: "<1e-9" if p < 1e-9 else f"{p:.2g}")),
            ("", table["verdict"]),
        ]
        return pd.concat([cells.rename(name) for name, cells in columns], axis=1).rename_axis(None)

    def _conclusion(self) -> Iterator[str]:
        table = self.table
        named = ", ".join(table.index[table["verdict"] == self.verdict])
        margin = f"the margin of {self.margin:g} standard deviations"
        if self.verdict == "differ":
            yield f"DIFFER at alpha = {self.alpha:g}, over all comparisons together, in: {named}."
        elif self.verdict == "agree":
            yield f"AGREE: no difference at alpha = {self.alpha:g}, and all is within {margin}."
        else:
            a, b = (each.runs for each in self.results)
            whose = "a side" if a == b else f"of {self.names[b < a]}"
            yield (
                f"INCONCLUSIVE: no difference at alpha = {self.alpha:g}, but too few runs to show "
                f"that all is within {margin}. About {self.runs_needed:,} runs {whose} would "
                "settle it."
            )
        if self.verdict != "differ":
            bound = table["ruled_out"].map(rounded)
            chance = rounded(min(table.loc["major outbreak", "ruled_out"], 1))
            yield (
                f"Ruled out with {100 * (1 - self.alpha):.10g}% confidence: a difference in the "
                f"mean of more than {bound['final size']} nodes in final size, {bound['peak']} in "
                f"the peak, {bound['peak time']} in its time, or {chance} in the "
                "chance of a major outbreak. This allows for rare runs not yet seen, up to the "
                "size and length of the largest that was."
            )
        yield from self.cautions


def rounded(value: float, digits: int = 2) -> str:
    """Write a number to so many significant digits, or whole if it is large."""
    return f"{value:,.0f}" if abs(value) >= 10 ** (digits - 1) else f"{value:.{digits}g}"


def _point(point: Any) -> str:
    text = "" if point is None else f"{point:g}" if isinstance(point, float) else str(point)
    return text if len(text) <= 12 else text[:11] + "…"
