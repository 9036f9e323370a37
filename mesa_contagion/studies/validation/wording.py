"""A report in words. Nothing here knows of HTML: whoever shows the text escapes it."""

import math
from collections.abc import Iterator
from typing import Any

import pandas as pd

from mesa_contagion.studies.validation.findings import Findings
from mesa_contagion.studies.validation.statistics import LEAST_SPREAD
from mesa_contagion.version import __version__

_BOUNDS = {
    "final size": "{} nodes in final size",
    "peak": "{} in the peak",
    "peak time": "{} in its time",
    "major outbreak": "{} in the chance of a major outbreak",
    "major outbreak size": "{} in the size of one",
}


def rounded(value: float, digits: int = 2) -> str:
    """Write a number to so many significant digits, or whole if it is large."""
    return f"{value:,.0f}" if abs(value) >= 10 ** (digits - 1) else f"{value:.{digits}g}"


def bound(value: float) -> str:
    """Write a bound to two digits, rounded up so that it stays true."""
    unit = 10.0 ** min(math.floor(math.log10(value)) - 1, 0)
    return rounded(math.ceil(value / unit - 1e-9) * unit)


def point(value: Any, most: int | None = None) -> str:
    """Write a time, a node or a pair, cut to a length."""
    text = "" if value is None else f"{value:g}" if isinstance(value, float) else str(value)
    return text if most is None or len(text) <= most else text[: most - 1] + "…"


def p_value(value: float) -> str:
    """Write a p-value."""
    return "<1e-9" if value < 1e-9 else f"{value:.1g}" if value < 0.01 else f"{value:.2g}"


def heading(found: Findings) -> Iterator[str]:
    """Yield what was run."""
    a, b = found.pair.sides
    if same := a.subject == b.subject != "a table":
        yield a.subject
    for name, side in zip(found.names, (a, b), strict=True):
        runs = f"{side.runs:,} run{'s' * (side.runs > 1)}"
        seed = "" if side.seed is None else f", rng {side.seed}"
        yield f"{name}: {runs}{'' if same else f' of {side.subject}'}{seed}"


def short_table(found: Findings) -> pd.DataFrame:
    """Return the table as text that fits a terminal."""
    table = found.table
    columns = [
        ("at", table["at"].map(lambda at: point(at, 9))),
        (point(found.names[0], 10), table["mean_a"].map(lambda mean: rounded(mean, 4))),
        (point(found.names[1], 10), table["mean_b"].map(lambda mean: rounded(mean, 4))),
        ("low", table["low"].map(rounded)),
        ("high", table["high"].map(rounded)),
        ("margin", table["margin"].map(rounded)),
        ("p", table["p_value"].map(p_value)),
        ("", table["verdict"]),
    ]
    return pd.concat([cells.rename(name) for name, cells in columns], axis=1).rename_axis(None)


def margin(found: Findings) -> str:
    """Say how close the means had to be."""
    standard = found.standard
    own = "".join(f"{value:g} for {name}, " for name, value in standard.own_margins.items())
    return (
        f"its margin (at most {own}{'and otherwise ' * bool(own)}{standard.margin:g} standard "
        f"deviations, or {100 * LEAST_SPREAD * standard.margin:.3g}% of its range if that is more)"
    )


def conclusion(found: Findings) -> Iterator[str]:
    """Yield the verdict, with what it rules out or where the sides part."""
    table, alpha = found.table, f"alpha = {found.alpha:g}"
    named = ", ".join(table.index[table["verdict"] == found.verdict])
    if found.verdict == "differ":
        yield f"DIFFER at {alpha}, over all comparisons together, in: {named}."
        if found.first_difference:
            yield from str(found.first_difference).splitlines()
        return
    if found.verdict == "agree":
        yield f"AGREE: no difference at {alpha}, and every row is within {margin(found)}."
    else:
        yield (
            f"INCONCLUSIVE: no difference at {alpha}, but too few runs to show that every row is "
            f"within {margin(found)}. About {effort(found, found.runs_needed or 0)} would "
            "settle it."
        )
    yield ruled_out(found)
    if found.verdict == "agree":
        yield f"To halve the bounds would take about {effort(found, 4 * min(found.pair.runs))}."


def effort(found: Findings, runs: int) -> str:
    """Say what it takes to bring the smaller side to so many runs."""
    a, b = found.pair.runs
    text = f"{runs:,} runs " + ("a side" if a == b else f"of {found.names[b < a]}")
    return text + (f" ({duration(found.seconds * runs / min(a, b))})" if found.seconds else "")


def duration(seconds: float) -> str:
    """Write a rough length of time."""
    for unit, length in (("days", 86400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"{float(f'{seconds / length:.2g}'):,.0f} {unit}"
    return "a minute or two" if seconds >= 60 else "under a minute"


def ruled_out(found: Findings) -> str:
    """Say how large a difference is excluded in the main rows."""
    bounds = found.table["ruled_out"]
    curves = {name: f"{{}} in the {name}" for name in bounds.index if name.endswith(" curve")}
    shown = {name: text for name, text in _BOUNDS.items() if name in bounds} or curves
    listed = "; ".join(text.format(bound(bounds[name])) for name, text in shown.items())
    return (
        f"Ruled out, each with {confidence(found)} confidence: a difference in the mean of more "
        f"than {listed}. This allows for rare runs not yet seen, up to the size and length of the "
        "largest that was."
    )


def confidence(found: Findings) -> str:
    """Write 1 − alpha as a percentage."""
    return f"{100 * (1 - found.alpha):.10g}%"


def methods(found: Findings) -> str:
    """Return a paragraph for the methods section of a paper."""
    pair, table = found.pair, found.table
    one, other = (
        f"{side.runs:,} runs of {name}" + ("" if side.seed is None else f" (seed {side.seed})")
        for name, side in zip(found.names, pair.sides, strict=True)
    )
    a, b = (", ".join(filter(None, (side.subject, side.settings))) for side in pair.sides)
    looks = (
        " Runs were added until there was a verdict, at sizes fixed beforehand, each of which "
        "spent its own part of that level."
    ) * (found.standard.share < 1)
    differing = ", ".join(table.index[table["verdict"] == "differ"])
    result = {
        "agree": "No difference was found, and every outcome was within its margin.",
        "inconclusive": "No difference was found, but the runs were too few to show agreement.",
        "differ": f"The two differed in: {differing}.",
    }[found.verdict]
    sentences = [
        f"Using mesa_contagion {__version__}, we compared {one} with {other}.",
        f"Both ran {a}." if a == b != "a table" else f"The first was {a}; the second was {b}.",
        f"The {len(table)} outcomes were: {', '.join(table.index)}.",
        f"Curves were compared at each of {len(pair.times):,} times from {pair.times[0]:g} to "
        f"{pair.times[-1]:g}" + ("." if pair.results else ", from which the rest was read too."),
        "Shares were tested with Fisher's exact test, and other outcomes with the rank-sum test "
        "and with Fisher's test on the runs beyond pooled quantiles.",
        f"The chance of any false difference was held to {found.alpha:g} by Bonferroni's "
        "correction, which for the rank sums along a curve was sharpened by a bound on "
        f"upcrossings.{looks}",
        f"Agreement required the {confidence(found)} score interval of every difference of means "
        f"to lie within {margin(found)}.",
        result,
        *([] if found.verdict == "differ" else [ruled_out(found)]),
        *found.cautions,
    ]
    return " ".join(sentences)
