"""Folders that were saved earlier open whole, and those that were changed are refused."""

import json
import shutil

import numpy as np
import pytest

import mesa_contagion as mc
from mesa_contagion.results.storage import manifests
from mesa_contagion.results.storage.tables import read_csv, structured
from tests.core.remake_saved import SAVED

FOLDERS = sorted(path.name for path in SAVED.iterdir())
FILES = [
    (name, path.name)
    for name in ("format-1", "format-2")
    for path in sorted((SAVED / name).iterdir())
]

pytestmark = pytest.mark.filterwarnings("ignore:.*stopped at their cap")


@pytest.fixture
def copy(tmp_path):
    return lambda name: shutil.copytree(SAVED / name, tmp_path / name)


def test_format_1_opens():
    result = mc.load(SAVED / "format-1")
    assert (
        repr(result.process)
        == "SIR(weight='w', susceptibility={'a': 2}, p=1, duration=uniform(1, 1))"
    )
    assert (result.seed, result.runs, result.network.labels) == (5, 2, ("a", "=b", (1, 2), 4))
    assert result.infection_probability().tolist() == [1, 1, 1, 0]


@pytest.mark.parametrize("name", [name for name in FOLDERS if name.startswith("format-1")])
def test_format_1_has_its_tables_and_keeps_them_when_saved_again(name, copy):
    folder = copy(name)
    counts = read_csv(folder / "counts.csv", index_col=[0, 1])
    summary = read_csv(folder / "summary.csv", index_col=0)
    for _ in range(2):
        result = mc.load(folder)
        assert result.counts.equals(counts)
        assert result.summary[summary.columns].equals(summary)
        result.save(folder)
    manifest = json.loads((folder / "result.json").read_bytes())
    assert (manifest["format"], manifest["made_by"]) == (manifests.FORMAT, "0.1.0")


def test_events_of_format_1_that_cannot_be_made_again_name_the_version(other_streams):
    other_streams()
    with pytest.raises(ValueError, match=r"cannot be made again.*load it with 0\.1\.0"):
        mc.load(SAVED / "format-1-temporal").events(0)


def test_events_of_format_1_that_fit_are_given_with_a_caution():
    with pytest.warns(UserWarning, match=r"only mesa_contagion 0\.1\.0 is sure"):
        tree = mc.load(SAVED / "format-1").tree(1)  # these runs leave nothing to chance
    assert list(tree.edges) == [("a", "=b"), ("=b", (1, 2))]


def test_format_2_opens_with_its_events(other_streams):
    other_streams()
    result, saved = mc.load(SAVED / "format-2"), np.load(SAVED / "format-2" / "events.npy")
    assert (result.process, result.seed, result.runs) == (mc.SIR(beta=2, gamma=1), 5, 4)
    assert result.network.labels == ("a", "=b", (1, 2), 4, "é", 5.5)
    for run, size in result.summary["final_size"].items():
        assert result.events(run)["time"].tolist() == saved["time"][saved["run"] == run].tolist()
        assert len(result.tree(run)) == size


def test_a_field_that_was_not_saved_takes_a_default():
    kind = np.dtype([("kept", "i4"), ("real", "f8"), ("signed", "i1"), ("code", "u1")])
    (row,) = structured(kind, 1, {"kept": [7], "dropped": [1]})
    assert (row["kept"], np.isnan(row["real"]), row["signed"], row["code"]) == (7, True, -1, 0)


@pytest.mark.parametrize(("folder", "name"), FILES)
def test_a_cut_file_is_noticed(folder, name, copy):
    path = copy(folder) / name
    path.write_bytes(path.read_bytes()[:-9])
    with pytest.raises(ValueError, match=f"cannot load the result in .*{name}"):
        mc.load(path.parent)


@pytest.mark.parametrize("name", ["format-1", "format-2"])
@pytest.mark.parametrize(
    "edit",
    [
        lambda path, text: text + b"\n",
        lambda path, text: text.rstrip(),
        lambda path, text: text.replace(b"\r", b""),
        lambda path, text: text.replace(b"\r", b"").replace(b"\n", b"\r\n"),
        lambda path, text: (
            json.dumps(json.loads(text), indent=4, ensure_ascii=False).encode("utf-8-sig")
            if path.suffix == ".json"
            else text
        ),
    ],
)
def test_what_an_editor_or_git_does_is_harmless(name, edit, copy):
    folder = copy(name)
    for path in [*folder.glob("*.csv"), *folder.glob("*.json")]:
        path.write_bytes(edit(path, path.read_bytes()))
    assert mc.load(folder).counts.equals(mc.load(SAVED / name).counts)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("format-1", '"p": 1.0', '"p": 0.9', "result.json has changed.*p=1, .*p=0.9"),
        ("format-1-own", '"p": 0.3', '"p": 0.4', "result.json has changed"),
        ("format-2", '"beta": 2.0', '"beta": 3.0', "result.json has changed"),
        ("format-2", '"seed": "5"', '"seed": "6"', "result.json has changed"),
        ("format-2", '"until": null', '"until": 99', "result.json has changed"),
        ("format-2", '"format": 2', '"format": 1', "result.json has changed"),
        ("format-2", '"format": 2', '"format": 99', "upgrade"),
    ],
)
def test_an_edited_manifest_is_refused(name, old, new, message, copy):
    path = copy(name) / "result.json"
    path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")
    with pytest.raises(ValueError, match=message):
        mc.load(path.parent)
