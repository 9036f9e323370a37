import bz2
import gzip
import io
import lzma
import tarfile
import zipfile

import pytest

from mesa_contagion.networks import limits, read_contacts, read_network
from mesa_contagion.reading.files import unpacking
from tests.networks.helpers import arcs, both_ways

EDGES = b"1 2\n2 3\n"


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


def tarred(files):
    content = io.BytesIO()
    with tarfile.open(fileobj=content, mode="w:bz2") as archive:
        for name, data in files.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(data)
            archive.addfile(entry, io.BytesIO(data))
    return content.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        zipped({"readme.html": b"<p>", "a.txt": EDGES, "__MACOSX/._a.txt": b"\0"}),
        zipped({"nodes.csv": b"id\n", "edges.txt.gz": gzip.compress(EDGES, mtime=0)}),
        tarred({"x/README.x": b"", "x/meta.x": b"a: b", "x/out.x": EDGES}),
    ],
    ids=["zip", "nested", "tar"],
)
def test_the_network_is_found_in_an_archive(read, content):
    assert arcs(read(content)) == both_ways((1, 2), (2, 3))


def test_member_chooses_among_equals(read):
    content = zipped({"x/may.txt": EDGES, "x/june.txt": b"5 6\n"})
    with pytest.raises(ValueError, match=r"may\.txt, x/june\.txt.*member="):
        read(content)
    assert list(read(content, member="june.txt").labels) == [5, 6]


@pytest.mark.parametrize(
    ("label", "encoding"), [("Москва", "cp1251"), ("北京", "gbk"), ("とうきょう", "shift_jis")]
)
def test_another_code_page_is_not_taken_for_western(read, label, encoding):
    content = f"from,to\n{label},a\n".encode(encoding)
    with pytest.raises(ValueError, match=r"line 2.*encoding="):
        read(content)
    assert read(content, encoding=encoding).labels[0] == label


def test_a_stray_byte_in_utf8_is_refused(read):
    with pytest.raises(ValueError, match="line 2"):
        read("Köln a\n".encode() + "Köln b\n".encode("cp1252"))


def test_a_missing_file_is_an_os_error(tmp_path):
    with pytest.raises(FileNotFoundError, match="absent"):
        read_network(tmp_path / "absent")


@pytest.mark.parametrize(
    ("name", "value", "content"),
    [
        ("unpacked_bytes", 500, EDGES * 100),
        ("unpacked_bytes", 500, gzip.compress(EDGES * 100, mtime=0)),
        ("unpacked_bytes", 500, zipped({"a": EDGES * 100})),
        ("line_length", 50, b"a b\nb " + b"c" * 60 + b"\n"),
        ("line_length", 50, gzip.compress(b"a " + b"c" * 60, mtime=0)),
        ("declared_nodes", 50, b"*Vertices 60\n*Edges\n1 2\n"),
        ("declared_nodes", 50, b"%%MatrixMarket matrix coordinate pattern general\n60 60 1\n1 2\n"),
    ],
    ids=range(7),
)
def test_a_limit_says_how_to_raise_it(read, monkeypatch, name, value, content):
    variable = f"MESA_CONTAGION_{name.upper()}"
    monkeypatch.setenv(variable, str(value))
    with pytest.raises(ValueError, match=rf"edges\.txt: the .*limits\.{name}.*{variable}"):
        read(content)
    monkeypatch.setenv(variable, "1e4")
    assert read(content).n_edges > 0


def test_the_default_limits_stop_absurd_sizes(read, write):
    with pytest.raises(ValueError, match="declared_nodes"):
        read("*Vertices 99999999999\n*Edges\n")
    with pytest.raises(ValueError, match=r"window=.*result_rows"):
        read_contacts(write("t,i,j\n0,a,b\n1,a,b\n9999999999,a,b\n"))


def test_an_assigned_limit_comes_before_the_environment(monkeypatch):
    monkeypatch.setenv("MESA_CONTAGION_RESULT_ROWS", "7")
    limits.result_rows = 9
    try:
        assert limits.result_rows == 9
    finally:
        del limits.result_rows
    assert "result_rows=7" in repr(limits)
    with pytest.raises(ValueError, match="whole number"):
        limits.result_rows = 0.5
    with pytest.raises(AttributeError, match="no limit 'rows'"):
        limits.rows = 1


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])
def test_a_stream_is_refused_long_before_it_reaches_the_limit(read, monkeypatch, pack):
    monkeypatch.setattr(unpacking, "BLOCK", 4096)
    monkeypatch.setattr(unpacking, "STRETCH", 16 * 4096)
    content = pack(b"1 2\n" * 1024) * 200
    monkeypatch.setenv("MESA_CONTAGION_UNPACKED_BYTES", "600000")
    with pytest.raises(ValueError, match="the estimated unpacked size"):
        read(content)
    monkeypatch.setenv("MESA_CONTAGION_UNPACKED_BYTES", "900000")
    assert read(content).n_edges == 1
