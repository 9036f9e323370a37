"""What the heading of a column says about its contents."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

SOURCES = "source|src|from|sender|origin|orig|ego|caller|infector|quelle|von|origen|origine"
TARGETS = (
    "target|tgt|trg|dst|dest|destination|to|receiver|recipient|alter|callee|infectee|ziel|nach"
    "|destino|cible"
)
NODES = (
    "node|vertex|id|name|label|user|person|people|actor|individual|participant|agent|member|student"
    "|friend|neighbou?r|contact|partner|author|character|gene|protein|animal|patient|case|host|farm"
    "|city|country|airport|station|parent|child|follower|followee|head|tail|respondent|knoten"
    "|address|addr|account|email|wallet"
)
TIMES = "t|time|times|timestamp|ts|unixts|unixtime|datetime|date|timestep|step|day|frame|zeit|datum"
STARTS = "(start|begin|onset)(time|date|at)?|(t|time|date)(start|begin)"
ENDS = "(end|stop|terminus)(time|date|at)?|(t|time|date)(end|stop)"
SPANS = "(start|begin|end|stop|from|to)(time|date|day|at)|(t|time|date|day)(start|end|from|to)"
WEIGHTS = "weights?|w|value|count|strength|duration|gewicht"
ROW_NUMBERS = r"|unnamed\d+|index|row|edgeid"
GROUPS = "(h|hh|home|house|household|family|village|school|class)(id|no)?"
NUMBERINGS = [
    ("start", "end"), ("1", "2"), ("a", "b"), ("i", "j"), ("u", "v"), ("s", "t"), ("tail", "head"),
    ("0", "1"), ("x", "y"),
]  # fmt: skip


class Pair(NamedTuple):
    """Two columns such as from and to. The lower its rank, the likelier they name the nodes."""

    rank: int
    first: int
    second: int
    stem: str


def squashed(name: Any) -> str:
    """Return a heading in lower case, without spaces and punctuation."""
    return re.sub(r"[\W_]", "", str(name).casefold())


def means(words: str, name: Any) -> bool:
    """Tell whether a heading is one of some words, leaving aside a unit in brackets."""
    return re.fullmatch(words, squashed(re.sub(r"(?<=.)[(\[].*", "", str(name)))) is not None


def is_heading(name: str) -> bool:
    """Tell whether a word is a usual heading in a list of edges."""
    words = "|".join([SOURCES, TARGETS, NODES, TIMES, WEIGHTS])
    if len(name) < 3:
        return means("[ijtuvw]|[vx][12]|id|to|ts", name)
    return len(name) < 60 and means(f"({words}){{1,3}}s?[12abij]?", name)


def names_ends(names: Sequence[str]) -> bool:
    """Tell whether a row is beyond doubt a header that names a source and a target."""
    if not re.search(TARGETS, squashed("".join(names))):  # most rows are settled at once
        return False
    return any(pair.rank == 0 for pair in paired(names))


def paired(names: Sequence[str]) -> list[Pair]:
    """Return the pairs of headings, such as from and to or age1 and age2, likeliest ends first.

    Rank 0 is a source and a target, 1 a source and a target of something, 2 numbered nodes, and 3
    any other numbered pair.
    """
    if len(names) > 200 or any(len(name) > 200 for name in names):
        return []
    plain, pairs = list(map(squashed, names)), []
    for rank, (one, other) in [(0, (SOURCES, TARGETS)), *((2, marks) for marks in NUMBERINGS)]:
        seconds = _stems(plain, other)
        for stem, first in _stems(plain, one).items():
            if seconds.get(stem, first) == first:
                continue
            of_nodes = re.fullmatch(f"({NODES}){{0,3}}", stem) and (
                stem or one not in ("start", "0", "x")
            )
            places = [first, seconds[stem]]
            if one == "tail":  # disciplines differ on whether the head or the tail is the source
                places.sort()
            pairs.append(Pair(rank + (not of_nodes), places[0], places[1], stem))
    return sorted(pairs, key=lambda pair: (pair.rank, bool(pair.stem), _order(plain[pair.first])))


def _stems(names: list[str], marks: str) -> dict[str, int]:
    """Return what is left of each name that starts or ends with a mark, and its position."""
    stems: dict[str, int] = {}
    for place, name in enumerate(names):
        for mark in marks.split("|"):
            for stem in {name.removeprefix(mark), name.removesuffix(mark)} - {name}:
                stems.setdefault(stem, place)
    return stems


def _order(name: str) -> tuple[bool, bool]:
    return "source" not in name, "id" not in name
