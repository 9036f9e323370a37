"""Every name, argument and flag of every release is still there, and means the same."""

import json

import pytest

from tests.compatibility.surface import RECORDS, surface

RELEASES = sorted(RECORDS.glob("*.json"))
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


@pytest.fixture(scope="module")
def today():
    return surface()


def breaks(old, new):
    """Yield each way in which a call that fitted the old arguments may not fit the new ones."""
    now = {name: (place, kind, default) for place, (name, kind, default) in enumerate(new or [])}
    for place, (name, kind, default) in enumerate(old):
        if name not in now:
            yield f"{name} is gone"
        elif kind in POSITIONAL and now[name][:2] != (place, kind):
            yield f"{name} has moved"
        elif default is not None and now[name][2] != default:
            yield f"{name} has another default"
    known = {name for name, _, _ in old}
    for name, (_, kind, default) in now.items():
        if name not in known and default is None and not kind.startswith("VAR"):
            yield f"{name} is new and required"


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_released_names_and_arguments_are_kept(release, today):
    released, names = json.loads(release.read_text())["names"], today["names"]
    assert [name for name in released if name not in names] == []
    changed = {
        name: [*breaks(old, names[name])] for name, old in released.items() if old is not None
    }
    assert {name: ways for name, ways in changed.items() if ways} == {}


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_released_flags_are_kept(release, today):
    for command, flags in json.loads(release.read_text())["flags"].items():
        assert set(flags) <= set(today["flags"][command]), command


@pytest.mark.parametrize(
    ("new", "found"),
    [
        ([["a", POSITIONAL[1], None], ["b", "KEYWORD_ONLY", "1"], ["c", "KEYWORD_ONLY", "0"]], []),
        ([["a", POSITIONAL[1], None]], ["b is gone"]),
        ([["a", "KEYWORD_ONLY", None], ["b", "KEYWORD_ONLY", "1"]], ["a has moved"]),
        ([["a", POSITIONAL[1], None], ["b", "KEYWORD_ONLY", "2"]], ["b has another default"]),
        (
            [["a", POSITIONAL[1], None], ["b", "KEYWORD_ONLY", "1"], ["c", "KEYWORD_ONLY", None]],
            ["c is new and required"],
        ),
    ],
)
def test_a_break_is_noticed(new, found):
    assert [*breaks([["a", POSITIONAL[1], None], ["b", "KEYWORD_ONLY", "1"]], new)] == found
