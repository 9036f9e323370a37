"""What `validate` and `compare` give back."""

from __future__ import annotations

import os
import textwrap
from typing import TYPE_CHECKING

from mesa_contagion.listings.printing import printable
from mesa_contagion.results.plots import SCREEN_DPI
from mesa_contagion.scenario import checks
from mesa_contagion.studies.validation import page, wording
from mesa_contagion.studies.validation.findings import Findings

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_WIDTH = 100


class Report(Findings):
    """What `validate` and `compare` return: a verdict on two sets of runs, with the evidence.

    Attributes:
        verdict: "differ" if some outcome differs by more than chance explains; else "agree" if
            every mean is shown to be within the margin; else "inconclusive".
        table: A row per outcome, with `mean_a`, `mean_b`, their `difference` with its
            `standard_error`, its interval from `low` to `high`, its `effect_size` and its `margin`.
            An outcome with a value for each time or node is shown `at` the worst one, and
            `ruled_out` is the difference that is excluded at all of them. `p_value` allows for all
            comparisons. `runs_a` and `runs_b` are how many runs the row rests on.
        first_difference: A `Difference`. Where both sides are deterministic it is the first event
            that differs, and else the first time at which the curves part. None if neither was
            found.
        runs_needed: If inconclusive, about how many runs the smaller side needs for a verdict.
        alpha: The chance allowed of a wrong "differ", and of a wrong "agree".
        margin: In standard deviations of a single run, or the mapping that was given.
        results: The two sides, each a `Result` or a DataFrame; from `validate`, the model's
            and the fast path's.
        names: What they are called in print.
        cautions: What was not compared, and anything else that weakens the verdict.

    Example:
        >>> import mesa_contagion as mc
        >>> a, b = (mc.simulate(mc.SI(p=p), mc.WellMixed(20), runs=500) for p in (0.2, 0.6))
        >>> report = mc.compare(a, b)
        >>> report.verdict
        'differ'
        >>> figure = report.plot()
    """

    def plot(self) -> Figure:
        """Return a figure of both sides' curves and distributions, and each outcome's interval."""
        from matplotlib import pyplot

        from mesa_contagion.studies.validation.plots import draw_report

        return draw_report(self, pyplot.figure(dpi=SCREEN_DPI, layout="constrained"))

    def save(self, folder: str | os.PathLike, *, overwrite: bool = False) -> None:
        """Write `report.html`, a page that needs no other file, and the table as `table.csv`.

        The page has the verdict, the table, the figure, the versions and seeds, and a paragraph
        for a methods section.

        Args:
            folder: Where to write; it is made if need be.
            overwrite: Whether to replace files of those names.

        Example:
            >>> import os, tempfile
            >>> import mesa_contagion as mc
            >>> report = mc.validate(mc.SI(p=0.5), mc.WellMixed(5), runs=10, rng=1)
            >>> with tempfile.TemporaryDirectory() as folder:
            ...     report.save(folder)
            ...     sorted(os.listdir(folder))
            ['report.html', 'table.csv']
        """
        page.save(self, folder, overwrite=checks.flag("overwrite", overwrite))

    def __repr__(self) -> str:
        above, below = (
            "\n".join(textwrap.fill(line, _WIDTH) for line in lines)
            for lines in (wording.heading(self), [*wording.conclusion(self), *self.cautions])
        )
        return printable(f"{above}\n\n{wording.short_table(self).to_string()}\n\n{below}")

    def _repr_html_(self) -> str:
        return page.fragment(self)
