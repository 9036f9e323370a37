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
from typing import Any, BinaryIO

from mesa_contagion.listings.limits import limits
from mesa_contagion.reading.options import Options

DAMAGE = (OSError, EOFError, RuntimeError, ValueError, zlib.error, lzma.LZMAError)
ARCHIVE_DAMAGE = (*DAMAGE, zipfile.BadZipFile, tarfile.TarError)
COMPRESSIONS: dict[str, tuple[bytes, Any]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bzip2": (rb"BZh\d(1AY&SY|\x17rE8P)", bz2.open),
    "xz": (rb"\xfd7zXZ", lzma.open),
}
NETWORK_NAME = re.compile(r"^out\.|edge|\.(mtx|net|paj|gml|graphml|gexf|npz|mat)(\.\w+)?$", re.I)
CLUTTER = re.compile(r"(^|/)(\.[^/]|__MACOSX|readme|licen[cs]e)", re.I)
BLOCK = 1 << 20
STRETCH = 8 * BLOCK  # the unpacked bytes from which the size of the rest is estimated
LONG_LINES = re.compile(rb"[<{]|MATLAB")  # XML, JSON and arrays need no line breaks
MOST_LAYERS = 4


class RefusalError(ValueError):
    """An error that this package raises on purpose, and not the library that unpacks."""


class _Metered(io.RawIOBase):
    """Compressed data, handed out in small pieces so that its position shows how much was used."""

    def __init__(self, stream: BinaryIO) -> None:
        self.stream, self.size = stream, stream.seek(0, os.SEEK_END)
        self.piece = max(32, self.size // 20_000)
        stream.seek(0)

    def read(self, size: int = -1) -> bytes:
        return self.stream.read(min(size, self.piece))


def unpack(path: Path, options: Options) -> tuple[bytes, str, str | None]:
    """Return the content and the name of the innermost file, and the last archive's kind.

    A workbook is left zipped, and so are numpy's arrays.
    """
    limits.check("unpacked_bytes", os.stat(path).st_size, "the size of the file in bytes")
    name, archive = path.name, None
    with open(path, "rb") as file:
        stream: Any = file if file.seekable() else io.BytesIO(_drain(file))
        for _ in range(MOST_LAYERS):
            kind = _packing(stream.read(512))
            stream.seek(0)
            if kind is None:
                return _drain(file) if stream is file else stream.getvalue(), name, archive
            try:
                if kind == "zip" and _stays_zipped(stream):
                    stream.seek(0)
                    return stream.read(), name, archive
                if kind in COMPRESSIONS:
                    packed = _Metered(stream)
                    with COMPRESSIONS[kind][1](packed) as unpacked:
                        data = _drain(unpacked, packed)
                    name = re.sub(r"\.(gz|bz2|xz)$", "", name, flags=re.I)
                    options.note(f"compressed with {kind}")
                else:
                    (data, name), archive = _extract(stream, kind, options.member), kind
                    options.note(f"read {name} from the {kind} archive")
            except RefusalError:
                raise
            except ARCHIVE_DAMAGE as error:
                raise ValueError(f"the {kind} data is damaged or cut short ({error})") from error
            stream = io.BytesIO(data)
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


def _stays_zipped(stream: BinaryIO) -> bool:
    """Recognise the formats that are zip archives, and check their size."""
    with zipfile.ZipFile(stream) as archive:
        names, size = archive.namelist(), sum(entry.file_size for entry in archive.infolist())
    is_workbook = bool({"[Content_Types].xml", "mimetype"} & set(names))
    if not is_workbook and not all(name.endswith(".npy") for name in names):
        return False
    _check("unpacked_bytes", size, "the unpacked size in bytes")
    return True


def _drain(stream: Any, packed: _Metered | None = None) -> bytes:
    """Read to the end, but give up as soon as a limit is passed or is bound to be.

    A compressed stream does not say how large it is, and counting would take as long as unpacking.
    So the rest is taken to unpack at the rate of the latest stretch.
    """
    content, unbroken, is_text = io.BytesIO(), 0, False
    used_before = made_before = 0
    while block := stream.read(BLOCK):
        if not content.tell():
            is_text = not LONG_LINES.search(block[:64]) and _packing(block) is None
        content.write(block)
        _check("unpacked_bytes", content.tell(), "the number of bytes unpacked so far")
        unbroken = 0 if b"\n" in block or b"\r" in block else unbroken + len(block)
        if is_text:
            _check("line_length", unbroken, "the length of a line so far")
        if packed and content.tell() % STRETCH == 0:
            used, made = packed.stream.tell(), content.tell()
            rate = (made - made_before) / max(used - used_before, packed.piece)
            estimate = made + rate * (packed.size - used)
            _check("unpacked_bytes", int(estimate), "the estimated unpacked size in bytes")
            if used > used_before:  # one piece may unpack to several stretches
                used_before, made_before = used, made
    return content.getvalue()


def _extract(stream: BinaryIO, kind: str, member: str | None) -> tuple[bytes, str]:
    archive: Any
    if kind == "zip":
        archive = zipfile.ZipFile(stream)
        sizes = {one.filename: one.file_size for one in archive.infolist() if not one.is_dir()}
    else:
        archive = tarfile.TarFile(fileobj=stream)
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
