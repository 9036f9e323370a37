"""Taking a file out of its compression and its archive, within the size limits."""

import bz2
import gzip
import io
import lzma
import os
import re
import tarfile
import zipfile
import zlib
from pathlib import Path, PurePosixPath
from typing import Any

from mesa_contagion.listings.limits import limits
from mesa_contagion.reading.options import Options

DAMAGE = (OSError, EOFError, RuntimeError, ValueError, zlib.error, lzma.LZMAError)
ARCHIVE_DAMAGE = (*DAMAGE, zipfile.BadZipFile, tarfile.TarError)
COMPRESSIONS: dict[str, tuple[bytes, Any]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bzip2": (rb"BZh\d(1AY&SY|\x17rE8P)", bz2.open),
    "xz": (rb"\xfd7zXZ", lzma.open),
}
NETWORK_NAME = re.compile(r"^out\.|edge|\.(mtx|net|paj|gml|graphml|gexf)(\.\w+)?$", re.I)
CLUTTER = re.compile(r"(^|/)(\.[^/]|__MACOSX|readme|licen[cs]e)", re.I)
BLOCK = 1 << 20
MOST_LAYERS = 4


class RefusalError(ValueError):
    """A refusal of our own, as against a complaint of the library that unpacks."""


def unpack(path: Path, options: Options) -> tuple[bytes, str]:
    """Return the content and the name of the innermost file. A workbook is left zipped."""
    limits.check("unpacked_bytes", os.stat(path).st_size, "the size of the file in bytes")
    data, name = path.read_bytes(), path.name
    for _ in range(MOST_LAYERS):
        kind = _packing(data)
        try:
            if kind is None or (kind == "zip" and _is_workbook(data)):
                return data, name
            if kind in COMPRESSIONS:
                with COMPRESSIONS[kind][1](io.BytesIO(data)) as stream:
                    data = _drain(stream)
                name = re.sub(r"\.(gz|bz2|xz)$", "", name, flags=re.I)
                options.note(f"compressed with {kind}")
            else:
                data, name = _extract(data, kind, options.member)
                options.note(f"read {name} from the {kind} archive")
        except RefusalError:
            raise
        except ARCHIVE_DAMAGE as error:
            raise ValueError(f"the {kind} data is damaged or cut short ({error})") from error
    raise ValueError(f"the file is packed {MOST_LAYERS} or more times over; unpack it first")


def _packing(data: bytes) -> str | None:
    if data.startswith(b"PK\x03\x04"):
        return "zip"
    if data[257:262] == b"ustar" and b"\0" in data[:257]:
        return "tar"
    return next((kind for kind, (mark, _) in COMPRESSIONS.items() if re.match(mark, data)), None)


def _check(name: str, amount: int, what: str) -> None:
    try:
        limits.check(name, amount, what)
    except ValueError as error:
        raise RefusalError(error) from None


def _is_workbook(data: bytes) -> bool:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if not {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
            return False
        size = sum(entry.file_size for entry in archive.infolist())
    _check("unpacked_bytes", size, "the unpacked size in bytes")
    return True


def _drain(stream: Any) -> bytes:
    """Read to the end, but give up as soon as a limit is passed."""
    content, unbroken, is_text = io.BytesIO(), 0, False
    while block := stream.read(BLOCK):
        if not content.tell():
            is_text = b"<" not in block[:64] and _packing(block) is None
        content.write(block)
        _check("unpacked_bytes", content.tell(), "the number of bytes unpacked so far")
        unbroken = 0 if b"\n" in block or b"\r" in block else unbroken + len(block)
        if is_text:
            _check("line_length", unbroken, "the length of a line so far")
    return content.getvalue()


def _extract(data: bytes, kind: str, member: str | None) -> tuple[bytes, str]:
    archive: Any
    if kind == "zip":
        archive = zipfile.ZipFile(io.BytesIO(data))
        sizes = {one.filename: one.file_size for one in archive.infolist() if not one.is_dir()}
    else:
        archive = tarfile.TarFile(fileobj=io.BytesIO(data))
        sizes = {one.name: one.size for one in archive if one.isfile()}
    with archive:
        name = _choose(list(sizes), member)
        _check("unpacked_bytes", sizes[name], f"the unpacked size of {name} in bytes")
        return _drain(archive.open(name) if kind == "zip" else archive.extractfile(name)), name


def _choose(names: list[str], member: str | None) -> str:
    if member is None:
        useful = [name for name in names if not CLUTTER.search(name)]
        found = [name for name in useful if NETWORK_NAME.search(PurePosixPath(name).name)] or useful
    else:
        found = [name for name in names if member in (name, PurePosixPath(name).name)]
    if len(found) != 1:
        listing = ", ".join(names[:20]) or "no file"
        raise RefusalError(f"the archive holds {listing}; name the one to read with member=")
    return found[0]
