"""Lets public docstrings share the text of common parameters, and cite their sources in full.

A parameter that many functions take is explained once, and a source is cited by its authors and
year. `complete_docstring` copies in the rest at import, so that `help()` and the site show it all.
"""

import dataclasses
import inspect
import re
import textwrap
from collections.abc import Callable
from typing import Any, TypeVar

SOURCES = {
    "Bass 1969": "F. M. Bass (1969). A new product growth for model consumer durables. "
    "*Management Science* 15, 215–227.",
    "Callaway et al. 2000": "D. S. Callaway, M. E. J. Newman, S. H. Strogatz and D. J. Watts "
    "(2000). Network robustness and fragility: percolation on random graphs. "
    "*Physical Review Letters* 85, 5468–5471.",
    "Cohen et al. 2003": "R. Cohen, S. Havlin and D. ben-Avraham (2003). Efficient immunization "
    "strategies for computer networks and populations. *Physical Review Letters* 91, 247901.",
    "Dodds and Watts 2004": "P. S. Dodds and D. J. Watts (2004). Universal behavior in a "
    "generalized model of contagion. *Physical Review Letters* 92, 218701.",
    "Dodds and Watts 2005": "P. S. Dodds and D. J. Watts (2005). A generalized model of social and "
    "biological contagion. *Journal of Theoretical Biology* 232, 587–604.",
    "Easley and Kleinberg 2010": "D. Easley and J. Kleinberg (2010). *Networks, Crowds, and "
    "Markets*, chapter 21. Cambridge University Press.",
    "Gleeson and Cahalane 2007": "J. P. Gleeson and D. J. Cahalane (2007). Seed size strongly "
    "affects cascades on random networks. *Physical Review E* 75, 056103.",
    "Kenah and Robins 2007": "E. Kenah and J. M. Robins (2007). Second look at the spread of "
    "epidemics on networks. *Physical Review E* 76, 036113.",
    "Klinger et al. 2018": "E. Klinger, D. Rickert and J. Hasenauer (2018). pyABC: distributed, "
    "likelihood-free inference. *Bioinformatics* 34, 3591–3593.",
    "Miller et al. 2012": "J. C. Miller, A. C. Slim and E. M. Volz (2012). Edge-based "
    "compartmental modelling for infectious disease spread. *Journal of the Royal Society "
    "Interface* 9, 890–906.",
    "Morris 2000": "S. Morris (2000). Contagion. *Review of Economic Studies* 67, 57–78.",
    "Newman 2002": "M. E. J. Newman (2002). Spread of epidemic disease on networks. "
    "*Physical Review E* 66, 016128.",
    "Pastor-Satorras and Vespignani 2001": "R. Pastor-Satorras and A. Vespignani (2001). Epidemic "
    "dynamics and endemic states in complex networks. *Physical Review E* 63, 066117.",
    "Srinivasan and Mason 1986": "V. Srinivasan and C. H. Mason (1986). Nonlinear least squares "
    "estimation of new product diffusion models. *Marketing Science* 5, 169–178.",
    "Watts 2002": "D. J. Watts (2002). A simple model of global cascades on random networks. "
    "*Proceedings of the National Academy of Sciences* 99, 5766–5771.",
}
"""Each source in full, by the short form in which docstrings and comments cite it."""

_ARGS = re.compile(r"^Args:\n(?:    .*\n?)*", re.MULTILINE)
_ENTRY = re.compile(r"^    \*{0,2}(\w+): .*(?:\n {8}.*)*", re.MULTILINE)
_FIRST_SECTION = re.compile(r"^(?:Args:\n(?:    .*\n?)*\n?|(?=[A-Z]\w+:$))", re.MULTILINE)

Documented = TypeVar("Documented", bound=Callable[..., Any])


def parameter_entries(owner: Any) -> dict[str, str]:
    """Return by name the entries under `Args:` in the docstring of a function or class."""
    section = _ARGS.search(inspect.cleandoc(owner.__doc__ or ""))
    return {entry[1]: entry[0] for entry in _ENTRY.finditer(section[0] if section else "")}


def complete_docstring(*others: Any) -> Callable[[Documented], Documented]:
    """Return a decorator that fills in a docstring's `Args:` and adds its `References:`.

    Args:
        *others: Functions or classes. A parameter that the docstring leaves out gets its text
            from the first of these that explains it.
    """

    def complete(target: Documented) -> Documented:
        if not target.__doc__:  # as under `python -OO`
            return target
        text, entries = inspect.cleandoc(target.__doc__), parameter_entries(target)
        for other in others:
            for name, entry in parameter_entries(other).items():
                entries.setdefault(name, entry)
        taken = inspect.signature(target).parameters
        # A dataclass's signature has the fields of its bases first, though they matter least.
        order = entries if dataclasses.is_dataclass(target) else taken
        listed = "\n".join(entries[name] for name in order if name in taken and name in entries)
        text = _FIRST_SECTION.sub(lambda _: f"Args:\n{listed}\n\n", text, count=1)
        words = " ".join(text.split())
        cited = [full for short, full in SOURCES.items() if short in words]
        wrapped = (textwrap.indent(textwrap.fill(full, 88), "    ") for full in cited)
        target.__doc__ = text + ("\n\nReferences:\n" + "\n\n".join(wrapped) if cited else "")
        return target

    return complete
